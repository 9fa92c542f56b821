"""How records are put into words."""

from datetime import date, datetime

from app.devices.profile import LABELS, WITH_DOSE, DeviceProfile
from app.records.course import visit_plan
from app.records.patient import Patient
from app.records.prescription import PrescribedHemisphere, Trigger
from app.records.scores import SCALES
from app.reports.wording import counted
from decoding.errors import InputError
from paradigms.protocol import load_protocol

HEMISPHERES: dict[PrescribedHemisphere, str] = {
    "ipsilesional": "Side of the lesion",
    "contralesional": "Side opposite the lesion",
    "both": "Both sides",
    "left": "Left side",
    "right": "Right side",
}
TRIGGERS: dict[Trigger, str] = {
    "brain": "The brain",
    "muscle": "The arm's muscles",
    "both": "Brain and muscles together",
    "assisted": "The therapist (assisted)",
}


def day(when: date) -> str:
    return f"{when.day} {when:%b %Y}"


def recently(when: datetime) -> str:
    """Such as "today" or "on 3 May 2026"."""
    days = (date.today() - when.date()).days
    if days in (0, 1):
        return ("today", "yesterday")[days]
    return f"{days} days ago" if 1 < days < 14 else f"on {day(when)}"


def sides(patient: Patient) -> str:
    if patient.is_unassigned:
        return "Unknown"
    lesion = f"Lesion on the {patient.lesion_side}" if patient.lesion_side else "No lesion side"
    return f"{patient.affected_arm.title()}\n{lesion}"


def exercise(patient: Patient) -> str:
    try:
        return load_protocol(patient.prescription.protocol).title
    except InputError:
        return "Not found: edit the patient"


def plan(patient: Patient) -> str:
    visits, each = patient.prescription.visits, visit_plan(patient.prescription)
    blocks = f"{counted(each.blocks, 'block')} of {counted(each.attempts_a_block, 'attempt')}"
    return f"{counted(visits, 'visit') if visits else 'No set number of visits'}\n{blocks}"


def trigger(patient: Patient) -> str:
    prescription = patient.prescription
    side = HEMISPHERES[prescription.hemisphere if patient.lesion_side else patient.decoded_hemisphere]
    return TRIGGERS[prescription.trigger] + (f"\n({side.lower()})" if prescription.trigger in ("brain", "both") else "")


def last_assessment(patient: Patient) -> str:
    if not patient.scores:
        return "None yet"
    last_day = patient.scores[-1].day
    first, *others = (score for scale in SCALES for score in patient.scores_on(scale) if score.day == last_day)
    more = f", and {len(others)} more" if others else ""
    return f"{first.definition.name} {first.in_words}\n{day(last_day)}{more}"


def device(patient: Patient) -> str:
    if not patient.prescription.device:
        return "Chosen in the Connect step"
    try:
        profile = DeviceProfile.model_validate(patient.prescription.device)
    except ValueError:
        return "To be set up again in the Connect step"
    if profile.kind not in WITH_DOSE:
        return LABELS[profile.kind]
    return f"{LABELS[profile.kind]}\n{profile.dose_text}"
