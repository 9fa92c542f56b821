"""Some channels of a block, filtered for the artifact checks. Nothing here is fitted, so every fold can share it."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import minimum_filter1d

from decoding.artifacts import rules
from decoding.artifacts.change_meter import ChangeMeter, Described
from decoding.artifacts.kinds import BandSet
from decoding.artifacts.measuring import Measured, RelaxationMeter
from decoding.artifacts.tracks import Kind, Piece, timing, tracks
from decoding.artifacts.verdicts import Span
from decoding.blocks import Block
from decoding.channels import Signal
from decoding.filters import WORKING_SFREQ, completing_samples
from decoding.stored_signal import derived

SETTLING_S = 0.5  # after the start, a gap or a missing sample
FLAT_S = 0.25  # a channel that stands still for this long has no samples worth the name

Places = slice | NDArray[np.intp]


def during(signal: NDArray[Any], span: Span, sfreq: float = WORKING_SFREQ) -> NDArray[Any]:
    """A view of the samples, along the last axis, within a span in seconds."""
    start, stop = (max(0, round(edge * sfreq)) for edge in span)
    return signal[..., start:stop]


def runs(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The start and stop of each stretch of True, with shape (n_runs, 2)."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


class Traces:
    """Gives (n_channels, *places' shape) in the channels' own units. `timing` finds the places."""

    def __init__(self, block: Block, kind: Kind, names: Sequence[str], sfreq: float) -> None:
        self.timing, self._tracks = timing(block, sfreq), tracks(block, kind, names, sfreq)

    def signal(self, number: int, places: Places, precision: type = np.float64) -> Signal:
        """One of the meter's signals."""
        return np.array([track.signals[number][places] for track in self._tracks], precision)

    def measured(self, piece: Piece, n_signals: int = 1, described: Described | None = None) -> Measured:
        """What the live meter gives for this piece, with the signals that its watch reads."""
        piece = self.timing.pieces[piece.number]
        n_input, holes, places = piece.stop - piece.first, None, piece.places
        if any(piece.first in track.holes for track in self._tracks):
            holes = np.array([track.holes.get(piece.first, np.zeros(n_input, bool)) for track in self._tracks])
        first, stop = places.start - piece.segment_place, places.stop - piece.segment_place
        completing = completing_samples(first, stop, self.timing.input_sfreq / self.timing.sfreq)
        known_at = np.minimum(completing - (piece.first - piece.segment_first), n_input - 1)
        numbers = range(n_signals if known_at.size and self._tracks else 0)
        return Measured(n_input, known_at, holes, tuple(self.signal(number, places) for number in numbers), described)


class EegTraces(Traces):
    """EEG rows and then EOG rows, at the working rate."""

    def __init__(self, block: Block, names: Sequence[str]) -> None:
        super().__init__(block, "eeg", names, WORKING_SFREQ)

    def motion(self, places: Places) -> Signal:
        return self.signal(0, places, np.float32)

    def muscle(self, places: Places) -> Signal:
        return self.signal(1, places, np.float32)

    def wide(self, places: Places = slice(None)) -> Signal:
        return self.signal(3, places)

    def mean_step(self, seconds: NDArray[np.intp]) -> Signal:
        """The mean change from one sample to the next within each row of places, as (n_channels, n_rows)."""
        return np.array([np.abs(np.diff(track.signals[3][seconds])).mean(axis=1) for track in self._tracks])

    @property
    def is_in_range(self) -> bool:
        """If so, `wide` is also what the decoder's front end gives."""
        return all(track.is_in_range for track in self._tracks)

    @cached_property
    def missing_at(self) -> Signal:
        """The times at which any channel has no sample, or has stood still for `FLAT_S` around them."""
        flat = np.zeros(max(self.timing.size - 1, 0), bool)
        holes: dict[int, NDArray[np.bool_]] = {}
        for track in self._tracks:
            flat |= minimum_filter1d(np.abs(np.diff(track.signals[3])) < 1e-3, round(FLAT_S * WORKING_SFREQ))
            holes |= {first: missing | holes.get(first, False) for first, missing in track.holes.items()}
        absent = [(first + np.flatnonzero(missing)) / self.timing.input_sfreq for first, missing in holes.items()]
        return np.concatenate([*absent, self.timing.times()[:-1][flat]])

    @cached_property
    def settled(self) -> NDArray[np.bool_]:
        breaks, times = np.sort(np.concatenate([self.timing.starts_s, self.missing_at])), self.timing.times()
        return times - breaks[np.searchsorted(breaks, times, side="right") - 1] >= SETTLING_S


class EmgTraces(Traces):
    """High-passed EMG, and its activity."""

    def __init__(self, block: Block, names: Sequence[str], sfreq: float) -> None:
        super().__init__(block, "emg", names, sfreq)
        self._lengths: dict[Span, Signal] = {}

    def activity(self, places: Places) -> Signal:
        return self.signal(0, places, np.float32)

    def waveform_length(self, span: Span) -> Signal:
        """Its mean and its sustained level in µV, (2, n_channels); empty if the span holds no whole window."""
        if span not in self._lengths:
            lengths = rules.waveform_length(self.signal(1, self.timing.during(span)), self.timing.sfreq)
            summary = [lengths.mean(axis=1), rules.sustained_level(lengths)] if lengths.size else []
            self._lengths[span] = np.array(summary)
        return self._lengths[span]


def eeg_traces(block: Block, names: tuple[str, ...]) -> EegTraces:
    return derived(block, ("eeg", names), lambda: EegTraces(block, names))


def emg_traces(block: Block, names: tuple[str, ...], sfreq: float) -> EmgTraces:
    return derived(block, ("emg", names, sfreq), lambda: EmgTraces(block, names, sfreq))


def trunk_traces(block: Block, axes: tuple[str, ...]) -> Traces:
    return Traces(block, "trunk", axes, WORKING_SFREQ)


def relaxed_samples(block: Block, muscles: tuple[str, ...], sfreq: float) -> dict[int, NDArray[np.bool_]]:
    """What the live `RelaxationMeter` gives, by the first sample of each piece."""

    def measure() -> dict[int, NDArray[np.bool_]]:
        rows, found = block.layout.rows(muscles), {}
        for piece in timing(block, sfreq).pieces:
            if piece.starts_afresh:
                meter = RelaxationMeter(block.layout.only(rows), muscles, sfreq)
            found[piece.first] = meter(block.data[rows, piece.first : piece.stop])
        return found

    return derived(block, ("relaxed", muscles, sfreq), measure)


def described_frames(block: Block, ch_names: tuple[str, ...], bands: BandSet = "own") -> dict[int, Described]:
    """What the live `ChangeMeter` makes of these channels, by the first sample of each piece that completes a frame."""

    def describe() -> dict[int, Described]:
        eeg, found = eeg_traces(block, ch_names), {}
        for piece in eeg.timing.pieces:
            if piece.starts_afresh:
                meter = ChangeMeter(len(ch_names), bands)
            if frames := meter(eeg.wide(piece.places)):
                found[piece.first] = frames
        return found

    return derived(block, ("described", ch_names, bands), describe)
