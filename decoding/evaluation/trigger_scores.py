"""What the device would have done in held-out trials: hits, mistakes and delays."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from decoding.evaluation.crossval import TriggerTest
from decoding.evaluation.predictions import sustained
from decoding.evaluation.results import TriggerScore
from decoding.evaluation.thresholds import FalsePositiveTarget
from decoding.evaluation.trial_grid import Mask, TrialGrid, any_step


def trigger_score(grid: TrialGrid, test: TriggerTest, target: FalsePositiveTarget) -> TriggerScore:
    rule, found = target.rule, test.predictions
    spans = rule.spans(grid, found)
    within_cue, uncued = np.array([(each.within_cue, each.threshold) for each in test.thresholds[target]]).T[..., None]

    def holds(during: Mask) -> Mask:
        return during & (rule.levels(grid, found, during) >= within_cue)

    in_attempts = holds(spans.attempts)
    hit, false, in_still = (any_step(each) for each in (in_attempts, holds(spans.rests), holds(spans.stills)))
    rests, stills = any_step(spans.rests), any_step(spans.stills)
    # Where another model moved the hand before this one had decided, nobody knows what this one would have done.
    attempts = hit | (any_step(spans.attempts) & ~grid.triggered)
    first = grid.time[np.arange(len(hit)), in_attempts.argmax(axis=1)]
    delays, correct = (first + grid.lead)[hit], hit & ~false
    timed = correct & np.array([row.trial.onset is not None for row in grid.rows])
    active, idle = sustained(found.p_move, found.vetoed, rule.consecutive) >= uncued, grid.idle & found.known
    quiet = idle & grid.quiet[:, None]
    n_starts = (active[:, 1:] & ~active[:, :-1] & quiet[:, 1:]).sum()
    return TriggerScore(
        aim=target.rate,
        consecutive=rule.consecutive,
        hit_rate=_share(hit, attempts),
        false_trigger_rate=_share(false, rests),
        correct_rate=_share(correct, attempts & rests),
        delays_s=tuple(delays.tolist()),
        delay_s=float(np.median(delays)) if hit.any() else None,
        anticipation_s=float(-first[timed].mean()) if timed.any() else None,
        idle_trigger_rate=_share(any_step(active & idle), any_step(idle)) if idle.any() else None,
        false_triggers_per_minute=float(60 * n_starts / (quiet.sum() * grid.step_s)) if quiet.any() else None,
        still_trigger_rate=_share(in_still, stills) if stills.any() else None,
        n_attempts=int(attempts.sum()),
        n_controls=int((stills if stills.any() else rests).sum()),
    )


def pooled(scores: Sequence[TriggerScore], weights: Sequence[float] | None = None) -> TriggerScore:
    """The first score, with the hits and mistakes of all. Each one's trials count for its weight."""
    share = np.ones(len(scores)) if weights is None else np.array(weights)
    attempts = share * [score.n_attempts for score in scores]
    # Rests cannot stand in for still trials.
    with_stills = scores[0].still_trigger_rate is not None
    controls = share * [score.n_controls * ((score.still_trigger_rate is not None) == with_stills) for score in scores]
    mistakes = _average([score.mistake_rate for score in scores], controls)
    return replace(
        scores[0],
        hit_rate=_average([score.hit_rate for score in scores], attempts),
        false_trigger_rate=_average([s.false_trigger_rate for s in scores], attempts) if with_stills else mistakes,
        still_trigger_rate=mistakes if with_stills else None,
        n_attempts=round(attempts.sum()),
        n_controls=round(controls.sum()),
    )


def _share(fired: Mask, rows: Mask) -> float:
    return float(fired[rows].mean()) if rows.any() else 0.0


def _average(rates: Sequence[float], counts: np.ndarray) -> float:
    return float(np.average(rates, weights=counts)) if counts.any() else 0.0
