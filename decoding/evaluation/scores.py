"""From held-out predictions to figures."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.stats import wilcoxon

from decoding.evaluation.crossval import HeldOut
from decoding.evaluation.results import Chance, Evaluation, TriggerScore
from decoding.evaluation.thresholds import GRID, FalsePositiveTarget, peaks, sustained
from decoding.evaluation.trainer import CalibrationData
from decoding.evaluation.trial_grid import REST_S, Mask, TrialGrid

Values = NDArray[np.float64]


def summarise(
    data: CalibrationData, held_out: HeldOut, slider: Sequence[FalsePositiveTarget], default: int, n_rejected: int
) -> Evaluation:
    grid, p_move = data.grid, held_out.p_move
    tpr, tnr = trial_rates(grid, p_move)
    times, by_time = accuracy_by_time(grid, p_move)
    levels = sustained(p_move, held_out.vetoed, slider[default].consecutive)
    roc_false, roc_hits = event_roc(peaks(levels, grid.rest), peaks(levels, grid.hit))
    scores = tuple(trigger_score(grid, held_out, target) for target in slider)
    halved = not np.isnan(held_out.from_half[grid.rest]).all()
    return Evaluation(
        decoder=data.decoder.settings.name,
        ch_names=data.decoder.ch_names,
        intervals=grid.intervals,
        self_paced=grid.self_paced,
        simulated=any(block.simulated for block in grid.blocks),
        n_trials=int(grid.attempt.sum()),
        n_rejected=n_rejected,
        n_folds=held_out.n_folds,
        accuracy=accuracy(grid, p_move),
        tpr=float(tpr.mean()),
        tnr=float(tnr.mean()),
        accuracy_uncleaned=accuracy(grid, held_out.uncleaned),
        gain_from_doubling=accuracy(grid, p_move) - accuracy(grid, held_out.from_half) if halved else None,
        p_value=_wilcoxon(tpr - (1 - tnr)),
        chance=_chance(grid, held_out, slider[default].consecutive) if len(held_out.shuffled) else None,
        times=tuple(times.tolist()),
        accuracy_by_time=tuple(by_time.tolist()),
        mean_accuracy_rest=float(by_time[times <= _switch_s(grid)].mean()),
        mean_accuracy_move=float(by_time[times > _switch_s(grid)].mean()),
        roc_false=tuple(roc_false.tolist()),
        roc_hits=tuple(roc_hits.tolist()),
        auc=float(np.trapezoid(roc_hits, roc_false)),
        withheld_share=float(held_out.vetoed[grid.hit].mean()),
        trigger=scores[default],
        slider=scores,
        grid=tuple(trigger_score(grid, held_out, target) for target in GRID),
    )


def scorable(grid: TrialGrid) -> Mask:
    """The trials that have both rest and movement to score."""
    return (grid.rest.sum(axis=1) > 0) & (grid.move.sum(axis=1) > 0)


def trial_rates(grid: TrialGrid, p_move: Values) -> tuple[Values, Values]:
    """Each trial's true-positive and true-negative rate."""
    rows = scorable(grid) & ~np.isnan(p_move).all(axis=1)
    detected, move, rest = p_move[rows] >= 0.5, grid.move[rows], grid.rest[rows]
    return (detected & move).sum(axis=1) / move.sum(axis=1), (~detected & rest).sum(axis=1) / rest.sum(axis=1)


def accuracy(grid: TrialGrid, p_move: Values) -> float:
    return float(np.mean(trial_rates(grid, p_move)))


def accuracy_by_time(grid: TrialGrid, p_move: Values, permuted: Mask | None = None) -> tuple[Values, Values]:
    """The share of trials that are classed rightly at each step, where most trials have one."""
    times = grid.offsets * grid.step_s
    counted = grid.during((-REST_S, grid.intervals.hit[1])) & grid.attempt[:, None]
    moving = np.broadcast_to(times > _switch_s(grid), p_move.shape)
    right = (p_move >= 0.5) == (moving if permuted is None else moving ^ permuted[:, None])
    shown = 2 * counted.sum(axis=0) >= scorable(grid).sum()
    return times[shown], (right & counted).sum(axis=0)[shown] / counted.sum(axis=0)[shown]


