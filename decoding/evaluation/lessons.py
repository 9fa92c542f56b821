"""Hands a decoder the training windows that it asks for."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from decoding.decoders.examples import Windows
from decoding.errors import InputError
from decoding.evaluation.table import Mask
from decoding.evaluation.tape import Tape

TYPICAL_ONSET_S = 0.54  # after the cue, in the healthy arm (Antelis et al. 2017)
MIN_TRIALS_A_CLASS = 3


@dataclass(frozen=True, eq=False)
class Lesson:
    """What one visit has to teach."""

    tape: Tape
    clean: Mask
    allowed: Mask  # clean or not
    swapped: Mask  # by row

    def cells(self, rest: NDArray[np.float64], move: NDArray[np.float64], idle: NDArray[np.float64]) -> "Cells":
        table = self.tape.table
        times = np.concatenate([rest, move, idle])
        is_rest, is_move, is_idle = np.repeat(np.eye(3, dtype=bool), [len(rest), len(move), len(idle)], axis=1)
        # Rest ends at the cue, however late the movement began.
        columns = np.round((times - table.lead[:, None] * is_rest) / table.step_s).astype(np.intp) - table.offsets[0]
        wanted = np.where(table.attempt[:, None], ~is_idle, is_idle | (is_rest & bool(len(idle))))
        row, asked = np.nonzero(wanted & (columns >= 0) & (columns < len(table.offsets)))
        return Cells(row, columns[row, asked], is_move[asked] ^ self.swapped[row], times[asked])


@dataclass(frozen=True, eq=False)
class Cells:
    row: NDArray[np.intp]
    column: NDArray[np.intp]
    moving: Mask
    time: NDArray[np.float64]

    def within(self, mask: Mask) -> "Cells":
        kept = mask[self.row, self.column]
        return Cells(self.row[kept], self.column[kept], self.moving[kept], self.time[kept])


@dataclass(frozen=True)
class Lessons:
    """The `Examples` of today's visit, which comes first, and of any earlier ones."""

    lessons: Sequence[Lesson]

    @property
    def self_paced(self) -> bool:
        return self.lessons[0].tape.table.self_paced

    @property
    def onset_s(self) -> float:
        aligned = any(row.trial.onset is not None for row in self.lessons[0].tape.table.rows)
        return 0.0 if aligned else TYPICAL_ONSET_S

    @property
    def phase_lengths_s(self) -> tuple[float, float]:
        table = self.lessons[0].tape.table
        used = np.flatnonzero(table.attempt & self.lessons[0].allowed.any(axis=1))
        trials = [table.rows[row].trial for row in used]
        rest_s, move_s = np.mean([(t.start - t.rest_start, t.move_end - t.start) for t in trials], axis=0)
        return float(rest_s), float(move_s)

    def windows(self, rest: Iterable[float], move: Iterable[float], idle: Iterable[float] = ()) -> Windows:
        times = [np.fromiter(part, float) for part in (rest, move, idle)]
        asked = [(lesson, lesson.cells(*times)) for lesson in self.lessons]
        chosen = [(lesson, cells.within(lesson.clean)) for lesson, cells in asked]
        if not _both_classes(chosen):  # the verdict refuses such a decoder, but can still say what it learned
            chosen = [(lesson, cells.within(lesson.allowed)) for lesson, cells in asked]
        if not _both_classes(chosen):
            raise InputError(
                "Too few trials hold both rest and movement long enough for this decoder: record more trials, each "
                "with 2 s or more of both, or keep more of them in the review."
            )
        first_rows = np.cumsum([0] + [len(lesson.swapped) for lesson in self.lessons])
        return Windows(
            np.concatenate([lesson.tape.features(lesson.tape.table.frame[c.row, c.column]) for lesson, c in chosen]),
            np.concatenate([cells.moving for _, cells in chosen]),
            np.concatenate([cells.row + first for (_, cells), first in zip(chosen, first_rows, strict=False)]),
            np.concatenate([cells.time for _, cells in chosen]),
            np.concatenate([lesson.swapped[cells.row] for lesson, cells in chosen]),
        )


def _both_classes(chosen: Sequence[tuple[Lesson, Cells]]) -> bool:
    def n_trials(moving: bool) -> int:
        rows = [(lesson.tape.table, cells.row[cells.moving == moving]) for lesson, cells in chosen]
        return sum(table.attempt[np.unique(row)].sum() for table, row in rows)

    return min(n_trials(True), n_trials(False)) >= MIN_TRIALS_A_CLASS
