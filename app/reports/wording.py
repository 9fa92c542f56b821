"""Phrases that the reports share."""

from collections import Counter
from collections.abc import Iterable
from datetime import date
from pathlib import Path

from app.records.names import task_of
from app.records.patient import Patient
from app.records.prescription import Trigger

TRIGGERS: dict[Trigger, str] = {
    "brain": "Brain",
    "muscle": "Muscle",
    "both": "Brain + muscle",
    "assisted": "Assisted",
}
_TASKS = {"rest": "Quiet rest", "calibration": "Calibration block", "feedback": "Training block"}


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def listed(names: list[str], most: int = 6) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def share_of(part: int, whole: int) -> str:
    return f"{part} of {whole}" if whole else "–"


def signed(value: float, decimals: int = 0) -> str:
    return f"{value:+z.{decimals}f}".replace("-", "−")


def block_names(paths: Iterable[Path]) -> dict[Path, str]:
    """Such as "Training block 2", for a visit's blocks in their order. Each kind is counted by itself."""
    seen: Counter[str] = Counter()
    names = {}
    for path in paths:
        seen[task := task_of(path)] += 1
        names[path] = f"{_TASKS.get(task, task.title())} {seen[task]}"
    return names


def describe_patient(patient: Patient, day: date | None = None) -> str:
    """With the time since onset on that day."""
    if patient.is_unassigned:
        return "Not recorded."
    lesion = f", lesion in the {patient.lesion_side} hemisphere" if patient.lesion_side else ""
    sentences = (
        f"{patient.affected_arm.capitalize()} arm affected{lesion}",
        " ".join(patient.diagnosis.split()).rstrip("."),
        describe_background(patient, day or date.today()),
    )
    return " ".join(f"{sentence}." for sentence in sentences if sentence)


def describe_background(patient: Patient, day: date) -> str:
    background = patient.background
    months = background.months_since_onset(day)
    parts = (
        background.sex and ("sex other" if background.sex == "other" else background.sex),
        background.age_band and f"aged {background.age_band}",
        background.lesion_type and f"{background.lesion_type} lesion",
        months is not None and f"{counted(months, 'month')} since onset",
    )
    return ", ".join(part for part in parts if part).capitalize()
