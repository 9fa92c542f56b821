"""Calibration and its comparisons, as the wizard and the command line run them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import get_args

import numpy as np

from app.engine.calibration.loading import Recordings, prepare_data, read_recordings
from app.engine.calibration.request import COMPARED_WINDOWS_S, CalibrationRequest, Comparison
from app.engine.calibration.results import Calibration
from decoding.artifacts.contamination import Scores, check_contamination
from decoding.artifacts.kinds import RejectMethod
from decoding.channels import Hemisphere
from decoding.decoders.base import Decoder
from decoding.decoders.settings import DECODERS
from decoding.errors import InputError
from decoding.evaluation.crossval import N_SHUFFLES, HeldOut, cross_validate
from decoding.evaluation.results import Contender, Evaluation
from decoding.evaluation.scores import summarise
from decoding.evaluation.thresholds import GRID, FalsePositiveTarget, slider_targets
from decoding.evaluation.trainer import FoldTrainer
from decoding.evaluation.trial_grid import TrialGrid
from decoding.evaluation.verdict import reach_verdict
from decoding.model import Model, OperatingPoint
from decoding.progress import Progress, no_progress, portion

__all__ = ["Calibration", "calibrate", "calibrate_on", "compare", "quick_evaluation"]


def calibrate(request: CalibrationRequest, progress: Progress = no_progress) -> Calibration:
    """Cross-validate, train on everything, and reach a verdict."""
    recordings = read_recordings(request, portion(progress, 0, 0.1))
    return calibrate_on(recordings, request, portion(progress, 0.1, 1))


def calibrate_on(recordings: Recordings, request: CalibrationRequest, progress: Progress = no_progress) -> Calibration:
    final, held_out, evaluation = _evaluate(recordings, request, portion(progress, 0, 0.85), N_SHUFFLES)
    progress(0.85, "Training on all the trials")
    decoder, (targets, default) = final.fit(), _targets(request, final.data.decoder)
    thresholds = np.minimum.accumulate(final.thresholds(targets)).tolist()
    progress(0.95, "Checking that the brain drives it")
    contamination = check_contamination(recordings.blocks, final.cleaning, _scores_by_block(final.grid, held_out))
    n_clean = evaluation.n_trials - evaluation.n_rejected
    n_earlier = sum(int(visit.screening.clean_trials.sum()) for visit in final.data.earlier)
    has_quiet_rest, anticipates = bool(final.grid.quiet.any()), decoder.anticipates and final.grid.self_paced
    verdict, more = reach_verdict(evaluation, contamination, n_clean + n_earlier, has_quiet_rest, anticipates)
    model = Model(
        settings=decoder.settings,
        ch_names=decoder.ch_names,
        sfreq=min(block.layout.sfreq for block in recordings.blocks),
        window_s=decoder.window_s,
        step_s=decoder.step_s,
        arrays=decoder.arrays,
        cleaning=final.cleaning,
        operating_points=tuple(
            OperatingPoint(threshold, score.consecutive, score.hit_rate, score.false_trigger_rate, score.delay_s)
            for threshold, score in zip(thresholds, evaluation.slider, strict=True)
        ),
        default_point=default,
        verdict=verdict,
        accuracy=evaluation.accuracy,
        chance=evaluation.chance.accuracy if evaluation.chance else 0.5,
        features=tuple(decoder.feature_use()),
        patient=request.patient,
        simulated=any(block.simulated for visit in (recordings.blocks, *recordings.earlier) for block in visit),
    )
    return Calibration(model, evaluation, contamination, n_clean, more)


def quick_evaluation(
    recordings: Recordings, request: CalibrationRequest, progress: Progress = no_progress
) -> Evaluation:
    """The same scores as a calibration's, without the shuffles that measure chance and without a model."""
    return _evaluate(recordings, request, progress, n_shuffles=0)[2]


def compare(request: CalibrationRequest, what: Comparison, progress: Progress = no_progress) -> tuple[Contender, ...]:
    """Change one choice at a time, on the same trials and folds."""
    recordings = read_recordings(request, portion(progress, 0, 0.05))
    variants = list(_variants(request, what))
    contenders = []
    for index, (label, variant) in enumerate(variants):
        part = portion(progress, 0.05 + 0.95 * index / len(variants), 0.05 + 0.95 * (index + 1) / len(variants))
        try:
            contenders.append(Contender(label, quick_evaluation(recordings, variant, _named(part, label))))
        except InputError as error:
            contenders.append(Contender(label, None, str(error)))
    return tuple(contenders)


def _evaluate(
    recordings: Recordings, request: CalibrationRequest, progress: Progress, n_shuffles: int
) -> tuple[FoldTrainer, HeldOut, Evaluation]:
    progress(0, "Looking for artifacts")
    data, notes = prepare_data(recordings, request)
    targets, default = _targets(request, data.decoder)
    all_targets = list(dict.fromkeys([*targets, *GRID]))
    final = FoldTrainer(data, np.ones_like(data.grid.attempt))  # first, so that the folds find the blocks filtered
    held_out = cross_validate(data, all_targets, portion(progress, 0.1, 1), n_shuffles, request.leave_one_trial_out)
    n_rejected = int((data.grid.attempt & ~final.screening.clean_trials).sum())
    evaluation = summarise(data, held_out, targets, default, n_rejected)
    return final, held_out, replace(evaluation, notes=(*notes, *final.cleaning.unchecked))


def _targets(request: CalibrationRequest, decoder: Decoder) -> tuple[list[FalsePositiveTarget], int]:
    return slider_targets(decoder, request.false_positive_rate, request.consecutive)


def _scores_by_block(grid: TrialGrid, held_out: HeldOut) -> list[Scores]:
    times = grid.time + np.array([row.trial.start for row in grid.rows])[:, None]
    cells = [grid.inside & (grid.block == index)[:, None] for index in range(len(grid.blocks))]
    return [(times[own], held_out.p_move[own]) for own in cells]


def _named(progress: Progress, label: str) -> Progress:
    return lambda share, stage: progress(share, f"{label}: {stage.lower()}")


def _variants(request: CalibrationRequest, what: Comparison) -> Iterator[tuple[str, CalibrationRequest]]:
    match what:
        case "decoder":
            plain = replace(request, window_s=None, classifier="lda", band="both")
            yield from (
                (name, request if name == request.decoder else replace(plain, decoder=name)) for name in DECODERS
            )
        case "hemisphere":
            yield from ((side, replace(request, hemisphere=side)) for side in get_args(Hemisphere))
        case "window":
            if DECODERS[request.decoder].window_s is None:
                raise InputError(f"{request.decoder} searches for its own window length: compare something else.")
            yield from ((f"{length:g} s", replace(request, window_s=length)) for length in COMPARED_WINDOWS_S)
        case "reject":
            yield from ((method, replace(request, reject=method)) for method in get_args(RejectMethod))
