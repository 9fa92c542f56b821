"""A two-state hidden Markov model: rest, then movement."""

import numpy as np
from numpy.typing import NDArray

LEAST_LIKELIHOOD = 1e-6  # no one window may rule a state out for good


def count_transitions(rest_steps: float, move_steps: float) -> NDArray[np.float64]:
    """From state (row) to state (column). A trial leaves each of its states once and otherwise stays."""
    leave_rest, leave_move = 1 / max(rest_steps, 2), 1 / max(move_steps, 2)
    return np.array([[1 - leave_rest, leave_rest], [leave_move, 1 - leave_move]])


class ForwardFilter:
    """The probability of movement given every observation so far."""

    def __init__(self, start: NDArray[np.float64], transitions: NDArray[np.float64]) -> None:
        self._expected = float(start[1])
        self._begins, self._goes_on = float(transitions[0, 1]), float(transitions[1, 1])

    def __call__(self, likelihoods: NDArray[np.float64]) -> NDArray[np.float64]:
        """Takes the likelihood of movement at each step, scaled so that it and that of rest sum to 1."""
        beliefs = []
        for likelihood in np.clip(likelihoods, LEAST_LIKELIHOOD, 1 - LEAST_LIKELIHOOD).tolist():
            moving, resting = self._expected * likelihood, (1 - self._expected) * (1 - likelihood)
            beliefs.append(belief := moving / (moving + resting))
            self._expected = belief * self._goes_on + (1 - belief) * self._begins
        return np.array(beliefs)
