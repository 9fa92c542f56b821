"""The live monitor's first stage: from raw chunks to filtered ones. Nothing in it is fitted."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from decoding.artifacts import scores
from decoding.artifacts.change_meter import ChangeMeter, Described
from decoding.channels import Layout, Signal
from decoding.filters import ABSURD_UV, WORKING_SFREQ, HoldMissing, Resampler
from decoding.muscle.detector import MuscleDetector, is_relaxed


@dataclass(frozen=True)
class Measured:
    """One chunk, at a lower rate than it came in."""

    n_input: int
    known_at: NDArray[np.intp]  # for each sample here, the input sample that completed it
    holes: NDArray[np.bool_] | None  # the input samples that were missing, if any were
    signals: tuple[Signal, ...]  # empty if the chunk completed no sample
    described: Described | None = None  # of the EEG, where the chunk completed a frame
    relaxed: NDArray[np.bool_] | None = None  # the input samples in which the other arm is at its present rest


class _Meter:
    def __init__(
        self, layout: Layout, names: tuple[str, ...], sfreq: float, changes: ChangeMeter | None = None
    ) -> None:
        self._changes = changes
        self._rows = np.array(layout.rows(names), np.intp)
        self._hold = HoldMissing(len(names), ABSURD_UV)
        self._resample = Resampler(layout.sfreq, sfreq)

    def __call__(self, data: Signal) -> Measured:
        raw = self._hold(data.take(self._rows, 0))
        resampled = self._resample(raw)
        n_in, known_at, holes = raw.shape[1], self._resample.completed_by, self._hold.holes
        if not known_at.size:
            return Measured(n_in, known_at, holes, ())
        described = self._changes(resampled) if self._changes else None
        return Measured(n_in, known_at, holes, self._signals(resampled, raw, known_at), described)

    def _signals(self, resampled: Signal, raw: Signal, known_at: NDArray[np.intp]) -> tuple[Signal, ...]:
        raise NotImplementedError


class EegMeter(_Meter):
    """Gives the motion band, the muscle band, unfiltered samples, in which flatness shows soonest, and all bands."""

    def __init__(self, layout: Layout, names: tuple[str, ...], changes: ChangeMeter | None = None) -> None:
        super().__init__(layout, names, WORKING_SFREQ, changes)
        self._motion, self._muscle = scores.motion_filter(), scores.muscle_filter()

    def _signals(self, resampled: Signal, raw: Signal, known_at: NDArray[np.intp]) -> tuple[Signal, ...]:
        return self._motion(resampled), self._muscle(resampled), raw.take(known_at, 1), resampled


class EmgMeter(_Meter):
    """Gives each muscle's activity and filtered signal. Waveform length depends on the rate, so that is fixed."""

    def __init__(self, layout: Layout, names: tuple[str, ...], sfreq: float) -> None:
        super().__init__(layout, names, sfreq)
        self._filter, self._activity = scores.emg_filter(sfreq), scores.EmgActivity(len(names), sfreq)

    def _signals(self, resampled: Signal, raw: Signal, known_at: NDArray[np.intp]) -> tuple[Signal, ...]:
        filtered = self._filter(resampled)
        return self._activity(filtered), filtered


class RelaxationMeter:
    """Says for each input sample whether these muscles are all at their present rest."""

    def __init__(self, layout: Layout, names: tuple[str, ...], sfreq: float) -> None:
        self._detector = MuscleDetector(names, layout, min(layout.sfreq, sfreq))

    def __call__(self, data: Signal) -> NDArray[np.bool_]:
        log_odds, has_failed = self._detector.push(data)
        return is_relaxed(log_odds) & ~has_failed


class TrunkMeter(_Meter):
    """Gives the trunk sensor's axes at the working rate."""

    def __init__(self, layout: Layout, names: tuple[str, ...]) -> None:
        super().__init__(layout, names, WORKING_SFREQ)

    def _signals(self, resampled: Signal, raw: Signal, known_at: NDArray[np.intp]) -> tuple[Signal, ...]:
        return (resampled,)
