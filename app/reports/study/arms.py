"""Each enrolled patient's part in a trial that has been unblinded, one to a row."""

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from statistics import mean
from typing import Any

from app.records.clinical_trial import BLINDED_SETTING, ClinicalTrial, Enrolment, TrialRegister
from app.records.outcomes import Outcome
from app.records.patient import Patient
from app.records.scores import SCALES, Scale, Score
from app.records.store import Store
from app.reports.brain_change import hand_area_changes
from app.reports.content import StudyRequest
from app.reports.course_history import PastVisit, read_visits
from app.reports.device_use import read_incidents
from app.reports.study.patients import leading_side, scale_key
from app.reports.training import Training
from decoding.channels import opposite
from decoding.errors import InputError
from decoding.progress import Progress, no_progress

Row = dict[str, Any]


@dataclass(frozen=True)
class ArmStudy:
    request: StudyRequest
    rows: tuple[Row, ...]  # everyone who was enrolled, in the arm that they were allocated to
    left_out: dict[str, str]  # each code with its reason; they still count as allocated


def has_ended(request: StudyRequest) -> bool:
    """A register that cannot be read leaves everyone blinded."""
    with suppress(InputError):
        return bool(unblinded_register(request))
    return False


def unblinded_register(request: StudyRequest) -> TrialRegister:
    register = ClinicalTrial(request.data_dir).started()
    if not register.ended:
        raise InputError("The trial is still blinded, so nothing is shown by arm: end and unblind the study first.")
    if not register.enrolments:
        raise InputError("Nobody was enrolled in this trial: name the records folder of another.")
    return register


def measure_arms(request: StudyRequest, progress: Progress = no_progress) -> ArmStudy:
    register = unblinded_register(request)
    store, rows, left_out = Store(request.data_dir), [], {}
    for number, enrolment in enumerate(register.enrolments):
        progress(number / len(register.enrolments), f"Enrolled patient {number + 1} of {len(register.enrolments)}…")
        rows.append(_allocation(register, enrolment) | {"simulated": request.simulated})
        if not (patient := store.find(enrolment.code)) or patient.uid != enrolment.uid:
            left_out[enrolment.code] = "The record is missing or cannot be read."
            continue
        visits = [visit for visit in store.visits_of(patient) if visit.simulated == request.simulated]
        rows[-1] |= _course(patient, _within_trial(read_visits(visits), register, enrolment), register, enrolment)
    columns = dict.fromkeys(key for row in rows for key in row)
    return ArmStudy(request, tuple(columns | row for row in rows), left_out)


def _allocation(register: TrialRegister, enrolment: Enrolment) -> Row:
    return {
        "patient": enrolment.code,
        "trial_arm": register.revealed_arm(enrolment),
        "stratum": enrolment.stratum or None,
        "enrolled": enrolment.time.isoformat(),
        "unblinded_early": enrolment.unblinded is not None,
    }


def _within_trial(visits: Iterable[PastVisit], register: TrialRegister, enrolment: Enrolment) -> list[PastVisit]:
    """Before enrolment and after the end everyone gets the real therapy, which must not count for the sham arm."""
    first, last, found = enrolment.time, register.ended or enrolment.time, []
    for past in visits:
        blocks = (b for b in past.training.blocks if b.settings.get(BLINDED_SETTING) or first <= b.started <= last)
        training = replace(past.training, blocks=tuple(blocks))
        if training.blocks or first <= past.visit.started.astimezone() <= last:
            found.append(replace(past, training=training))
    return found


def _course(patient: Patient, visits: list[PastVisit], register: TrialRegister, enrolment: Enrolment) -> Row:
    days = [past.visit.started.date() for past in visits if past.training.blocks] or [enrolment.time.date()]
    ended = (register.ended or enrolment.time).date()
    row = {
        **patient.background.model_dump(exclude={"onset"}),
        "months_since_onset": patient.background.months_since_onset(enrolment.time.date()),
        "lesion": patient.lesion_side,
        **_dose(visits),
        **_contingency(sum((past.training for past in visits), Training())),
        **_brain(visits),
        **_harms(visits),
    }
    for scale in SCALES:
        scores = [score for score in patient.scores_on(scale) if score.day <= ended]
        row |= _outcome(scale, scores, days[0], days[-1])
    return {key: round(value, 3) if isinstance(value, float) else value for key, value in row.items()}


def _dose(visits: list[PastVisit]) -> Row:
    training = sum((past.training for past in visits), Training())
    return {
        "visits": sum(bool(past.training.blocks) for past in visits),
        "blocks": len(training.blocks),
        "damaged_blocks": training.n_damaged,
        "training_min": training.total.duration_s / 60,
        "attempts": training.total.attempts,
        "movements": training.total.triggers,
        "assisted": training.movements["assisted"],
        "device_on_min": training.total.device_on_s / 60,
    }


def _contingency(training: Training) -> Row:
    total = sum(training.by_signal.values(), Outcome())
    return {
        "hit_rate": total.hit_rate,
        "still_trigger_rate": total.still_trigger_rate,
        "contingency": total.contingency,
        "detected_share": total.detected_hits / total.hits if total.hits else None,
        "unanswered_share": total.unanswered / total.attempts if total.attempts else None,
        "delay_s": total.delay_s,
    }


def _brain(visits: list[PastVisit]) -> Row:
    """In the first and the last calibration that can be measured. Those between are not read."""
    remaining = [past.visit for past in visits if past.visit.arm == past.visit.patient.affected_arm]
    ends = []
    for index in (0, -1):
        while remaining:
            visit = remaining.pop(index)
            if changes := hand_area_changes(visit):
                ends.append([changes.get(side) for side in (leading_side(visit), opposite(leading_side(visit)))])
                break
    row: Row = {}
    for place, role in enumerate(("ipsilesional", "contralesional")):
        before, after, *_ = (*(getattr(end[place], "value", None) for end in ends), None, None)
        row |= _before_and_after(f"erd_{role}", before, after)
    return row


def _outcome(scale: Scale, scores: list[Score], first_day: date, last_day: date) -> Row:
    """After is the first score from the last training on, so that a follow-up does not replace it; else the last."""
    before = next((score for score in reversed(scores) if score.day <= first_day), None)
    later = [score for score in scores if score.day > first_day]
    after = next((score for score in later if score.day >= last_day), later[-1] if later else None)
    return _before_and_after(scale_key(scale), before.value if before else None, after.value if after else None)


def _before_and_after(name: str, before: float | None, after: float | None) -> Row:
    change = None if before is None or after is None else after - before
    return {f"{name}_before": before, f"{name}_after": after, f"{name}_change": change}


def _harms(visits: list[PastVisit]) -> Row:
    answers = [past.record.end_of_visit for past in visits]
    asked = [answer.adverse_event for answer in answers if answer.adverse_event]
    events = Counter(event for event in asked if event != "none")
    skins = [answer for answer in answers if answer.skin]
    incidents = [incident for past in visits for incident in read_incidents(past.visit)]
    row: Row = {
        "visits_asked": len(asked),
        "adverse_events": events.total() if asked else None,
        "adverse_event_kinds": "; ".join(sorted(events)) or None,
        "skin_harms": sum(answer.skin_is_harmed for answer in skins) if skins else None,
        "stops": sum(not incident.fault for incident in incidents),
        "faults": sum(bool(incident.fault) for incident in incidents),
    }
    for name in ("pain", "fatigue"):
        ratings = [rating for answer in answers if (rating := getattr(answer, name)) is not None]
        row |= {f"{name}_mean": float(mean(ratings)) if ratings else None, f"{name}_worst": max(ratings, default=None)}
    return row
