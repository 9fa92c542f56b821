"""A patient, known only by a code."""

import unicodedata
from datetime import date
from typing import Any, Literal, Self
from uuid import uuid4

from pydantic import Field, ValidationError, field_validator, model_validator

from app.records.names import label_for
from app.records.prescription import Prescription, TherapyChoice
from app.records.scores import Scale, Score
from app.records.versions import GrowingDocument
from decoding.channels import Hemisphere, Side, opposite
from decoding.errors import InputError
from paradigms.dates import TypedDate
from paradigms.documents import Section, first_problem
from paradigms.view_settings import ViewSettings

UNASSIGNED_CODE = "Unassigned"
MAX_CODE_LENGTH = 40
MAX_DIAGNOSIS_LENGTH = 500
MAX_NOTES_LENGTH = 100_000

AgeBand = Literal["under 30", "30-39", "40-49", "50-59", "60-69", "70-79", "80 or over"]
Sex = Literal["female", "male", "other"]
LesionType = Literal["subcortical", "cortical", "cortical and subcortical", "brainstem", "spinal", "other"]


class Background(Section):
    """The patient as the papers describe theirs. All of it is optional."""

    age_band: AgeBand | None = None
    sex: Sex | None = None
    onset: TypedDate | None = None  # only its month counts; unlike a time since onset, it stays true
    lesion_type: LesionType | None = None

    def months_since_onset(self, day: date) -> int | None:
        if not self.onset:
            return None
        months = 12 * (day.year - self.onset.year) + day.month - self.onset.month
        return months if months >= 0 else None


class Patient(GrowingDocument):
    format_version: int = 2  # 1 had no plan, trigger or background, only Fugl-Meyer scores, and always a lesion side
    code: str
    affected_arm: Side
    lesion_side: Side | None  # None where the lesion is in neither hemisphere, as after a spinal injury
    diagnosis: str = Field(default="", max_length=MAX_DIAGNOSIS_LENGTH)
    notes: str = Field(default="", max_length=MAX_NOTES_LENGTH)
    prescription: Prescription = Prescription()
    view: ViewSettings = ViewSettings()
    scores: tuple[Score, ...] = ()
    archived: bool = False
    practice: bool = False  # nobody real: for trying the program with the simulator
    uid: str = Field(default_factory=lambda: uuid4().hex)  # tells apart two people given one code on two computers
    background: Background = Background()

    @field_validator("code")
    @classmethod
    def _one_short_line(cls, code: str) -> str:
        code = tidy_code(code)
        if not 0 < len(code) <= MAX_CODE_LENGTH:
            raise ValueError(f"It must have 1 to {MAX_CODE_LENGTH} characters")
        return code

    @field_validator("scores")
    @classmethod
    def _oldest_first(cls, scores: tuple[Score, ...]) -> tuple[Score, ...]:
        return tuple(sorted(scores, key=lambda score: score.day))

    @model_validator(mode="after")
    def _dose_is_their_own(self) -> Self:
        owner = (self.prescription.device or {}).get("patient")
        if owner and owner != self.code:
            raise ValueError(f"The device settings were made for patient {owner}, not {self.code}")
        return self

    @property
    def label(self) -> str:
        """What follows `sub-` in file names."""
        return label_for(self.code)

    @property
    def is_unassigned(self) -> bool:
        """It only files the runs that had no patient, so its sides mean nothing."""
        return self.uid == UNASSIGNED_CODE

    @property
    def decoded_hemisphere(self) -> Hemisphere:
        match self.prescription.hemisphere:
            case "ipsilesional" if self.lesion_side:
                return self.lesion_side
            case "contralesional" if self.lesion_side:
                return opposite(self.lesion_side)
            case "left" | "right" as side:
                return side
        return "both"

    def scores_on(self, scale: Scale) -> list[Score]:
        """Oldest first."""
        return [score for score in self.scores if score.scale == scale]

    @classmethod
    def checked(cls, **fields: Any) -> Self:
        """Like the constructor, but a wrong value raises InputError."""
        try:
            return cls.model_validate(fields)
        except ValidationError as error:
            raise InputError(f"In the patient's record, {first_problem(error)}: correct it.") from None

    def changed(self, **changes: Any) -> Self:
        return self.checked(**(dict(self) | changes))

    def prescribed(self, **changes: Any) -> Self:
        """With these fields of the prescription changed."""
        return self.changed(prescription=dict(self.prescription) | changes)

    def with_device(self, profile: dict[str, Any] | None) -> Self:
        return self.prescribed(device=profile)

    def with_choice(self, choice: TherapyChoice) -> Self:
        """With a prescription that carries a visit's choice on to the next."""
        hemisphere: str = choice.hemisphere or self.prescription.hemisphere
        if self.lesion_side and hemisphere in ("left", "right"):
            hemisphere = "ipsilesional" if hemisphere == self.lesion_side else "contralesional"
        return self.prescribed(hemisphere=hemisphere, trigger=choice.trigger)

    def matches(self, search: str) -> bool:
        """Whether every word of the search is in the code, the diagnosis or the notes."""
        text = unicodedata.normalize("NFC", f"{self.code} {self.diagnosis} {self.notes}").casefold()
        return all(word in text for word in tidy_code(search).casefold().split())


def tidy_code(code: str) -> str:
    """One line without stray spaces or invisible characters, so that codes that look alike are alike."""
    visible = "".join(c for c in code if c.isspace() or unicodedata.category(c) not in ("Cc", "Cf", "Cs"))
    return " ".join(unicodedata.normalize("NFC", visible).split())
