"""The muscle detector: causal, blind to the cues, and the same whatever the size of the chunks."""

from collections import deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from decoding.channels import Layout, Signal
from decoding.muscle.level import BIN_S, WINDOW_BINS, LevelMeter
from decoding.muscle.resting_level import RELAXED, RestingLevel

Values = NDArray[np.float64]

BURST = 2.0  # times the resting level, where `p_move` is one half
STEEPNESS = 4.0
MULTIPLES = (0.1, 200.0)  # within these, `p_move` stays clear of 0 and 1


class MuscleDetector:
    """Gives the log-odds of a burst in any of `muscles`, now or within the last `memory_s`. Make a new one after a gap.

    They are a scale for thresholds, and no measured probability.
    """

    def __init__(self, muscles: Sequence[str], layout: Layout, calibration_sfreq: float, memory_s: float = 0.0) -> None:
        self._muscles, self._rows = muscles, layout.rows(muscles)
        self._meter = LevelMeter(len(muscles), layout.sfreq, calibration_sfreq)
        self._resting = [RestingLevel() for _ in muscles]
        self._recent: deque[float] = deque(maxlen=max(1, round(memory_s / BIN_S)))
        self._window = WINDOW_BINS * BIN_S * layout.sfreq
        self._n_input, self._usable_from = 0, 0.0
        self._newest = (0.0, False)
        self.suspect = ""  # the muscle whose electrode failed last

    def push(self, data: Signal, n_stimulated: int = 0) -> tuple[Values, NDArray[np.bool_]]:
        """For each of the next (n_channels, n_samples) in µV: the log-odds, and whether an electrode has failed.

        The first `n_stimulated` samples may hold the device's own doing, so they count neither as effort nor as rest.
        """
        first, levels = self._n_input, self._meter(data[self._rows])
        self._n_input += data.shape[1]
        if n_stimulated:
            self._usable_from = first + n_stimulated + self._window
        usable, found = ~levels.faulty & (levels.end >= self._usable_from), [self._newest]
        for microvolts, are_usable, are_faulty in zip(
            levels.microvolts.T.tolist(), usable.T.tolist(), levels.faulty.T.tolist(), strict=True
        ):
            if not all(are_usable):
                self._recent.clear()
            self._recent.append(max(map(RestingLevel.multiple, self._resting, microvolts, are_usable)))
            found.append((max(self._recent), any(are_faulty)))
        if levels.faulty.any():
            self.suspect = self._muscles[np.nonzero(levels.faulty.T)[1][-1]]
        self._newest = found[-1]
        known = np.searchsorted(levels.end, np.arange(first, self._n_input) + 1, side="right")
        multiples, faults = np.array(found).T
        return (STEEPNESS * np.log(np.clip(multiples, *MULTIPLES) / BURST))[known], faults[known] > 0


def multiple_of_rest(log_odds: float) -> float:
    return BURST * float(np.exp(log_odds / STEEPNESS))


def is_relaxed(log_odds: Values) -> NDArray[np.bool_]:
    return log_odds < STEEPNESS * np.log(RELAXED / BURST)


def agreed(p_move: Values, evidence: Values, muscle_log_odds: Values) -> tuple[Values, Values]:
    """The lesser of what the EEG and the muscle say, so that neither can fire alone. All have one shape."""
    return np.minimum(p_move, expit(muscle_log_odds)), np.minimum(evidence, muscle_log_odds)
