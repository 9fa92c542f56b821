"""Who is in a study, and how each is described."""

from contextlib import suppress
from typing import Any

from app.records.clinical_trial import ClinicalTrial
from app.records.patient import Patient
from app.records.scores import Scale
from app.records.store import Store
from app.records.visit import Visit
from app.reports.content import StudyRequest
from decoding.channels import Side, opposite
from decoding.errors import InputError


def study_patients(store: Store, request: StudyRequest) -> tuple[list[Patient], dict[str, str]]:
    """Those who count, and the reason for each record that cannot."""
    everyone = store.patients(archived=True)
    if not everyone:
        raise InputError(f"There are no patients in {store.root}: name the data folder, and add patients to it.")
    if not (patients := [patient for patient in everyone if request.simulated or not patient.practice]):
        raise InputError(f"There are no patients in {store.root} but the practice one: choose simulated visits.")
    return patients, {folder.name: "The record cannot be read." for folder in store.unreadable()}


def leading_side(visit: Visit) -> Side:
    """What counts as ipsilesional. Without a lesion side, it is the hemisphere that moves the affected arm."""
    return visit.patient.lesion_side or opposite(visit.arm)


def described(visit: Visit) -> dict[str, Any]:
    """The columns with which every row begins."""
    return {
        "patient": visit.patient.code,
        "visit": visit.started.isoformat(),
        "simulated": visit.simulated,
        "lesion": visit.patient.lesion_side,
    }


def scale_key(scale: Scale) -> str:
    return scale.removesuffix("-upper-limb").replace("-", "_")


def trial_arm_of(visit: Visit) -> dict[str, Any]:
    """Empty until the whole study is unblinded, also for a patient who was unblinded alone."""
    with suppress(InputError):
        if (membership := ClinicalTrial(visit.root).membership(visit.patient)) and membership.ended:
            return {"trial_arm": membership.arm}
    return {"trial_arm": None}


def background_of(visit: Visit) -> dict[str, Any]:
    background = visit.patient.background
    return {
        **background.model_dump(exclude={"onset"}),
        "months_since_onset": background.months_since_onset(visit.started.date()),
    }
