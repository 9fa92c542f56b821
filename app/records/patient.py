"""A patient, known only by a code."""

import unicodedata
from datetime import date
from typing import Any, Literal, Self
from uuid import uuid4

from pydantic import Field, ValidationError, field_validator, model_validator

from app.records.names import label_for
from decoding.channels import Hemisphere, Side, opposite
from decoding.errors import InputError
from paradigms.documents import Document, Section, first_problem
from paradigms.view_settings import ViewSettings

UNASSIGNED_CODE = "Unassigned"
MAX_CODE_LENGTH = 40
MAX_DIAGNOSIS_LENGTH = 500
MAX_NOTES_LENGTH = 100_000
MAX_TRIALS = 200
FUGL_MEYER_MAX = 66  # the motor part for the upper limb: 33 items of 0 to 2 points

PrescribedHemisphere = Literal["ipsilesional", "contralesional", "both"]


class Score(Section):
    day: date
    value: int = Field(ge=0, le=FUGL_MEYER_MAX)
    scale: Literal["fugl-meyer-upper-limb"] = "fugl-meyer-upper-limb"


class Prescription(Section):
    protocol: str = "grasp"  # a built-in name, or the path of a protocol file
    hemisphere: PrescribedHemisphere = "ipsilesional"
    trials: int | None = Field(
        default=None, ge=1, le=MAX_TRIALS
    )  # in each training block; None leaves it to the protocol
    device: dict[str, Any] | None = None  # a device profile, with the dose


class Patient(Document):
    code: str
    affected_arm: Side
    lesion_side: Side
    diagnosis: str = Field(default="", max_length=MAX_DIAGNOSIS_LENGTH)
    notes: str = Field(default="", max_length=MAX_NOTES_LENGTH)
    prescription: Prescription = Prescription()
    view: ViewSettings = ViewSettings()
    scores: tuple[Score, ...] = ()
    archived: bool = False
    practice: bool = False  # nobody real: for trying the program with the simulator
    uid: str = Field(default_factory=lambda: uuid4().hex)  # tells apart two people given one code on two computers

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
            case "ipsilesional":
                return self.lesion_side
            case "contralesional":
                return opposite(self.lesion_side)
        return "both"

    @classmethod
    def checked(cls, **fields: Any) -> Self:
        """Like the constructor, but a wrong value raises InputError."""
        try:
            return cls.model_validate(fields)
        except ValidationError as error:
            raise InputError(f"In the patient's record, {first_problem(error)}: correct it.") from None

    def changed(self, **changes: Any) -> Self:
        return self.checked(**(dict(self) | changes))

    def with_device(self, profile: dict[str, Any] | None) -> Self:
        return self.changed(prescription=self.prescription.model_copy(update={"device": profile}))

    def matches(self, search: str) -> bool:
        """Whether every word of the search is in the code, the diagnosis or the notes."""
        text = unicodedata.normalize("NFC", f"{self.code} {self.diagnosis} {self.notes}").casefold()
        return all(word in text for word in tidy_code(search).casefold().split())


def tidy_code(code: str) -> str:
    """One line without stray spaces or invisible characters, so that codes that look alike are alike."""
    visible = "".join(c for c in code if c.isspace() or unicodedata.category(c) not in ("Cc", "Cf", "Cs"))
    return " ".join(unicodedata.normalize("NFC", visible).split())
