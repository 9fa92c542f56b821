"""What calibration hands back to the window. Cheap to import."""

from dataclasses import dataclass

from decoding.artifacts.findings import Contamination
from decoding.evaluation.results import Evaluation
from decoding.model import Model


@dataclass(frozen=True)
class Calibration:
    model: Model
    evaluation: Evaluation
    contamination: Contamination
    n_clean_trials: int
    more_blocks_would_help: bool
