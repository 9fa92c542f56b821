"""What a decoder is given to learn from."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Windows:
    """Clean training windows, in the order of their trials."""

    features: NDArray[Any]
    moving: NDArray[np.bool_]  # the label
    trial: NDArray[np.intp]  # windows that share a number must share a fold
    time: NDArray[np.float64]  # as it was asked for
    permuted: NDArray[np.bool_]  # rest and movement have changed labels in its trial, to measure chance
    still: NDArray[np.bool_] | bool = False  # it follows a cue to stay still

    @property
    def swapped(self) -> NDArray[np.bool_]:
        """The released name of `permuted`."""
        return self.permuted


class TrainingSet(Protocol):
    @property
    def self_paced(self) -> bool: ...

    @property
    def onset_s(self) -> float:
        """When the movement is expected to begin: 0 where trials are aligned to it."""

    @property
    def phase_lengths_s(self) -> tuple[float, float]:
        """The mean length of rest and of movement."""

    def windows(self, rest: Iterable[float], move: Iterable[float], idle: Iterable[float] = ()) -> Windows:
        """The windows that end at these times of each trial, in seconds from its cue or onset.

        `rest` and `move` are taken from attempts. `idle` is taken from still trials, catch trials and each 4 s of
        quiet rest, and is labelled as rest.
        """


def every(step_s: float, first: float, last: float) -> NDArray[np.float64]:
    """Times from `first` to `last`, both included."""
    return np.arange(first, last + 1e-6, step_s)


IDLE_TIMES = every(1.0, 1, 4)
"""A sparse sample of still trials, catch trials and quiet rest, for the published decoders."""


def trial_folds(trial: NDArray[np.intp], n_folds: int) -> list[NDArray[np.bool_]]:
    """Which windows each fold holds out. Whole trials are dealt out in turn."""
    trials, rank = np.unique(trial, return_inverse=True)
    return [rank % n_folds == fold for fold in range(min(n_folds, len(trials)))]
