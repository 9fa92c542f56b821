"""Everything that is learned from a set of trials. Each fold and the final model go through the same steps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from decoding.artifacts.cleaning import fit_cleaning
from decoding.artifacts.kinds import RejectMethod
from decoding.artifacts.learned import Cleaning
from decoding.blocks import Block, Overrides
from decoding.channels import Side
from decoding.decoders.base import Decoder
from decoding.evaluation.folds import split
from decoding.evaluation.lessons import Lesson, Lessons
from decoding.evaluation.recentring import centre, recentred
from decoding.evaluation.table import Mask, Table
from decoding.evaluation.tape import Screening, Tape, corrected_signals
from decoding.evaluation.thresholds import Aim, choose_threshold

INNER_FOLDS = 5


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
        self._earlier = earlier

    @cached_property
    def earlier(self) -> list[tuple[Table, Cleaning, Screening]]:
        """Each is cleaned by its own limits, and is never tested on."""
        tables = [Table(blocks, self.decoder) for blocks in self._earlier]
        cleanings = [self.plan.fit(table, self.decoder.ch_names, np.ones_like(table.attempt)) for table in tables]
        return [(t, c, Screening(t, self.decoder, c)) for t, c in zip(tables, cleanings, strict=True)]


class Training:
    """Learns from `rows` of today's table alone. With `cleaned` off, the eyes stay in and no window is dropped."""

    def __init__(self, study: Study, rows: Mask, cleaned: bool = True) -> None:
        self.study, self.table, self.rows, self._cleaned = study, study.table, rows, cleaned
        self.cleaning = study.plan.fit(self.table, study.decoder.ch_names, rows)
        self.screening = Screening(self.table, study.decoder, self.cleaning)
        self._unseen = ~self.table.overlapping(~rows)
        signals = (
            corrected_signals(self.table, self.cleaning) if cleaned else self.table.working(self.cleaning.ch_names)
        )
        own_trials = self.table.inside & self._unseen & (rows & self.table.attempt)[:, None]
        self.tape = Tape(self.table, study.decoder, signals, own_trials)
        self._earlier = []
        for table, cleaning, screening in study.earlier:
            trials, theirs = table.inside & table.attempt[:, None], corrected_signals(table, cleaning)
            moved = recentred(theirs, centre(table, theirs, trials), centre(self.table, signals, own_trials))
            self._earlier.append((Tape(table, study.decoder, moved, trials), screening))

    def fit(self, rows: Mask | None = None, swapped: Sequence[Mask] = (), dropping: bool = True) -> Decoder:
        """On some or all of the training rows. `swapped` has a mask for today and for each earlier visit."""
        usable = self._unseen & self.rows[:, None]
        if rows is not None:
            usable = usable & rows[:, None] & ~self.table.overlapping(self.rows & ~rows)
        visits = [(self.tape, self.screening, usable)] + [(t, s, t.table.inside) for t, s in self._earlier]
        lessons = [
            Lesson(
                tape,
                (screening.clean if dropping and self._cleaned else screening.allowed) & mask,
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
        for line, frames, known, wanted in zip(p_move, self.table.frame[rows], chosen, exists, strict=True):
            if known.any():
                found = decoder.predict(self.tape.features(frames[known]))
                line[wanted] = decoder.smoother()(np.interp(np.flatnonzero(wanted), np.flatnonzero(known), found))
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
