"""Phrases that the reports share."""

from app.records.patient import Patient


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def listed(names: list[str], most: int = 6) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def share_of(part: int, whole: int) -> str:
    return f"{part} of {whole}" if whole else "–"


def signed(value: float, decimals: int = 0) -> str:
    return f"{value:+z.{decimals}f}".replace("-", "−")


def describe_patient(patient: Patient) -> str:
    if patient.is_unassigned:
        return "Not recorded."
    sides = f"{patient.affected_arm.capitalize()} arm affected, lesion in the {patient.lesion_side} hemisphere."
    diagnosis = " ".join(patient.diagnosis.split()).rstrip(".")
    return f"{sides} {diagnosis}." if diagnosis else sides
