"""What the window hands to a Job. The slow imports then happen in the job's process, not in the window's."""

from functools import cache
from typing import TYPE_CHECKING

from app.engine.calibration.request import CalibrationRequest, Comparison
from app.engine.calibration.results import N_CHOICES, Calibration, Refit
from decoding.evaluation.results import Contender
from decoding.model import Model
from decoding.progress import Progress, no_progress

if TYPE_CHECKING:
    from app.engine.recordings.blocks import BlockOpener


@cache
def _opener() -> "BlockOpener":
    """One for the process, so that a Worker's next job finds the blocks of its last one filtered."""
    from app.engine.recordings.blocks import BlockOpener

    return BlockOpener()


def prepare_calibration(request: CalibrationRequest) -> None:
    from app.engine.calibration.run import read_ahead

    read_ahead(request, _opener())


def run_calibration(request: CalibrationRequest, progress: Progress) -> Calibration:
    from app.engine.calibration.run import calibrate

    return calibrate(request, progress, _opener())


def run_alternative(request: CalibrationRequest, progress: Progress) -> Calibration:
    """For one of several triggers that are scored on the same trials, which allows for the luck of the best."""
    from app.engine.calibration.loading import read_recordings
    from app.engine.calibration.run import calibrate_on

    return calibrate_on(read_recordings(request, no_progress, _opener()), request, progress, N_CHOICES)


def run_other_hemispheres(calibration: Calibration, request: CalibrationRequest, progress: Progress) -> Calibration:
    from app.engine.calibration.loading import read_recordings
    from app.engine.calibration.run import with_other_hemispheres

    return with_other_hemispheres(calibration, read_recordings(request, no_progress, _opener()), request, progress)


def run_refit(request: CalibrationRequest, current: Model, progress: Progress) -> Refit:
    from app.engine.calibration.refit import refit

    return refit(request, current, progress)


def run_comparison(request: CalibrationRequest, what: Comparison, progress: Progress) -> tuple[Contender, ...]:
    from app.engine.calibration.run import compare

    return compare(request, what, progress)
