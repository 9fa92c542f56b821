"""Passes a block through the live monitor's meters in pieces, and keeps what they give for each channel.

Each channel is filtered apart from the others, so folds, decoders and hemispheres can all share its track.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from operator import methodcaller
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from decoding.artifacts.measuring import EegMeter, EmgMeter, TrunkMeter
from decoding.artifacts.montage import eye_channels, trunk_axes
from decoding.artifacts.scores import emg_rate
from decoding.artifacts.verdicts import Span
from decoding.blocks import Block, gap_free_segments
from decoding.channels import Layout, Signal
from decoding.filters import MAX_UV, WORKING_SFREQ, Resampler
from decoding.parallel import for_each
from decoding.stored_signal import derived

PIECE = 50_000  # samples filtered at once, which bounds the memory

Kind = Literal["eeg", "emg", "trunk"]

# For each of a meter's signals. The decoder reads the resampled EEG; only the trial rules' sums read filtered EMG.
_PRECISIONS: dict[Kind, tuple[type[np.floating[Any]], ...]] = {
    "eeg": (np.float32, np.float32, np.float32, np.float64),
    "emg": (np.float32, np.float16),
    "trunk": (np.float64,),
}


@dataclass(frozen=True)
class Piece:
    """Samples that are filtered at once, and their places in a track."""

    number: int  # the same at every rate
    first: int
    stop: int
    places: slice
    segment_first: int  # where the unbroken stretch that holds it begins
    segment_place: int

    @property
    def starts_afresh(self) -> bool:
        return self.first == self.segment_first


class TrackTiming:
    """Where a block's moments lie in its tracks at `sfreq`. As in the live monitor, all starts afresh after a gap."""

    def __init__(self, block: Block, sfreq: float) -> None:
        self.sfreq, self.input_sfreq = sfreq, block.layout.sfreq
        self.pieces: list[Piece] = []
        self.segments: dict[int, slice] = {}  # by first input sample
        count, self.size = Resampler(self.input_sfreq, sfreq).n_output, 0
        for start, end in gap_free_segments(block.gaps, block.data.shape[1]):
            for first in range(start, end, PIECE):
                stop = min(first + PIECE, end)
                places = slice(self.size + count(first - start), self.size + count(stop - start))
                self.pieces.append(Piece(len(self.pieces), first, stop, places, start, self.size))
            self.segments[start] = slice(self.size, self.size + count(end - start))
            self.size += count(end - start)
        self.starts_s = np.array(list(self.segments) or [0]) / self.input_sfreq
        self._places = list(self.segments.values()) or [slice(0, 0)]

    def times(self) -> Signal:
        """Of each place, in seconds from the block's first sample."""
        pairs = zip(self.starts_s, self._places, strict=True)
        return np.concatenate([start + np.arange(own.stop - own.start) / self.sfreq for start, own in pairs])

    def during(self, span: Span) -> slice:
        start, stop = map(self._place, span)
        return slice(start, max(start, stop))

    def _place(self, time: float) -> int:
        segment = max(int(self.starts_s.searchsorted(time, "right")) - 1, 0)
        own, since_s = self._places[segment], time - float(self.starts_s[segment])
        return min(own.start + max(0, round(since_s * self.sfreq)), own.stop)


@dataclass(eq=False)
class Track:
    """One channel through its meter."""

    signals: tuple[Signal, ...]  # each (n_places,)
    holes: dict[int, NDArray[np.bool_]] = field(default_factory=dict)  # missing samples, by their piece's first
    is_in_range: bool = True  # no sample lies beyond `MAX_UV`


_Wanted = dict[tuple[Kind, float], Sequence[str]]
_Tracks = dict[tuple[Kind, float, str], Track]


def timing(block: Block, sfreq: float) -> TrackTiming:
    return derived(block, ("timing", sfreq), lambda: TrackTiming(block, sfreq))


def tracks(block: Block, kind: Kind, names: Sequence[str], sfreq: float) -> list[Track]:
    """The pass that measures them takes along all else that a monitor watches, so that a file is read once."""
    known: _Tracks = derived(block, "tracks", dict)

    def measure() -> list[Track]:
        layout = block.layout
        wanted: _Wanted = {
            ("eeg", WORKING_SFREQ): eye_channels(layout) if kind == "eeg" else (),
            ("emg", emg_rate(layout.sfreq)): layout.names("emg"),
            ("trunk", WORKING_SFREQ): trunk_axes(layout),
        }
        wanted[kind, sfreq] = list(dict.fromkeys([*names, *wanted.get((kind, sfreq), ())]))
        new = {meter: [name for name in own if (*meter, name) not in known] for meter, own in wanted.items()}
        known.update(_measure(block, {meter: own for meter, own in new.items() if own}))
        return [known[kind, sfreq, name] for name in names]

    return derived(block, ("tracks", kind, tuple(names), sfreq), measure) if names else []


class _Measuring:
    """Fills the tracks of one meter."""

    def __init__(self, block: Block, layout: Layout, kind: Kind, sfreq: float, names: Sequence[str]) -> None:
        self._layout, self._kind, self._names, self._timing = layout, kind, tuple(names), timing(block, sfreq)
        self._signals = [np.empty((len(names), self._timing.size), precision) for precision in _PRECISIONS[kind]]
        by_channel = zip(*self._signals, strict=True)
        self.tracks = {(kind, sfreq, name): Track(own) for name, own in zip(names, by_channel, strict=True)}

    def take(self, number: int, data: Signal) -> None:
        piece = self._timing.pieces[number]
        if piece.starts_afresh:
            self._meter = self._new_meter()
        measured = self._meter(data)
        for kept, signal in zip(self._signals, measured.signals, strict=False):
            largest = float(np.finfo(kept.dtype).max)
            kept[:, piece.places] = signal.clip(-largest, largest)
        for row, track in enumerate(self.tracks.values()):
            if measured.holes is not None and measured.holes[row].any():
                track.holes[piece.first] = measured.holes[row].copy()
        if self._kind == "eeg":
            for row, track in zip(self._layout.rows(self._names), self.tracks.values(), strict=True):
                track.is_in_range &= not (np.abs(data[row]) > MAX_UV).any()

    def _new_meter(self) -> EegMeter | EmgMeter | TrunkMeter:
        if self._kind == "emg":
            return EmgMeter(self._layout, self._names, self._timing.sfreq)
        return (EegMeter if self._kind == "eeg" else TrunkMeter)(self._layout, self._names)


def _measure(block: Block, wanted: _Wanted) -> _Tracks:
    if not wanted:
        return {}
    rows = block.layout.rows(dict.fromkeys(name for names in wanted.values() for name in names))
    layout = block.layout.only(rows)
    meters = [_Measuring(block, layout, kind, sfreq, names) for (kind, sfreq), names in wanted.items()]
    for piece in timing(block, WORKING_SFREQ).pieces:
        for_each(methodcaller("take", piece.number, block.data[rows, piece.first : piece.stop]), meters)
    return {key: track for meter in meters for key, track in meter.tracks.items()}
