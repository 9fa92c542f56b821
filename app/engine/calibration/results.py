"""What calibration hands back to the window. Cheap to import."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from decoding.artifacts.findings import Contamination
from decoding.channels import Hemisphere
from decoding.evaluation.results import Evaluation
from decoding.model import Model

CLEARLY_BETTER = 0.15  # in hits less mistakes, after allowing for luck
N_CHOICES = 3  # an alternative trigger is promised as if it were the best of so many


@dataclass(frozen=True)
class Calibration:
    model: Model
    evaluation: Evaluation
    contamination: Contamination
    n_clean_trials: int
    more_blocks_would_help: bool
    a_few_trials_would_do: bool = False  # the verdict is in doubt, and less than a block would settle it
    other_hemispheres: Mapping[Hemisphere, "Calibration"] = field(default_factory=dict)  # where they are worth a look

    @property
    def another_hemisphere_might_help(self) -> bool:
        room = not self.model.verdict.ready or self.evaluation.trigger.margin <= 1 - 2 * CLEARLY_BETTER
        return room and self.model.settings.hemisphere != "both"


@dataclass(frozen=True)
class Refit:
    """What came of learning from a training block."""

    model: Model | None  # None where the current one stays
    outcome: str  # one sentence for the therapist
