"""Calibration and its comparisons, as the wizard and the command line run them."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import get_args

import numpy as np

from app.engine.calibration.loading import (
    MAX_EARLIER_BLOCKS,
    Recordings,
    filter_for_every_hemisphere,
    prepare_data,
    read_recordings,
)
from app.engine.calibration.request import CalibrationRequest, Comparison
from app.engine.calibration.results import CLEARLY_BETTER, N_CHOICES, Calibration
from app.engine.calibration.variants import Variant, variants
from app.engine.recordings.blocks import BlockOpener
from decoding.artifacts.contamination import Scores, check_contamination
from decoding.channels import Hemisphere
from decoding.decoders.base import Decoder, decoder_class
from decoding.errors import InputError
from decoding.evaluation.calibration_data import CalibrationData
from decoding.evaluation.cleaning_controls import NO_CONTROL, CleaningControl, mean_of_draws
from decoding.evaluation.crossval import N_SHUFFLES, HeldOut, cross_validate
from decoding.evaluation.planning import score_planning
from decoding.evaluation.predictions import Values
from decoding.evaluation.promise import allow_for_choosing, operating_points, weigh_with_earlier_visits
from decoding.evaluation.results import Contender, Evaluation
from decoding.evaluation.scores import summarise
from decoding.evaluation.thresholds import FalsePositiveTarget, Thresholds, research_targets, slider_targets
from decoding.evaluation.trainer import FoldTrainer
from decoding.evaluation.trial_grid import TrialGrid
from decoding.evaluation.verdict import reach_verdict
from decoding.model import Model, Verdict
from decoding.positions import scalp_positions
from decoding.progress import Progress, no_progress, portion

__all__ = ["Calibration", "calibrate", "calibrate_on", "compare", "quick_evaluation", "with_other_hemispheres"]


def calibrate(
    request: CalibrationRequest, progress: Progress = no_progress, opener: BlockOpener | None = None
) -> Calibration:
    """Cross-validate, train on everything, and reach a verdict."""
    recordings = read_recordings(request, portion(progress, 0, 0.1), opener)
    if not request.try_other_hemispheres or request.hemisphere == "both":
        return calibrate_on(recordings, request, portion(progress, 0.1, 1))
    filter_for_every_hemisphere(recordings, request)
    calibration = calibrate_on(recordings, request, portion(progress, 0.1, 0.4))
    return with_other_hemispheres(calibration, recordings, request, portion(progress, 0.4, 1))


def calibrate_on(
    recordings: Recordings, request: CalibrationRequest, progress: Progress = no_progress, n_choices: int = 1
) -> Calibration:
    """The whole of a calibration. `n_choices` is how many like it the best will be picked from."""
    # Trials: lay the decoder's steps out, a row for each trial.
    progress(0, "Looking for artifacts")
    data, notes = prepare_data(recordings, request)
    # Clean, and features: learn the artifact limits, and describe each frame.
    final = FoldTrainer(data, np.ones_like(data.grid.attempt))
    # Folds: do all of this again without each part of the trials, and test on that part.
    targets, default = request_targets(request, data)
    fit_on_everything = cache(lambda: (final.fit(), final.thresholds(targets)))
    held_out, evaluation = _test(final, request, notes, portion(progress, 0.1, 0.85), N_SHUFFLES, fit_on_everything)
    # Threshold: fit on everything, and let through the chosen share of still trials.
    progress(0.85, "Training on all the trials")
    decoder, thresholds = fit_on_everything()
    eeg_alone = evaluation.eeg_alone and replace(evaluation.eeg_alone, n_choices=n_choices)
    evaluation = replace(evaluation, n_choices=n_choices, eeg_alone=eeg_alone)
    evaluation = weigh_with_earlier_visits(evaluation, final, targets, thresholds)
    evaluation = allow_for_choosing(evaluation)
    # Verdict: is it good enough, and is it the brain?
    progress(0.95, "Checking what drives it")
    contamination = check_contamination(
        recordings.blocks, final.cleaning, scores_by_block(data.grid, held_out.predictions.p_move)
    )
    n_clean = evaluation.n_trials - evaluation.n_rejected
    n_earlier = sum(int(visit.screening.clean_trials.sum()) for visit in data.earlier)
    anticipates = decoder.anticipates and data.grid.self_paced
    verdict, more = reach_verdict(
        evaluation, contamination, n_clean + n_earlier, bool(data.grid.quiet.any()), anticipates
    )
    model = _model(final, decoder, thresholds, default, evaluation, verdict, request)
    return Calibration(model, evaluation, contamination, n_clean, more != "none", more == "a few")


def read_ahead(request: CalibrationRequest, opener: BlockOpener) -> None:
    """Take a calibration's first steps on the blocks so far, so that `opener` keeps all that has been filtered."""
    if not request.files:
        request = replace(request, files=request.earlier_files[-MAX_EARLIER_BLOCKS:], earlier_files=())
    scalp_positions()
    with suppress(InputError):  # the calibration itself will say so
        decoder_class(request.decoder)
        recordings = read_recordings(request, no_progress, opener)
        filter_for_every_hemisphere(recordings, request)
        data, _ = prepare_data(recordings, request)
        FoldTrainer(data, np.ones_like(data.grid.attempt))


