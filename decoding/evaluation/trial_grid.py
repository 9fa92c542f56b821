"""A visit's decoder steps, laid out with one row for each trial and each stretch of quiet rest."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from decoding.blocks import Block, Trial
from decoding.channels import Signal
from decoding.decoders.base import Decoder
from decoding.evaluation.intervals import ANTICIPATED, CUED, SELF_PACED, STRETCH_S, Span
from decoding.filters import WORKING_SFREQ, Resampler
from decoding.stepping import FrontEnd, StepGrid

Mask = NDArray[np.bool_]

REST_S = 3.0
RUN_IN_STEPS = 5  # the trigger rule looks this far back
PIECE = 50_000  # input samples filtered at once


@dataclass(frozen=True, eq=False)
class Segment:
    """Samples that follow on from each other."""

    block: int
    start: int
    stop: int
    steps: StepGrid
    n_working: int
    working_ends: NDArray[np.intp]
    input_ends: NDArray[np.intp]


@dataclass(frozen=True)
class Row:
    block: int
    index: int | None  # among the block's trials; None for quiet rest
    trial: Trial


class TrialGrid:
    """Column k of a row is the step k steps after the last one that ends by the row's time zero."""

    def __init__(self, blocks: Sequence[Block], decoder: Decoder) -> None:
        self.blocks, self.step_s = blocks, decoder.step_s
        self.segments = [segment for index in range(len(blocks)) for segment in self._segments(index, decoder)]
        self.rows = [row for index, block in enumerate(blocks) for row in _rows(index, block, decoder.window_s)]
        self.block = np.array([row.block for row in self.rows])
        self.quiet = np.array([row.index is None for row in self.rows])
        self.attempt = np.array([not row.trial.catch for row in self.rows])
        self.self_paced = any(row.trial.self_paced for row in self.rows)
        self.intervals = (ANTICIPATED if decoder.anticipates else SELF_PACED) if self.self_paced else CUED
        # How long after the cue time zero lies. A self-paced trial's cue says nothing about the movement.
        self.lead = np.array([0 if row.trial.self_paced else row.trial.start - row.trial.cue for row in self.rows])
        before = int(np.ceil(max(REST_S, 2 + min(self.lead.max(), 2)) / self.step_s)) + RUN_IN_STEPS
        self.offsets = np.arange(-before, round(STRETCH_S / self.step_s) + 2)
        self._lay_out(history=max(decoder.taps))
        self._window = round(decoder.window_s * WORKING_SFREQ)
        self._working: dict[tuple[str, ...], list[Signal]] = {}

    def during(self, span: Span, from_cue: bool = False) -> Mask:
        time = self.time + self.lead[:, None] if from_cue else self.time
        return self.inside & (time > span[0] - 1e-6) & (time < span[1] + 1e-6)

    @property
    def rest(self) -> Mask:
        return self.during(self.intervals.rest, from_cue=True) & self.attempt[:, None]

    @property
    def move(self) -> Mask:
        return self.during(self.intervals.move) & self.attempt[:, None]

    @property
    def hit(self) -> Mask:
        return self.during(self.intervals.hit, from_cue=True) & self.attempt[:, None] & ~self.rest

    @property
    def idle(self) -> Mask:
        """Quiet rest, and catch trials where the move phase would be."""
        return self.during((1e-5, STRETCH_S)) & ~self.attempt[:, None]

    def overlapping(self, rows: Mask) -> Mask:
        """The windows that share a sample with any window of these rows."""
        theirs = np.unique(self.frame_ends[self.frame[self.inside & rows[:, None]]])
        ends = self.frame_ends[self.frame]
        return np.searchsorted(theirs, ends - self._window, "right") < np.searchsorted(theirs, ends + self._window)

    def working(self, ch_names: tuple[str, ...]) -> list[Signal]:
        """Each segment at the working rate."""
        for known, signals in list(self._working.items()):
            if known[: len(ch_names)] == ch_names:  # the EEG alone, where it is known with the EOG
                return [signal[: len(ch_names)] for signal in signals]
        self._working[ch_names] = [self._resample(segment, ch_names) for segment in self.segments]
        return self._working[ch_names]

    def _resample(self, segment: Segment, ch_names: tuple[str, ...]) -> Signal:
        block = self.blocks[segment.block]
        rows, data = block.layout.rows(ch_names), block.data[:, segment.start : segment.stop]
        front_end = FrontEnd(len(rows), block.layout.sfreq)
        return np.hstack([front_end(data[rows, start : start + PIECE]) for start in range(0, data.shape[1], PIECE)])

    def _segments(self, index: int, decoder: Decoder) -> Iterator[Segment]:
        block = self.blocks[index]
        steps, resampler = StepGrid(decoder, block.layout.sfreq), Resampler(block.layout.sfreq, WORKING_SFREQ)
        for start, stop in pairwise(sorted({0, *block.gaps, block.data.shape[1]})):
            n_working = resampler.n_output(stop - start)
            ends = steps.working_ends(0, steps.n_frames(n_working, stop - start))
            yield Segment(index, start, stop, steps, n_working, ends, steps.input_ends(ends))

    def _lay_out(self, history: int) -> None:
        """Number the frames of all segments in turn, and find each cell's frame."""
        segment_starts = np.cumsum([0] + [segment.n_working for segment in self.segments])
        self.frame_ends = np.concatenate(
            [s.working_ends + at for s, at in zip(self.segments, segment_starts, strict=False)]
        )
        shape = (len(self.rows), len(self.offsets))
        self.frame, self.exists, self.time = np.zeros(shape, np.intp), np.zeros(shape, bool), np.zeros(shape)
        zero = np.array([row.trial.start for row in self.rows])
        first = 0
        for segment in self.segments:
            times = (segment.start + segment.input_ends) / self.blocks[segment.block].layout.sfreq
            for row in np.flatnonzero(self.block == segment.block) if len(times) else ():
                steps = int(np.floor((zero[row] - times[0]) / self.step_s + 1e-6)) + self.offsets
                found = (steps >= history) & (steps < len(times))
                self.frame[row, found] = first + steps[found]
                self.time[row, found] = times[steps[found]] - zero[row]
                self.exists[row] |= found
            first += len(times)
        start, stop = np.array([(row.trial.rest_start, row.trial.move_end) for row in self.rows]).T - zero
        self.inside = self.exists & (self.time > start[:, None] + 1e-6) & (self.time < stop[:, None] + 1e-6)
        self.exists &= (self.time > start[:, None] - RUN_IN_STEPS * self.step_s) & (self.time < stop[:, None] + 1e-6)


def _rows(index: int, block: Block, window_s: float) -> list[Row]:
    if block.trials:
        return [Row(index, i, trial) for i, trial in enumerate(block.trials)]
    starts = np.arange(window_s, block.duration - STRETCH_S + 1e-6, STRETCH_S).tolist()
    return [Row(index, None, Trial(start, start, start + STRETCH_S, catch=True)) for start in starts]
