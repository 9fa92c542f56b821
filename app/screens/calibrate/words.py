"""The Calibrate step's longer texts."""

from app.engine.operator.trigger_option import TriggerOption
from app.records.patient import Patient

_TITLES = {"muscle": "The arm's muscles", "both": "Brain and muscles", "assisted": "Assisted practice"}

DURING_REST = "The patient sits still with open eyes."
DURING_CUES = "The patient follows the cues. The device stays off while you calibrate."
SAY_BEFORE_REST = (
    "“First, sit still for a minute with both arms loose. Keep your eyes open, on the cross that appears.”"
)
SAY_BEFORE_ATTEMPTS = (
    "“When you see the movement, try it, and keep trying until the picture goes. It does not matter if nothing moves.”"
    "\n\n“When it says Stay still, do nothing. Do not even imagine moving.”"
    "\n\n“Keep your jaw, your body and your other arm loose.”"
)
SAY_WHEN_NOT_READY = (
    "“This is common, and it says nothing about how hard you tried. We shall train your hand in another way today.”"
)
SAY_BEFORE_TRAINING = "“Now we train. When you see the movement, try it, and the device will help your hand.”"
ASSISTED_PRACTICE = "The patient tries at each cue, and you press Assist to move the hand. It needs no calibration."


def title(option: TriggerOption) -> str:
    if option.trigger != "brain":
        return _TITLES[option.trigger]
    return "Both sides of the brain" if option.hemisphere == "both" else f"The brain's {option.hemisphere} side"


def train_with(option: TriggerOption) -> str:
    return "Use assisted practice" if option.trigger == "assisted" else f"Train with {title(option).lower()}"


def remark(option: TriggerOption, patient: Patient, today: TriggerOption) -> str:
    """How it stands to the lesion, to the prescription and to `today`'s choice."""
    remarks = []
    if option.trigger == "both":
        remarks.append("both must agree")
    elif option.hemisphere in ("left", "right") and patient.lesion_side:
        remarks.append("lesion side" if option.hemisphere == patient.lesion_side else "opposite the lesion")
    if option == TriggerOption.prescribed_for(patient):
        remarks.append("prescribed")
    elif option == today:
        remarks.append("chosen")
    return ", ".join(remarks).capitalize()
