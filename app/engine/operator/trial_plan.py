"""What a trial asks of a patient's training."""

import secrets
from collections.abc import Iterable
from dataclasses import replace

from app.engine.commands import FeedbackPlan
from app.records.clinical_trial import ClinicalTrial
from app.records.patient import Patient
from app.records.store import Store
from decoding.errors import InputError
from paradigms.schedule import Schedule

NEEDS_CUES = "Free or self-paced practice would give away the patient's group in the trial: choose a cued exercise."


def begins_at_cues(schedule: Schedule | None) -> bool:
    """None stands for the source's own cues."""
    return not schedule or (bool(schedule.cues) and not schedule.protocol.self_paced)


def for_trial(plan: FeedbackPlan, schedule: Schedule | None, store: Store, patient: Patient) -> FeedbackPlan:
    """The plan in the patient's arm, and never to be shown. Raises InputError alike in both arms.

    Chance cannot tell when an attempt ends, or when an uncued one begins, so either would give the sham away.
    """
    trial = ClinicalTrial(store.root)
    if not (arm := trial.arm_to_deliver(patient)):
        return plan
    plan = replace(plan, sham_seed=secrets.randbits(32) if arm == "sham" else None)
    if not trial.is_blinded(patient):
        return plan
    if plan.model_path and not begins_at_cues(schedule):
        raise InputError(NEEDS_CUES)
    return replace(plan, blinded=True, mode="all-or-nothing")


def check_outside_trials(codes: Iterable[str], stores: Iterable[Store]) -> None:
    """For a run without a patient's record, which would give the real therapy whatever their arm."""
    wanted = set(filter(None, codes))
    for store in stores:
        for patient in filter(None, map(store.find, wanted)):
            membership = ClinicalTrial(store.root).membership(patient)
            if membership and not membership.ended:
                raise InputError(
                    f"{patient.code} is enrolled in the trial in {store.root}, and this run would not be in their "
                    "arm or their record: train them in the window."
                )
