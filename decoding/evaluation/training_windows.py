"""Hands a decoder the training windows that it asks for."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from decoding.decoders.training_set import Windows
from decoding.errors import InputError
from decoding.evaluation.feature_cache import FeatureCache
from decoding.evaluation.trial_grid import Mask

TYPICAL_ONSET_S = 0.54  # after the cue, in the healthy arm (Antelis et al. 2017)
MIN_TRIALS_A_CLASS = 3


@dataclass(frozen=True, eq=False)
class VisitWindows:
    """The windows of one visit that may be trained on."""

    cache: FeatureCache
    clean: Mask
    allowed: Mask  # clean or not
    permuted: Mask  # by row

    def cells(self, rest: NDArray[np.float64], move: NDArray[np.float64], idle: NDArray[np.float64]) -> "Cells":
        grid = self.cache.grid
        times = np.concatenate([rest, move, idle])
        is_rest, is_move, is_idle = np.repeat(np.eye(3, dtype=bool), [len(rest), len(move), len(idle)], axis=1)
        # Rest ends at the cue, however late the movement began.
        columns = np.round((times - grid.lead[:, None] * is_rest) / grid.step_s).astype(np.intp) - grid.offsets[0]
        wanted = np.where(grid.attempt[:, None], ~is_idle, is_idle | (is_rest & bool(len(idle))))
        row, asked = np.nonzero(wanted & (columns >= 0) & (columns < len(grid.offsets)))
        return Cells(row, columns[row, asked], is_move[asked] ^ self.permuted[row], times[asked])


@dataclass(frozen=True, eq=False)
class Cells:
    """Places in a trial grid, with their labels."""

    row: NDArray[np.intp]
    column: NDArray[np.intp]
    moving: Mask
    time: NDArray[np.float64]

    def within(self, mask: Mask) -> "Cells":
        kept = mask[self.row, self.column]
        return Cells(self.row[kept], self.column[kept], self.moving[kept], self.time[kept])


@dataclass(frozen=True)
class PooledWindows:
    """The `TrainingSet` of today's visit, which comes first, and of any earlier ones."""

    visits: Sequence[VisitWindows]

    @property
    def self_paced(self) -> bool:
        return self.visits[0].cache.grid.self_paced

    @property
    def onset_s(self) -> float:
        aligned = any(row.trial.onset is not None for row in self.visits[0].cache.grid.rows)
        return 0.0 if aligned else TYPICAL_ONSET_S

    @property
    def phase_lengths_s(self) -> tuple[float, float]:
        grid = self.visits[0].cache.grid
        used = np.flatnonzero(grid.attempt & self.visits[0].allowed.any(axis=1))
        trials = [grid.rows[row].trial for row in used]
        rest_s, move_s = np.mean([(t.start - t.rest_start, t.move_end - t.start) for t in trials], axis=0)
        return float(rest_s), float(move_s)

    def windows(self, rest: Iterable[float], move: Iterable[float], idle: Iterable[float] = ()) -> Windows:
        times = [np.fromiter(part, float) for part in (rest, move, idle)]
        asked = [(visit, visit.cells(*times)) for visit in self.visits]
        chosen = [(visit, cells.within(visit.clean)) for visit, cells in asked]
        if not _both_classes(chosen):  # the verdict refuses such a decoder, but can still say what it learned
            chosen = [(visit, cells.within(visit.allowed)) for visit, cells in asked]
        if not _both_classes(chosen):
            raise InputError(
                "Too few trials hold both rest and movement long enough for this decoder: record more trials, each "
                "with 2 s or more of both, or keep more of them in the review."
            )
        first_rows = np.cumsum([0] + [len(visit.permuted) for visit in self.visits])
        return Windows(
            np.concatenate([visit.cache.features(visit.cache.grid.frame[c.row, c.column]) for visit, c in chosen]),
            np.concatenate([cells.moving for _, cells in chosen]),
            np.concatenate([cells.row + first for (_, cells), first in zip(chosen, first_rows, strict=False)]),
            np.concatenate([cells.time for _, cells in chosen]),
            np.concatenate([visit.permuted[cells.row] for visit, cells in chosen]),
            np.concatenate([visit.cache.grid.still[c.row] & (c.time > 0) for visit, c in chosen]),
        )


def _both_classes(chosen: Sequence[tuple[VisitWindows, Cells]]) -> bool:
    def n_trials(moving: bool) -> int:
        rows = [(visit.cache.grid, cells.row[cells.moving == moving]) for visit, cells in chosen]
        return sum(grid.attempt[np.unique(row)].sum() for grid, row in rows)

    return min(n_trials(True), n_trials(False)) >= MIN_TRIALS_A_CLASS
