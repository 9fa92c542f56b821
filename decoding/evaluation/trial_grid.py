"""A visit's decoder steps, laid out as a grid: one row for each trial, one column for each step of it.

Each 4 s of quiet rest gets a row too. Predictions, vetoes and masks all have this shape, (n_rows, n_columns).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from decoding.artifacts.traces import eeg_traces
from decoding.artifacts.tracks import PIECE
from decoding.blocks import Block, Trial, gap_free_segments
from decoding.channels import Signal
from decoding.decoders.base import Decoder
from decoding.evaluation.intervals import (
    ANTICIPATED,
    CUED,
    MUSCLE_CUED,
    MUSCLE_SELF_PACED,
    SELF_PACED,
    STRETCH_S,
    Span,
    decision_span,
)
from decoding.filters import WORKING_SFREQ, Resampler
from decoding.stepping import FrontEnd, StepGrid

Mask = NDArray[np.bool_]

BEFORE_CUE_S = 3.5  # the most of a rest that is scored
LONGEST_CUE_S = 10.0  # the same for a cue
RUN_IN_STEPS = 5  # the trigger rule looks this far back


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


@dataclass(frozen=True, eq=False)
class TriggerSpans:
    """The steps in which a trigger is counted, for each kind of stretch."""

    attempts: Mask
    stills: Mask
    rests: Mask  # the end of the rest before each attempt, as long as the attempt's span
    idle: Mask  # quiet rest and catch trials, which have no cue

    @property
    def controls(self) -> Mask:
        """What attempts are compared with: still trials or, where there are none, rests."""
        return self.stills if self.stills.any() else self.rests


class TrialGrid:
    """`time` is when each cell's window ends, in seconds from the row's cue or measured onset.

    `frame` numbers each cell's frame through the whole visit. `inside` marks the cells within their own trial, and
    `exists` adds the few before it that the trigger rule looks back on. A row ends early where a device moved the hand.
    `attempt`, `still`, `quiet` and `triggered`, by the model that ran when it was recorded, mark whole rows.
    """

    def __init__(self, blocks: Sequence[Block], decoder: Decoder) -> None:
        self.blocks, self.step_s = blocks, decoder.step_s
        self.segments = [segment for index in range(len(blocks)) for segment in self._segments(index, decoder)]
        self.rows = [row for index, block in enumerate(blocks) for row in _rows(index, block, decoder.window_s)]
        self.block = np.array([row.block for row in self.rows])
        self.quiet = np.array([row.index is None for row in self.rows])
        self.attempt = np.array([not row.trial.catch for row in self.rows])
        self.still = np.array([row.trial.still for row in self.rows])
        self.triggered = np.array([bool(row.trial.moved_at) and not row.trial.assisted for row in self.rows])
        self.self_paced = any(row.trial.self_paced for row in self.rows)
        self.intervals = (ANTICIPATED if decoder.anticipates else SELF_PACED) if self.self_paced else CUED
        if not decoder.ch_names:
            self.intervals = MUSCLE_SELF_PACED if self.self_paced else MUSCLE_CUED
        # How long after the cue time zero lies. A self-paced trial's cue says nothing about the movement.
        self.lead = np.array([0 if row.trial.self_paced else row.trial.start - row.trial.cue for row in self.rows])
        before = int(np.ceil(max(BEFORE_CUE_S, 2 + min(self.lead.max(), 2)) / self.step_s)) + RUN_IN_STEPS
        cue_s = STRETCH_S if self.self_paced else max(STRETCH_S, *(_scored_cue_s(row.trial) for row in self.rows))
        self.offsets = np.arange(-before, round(cue_s / self.step_s) + 2)
        self._lay_out(history=max(decoder.taps))
        self._window = round(decoder.window_s * WORKING_SFREQ)

    def during(self, span: Span, from_cue: bool = False) -> Mask:
        time = self.time + self.lead[:, None] if from_cue else self.time
        return self.inside & (time > span[0] - 1e-6) & (time < span[1] + 1e-6)

    @property
    def time_in_block(self) -> NDArray[np.float64]:
        """When each cell's window ends, in seconds from the start of its block."""
        return self.time + np.array([row.trial.start for row in self.rows])[:, None]

    @property
    def lowest_sfreq(self) -> float:
        return min(block.layout.sfreq for block in self.blocks)

    @property
    def rest(self) -> Mask:
        return self.during(self.intervals.rest, from_cue=True) & self.attempt[:, None]

    @property
    def move(self) -> Mask:
        return self.during(self.intervals.move) & self.attempt[:, None]

    @property
    def idle(self) -> Mask:
        """Quiet rest, and catch trials where the move phase would be."""
        return self.during((1e-5, STRETCH_S)) & ~(self.attempt | self.still)[:, None]

    def trigger_spans(self, wait_s: float) -> TriggerSpans:
        """As in the live loop, a cue's first `wait_s` and its last moments cannot start a movement."""
        attempt, still = self.attempt[:, None], self.still[:, None]
        if self.self_paced:
            hit = self.during(self.intervals.hit, from_cue=True) & attempt & ~self.rest
            (start, end), hit_s = self.intervals.rest, self.intervals.hit[1] - self.intervals.hit[0]
            rests = self.during((min(start, end - hit_s), end)) & attempt
            return TriggerSpans(hit, np.zeros_like(hit), rests, self.idle)
        trials = [row.trial for row in self.rows]
        first, last = np.array([decision_span(wait_s, _scored_cue_s(trial)) for trial in trials]).T[..., None]
        rest_s = np.minimum(last - first, self._relaxed_s[:, None])
        if not still.any():  # rests are then the comparison, so an attempt gets no longer than its rest
            last = np.where(attempt, first + rest_s, last)
        time = self.time + self.lead[:, None]
        cued = self.inside & (time > first - 1e-6) & (time < last + 1e-6)
        rests = self.inside & (time > -rest_s - 1e-6) & (time < 1e-6) & attempt
        return TriggerSpans(cued & attempt, cued & still, rests, cued & ~attempt & ~still)

    @cached_property
    def _relaxed_s(self) -> NDArray[np.float64]:
        """How much of each row's rest is free of the attempt before it, or else its later half."""
        lengths = []
        for before, row in zip([None, *self.rows], self.rows, strict=False):
            rest_s = row.trial.cue - row.trial.rest_start
            relaxed_s = rest_s - self.intervals.relaxing_s
            if before and before.block == row.block and not before.trial.catch:
                relaxed_s = min(relaxed_s, row.trial.cue - before.trial.move_end - self.intervals.recovery_s)
            lengths.append(min(max(relaxed_s, rest_s / 2), BEFORE_CUE_S))
        return np.array(lengths)

    def overlapping(self, rows: Mask) -> Mask:
        """The windows that share a sample with any window of these rows."""
        theirs = np.unique(self.frame_ends[self.frame[self.inside & rows[:, None]]])
        ends = self.frame_ends[self.frame]
        return np.searchsorted(theirs, ends - self._window, "right") < np.searchsorted(theirs, ends + self._window)

    def working(self, ch_names: tuple[str, ...]) -> list[Signal]:
        """Each segment as the live pipeline's front end gives it, (n_channels, n_samples) at the working rate."""
        return [self._resampled(segment, ch_names) for segment in self.segments]

    def pieces(self, segment: Segment, rows: list[int]) -> Iterator[Signal]:
        """Its samples as they were recorded."""
        for first in range(segment.start, segment.stop, PIECE):
            yield self.blocks[segment.block].data[rows, first : min(first + PIECE, segment.stop)]

    def _resampled(self, segment: Segment, ch_names: tuple[str, ...]) -> Signal:
        block = self.blocks[segment.block]
        if not ch_names:
            return np.empty((0, segment.n_working))
        if (eeg := eeg_traces(block, ch_names)).is_in_range:
            return eeg.wide(eeg.timing.segments[segment.start])
        front_end = FrontEnd(len(ch_names), block.layout.sfreq)
        return np.hstack([front_end(piece) for piece in self.pieces(segment, block.layout.rows(ch_names))])

    def _segments(self, index: int, decoder: Decoder) -> Iterator[Segment]:
        block = self.blocks[index]
        steps, resampler = StepGrid(decoder, block.layout.sfreq), Resampler(block.layout.sfreq, WORKING_SFREQ)
        for start, stop in gap_free_segments(block.gaps, block.data.shape[1]):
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
        start, stop = (
            np.array([(row.trial.rest_start, row.trial.moved_at or row.trial.move_end) for row in self.rows]).T - zero
        )
        self.inside = self.exists & (self.time > start[:, None] + 1e-6) & (self.time < stop[:, None] + 1e-6)
        self.exists &= (self.time > start[:, None] - RUN_IN_STEPS * self.step_s) & (self.time < stop[:, None] + 1e-6)


def any_step(cells: Mask) -> Mask:
    """The rows that have one of these cells."""
    return np.asarray(cells.any(axis=1))


def _scored_cue_s(trial: Trial) -> float:
    return min(trial.move_end - trial.cue, LONGEST_CUE_S)


def _rows(index: int, block: Block, window_s: float) -> list[Row]:
    if block.trials:
        return [Row(index, i, trial) for i, trial in enumerate(block.trials)]
    starts = np.arange(window_s, block.duration - STRETCH_S + 1e-6, STRETCH_S).tolist()
    return [Row(index, None, Trial(start, start, start + STRETCH_S, catch=True)) for start in starts]
