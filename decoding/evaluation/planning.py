"""Detection between the cue and the movement's onset, scored as by Muralidharan et al. (2011).

This is an offline score. The live trigger waits a whole window after the cue, and heeds the artifact veto.
"""

import numpy as np

from decoding.decoders.base import Decoder
from decoding.decoders.early_lda import EarlyLda
from decoding.evaluation.crossval import TriggerTest
from decoding.evaluation.predictions import Values, sustained
from decoding.evaluation.results import PlanningPeriod, PlanningRun, PlanningScore
from decoding.evaluation.scores import wilcoxon_p
from decoding.evaluation.thresholds import RUN_LENGTHS, research_targets
from decoding.evaluation.training_windows import TYPICAL_ONSET_S
from decoding.evaluation.trial_grid import Mask, TrialGrid, any_step

SEEING_S = 0.1  # the cue cannot have been seen any sooner


def score_planning(decoder: Decoder, grid: TrialGrid, test: TriggerTest) -> tuple[PlanningPeriod, ...]:
    """Until the onset, and until the end of the planning that was trained for. Only `early-lda` on cues has these."""
    if not isinstance(decoder, EarlyLda) or grid.self_paced:
        return ()
    thresholds: dict[float | None, Values] = {None: np.full((len(grid.rows), 1), 0.5)}
    for target in research_targets(decoder):
        thresholds[target.rate] = np.array([[each.threshold] for each in test.thresholds[target]])
    extensions = sorted({0.0, decoder.settings.planning_extension_s})
    return tuple(filter(None, (_period(grid, test.predictions.p_move, thresholds, each) for each in extensions)))


def _period(
    grid: TrialGrid, p_move: Values, thresholds: dict[float | None, Values], extension_s: float
) -> PlanningPeriod | None:
    measured = grid.attempt & np.array([row.trial.onset is not None for row in grid.rows])
    usual_s = float(np.median(grid.lead[measured])) if measured.any() else TYPICAL_ONSET_S
    end = np.where(measured, grid.lead, usual_s)[:, None] + extension_s
    time, known = grid.time + grid.lead[:, None], grid.inside & ~np.isnan(p_move)
    planning = known & (time > SEEING_S - 1e-6) & (time < end - 1e-6)
    rows = any_step(planning) & any_step(grid.rest & known)
    if not rows.any():
        return None
    attempts, rests, stills = planning & rows[:, None], grid.rest & known, planning & grid.still[:, None]
    # A run has more chances in a longer stretch, so the rest that it is compared with has just as many steps.
    before_cue = known & (time < 1e-6)
    n_steps = np.minimum(attempts.sum(axis=1), before_cue.sum(axis=1))
    stretches = _last(attempts, n_steps), _last(before_cue, n_steps), stills

    def score(aim: float | None, threshold: Values) -> PlanningScore:
        true, false = (_rates(p_move >= threshold, part & rows[:, None]) for part in (attempts, rests))
        return PlanningScore(
            aim=aim,
            true_positive_rate=float(true.mean()),
            false_positive_rate=float(false.mean()),
            still_positive_rate=float(_rates(p_move >= threshold, stills).mean()) if stills.any() else None,
            p_value=wilcoxon_p(true - false),
            runs=tuple(_run(p_move, threshold, length, *stretches) for length in RUN_LENGTHS),
        )

    scores = tuple(score(aim, threshold) for aim, threshold in thresholds.items())
    return PlanningPeriod(extension_s, usual_s, bool(measured.any()), int(rows.sum()), scores)


def _run(p_move: Values, threshold: Values, length: int, attempts: Mask, rests: Mask, stills: Mask) -> PlanningRun:
    def fired(during: Mask) -> float:
        """The whole run must lie within the stretch."""
        return float(any_step(sustained(p_move, ~during, length) >= threshold)[any_step(during)].mean())

    return PlanningRun(length, fired(attempts), fired(rests), fired(stills) if stills.any() else None)


def _rates(detected: Mask, during: Mask) -> Values:
    """The share of its steps in `during` that were detected, for each row that has any."""
    rows = any_step(during)
    return (detected & during)[rows].sum(axis=1) / during[rows].sum(axis=1)


def _last(steps: Mask, counts: np.ndarray) -> Mask:
    """The last so many of each row's steps."""
    return steps & (steps[:, ::-1].cumsum(axis=1)[:, ::-1] <= counts[:, None])
