"""From held-out predictions to figures: the decoder's accuracy, and whether it beats chance.

`p_move` is (n_rows, n_columns) throughout, like the trial grid. Rates run from 0 to 1, with one value for each trial,
step or threshold as the function says.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.stats import mannwhitneyu, wilcoxon

from decoding.decoders.settings import MUSCLE_ALONE
from decoding.evaluation.calibration_data import CalibrationData
from decoding.evaluation.crossval import HeldOut, with_muscle
from decoding.evaluation.predictions import Predictions, Rule, Values
from decoding.evaluation.results import Chance, Evaluation
from decoding.evaluation.thresholds import FalsePositiveTarget, research_targets
from decoding.evaluation.trial_grid import Mask, TrialGrid, any_step
from decoding.evaluation.trigger_scores import trigger_score

CURVE_FROM_S = 3.0  # before the cue
FEWEST_TO_TEST = 4  # still trials; with fewer, even a perfect decoder might not beat chance


def summarise(
    data: CalibrationData, held_out: HeldOut, slider: Sequence[FalsePositiveTarget], default: int, n_rejected: int
) -> Evaluation:
    """`held_out` is the EEG's alone. Where muscles take part, the figures are of both together."""
    if not data.muscle:
        return _summary(data, held_out, slider, default, n_rejected)
    bursts = data.muscle.bursts(slider[default].rule.wait_s)
    joined = replace(_summary(data, with_muscle(held_out, data.muscle), slider, default, n_rejected), bursts=bursts)
    if joined.muscle_alone:
        return replace(joined, p_value=bursts.p_value, still_p_value=bursts.still_p_value)
    return replace(joined, eeg_alone=_summary(data, held_out, slider, default, n_rejected))


def _summary(
    data: CalibrationData, held_out: HeldOut, slider: Sequence[FalsePositiveTarget], default: int, n_rejected: int
) -> Evaluation:
    grid, predictions, rule = data.grid, held_out.predictions, slider[default].rule
    p_move, spans = predictions.p_move, rule.spans(grid, predictions)
    tpr, tnr = trial_rates(grid, p_move)
    times, by_time = accuracy_by_time(grid, p_move)
    controls, attempts = _peaks(grid, rule, predictions)
    roc_false, roc_hits = event_roc(controls, attempts)
    scores = tuple(trigger_score(grid, held_out.trigger_test, target) for target in slider)
    halved = held_out.from_half.known.any()
    return Evaluation(
        decoder=data.decoder.settings.name if data.decoder.ch_names else MUSCLE_ALONE,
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
        accuracy_uncleaned=accuracy(grid, held_out.uncleaned.p_move),
        gain_from_doubling=accuracy(grid, p_move) - accuracy(grid, held_out.from_half.p_move) if halved else None,
        p_value=wilcoxon_p(tpr - (1 - tnr)),
        chance=_chance(grid, held_out, rule) if held_out.shuffled else None,
        times=tuple(times.tolist()),
        accuracy_by_time=tuple(by_time.tolist()),
        mean_accuracy_rest=float(by_time[times <= _switch_s(grid)].mean()),
        mean_accuracy_move=float(by_time[times > _switch_s(grid)].mean()),
        roc_false=tuple(roc_false.tolist()),
        roc_hits=tuple(roc_hits.tolist()),
        auc=float(np.trapezoid(roc_hits, roc_false)),
        withheld_share=float(predictions.vetoed[spans.attempts].mean()) if spans.attempts.any() else 0.0,
        trigger=scores[default],
        slider=scores,
        grid=tuple(trigger_score(grid, held_out.trigger_test, target) for target in research_targets(data.decoder)),
        n_still_trials=int(grid.still.sum()),
        still_p_value=_above_still_trials(grid, p_move) if any_step(spans.stills).sum() >= FEWEST_TO_TEST else None,
        forward=held_out.trigger_test.forward,
    )


def scorable(grid: TrialGrid) -> Mask:
    """The trials that have both rest and movement to score."""
    return any_step(grid.rest) & any_step(grid.move)


