"""Learning between blocks: refit on the visit so far, and adopt the result only if it is no worse."""

from dataclasses import replace

import numpy as np

from app.engine.calibration.loading import prepare_data, read_recordings
from app.engine.calibration.request import CalibrationRequest
from app.engine.calibration.results import Refit
from app.engine.calibration.run import request_targets, scores_by_block
from decoding.artifacts.contamination import check_contamination
from decoding.decoders.base import decoder_class
from decoding.errors import InputError
from decoding.evaluation.promise import operating_points
from decoding.evaluation.refit import current_performance, refitted_performance
from decoding.evaluation.thresholds import Thresholds
from decoding.evaluation.trainer import FoldTrainer
from decoding.model import Model
from decoding.progress import Progress, no_progress, portion

FEWEST_NEW_ATTEMPTS = 4
KEPT = "The detection stays as it was"


def refit(request: CalibrationRequest, current: Model, progress: Progress = no_progress) -> Refit:
    """`request` is the one that made `current`, with the training blocks so far added to its files, the newest last.

    The artifact limits, the verdict and the promised figures stay those of the calibration. The limits must not loosen
    as the patient tires, and trials that the device cut short cannot give a fair count of hits.
    """
    if current.muscles:
        return Refit(None, f"{KEPT}: it follows the muscle's resting level by itself, and does not learn from blocks.")
    try:
        return _refit(request, current, progress)
    except InputError as error:  # therapy goes on with what there is
        return Refit(None, f"{KEPT}. {error}")


def _refit(request: CalibrationRequest, current: Model, progress: Progress) -> Refit:
    recordings = read_recordings(request, portion(progress, 0, 0.2))
    data, _ = prepare_data(recordings, request)
    targets, default = request_targets(request, data)
    point = current.operating_points[current.default_point]
    same_rule = len(targets) == len(current.operating_points) and targets[default].rule.sums == (
        point.bound is not None
    )
    if (data.decoder.settings, data.decoder.ch_names) != (current.settings, current.ch_names) or not same_rule:
        return Refit(None, f"{KEPT}: the working electrodes or the settings are not those of the calibration.")
    grid = data.grid
    last = grid.block[grid.attempt].max()
    newest = grid.block == last
    if grid.blocks[last].name != request.files[-1].name or (newest & grid.attempt).sum() < FEWEST_NEW_ATTEMPTS:
        return Refit(None, f"{KEPT}: the last block had too few attempts to learn from.")
    progress(0.2, "Learning from the last block")
    data.artifact_settings = replace(data.artifact_settings, fixed=current.cleaning)
    final = FoldTrainer(data, np.ones_like(newest))
    running = decoder_class(current.decoder_name)(current.settings, current.ch_names, current.arrays)
    before = current_performance(final, running, Thresholds(point.threshold, point.bound), newest, targets[default])
    after = refitted_performance(data, newest, targets[default])
    if not after.no_worse_than(before):
        return Refit(None, f"{KEPT}: learning from the last block did not improve it.")
    progress(0.8, "Checking that the brain drives it")
    scores = scores_by_block(grid, after.predictions.p_move)[last]
    if (found := check_contamination([grid.blocks[last]], current.cleaning, [scores])).rests_on_artifacts:
        return Refit(None, f"{KEPT}: in the last block {found.cause}.")
    decoder = final.fit()
    points = operating_points(final.thresholds(targets), current.operating_points)
    model = replace(current, arrays=decoder.arrays, operating_points=points, features=tuple(decoder.feature_use()))
    return Refit(model, "The detection has learned from the last block.")
