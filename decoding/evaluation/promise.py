"""From today's test to what the therapist is promised."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf

from decoding.evaluation.crossval import TriggerTest
from decoding.evaluation.results import Evaluation, TriggerScore
from decoding.evaluation.thresholds import FalsePositiveTarget, Thresholds
from decoding.evaluation.trainer import FoldTrainer
from decoding.evaluation.trigger_scores import pooled, trigger_score
from decoding.evaluation.verdict import follows_the_attempt
from decoding.model import OperatingPoint, log_odds

# The best of three estimates from the same trials is too high by about this many standard errors: 0.85 for
# independent ones, less since they share about half of their error.
BEST_OF_THREE = 0.6


def weigh_with_earlier_visits(
    evaluation: Evaluation, final: FoldTrainer, targets: Sequence[FalsePositiveTarget], thresholds: Sequence[Thresholds]
) -> Evaluation:
    """Earlier visits steady the figures of a short calibration, but never count for more than today's trials.

    They are weighed in only where today's trials agree that it works, so they cannot hide a bad day.
    """
    if not final.data.earlier:
        return evaluation
    if evaluation.eeg_alone:  # they can speak for the EEG, but the electrodes on the muscle lay elsewhere then
        eeg_alone = weigh_with_earlier_visits(evaluation.eeg_alone, final, targets, thresholds)
        return replace(evaluation, eeg_alone=eeg_alone)
    grids = [visit.grid for visit in final.data.earlier]
    tests = [
        TriggerTest(
            found, {target: [chosen] * len(grid.rows) for target, chosen in zip(targets, thresholds, strict=True)}
        )
        for grid, found in zip(grids, final.predict_earlier_visits(), strict=True)
    ]
    earlier = [
        pooled([trigger_score(grid, test, target) for grid, test in zip(grids, tests, strict=True)][::-1])
        for target in targets
    ]
    evaluation = replace(evaluation, earlier=earlier[_default(evaluation)])
    same_kind = (earlier[0].still_trigger_rate is None) == (evaluation.trigger.still_trigger_rate is None)
    if not (same_kind and follows_the_attempt(evaluation)):
        return evaluation
    weighed = [
        pooled([today, before], [1, min(1, today.n_attempts / max(before.n_attempts, 1))])
        for today, before in zip(evaluation.slider, earlier, strict=True)
    ]
    return _with_slider(evaluation, weighed)


def allow_for_choosing(evaluation: Evaluation) -> Evaluation:
    """Whichever of several hemispheres scores best was partly lucky, so its hits are promised lower."""
    if evaluation.n_choices == 1:
        return evaluation

    def lowered(score: TriggerScore) -> TriggerScore:
        return replace(score, hit_rate=max(0.0, score.hit_rate - BEST_OF_THREE * score.margin_standard_error))

    return _with_slider(evaluation, [lowered(score) for score in evaluation.slider])


def operating_points(
    thresholds: Sequence[Thresholds], scores: Sequence[TriggerScore | OperatingPoint]
) -> tuple[OperatingPoint, ...]:
    """The slider, on which no position is stricter than the one before it."""
    points, threshold, bound = [], 1.0, inf
    for chosen, score in zip(thresholds, scores, strict=True):
        threshold, bound = min(threshold, chosen.threshold), min(bound, chosen.within_cue)
        margin = None if chosen.bound is None else bound - log_odds(threshold)
        rates = (score.hit_rate, score.false_trigger_rate, score.delay_s, score.still_trigger_rate)
        points.append(OperatingPoint(threshold, score.consecutive, *rates, score.n_attempts, score.n_controls, margin))
    return tuple(points)


def _default(evaluation: Evaluation) -> int:
    return evaluation.slider.index(evaluation.trigger)


def _with_slider(evaluation: Evaluation, slider: Sequence[TriggerScore]) -> Evaluation:
    return replace(evaluation, slider=tuple(slider), trigger=slider[_default(evaluation)])
