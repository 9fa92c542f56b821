"""From held-out predictions to figures."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.stats import wilcoxon

from decoding.evaluation.crossval import HeldOut
from decoding.evaluation.results import Chance, Evaluation, TriggerScore
from decoding.evaluation.table import REST_S, Mask, Table
from decoding.evaluation.thresholds import GRID, Aim, peaks, sustained
from decoding.evaluation.training import Study

Values = NDArray[np.float64]


def summarise(study: Study, held_out: HeldOut, slider: Sequence[Aim], default: int, n_rejected: int) -> Evaluation:
    table, p_move = study.table, held_out.p_move
    tpr, tnr = trial_rates(table, p_move)
    times, by_time = accuracy_by_time(table, p_move)
    levels = sustained(p_move, held_out.vetoed, slider[default].consecutive)
    roc_false, roc_hits = event_roc(peaks(levels, table.rest), peaks(levels, table.hit))
    scores = tuple(trigger_score(table, held_out, aim) for aim in slider)
    halved = not np.isnan(held_out.from_half[table.rest]).all()
    return Evaluation(
        decoder=study.decoder.settings.name,
        ch_names=study.decoder.ch_names,
        intervals=table.intervals,
        self_paced=table.self_paced,
        simulated=any(block.simulated for block in table.blocks),
        n_trials=int(table.attempt.sum()),
        n_rejected=n_rejected,
        n_folds=held_out.n_folds,
        accuracy=accuracy(table, p_move),
        tpr=float(tpr.mean()),
        tnr=float(tnr.mean()),
        accuracy_uncleaned=accuracy(table, held_out.uncleaned),
        gain_from_doubling=accuracy(table, p_move) - accuracy(table, held_out.from_half) if halved else None,
        p_value=_wilcoxon(tpr - (1 - tnr)),
        chance=_chance(table, held_out, slider[default].consecutive) if len(held_out.shuffled) else None,
        times=tuple(times.tolist()),
        accuracy_by_time=tuple(by_time.tolist()),
        mean_accuracy_rest=float(by_time[times <= _switch_s(table)].mean()),
        mean_accuracy_move=float(by_time[times > _switch_s(table)].mean()),
        roc_false=tuple(roc_false.tolist()),
        roc_hits=tuple(roc_hits.tolist()),
        auc=float(np.trapezoid(roc_hits, roc_false)),
        withheld_share=float(held_out.vetoed[table.hit].mean()),
        trigger=scores[default],
        slider=scores,
        grid=tuple(trigger_score(table, held_out, aim) for aim in GRID),
    )


def scorable(table: Table) -> Mask:
    """The trials that have both rest and movement to score."""
    return (table.rest.sum(axis=1) > 0) & (table.move.sum(axis=1) > 0)


def trial_rates(table: Table, p_move: Values) -> tuple[Values, Values]:
    """Each trial's true-positive and true-negative rate."""
    rows = scorable(table) & ~np.isnan(p_move).all(axis=1)
    detected, move, rest = p_move[rows] >= 0.5, table.move[rows], table.rest[rows]
    return (detected & move).sum(axis=1) / move.sum(axis=1), (~detected & rest).sum(axis=1) / rest.sum(axis=1)


def accuracy(table: Table, p_move: Values) -> float:
    return float(np.mean(trial_rates(table, p_move)))


def accuracy_by_time(table: Table, p_move: Values, swapped: Mask | None = None) -> tuple[Values, Values]:
    """The share of trials that are classed rightly at each step, where most trials have one."""
    times = table.offsets * table.step_s
    counted = table.during((-REST_S, table.intervals.hit[1])) & table.attempt[:, None]
    moving = np.broadcast_to(times > _switch_s(table), p_move.shape)
    right = (p_move >= 0.5) == (moving if swapped is None else moving ^ swapped[:, None])
    shown = 2 * counted.sum(axis=0) >= scorable(table).sum()
    return times[shown], (right & counted).sum(axis=0)[shown] / counted.sum(axis=0)[shown]


def event_roc(rest_peaks: Values, move_peaks: Values) -> tuple[Values, Values]:
    """The shares of rests and of movements with a trigger, as the threshold falls."""
    thresholds = np.append(np.inf, np.unique(np.concatenate([rest_peaks, move_peaks]))[::-1])[:, None]
    return (rest_peaks >= thresholds).mean(axis=1), (move_peaks >= thresholds).mean(axis=1)


def trigger_score(table: Table, held_out: HeldOut, aim: Aim) -> TriggerScore:
    active = sustained(held_out.p_move, held_out.vetoed, aim.consecutive) >= held_out.thresholds[aim][:, None]
    hit, false = (np.asarray((active & part).any(axis=1)) for part in (table.hit, table.rest))
    first = table.time[np.arange(len(hit)), (active & table.hit).argmax(axis=1)]
    delays, correct = (first + table.lead)[hit], hit & ~false
    timed = correct & np.array([row.trial.onset is not None for row in table.rows])
    quiet = table.idle & table.quiet[:, None]
    n_starts = (active[:, 1:] & ~active[:, :-1] & quiet[:, 1:]).sum()
    return TriggerScore(
        aim=aim.rate,
        consecutive=aim.consecutive,
        hit_rate=float(hit[table.hit.any(axis=1)].mean()),
        false_trigger_rate=float(false[table.rest.any(axis=1)].mean()),
        correct_rate=float(correct[scorable(table)].mean()),
        delays_s=tuple(delays.tolist()),
        delay_s=float(np.median(delays)) if hit.any() else None,
        anticipation_s=float(-first[timed].mean()) if timed.any() else None,
        idle_trigger_rate=float(peaks(active.astype(float), table.idle).mean()) if table.idle.any() else None,
        false_triggers_per_minute=float(60 * n_starts / (quiet.sum() * table.step_s)) if quiet.any() else None,
    )


def _switch_s(table: Table) -> float:
    """After this time the right answer is movement."""
    return table.intervals.hit[0] + 1e-6


def _wilcoxon(differences: Values) -> float:
    differing = differences[np.abs(differences) > 1e-9]
    if len(differing) == 0:
        return 1.0
    return float(
        wilcoxon(differing, alternative="greater", method="exact" if len(differing) < 25 else "asymptotic").pvalue
    )


def _chance(table: Table, held_out: HeldOut, consecutive: int) -> Chance:
    rows = scorable(table)
    accuracies, areas, correct, curves = [], [], [], []
    for p_move, swapped in zip(held_out.shuffled, held_out.swapped, strict=True):
        by_trial = np.mean(trial_rates(table, p_move), axis=0)
        accuracies.append(np.where(swapped[rows & ~np.isnan(p_move).all(axis=1)], 1 - by_trial, by_trial).mean())
        curves.append(accuracy_by_time(table, p_move, swapped)[1])
        levels = sustained(p_move, held_out.vetoed, consecutive)
        at_rest, moving = peaks(levels, table.rest & rows[:, None]), peaks(levels, table.hit & rows[:, None])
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
