"""How one patient's view looks and sounds."""

from typing import Literal

from pydantic import Field

from paradigms.documents import Section

Language = Literal["en", "de", "es"]


class ViewSettings(Section):
    text_size: Literal["normal", "large", "largest"] = "normal"
    high_contrast: bool = False
    shift: float = Field(default=0.0, ge=-1, le=1)  # for neglect: -1 is as far to the left as the screen allows
    language: Language = "en"
    volume: float = Field(default=0.6, ge=0, le=1)
    photodiode: bool = False
    voice: str = Field(default="", max_length=255)  # a folder of the clinic's recordings; without one, the language's
