"""How records are put into words."""

from datetime import date, datetime

from app.devices.profile import LABELS, WITH_DOSE, DeviceProfile
from app.records.patient import Patient
from app.records.prescription import PrescribedHemisphere
from app.reports.wording import counted
from decoding.errors import InputError
from paradigms.protocol import load_protocol

HEMISPHERES: dict[PrescribedHemisphere, str] = {
    "ipsilesional": "Side of the lesion",
    "contralesional": "Side opposite the lesion",
    "both": "Both sides",
}


def day(when: date) -> str:
    return f"{when.day} {when:%b %Y}"


def recently(when: datetime) -> str:
    """Such as "today" or "on 3 May 2026"."""
    days = (date.today() - when.date()).days
    if days in (0, 1):
        return ("today", "yesterday")[days]
    return f"{days} days ago" if 1 < days < 14 else f"on {day(when)}"


def exercise(patient: Patient) -> str:
    try:
        protocol = load_protocol(patient.prescription.protocol)
    except InputError:
        return "Not found: edit the patient"
    return f"{protocol.title}\n{counted(patient.prescription.trials or protocol.n_trials, 'attempt')} a block"


def device(patient: Patient) -> str:
    if not patient.prescription.device:
        return "Chosen in the Connect step"
    try:
        profile = DeviceProfile.model_validate(patient.prescription.device)
    except ValueError:
        return "To be set up again in the Connect step"
    if profile.kind not in WITH_DOSE:
        return LABELS[profile.kind]
    dose = profile.dose
    return f"{LABELS[profile.kind]}\n{dose.current_ma} mA, {dose.pulse_width_us} µs, {dose.frequency_hz} Hz"
