"""Everything that is learned from a set of trials. Each fold and the final model go through the same steps."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from decoding.artifacts.cleaning import fit_cleaning
from decoding.artifacts.kinds import RejectMethod
from decoding.artifacts.learned import Cleaning
from decoding.blocks import Block, Overrides
from decoding.channels import Side, Signal
from decoding.decoders.base import Decoder
from decoding.evaluation.folds import split
from decoding.evaluation.lessons import Lesson, Lessons
from decoding.evaluation.recentring import centre, recentred
from decoding.evaluation.table import Mask, Table
from decoding.evaluation.tape import Screening, Tape, corrected_signals, filtered
from decoding.evaluation.thresholds import Aim, choose_threshold
from decoding.features.covariance import Matrices
from decoding.stepping import in_batches

INNER_FOLDS = 5
PREDICTIONS_AT_ONCE = 512


@dataclass(frozen=True)
class CleaningPlan:
    method: RejectMethod | None = None
    arm: Side | None = None
    bad_channels: frozenset[str] = frozenset()
    outliers: bool = False

    def fit(self, table: Table, ch_names: Sequence[str], rows: Mask) -> Cleaning:
        used = [table.rows[row] for row in np.flatnonzero(rows)]
        blocks, trials = [], []
        for index, block in enumerate(table.blocks):
            own = [row for row in used if row.block == index]
            if block.trials:
                blocks.append(block)
                trials.append({row.index for row in own if row.index is not None})
            else:
                pieces = _excerpts(block, [(row.trial.cue, row.trial.move_end) for row in own])
                blocks += pieces
                trials += [set()] * len(pieces)
        return fit_cleaning(
            blocks,
            ch_names,
            self.method,
            self.arm,
            training=trials,
            bad_channels=self.bad_channels,
            outliers=self.outliers,
        )


class Study:
    """Today's blocks, those of earlier visits, and the decoder to be trained on them."""

    def __init__(
        self, decoder: Decoder, blocks: Sequence[Block], plan: CleaningPlan, earlier: Sequence[Sequence[Block]] = ()
    ) -> None:
        self.decoder, self.plan = decoder, plan
        self.table = Table(blocks, decoder)
        self.earlier = [EarlierVisit(visit, decoder, plan) for visit in earlier]

    @cached_property
    def uncorrected(self) -> Signal:
        return filtered(self.decoder, self.table.working(self.decoder.ch_names))


class EarlierVisit:
    """Cleaned by its own limits, learned from in every fold, and never tested on."""

    def __init__(self, blocks: Sequence[Block], decoder: Decoder, plan: CleaningPlan) -> None:
        self.table = Table(blocks, decoder)
        cleaning = plan.fit(self.table, decoder.ch_names, np.ones_like(self.table.attempt))
        self.screening = Screening(self.table, decoder, cleaning)
        self._trials = self.table.inside & self.table.attempt[:, None]
        self._signals = corrected_signals(self.table, cleaning)
        self._centre = centre(self.table, self._signals, self._trials)

    def tape(self, decoder: Decoder, today: Matrices) -> Tape:
        return Tape(self.table, decoder, filtered(decoder, recentred(self._signals, self._centre, today)), self._trials)


class Training:
    """Learns from `rows` of today's table alone."""

    def __init__(self, study: Study, rows: Mask) -> None:
        self.study, self.table, self.rows = study, study.table, rows
        self.cleaning = study.plan.fit(self.table, study.decoder.ch_names, rows)
        self.screening = Screening(self.table, study.decoder, self.cleaning)
        self._unseen = ~self.table.overlapping(~rows)
        self._own_trials = self.table.inside & self._unseen & (rows & self.table.attempt)[:, None]
        self._dropping = True
        signals = corrected_signals(self.table, self.cleaning)
        signal = filtered(study.decoder, signals) if self.cleaning.eog_names else study.uncorrected
        self.tape = Tape(self.table, study.decoder, signal, self._own_trials)
        today = centre(self.table, signals, self._own_trials) if study.earlier else np.empty(0)
        self._earlier = [(visit.tape(study.decoder, today), visit.screening) for visit in study.earlier]

    def uncleaned(self) -> "Training":
        """The same, but the eyes stay in and no window is dropped."""
        other = copy(self)
        other._dropping = False
        if self.cleaning.eog_names:
            other.tape = Tape(self.table, self.study.decoder, self.study.uncorrected, self._own_trials)
        return other

    def fit(self, rows: Mask | None = None, swapped: Sequence[Mask] = ()) -> Decoder:
        """On some or all of the training rows. `swapped` has a mask for today and for each earlier visit."""
        usable = self._unseen & self.rows[:, None]
        if rows is not None:
            usable = usable & rows[:, None] & ~self.table.overlapping(self.rows & ~rows)
        visits = [(self.tape, self.screening, usable)] + [(t, s, t.table.inside) for t, s in self._earlier]
        lessons = [
            Lesson(
                tape,
                (screening.clean if self._dropping else screening.allowed) & mask,
                screening.allowed & mask,
                swapped[index] if swapped else np.zeros_like(tape.table.attempt),
            )
            for index, (tape, screening, mask) in enumerate(visits)
        ]
        return self.tape.decoder.fit(Lessons(lessons))

    def predict(self, decoder: Decoder, rows: Mask, survey: bool = False) -> NDArray[np.float64]:
        """p_move for the rows, in their order. A survey works out every few steps and joins them with lines."""
        exists = self.table.exists[rows]
        chosen = exists & (self.table.offsets % decoder.survey_steps == 0) if survey else exists
        p_move = np.full(exists.shape, np.nan)
        batches = in_batches(self.table.frame[rows][chosen], PREDICTIONS_AT_ONCE)
        p_move[chosen] = np.concatenate([[], *(decoder.predict(self.tape.features(frames)) for frames in batches)])
        for line, known, wanted in zip(p_move, chosen, exists, strict=True):
            if known.any():
                line[wanted] = decoder.smoother()(np.interp(np.flatnonzero(wanted), np.flatnonzero(known), line[known]))
        return p_move

    def thresholds(self, aims: Sequence[Aim]) -> list[float]:
        """From a cross-validation within the training rows."""
        p_move = np.full(self.table.frame.shape, np.nan)
        for held_out in split(self.table, self.rows, INNER_FOLDS, by_block=False):
            p_move[held_out] = self.predict(self.fit(self.rows & ~held_out), held_out, survey=True)
        p_move[~self._unseen] = np.nan
        return [choose_threshold(aim, self.table, p_move, self.screening.vetoed) for aim in aims]


def _excerpts(block: Block, spans: list[tuple[float, float]]) -> list[Block]:
    """A block of its own for each run of spans that adjoin."""
    runs: list[list[float]] = []
    for start, stop in spans:
        if runs and start - runs[-1][1] < 1e-6:
            runs[-1][1] = stop
        else:
            runs.append([start, stop])
    excerpts = []
    for start, stop in runs:
        first, last = round(start * block.layout.sfreq), round(stop * block.layout.sfreq)
        bad_spans = tuple((left - start, right - start) for left, right in block.overrides.bad_spans if right > start)
        gaps = tuple(gap - first for gap in block.gaps if first < gap < last)
        excerpts.append(
            replace(block, data=block.data[:, first:last], gaps=gaps, overrides=Overrides(bad_spans=bad_spans))
        )
    return excerpts