def with_other_hemispheres(
    calibration: Calibration, recordings: Recordings, request: CalibrationRequest, progress: Progress = no_progress
) -> Calibration:
    """Add the other two choices, from the same trials, if this one is not ready or one of them is clearly better."""
    if not calibration.another_hemisphere_might_help:
        return calibration
    filter_for_every_hemisphere(recordings, request)
    sides: list[Hemisphere] = [side for side in get_args(Hemisphere) if side != request.hemisphere]
    others = {}
    for index, side in enumerate(sides):
        part = _named(portion(progress, index / 2, (index + 1) / 2), "Both sides" if side == "both" else "Other side")
        with suppress(InputError):  # the cap may have no electrode there
            others[side] = calibrate_on(recordings, replace(request, hemisphere=side), part, N_CHOICES)
    to_beat = calibration.evaluation.trigger.margin + CLEARLY_BETTER
    better = any(each.model.verdict.ready and each.evaluation.trigger.margin >= to_beat for each in others.values())
    return (
        replace(calibration, other_hemispheres=others) if better or not calibration.model.verdict.ready else calibration
    )


def quick_evaluation(
    recordings: Recordings,
    request: CalibrationRequest,
    progress: Progress = no_progress,
    control: CleaningControl = NO_CONTROL,
) -> Evaluation:
    """The same scores as a calibration's, without the shuffles that measure chance and without a model."""
    progress(0, "Looking for artifacts")
    data, notes = prepare_data(recordings, request, control)
    final = FoldTrainer(data, np.ones_like(data.grid.attempt))
    return _test(final, request, notes, portion(progress, 0.1, 1), n_shuffles=0)[1]


def compare(request: CalibrationRequest, what: Comparison, progress: Progress = no_progress) -> tuple[Contender, ...]:
    """Change one choice at a time, on the same trials and folds, or take each exercise's trials by themselves."""
    tried = variants(read_recordings(request, portion(progress, 0, 0.05)), request, what)
    edges = np.linspace(0.05, 1, len(tried) + 1).tolist()
    return tuple(
        _contender(variant, _named(portion(progress, start, stop), variant.label))
        for variant, (start, stop) in zip(tried, pairwise(edges), strict=True)
    )


def request_targets(request: CalibrationRequest, data: CalibrationData) -> tuple[list[FalsePositiveTarget], int]:
    """The slider's positions, and which is the default."""
    return slider_targets(data.decoder, request.false_positive_rate, request.consecutive, not data.grid.self_paced)


def scores_by_block(grid: TrialGrid, p_move: Values) -> list[Scores]:
    """Each block's steps, as their times in the block and their `p_move`."""
    times = grid.time_in_block
    cells = [grid.inside & (grid.block == index)[:, None] for index in range(len(grid.blocks))]
    return [(times[own], p_move[own]) for own in cells]


def _test(
    final: FoldTrainer,
    request: CalibrationRequest,
    notes: Sequence[str],
    progress: Progress,
    n_shuffles: int,
    other_work: Callable[[], object] = lambda: None,
) -> tuple[HeldOut, Evaluation]:
    data = final.data
    targets, default = request_targets(request, data)
    all_targets = list(dict.fromkeys([*targets, *research_targets(data.decoder)]))
    held_out = cross_validate(data, all_targets, progress, n_shuffles, request.leave_one_trial_out, other_work)
    n_rejected = int((data.grid.attempt & ~final.screening.clean_trials).sum())
    evaluation = summarise(data, held_out, targets, default, n_rejected)
    planning = score_planning(data.decoder, data.grid, held_out.trigger_test)
    return held_out, replace(evaluation, notes=(*notes, *final.cleaning.unchecked), planning=planning)


def _model(
    final: FoldTrainer,
    decoder: Decoder,
    thresholds: Sequence[Thresholds],
    default: int,
    evaluation: Evaluation,
    verdict: Verdict,
    request: CalibrationRequest,
) -> Model:
    grids = (final.grid, *(visit.grid for visit in final.data.earlier))
    return Model(
        settings=decoder.settings,
        ch_names=decoder.ch_names,
        sfreq=final.grid.lowest_sfreq,
        window_s=decoder.window_s,
        step_s=decoder.step_s,
        arrays=decoder.arrays,
        cleaning=final.cleaning,
        operating_points=operating_points(thresholds, evaluation.slider),
        default_point=default,
        verdict=verdict,
        accuracy=evaluation.accuracy,
        chance=evaluation.chance.accuracy if evaluation.chance else 0.5,
        features=tuple(decoder.feature_use()),
        patient=request.patient,
        simulated=any(block.simulated for grid in grids for block in grid.blocks),
        signal=request.signal,
        muscles=final.data.muscle.muscles if final.data.muscle else (),
    )


def _named(progress: Progress, label: str) -> Progress:
    return lambda share, stage: progress(share, f"{label}: {stage.lower()}")


def _contender(variant: Variant, progress: Progress) -> Contender:
    if variant.problem:
        return Contender(variant.label, None, variant.problem)
    n = len(variant.controls)
    try:
        draws = [
            quick_evaluation(variant.recordings, variant.request, portion(progress, i / n, (i + 1) / n), control)
            for i, control in enumerate(variant.controls)
        ]
    except InputError as error:
        return Contender(variant.label, None, str(error))
    return Contender(variant.label, mean_of_draws(draws), n_draws=n)
