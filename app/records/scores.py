"""Clinical assessments."""

from dataclasses import dataclass
from typing import Literal, Self

from pydantic import model_validator

from paradigms.dates import TypedDate
from paradigms.documents import Section

Scale = Literal["fugl-meyer-upper-limb", "arat", "box-and-block", "modified-ashworth", "cfma"]
FUGL_MEYER: Scale = "fugl-meyer-upper-limb"


@dataclass(frozen=True)
class ScaleDefinition:
    name: str
    description: str
    highest: int
    out_of_highest: bool = True  # a score reads "23 of 66"
    grades: tuple[float, ...] = ()  # where they are not the whole numbers from 0

    def allows(self, value: float) -> bool:
        return value in (self.grades or range(self.highest + 1))

    def written(self, value: float) -> str:
        """The Modified Ashworth grade 1+ is stored as 1.5."""
        return f"{int(value)}{'+' if value % 1 else ''}"

    def in_words(self, value: float) -> str:
        return f"{self.written(value)} of {self.highest}" if self.out_of_highest else self.written(value)


SCALES: dict[Scale, ScaleDefinition] = {
    FUGL_MEYER: ScaleDefinition("Fugl-Meyer", "The upper limb's motor score, from 0 to 66. Higher is better.", 66),
    "arat": ScaleDefinition("ARAT", "The Action Research Arm Test, from 0 to 57. Higher is better.", 57),
    "box-and-block": ScaleDefinition(
        "Box and Block", "Blocks moved in 60 seconds, from 0 to 150. More is better.", 150, out_of_highest=False
    ),
    "modified-ashworth": ScaleDefinition(
        "Modified Ashworth",
        "Muscle tone, from 0 to 4. Lower is better. Grade the same muscles each time.",
        4,
        out_of_highest=False,
        grades=(0, 1, 1.5, 2, 3, 4),
    ),
    "cfma": ScaleDefinition(
        "cFMA", "Fugl-Meyer of hand and arm without coordination and reflexes, from 0 to 54. Higher is better.", 54
    ),
}


class Score(Section):
    day: TypedDate
    value: int | float
    scale: Scale = FUGL_MEYER

    @model_validator(mode="after")
    def _on_its_scale(self) -> Self:
        if not self.definition.allows(self.value):
            raise ValueError(f"{self.value} is not a {self.definition.name} score")
        return self

    @property
    def definition(self) -> ScaleDefinition:
        return SCALES[self.scale]

    @property
    def in_words(self) -> str:
        return self.definition.in_words(self.value)
