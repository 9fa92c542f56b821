"""How the patient was at the end of a visit."""

from typing import Literal

from pydantic import Field

from paradigms.documents import Section

MAX_RATING = 10
MAX_INITIALS_LENGTH = 8

Skin = Literal["normal", "red, fading", "red, lasting", "blistered or broken", "no pads used"]
AdverseEvent = Literal[
    "none",
    "pain or cramp",
    "more spasticity",
    "skin injury",
    "headache",
    "dizziness or fainting",
    "seizure",
    "autonomic dysreflexia",
    "other or several",
]


class EndOfVisit(Section):
    """Every answer is optional. None means that nobody recorded it, and never that all was well."""

    pain: int | None = Field(default=None, ge=0, le=MAX_RATING)
    fatigue: int | None = Field(default=None, ge=0, le=MAX_RATING)
    skin: Skin | None = None  # under the pads
    adverse_event: AdverseEvent | None = None
    therapist: str = Field(default="", max_length=MAX_INITIALS_LENGTH)  # initials

    @property
    def skin_is_harmed(self) -> bool:
        return self.skin in ("red, lasting", "blistered or broken")

    @property
    def harms(self) -> list[str]:
        """What the next therapist should know before they start."""
        skin = [f"skin {self.skin}"] if self.skin_is_harmed else []
        return [self.adverse_event, *skin] if self.adverse_event and self.adverse_event != "none" else skin