def event_roc(rest_peaks: Values, move_peaks: Values) -> tuple[Values, Values]:
    """The shares of rests and of movements with a trigger, as the threshold falls."""
    thresholds = np.append(np.inf, np.unique(np.concatenate([rest_peaks, move_peaks]))[::-1])[:, None]
    return (rest_peaks >= thresholds).mean(axis=1), (move_peaks >= thresholds).mean(axis=1)


def trigger_score(grid: TrialGrid, held_out: HeldOut, target: FalsePositiveTarget) -> TriggerScore:
    active = sustained(held_out.p_move, held_out.vetoed, target.consecutive) >= held_out.thresholds[target][:, None]
    hit, false = (np.asarray((active & part).any(axis=1)) for part in (grid.hit, grid.rest))
    first = grid.time[np.arange(len(hit)), (active & grid.hit).argmax(axis=1)]
    delays, correct = (first + grid.lead)[hit], hit & ~false
    timed = correct & np.array([row.trial.onset is not None for row in grid.rows])
    quiet = grid.idle & grid.quiet[:, None]
    n_starts = (active[:, 1:] & ~active[:, :-1] & quiet[:, 1:]).sum()
    return TriggerScore(
        aim=target.rate,
        consecutive=target.consecutive,
        hit_rate=float(hit[grid.hit.any(axis=1)].mean()),
        false_trigger_rate=float(false[grid.rest.any(axis=1)].mean()),
        correct_rate=float(correct[scorable(grid)].mean()),
        delays_s=tuple(delays.tolist()),
        delay_s=float(np.median(delays)) if hit.any() else None,
        anticipation_s=float(-first[timed].mean()) if timed.any() else None,
        idle_trigger_rate=float(peaks(active.astype(float), grid.idle).mean()) if grid.idle.any() else None,
        false_triggers_per_minute=float(60 * n_starts / (quiet.sum() * grid.step_s)) if quiet.any() else None,
    )


def _switch_s(grid: TrialGrid) -> float:
    """After this time the right answer is movement."""
    return grid.intervals.hit[0] + 1e-6


def _wilcoxon(differences: Values) -> float:
    differing = differences[np.abs(differences) > 1e-9]
    if len(differing) == 0:
        return 1.0
    return float(
        wilcoxon(differing, alternative="greater", method="exact" if len(differing) < 25 else "asymptotic").pvalue
    )


def _chance(grid: TrialGrid, held_out: HeldOut, consecutive: int) -> Chance:
    rows = scorable(grid)
    accuracies, areas, correct, curves = [], [], [], []
    for p_move, permuted in zip(held_out.shuffled, held_out.permuted, strict=True):
        by_trial = np.mean(trial_rates(grid, p_move), axis=0)
        accuracies.append(np.where(permuted[rows & ~np.isnan(p_move).all(axis=1)], 1 - by_trial, by_trial).mean())
        curves.append(accuracy_by_time(grid, p_move, permuted)[1])
        levels = sustained(p_move, held_out.vetoed, consecutive)
        at_rest, moving = peaks(levels, grid.rest & rows[:, None]), peaks(levels, grid.hit & rows[:, None])
        roc_false, roc_hits = event_roc(at_rest, moving)
        areas.append(np.trapezoid(roc_hits, roc_false))
        correct.append(((moving >= moving[:, None]) & (at_rest < moving[:, None])).mean(axis=1).max())
    middle, spread = np.mean(curves, axis=0), 2 * np.sqrt(np.var(curves, axis=0, ddof=1).mean())
    return Chance(
        accuracy=float(np.mean(accuracies)),
        accuracy_sd=float(np.std(accuracies, ddof=1)),
        auc=float(np.mean(areas)),
        correct_rate=float(np.mean(correct)),
        low=tuple((middle - spread).tolist()),
        high=tuple((middle + spread).tolist()),
        n_shuffles=len(accuracies),
    )
