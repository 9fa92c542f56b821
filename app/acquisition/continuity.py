"""Tells samples that were lost or repeated from stamps that merely jitter."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Stamps = NDArray[np.float64]

TOLERANCE_S = (0.05, 0.2)  # a step in the stamps within this is jitter; it widens with the jitter that was seen
PATIENCE_S = 0.15  # how long stamps that jumped may take to come back
_MEMORY_S = 2.0
_JITTER_HALF_LIFE_S = 10.0


@dataclass(frozen=True, eq=False)
class Run:
    """Samples that follow on from each other."""

    values: NDArray[Any]
    stamps: Stamps
    after_gap: bool = False
    clock_step: float = 0.0  # how far the sender's clock jumped back before it, as a negative number


class Continuity:
    """Passes every sample on, in order. Only after a suspicious stamp does it hold some back, to see what follows."""

    def __init__(self, sfreq: float, n_channels: int) -> None:
        self._period = 1 / sfreq
        self._memory = max(round(_MEMORY_S * sfreq), 2)
        self._weights = np.sqrt(np.arange(2.0, n_channels + 2))
        self._past_stamps, self._past_prints = np.empty(0), np.empty(0)
        self._held: Run | None = None
        self._held_since: float | None = None
        self._jitter = 0.0
        self._whole_steps = True  # every step so far was a whole number of samples, so even one lost sample shows
        self._n_seen = 0

    def push(self, values: NDArray[Any], stamps: Stamps, now: float, after_gap: bool = False) -> list[Run]:
        """`after_gap` is for sources that know of a loss themselves. Push nothing to let time pass."""
        runs = self.flush() if after_gap else []
        if self._held:
            values, stamps = np.hstack([self._held.values, values]), np.concatenate([self._held.stamps, stamps])
        self._held, clock_step = None, 0.0
        while stamps.size:
            if after_gap:
                self._past_stamps, self._past_prints = np.empty(0), np.empty(0)
            prints = np.einsum("c,cs->s", self._weights, values)  # a sample's fingerprint, by which repeats show
            n_sound, next_step = self._sound_stretch(stamps, prints, now)
            if n_sound:
                runs.append(Run(values[:, :n_sound], stamps[:n_sound], after_gap, clock_step))
                self._remember(stamps[:n_sound], prints[:n_sound])
            values, stamps = values[:, n_sound:], stamps[n_sound:]
            if next_step is None:
                self._held = Run(values, stamps) if stamps.size else None
                break
            after_gap, clock_step, self._held_since = True, min(next_step, 0.0), None
        return runs

    def flush(self) -> list[Run]:
        """Give up waiting, since nothing more will come."""
        runs: list[Run] = []
        while self._held:
            self._held_since = -np.inf
            runs += self.push(self._held.values[:, :0], np.empty(0), 0.0)
        return runs

    def _remember(self, stamps: Stamps, prints: Stamps) -> None:
        self._past_stamps = np.concatenate([self._past_stamps, stamps])[-self._memory :]
        self._past_prints = np.concatenate([self._past_prints, prints])[-self._memory :]
        self._n_seen += stamps.size
        self._jitter *= 0.5 ** (stamps.size * self._period / _JITTER_HALF_LIFE_S)
        self._held_since = None

    def _sound_stretch(self, stamps: Stamps, prints: Stamps, now: float) -> tuple[int, float | None]:
        """How many samples follow on, and the step in the stamps at the gap after them, if a gap is certain."""
        before = self._past_stamps[-1] if self._past_stamps.size else stamps[0] - self._period
        excess = stamps - self._period
        excess[0] -= before
        excess[1:] -= stamps[:-1]
        if (largest := np.abs(excess).max()) < 0.02 * self._period or largest < min(self._jitter, self._period):
            return stamps.size, None  # the usual case, kept short because decisions wait for it
        tolerance = self._tolerance(excess)
        explained_until = 0
        for index in np.flatnonzero((np.abs(excess) > tolerance) | (excess < -1.01 * self._period)).tolist():
            if excess[index] < 0 and self._repeats(stamps, prints, index):
                return index, 0.0
            if index < explained_until or abs(excess[index]) <= tolerance or self._catches_up(stamps, index, tolerance):
                continue
            horizon = round((min(abs(excess[index]), 60) + 1) / self._period) + 2
            drift = np.cumsum(excess[index : index + horizon]) * np.sign(excess[index])
            if (returned := np.flatnonzero(drift <= tolerance)).size:
                explained_until = index + returned[0] + 1
                self._jitter, self._whole_steps = max(self._jitter, abs(excess[index])), False
                continue
            if index == 0 and self._held_since is None:
                self._held_since = now
            waited = now - self._held_since if index == 0 and self._held_since is not None else 0.0
            certain = drift.size == horizon or waited >= PATIENCE_S + min(self._jitter, PATIENCE_S)
            return index, float(excess[index]) if certain else None
        return stamps.size, None

    def _tolerance(self, excess: Stamps) -> float:
        size = np.abs(excess)
        least = max(TOLERANCE_S[0], 1.5 * self._period)
        tolerance = max(least, min(2 * self._jitter, TOLERANCE_S[1]))
        small = size[size <= tolerance]
        if self._whole_steps:
            steps = small / self._period
            self._whole_steps = bool(np.all(np.abs(steps - steps.round()) < 0.02))
            if self._whole_steps and self._n_seen * self._period >= 1:
                return self._period / 2
            self._whole_steps &= not np.any(steps > 0.5)
        self._jitter = max(self._jitter, small.max(initial=0.0))
        return tolerance

    def _catches_up(self, stamps: Stamps, index: int, tolerance: float) -> bool:
        """Whether a step back only makes up for stamps that were late."""
        earlier = np.concatenate([self._past_stamps, stamps[:index]])[-self._memory :]
        expected = earlier + np.arange(earlier.size, 0, -1) * self._period
        return bool(expected.min() - tolerance <= stamps[index] < expected[-1])

    def _repeats(self, stamps: Stamps, prints: Stamps, index: int) -> bool:
        """Whether the samples from `index` on are those that came just before."""
        earlier = np.concatenate([self._past_prints, prints[:index]])[-self._memory :]
        earlier_stamps = np.concatenate([self._past_stamps, stamps[:index]])[-self._memory :]
        matches = np.flatnonzero(earlier == prints[index])
        if (earlier_stamps[matches] == stamps[index]).any() and stamps[index] < earlier_stamps[-1]:
            return True
        for start in matches[-4:]:
            again = prints[index : index + earlier.size - start]
            periodic = start > 0 and earlier[start - 1] == earlier[-1]
            if not periodic and np.unique(again).size >= 3 and np.array_equal(again, earlier[start:][: again.size]):
                return True
        return False


def rising(stamps: Stamps, after: float, period: float) -> Stamps:
    """Sound stamps as they are. Those that stand still or step back are spread out behind the newest."""
    if stamps[0] > after and (stamps[1:] > stamps[:-1]).all():
        return stamps
    ramp = np.arange(stamps.size) * period / 2
    spread = np.minimum.accumulate((stamps - ramp)[::-1])[::-1] + ramp
    return np.maximum(spread, after + np.arange(1, stamps.size + 1) * 1e-6)
