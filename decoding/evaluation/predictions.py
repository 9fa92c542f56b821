"""A decoder's output over a trial grid, and the trigger rules of `paradigms.triggers` run over all trials at once.

A rule's *level* at a step is the highest threshold, or bound, at which it would hold there. So a trial fires if its
peak level reaches the threshold, and one pass serves every threshold. Predictions, masks and levels are all
(n_rows, n_columns), like the grid. Peaks have one value for each row that has any steps to count.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from decoding.evaluation.trial_grid import Mask, TrialGrid, TriggerSpans
from decoding.evidence import add_evidence, widening

Values = NDArray[np.float64]

NEVER = -1.0  # the level of a step that cannot fire


@dataclass(frozen=True, eq=False)
class Predictions:
    """Each array is (n_rows, n_columns). Steps that were not predicted are NaN."""

    p_move: Values
    evidence: Values  # the log-odds of each step's newest frame, for a decoder that sums them; NaN with an artifact
    vetoed: Mask

    @classmethod
    def empty(cls, grid: TrialGrid) -> Self:
        return cls(np.full(grid.frame.shape, np.nan), np.full(grid.frame.shape, np.nan), np.zeros_like(grid.inside))

    @property
    def known(self) -> Mask:
        return ~np.isnan(self.p_move)

    def take(self, other: "Predictions") -> None:
        """Fill in the steps that `other` has predicted."""
        steps = other.known
        for own, theirs in zip(vars(self).values(), vars(other).values(), strict=True):
            own[steps] = theirs[steps]


@dataclass(frozen=True)
class Rule:
    """How predictions become a trigger: a run of steps above a threshold, or the evidence summed from the cue."""

    wait_s: float  # after a cue, before any step counts
    consecutive: int
    sums: bool = False

    def spans(self, grid: TrialGrid, predictions: Predictions) -> TriggerSpans:
        """Where triggers are counted, in the trials that were predicted."""
        return TriggerSpans(*(span & predictions.known for span in vars(grid.trigger_spans(self.wait_s)).values()))

    def levels(self, grid: TrialGrid, predictions: Predictions, during: Mask) -> Values:
        """The level at each step of `during`. The rule starts afresh there, except in self-paced trials."""
        if self.sums:
            return summed(predictions.evidence, predictions.vetoed, during, grid.step_s)
        blocked = predictions.vetoed if grid.self_paced else predictions.vetoed | ~during
        return np.where(during, sustained(predictions.p_move, blocked, self.consecutive), NEVER)

    def peaks(self, grid: TrialGrid, predictions: Predictions, during: Mask) -> Values:
        """The highest level of each row that has steps in `during`."""
        return row_peaks(self.levels(grid, predictions, during), during)


def sustained(p_move: Values, vetoed: Mask, consecutive: int) -> Values:
    """The levels of a `TriggerRule`: the lowest `p_move` of the last `consecutive` steps."""
    counted = np.where(vetoed | np.isnan(p_move), NEVER, p_move)
    padded = np.pad(counted, ((0, 0), (consecutive - 1, 0)), constant_values=NEVER)
    return np.min([padded[:, back : back + counted.shape[1]] for back in range(consecutive)], axis=0)


def summed(evidence: Values, vetoed: Mask, during: Mask, step_s: float) -> Values:
    """The levels of a `CueRule` that sums from each row's first step in `during`, up to its first trigger."""
    totals, total, counted = np.zeros_like(evidence), np.zeros(len(evidence)), during & ~np.isnan(evidence)
    for column in np.flatnonzero(during.any(axis=0)):
        totals[:, column] = total = np.where(counted[:, column], add_evidence(total, evidence[:, column], step_s), 0)
    return np.where(during & ~vetoed, totals / widening(np.maximum(during.cumsum(axis=1), 1) * step_s), NEVER)


def row_peaks(levels: Values, during: Mask) -> Values:
    """The highest level within `during`, for each row that has such a part."""
    return np.where(during, levels, NEVER).max(axis=1)[during.any(axis=1)]
