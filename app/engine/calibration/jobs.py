"""What the window hands to a Job. The slow imports then happen in the job's process, not in the window's."""

from app.engine.calibration.request import CalibrationRequest, Comparison
from app.engine.calibration.results import Calibration
from decoding.evaluation.results import Contender
from decoding.progress import Progress


def run_calibration(request: CalibrationRequest, progress: Progress) -> Calibration:
    from app.engine.calibration.run import calibrate

    return calibrate(request, progress)


def run_comparison(request: CalibrationRequest, what: Comparison, progress: Progress) -> tuple[Contender, ...]:
    from app.engine.calibration.run import compare

    return compare(request, what, progress)
