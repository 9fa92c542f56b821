"""Every visit of every patient, one to a row."""

from dataclasses import dataclass
from typing import Any

from app.records.course import visit_plan
from app.records.scores import SCALES
from app.records.store import Store
from app.reports import detection
from app.reports.brain_change import hand_area_changes
from app.reports.content import StudyRequest
from app.reports.course_history import PastVisit, read_visits
from app.reports.device_use import read_incidents
from app.reports.study.patients import background_of, described, leading_side, scale_key, study_patients, trial_arm_of
from decoding.channels import opposite
from decoding.errors import InputError
from decoding.progress import Progress, no_progress


@dataclass(frozen=True)
class VisitStudy:
    request: StudyRequest
    rows: tuple[dict[str, Any], ...]
    left_out: dict[str, str]  # each code with its reason


def tabulate_visits(request: StudyRequest, progress: Progress = no_progress) -> VisitStudy:
    if request.accuracy:
        raise InputError("Accuracy is measured on one calibration of each patient: choose the first or the last.")
    store, kind = Store(request.data_dir), "simulated" if request.simulated else "real"
    patients, left_out = study_patients(store, request)
    rows = []
    for number, patient in enumerate(patients):
        visits = [visit for visit in store.visits_of(patient) if visit.simulated == request.simulated]
        if not visits:
            left_out[patient.code] = f"There is no {kind} visit."
        for index, past in enumerate(read_visits(visits)):
            progress((number + index / len(visits)) / len(patients), f"Patient {number + 1} of {len(patients)}…")
            rows.append(_row(past))
    if not rows:
        raise InputError(f"No patient has a {kind} visit: record one, or choose the other kind of visit.")
    return VisitStudy(request, tuple(rows), left_out)


def _row(past: PastVisit) -> dict[str, Any]:
    visit, training, incidents = past.visit, past.training, read_incidents(past.visit)
    that_day = {score.scale: score.value for score in visit.patient.scores if score.day == visit.started.date()}
    row = {
        **described(visit),
        "visit_number": past.number,
        "trigger": ", ".join(training.by_trigger) or None,
        "planned_blocks": visit_plan(past.record.patient.prescription).blocks,
        "blocks": len(training.blocks),
        "damaged_blocks": training.n_damaged,
        "planned_attempts": past.planned_attempts,
        "attempts": training.total.attempts,
        **detection.values(training),
        "assisted": training.movements["assisted"],
        "movements": training.total.triggers,
        "device_on_s": training.total.device_on_s,
        "stops": sum(not incident.fault for incident in incidents),
        "faults": sum(bool(incident.fault) for incident in incidents),
        **past.record.end_of_visit.model_dump(),
        **{scale_key(scale): that_day.get(scale) for scale in SCALES},
        **_brain(past),
        **background_of(visit),
        "blinded": training.blinded,
        **trial_arm_of(visit),
        "sham_blocks": None if training.blinded else training.n_sham,
    }
    return {key: round(value, 3) if isinstance(value, float) else value for key, value in row.items()}


def _brain(past: PastVisit) -> dict[str, float | None]:
    changes, leading = hand_area_changes(past.visit), leading_side(past.visit)
    return {
        f"erd_{role}{suffix}": getattr(changes.get(side), part, None)
        for role, side in (("ipsilesional", leading), ("contralesional", opposite(leading)))
        for suffix, part in (("", "value"), ("_low", "low"), ("_high", "high"))
    }
