"""What is prescribed for a patient's course, and what the therapist chose instead on the day."""

from datetime import datetime
from typing import Any, Literal

from pydantic import Field

from decoding.channels import Hemisphere
from paradigms.documents import Section

MAX_TRIALS = 200
MAX_BLOCKS = 20
MAX_VISITS = 200

PrescribedHemisphere = Literal["ipsilesional", "contralesional", "both", "left", "right"]
"""A side is named outright only for a patient who has no lesion side."""

Trigger = Literal["brain", "muscle", "both", "assisted"]
"""What sets off the device: the EEG, the EMG, the two in agreement, or the therapist."""


class Prescription(Section):
    protocol: str = "grasp"  # a built-in name, or the path of a protocol file
    hemisphere: PrescribedHemisphere = "ipsilesional"
    trials: int | None = Field(default=None, ge=1, le=MAX_TRIALS)  # attempts a block; None leaves it to the protocol
    device: dict[str, Any] | None = None  # a device profile, with the dose
    visits: int | None = Field(default=None, ge=1, le=MAX_VISITS)  # None for a course without a set end
    blocks: int | None = Field(default=None, ge=1, le=MAX_BLOCKS)  # of training a visit; None as for `trials`
    assess_every: int | None = Field(default=6, ge=1, le=MAX_VISITS)  # visits; None for no reminders
    trigger: Trigger = "brain"


USUAL_PLAN = Prescription(visits=18, blocks=4)
"""What the form offers for a new patient: three visits a week for six weeks, as in the Promotoer trial."""


class TherapyChoice(Section):
    """The therapist's decision in a visit about what drives the device."""

    trigger: Trigger = "brain"
    hemisphere: Hemisphere | None = None  # None where the brain plays no part, or its side was not at issue
    made: datetime = Field(default_factory=datetime.now)  # in local time, as visits are
