"""A block filtered for the artifact checks. Nothing here is fitted, so every fold can share it."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import minimum_filter1d

from decoding.artifacts.scores import EmgActivity, emg_filter, motion_filter, muscle_filter
from decoding.artifacts.signature import Describer
from decoding.artifacts.verdicts import Span
from decoding.blocks import Block
from decoding.channels import Signal
from decoding.filters import ABSURD_UV, WORKING_SFREQ, HoldMissing, Resampler

SETTLING_S = 0.5  # after the start, a gap or a missing sample
FLAT_S = 0.25  # a channel that stands still for this long has no samples worth the name
PIECE = 50_000  # samples filtered at once, which bounds the memory


def during(signal: NDArray[Any], span: Span, sfreq: float = WORKING_SFREQ) -> NDArray[Any]:
    """A view of the samples, along the last axis, within a span in seconds."""
    start, stop = (max(0, round(edge * sfreq)) for edge in span)
    return signal[..., start:stop]


def runs(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The start and stop of each stretch of True, with shape (n_runs, 2)."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


class EegTraces:
    """EEG rows and then EOG rows, at the working rate."""

    def __init__(self, block: Block, names: Sequence[str]) -> None:
        rows = block.layout.rows(names)
        hold, resample = HoldMissing(len(rows)), Resampler(block.layout.sfreq, WORKING_SFREQ)
        self.wide = np.hstack([resample(hold(piece)) for piece in _pieces(block, rows)])
        missing = np.hstack([~np.isfinite(piece).all(axis=0) for piece in _pieces(block, rows)])
        self.missing_at = np.concatenate([np.flatnonzero(missing) / block.layout.sfreq, _flat_at(self.wide)])
        self._breaks = np.concatenate([[0], self.missing_at, np.array(block.gaps) / block.layout.sfreq])
        self._described: dict[int, tuple[NDArray[np.intp], Signal]] = {}

    @cached_property
    def motion(self) -> Signal:
        return motion_filter()(self.wide)

    @cached_property
    def muscle(self) -> Signal:
        return muscle_filter()(self.wide)

    def described(self, n_eeg: int) -> tuple[NDArray[np.intp], Signal]:
        """What `signature.Describer` makes of the first `n_eeg` rows."""
        if n_eeg not in self._described:
            self._described[n_eeg] = Describer(n_eeg)(self.wide[:n_eeg])
        return self._described[n_eeg]

    @cached_property
    def settled(self) -> NDArray[np.bool_]:
        breaks, times = np.sort(self._breaks), np.arange(self.wide.shape[1]) / WORKING_SFREQ
        return times - breaks[np.searchsorted(breaks, times, side="right") - 1] >= SETTLING_S


class EmgTraces:
    """High-passed EMG in µV, (n_channels, n_samples) at `sfreq`."""

    def __init__(self, block: Block, names: Sequence[str], sfreq: float) -> None:
        hold, resample = HoldMissing(len(names)), Resampler(block.layout.sfreq, sfreq)
        pieces = _pieces(block, block.layout.rows(names))
        self.sfreq = sfreq
        self.filtered = emg_filter(sfreq)(np.hstack([resample(hold(piece)) for piece in pieces]))

    @cached_property
    def activity(self) -> Signal:
        return EmgActivity(len(self.filtered), self.sfreq)(self.filtered)


_eeg_cache: WeakKeyDictionary[Block, dict[tuple[str, ...], EegTraces]] = WeakKeyDictionary()
_emg_cache: WeakKeyDictionary[Block, dict[tuple[tuple[str, ...], float], EmgTraces]] = WeakKeyDictionary()


def eeg_traces(block: Block, names: tuple[str, ...]) -> EegTraces:
    """These channels, filtered once for as long as the block lives."""
    known = _eeg_cache.setdefault(block, {})
    if names not in known:
        known[names] = EegTraces(block, names)
    return known[names]


def emg_traces(block: Block, names: tuple[str, ...], sfreq: float) -> EmgTraces:
    """These muscles at `sfreq`, filtered once for as long as the block lives."""
    known = _emg_cache.setdefault(block, {})
    if (names, sfreq) not in known:
        known[names, sfreq] = EmgTraces(block, names, sfreq)
    return known[names, sfreq]


def _flat_at(signal: Signal) -> Signal:
    """The times at which any row has stood still for `FLAT_S` around them."""
    still = np.abs(np.diff(signal)) < 1e-3
    return np.flatnonzero(minimum_filter1d(still, round(FLAT_S * WORKING_SFREQ)).any(axis=0)) / WORKING_SFREQ


def _pieces(block: Block, rows: list[int]) -> Iterator[Signal]:
    """As the monitor takes them: with absurd values missing."""
    for start in range(0, max(block.data.shape[1], 1), PIECE):
        piece = block.data[rows, start : start + PIECE]
        yield np.where(np.abs(piece) < ABSURD_UV, piece, np.nan)