def trial_rates(grid: TrialGrid, p_move: Values) -> tuple[Values, Values]:
    """Each trial's true-positive and true-negative rate."""
    rows = scorable(grid) & ~np.isnan(p_move).all(axis=1)
    detected, move, rest = p_move[rows] >= 0.5, grid.move[rows], grid.rest[rows]
    return (detected & move).sum(axis=1) / move.sum(axis=1), (~detected & rest).sum(axis=1) / rest.sum(axis=1)


def accuracy(grid: TrialGrid, p_move: Values) -> float:
    """The mean of the true-positive and the true-negative rate, over the trials that were predicted."""
    return float(np.mean(trial_rates(grid, p_move)))


def accuracy_by_time(grid: TrialGrid, p_move: Values, permuted: Mask | None = None) -> tuple[Values, Values]:
    """The share of trials that are classed rightly at each step, where most trials have one."""
    times = grid.offsets * grid.step_s
    counted = grid.during((-CURVE_FROM_S, grid.intervals.hit[1])) & grid.attempt[:, None]
    moving = np.broadcast_to(times > _switch_s(grid), p_move.shape)
    right = (p_move >= 0.5) == (moving if permuted is None else moving ^ permuted[:, None])
    shown = 2 * counted.sum(axis=0) >= scorable(grid).sum()
    return times[shown], (right & counted).sum(axis=0)[shown] / counted.sum(axis=0)[shown]


def event_roc(control_peaks: Values, attempt_peaks: Values) -> tuple[Values, Values]:
    """The shares of stretches with no attempt, and of attempts, that fire as the threshold falls."""
    thresholds = np.append(np.inf, np.unique(np.concatenate([control_peaks, attempt_peaks]))[::-1])[:, None]
    return (control_peaks >= thresholds).mean(axis=1), (attempt_peaks >= thresholds).mean(axis=1)


def _switch_s(grid: TrialGrid) -> float:
    """After this time the right answer is movement."""
    return grid.intervals.hit[0] + 1e-6


def wilcoxon_p(differences: Values) -> float:
    differing = differences[np.abs(differences) > 1e-9]
    if len(differing) == 0:
        return 1.0
    return float(
        wilcoxon(differing, alternative="greater", method="exact" if len(differing) < 25 else "asymptotic").pvalue
    )


def _above_still_trials(grid: TrialGrid, p_move: Values) -> float:
    """Mann and Whitney's p for a higher mean `p_move` in attempts than over the same time in still trials."""
    steps = grid.during(grid.intervals.move) & ~np.isnan(p_move)
    means = np.where(steps, p_move, 0).sum(axis=1) / np.maximum(steps.sum(axis=1), 1)
    attempts, stills = (means[rows & any_step(steps)] for rows in (grid.attempt, grid.still))
    return float(mannwhitneyu(attempts, stills, alternative="greater").pvalue) if len(stills) else 1.0


def _peaks(grid: TrialGrid, rule: Rule, predictions: Predictions) -> tuple[Values, Values]:
    """Of the stretches with no attempt, and of the attempts."""
    spans = rule.spans(grid, predictions)
    return rule.peaks(grid, predictions, spans.controls), rule.peaks(grid, predictions, spans.attempts)


def _chance(grid: TrialGrid, held_out: HeldOut, rule: Rule) -> Chance:
    rows = scorable(grid)
    accuracies, areas, correct, curves = [], [], [], []
    for found, permuted in zip(held_out.shuffled, held_out.permuted, strict=True):
        by_trial = np.mean(trial_rates(grid, found.p_move), axis=0)
        accuracies.append(np.where(permuted[rows & any_step(found.known)], 1 - by_trial, by_trial).mean())
        curves.append(accuracy_by_time(grid, found.p_move, permuted)[1])
        roc_false, roc_hits = event_roc(*_peaks(grid, rule, found))
        areas.append(np.trapezoid(roc_hits, roc_false))
        spans = rule.spans(grid, found)
        whole = (any_step(spans.rests) & any_step(spans.attempts))[:, None]
        at_rest, moving = rule.peaks(grid, found, spans.rests & whole), rule.peaks(grid, found, spans.attempts & whole)
        correct.append(
            ((moving >= moving[:, None]) & (at_rest < moving[:, None])).sum(axis=1).max(initial=0) / max(len(moving), 1)
        )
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
