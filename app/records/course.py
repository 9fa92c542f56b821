"""Where a patient stands in their course. A visit counts towards the plan once it holds a training block."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice

from app.records.outcomes import Outcome, block_outcome
from app.records.patient import Patient
from app.records.prescription import Prescription
from app.records.store import Store
from app.records.visit import Visit
from decoding.errors import InputError
from paradigms.protocol import load_protocol


@dataclass(frozen=True)
class VisitPlan:
    blocks: int
    attempts_a_block: int  # 0 if the exercise has no cues or cannot be read

    @property
    def attempts(self) -> int:
        return self.blocks * self.attempts_a_block


@dataclass(frozen=True)
class PlanPosition:
    visit: int  # counted from 1
    visits: int | None  # None for a course without a set end
    plan: VisitPlan
    blocks_done: int  # in this visit, as are the rest
    attempts: int
    movements: int  # of the device, whatever set it off
    outcome: Outcome = field(default_factory=Outcome)
    each_block: tuple[Outcome, ...] = ()  # also those that were too short to count

    @property
    def block(self) -> int:
        """The one that is under way or comes next."""
        return self.blocks_done + 1

    @property
    def visit_is_done(self) -> bool:
        return self.blocks_done >= self.plan.blocks

    @property
    def in_words(self) -> str:
        """Such as "Visit 7 of 18, block 2 of 4"."""
        return f"Visit {place_in(self.visit, self.visits)}, block {place_in(self.block, self.plan.blocks)}"


def place_in(number: int, planned: int | None) -> str:
    if planned is None:
        return str(number)
    return f"{number} of {planned}" if number <= planned else f"{number} ({planned} planned)"


def visit_plan(prescription: Prescription) -> VisitPlan:
    """What the prescription leaves open comes from its exercise."""
    try:
        protocol = load_protocol(prescription.protocol)
    except InputError:
        return VisitPlan(prescription.blocks or 1, prescription.trials or 0)
    return VisitPlan(prescription.blocks or protocol.blocks, prescription.trials or protocol.n_trials)


def plan_position(store: Store, patient: Patient, visit: Visit | None) -> PlanPosition:
    """`visit` is None until today's has a record. This reads its blocks, so call it between them and not in one."""
    plan = visit_plan(patient.prescription)
    outcomes = [block_outcome(path) for path in visit.blocks("feedback")] if visit else []
    total = sum(outcomes, Outcome())
    number = visit_number(store, patient, visit)
    done = blocks_done(outcomes, plan)
    visits = patient.prescription.visits
    return PlanPosition(number, visits, plan, done, total.attempts, total.triggers, total, tuple(outcomes))


def blocks_done(outcomes: Iterable[Outcome], plan: VisitPlan) -> int:
    """A block counts with half of its attempts, so that a false start does not; without cues, with a movement."""
    return sum(
        2 * outcome.attempts >= plan.attempts_a_block if outcome.attempts else outcome.triggers > 0
        for outcome in outcomes
    )


def visit_number(store: Store, patient: Patient, visit: Visit | None = None) -> int:
    """The number that the visit has or will get with its first training block; without one, the next visit's."""
    earlier = (other for other in _counted(store, patient) if not visit or other.name < visit.name)
    return 1 + sum(other.has_training for other in earlier)


def carried_sensitivity(store: Store, patient: Patient, visit: Visit | None = None) -> int:
    """The slider's steps from the model's default, as it was left in this visit or else in the last one that set it."""
    visits = [*_counted(store, patient), *([visit] if visit else [])]
    records = (other.record for other in reversed(visits))
    same_arm = (record for record in records if record.patient.affected_arm == patient.affected_arm)
    return next((record.sensitivity for record in same_arm if record.sensitivity is not None), 0)


def assessment_due(store: Store, patient: Patient) -> str | None:
    """Why it is time for one, as a clause: before the first, every so many visits, and at the course's end."""
    every, planned = patient.prescription.assess_every, patient.prescription.visits
    if not every or patient.archived:
        return None
    if not patient.scores:
        return None if patient.practice else "none is recorded yet"
    visits = _counted(store, patient)
    since = (visit for visit in visits if visit.started.date() > patient.scores[-1].day and visit.has_training)
    n_since = len(list(islice(since, every)))
    n_done = visit_number(store, patient) - 1 if planned and n_since and len(visits) >= planned else 0
    if planned and n_done - n_since < planned <= n_done:
        return "the course is complete"
    return f"the plan has one every {every} visit{'s' * (every > 1)}" if n_since == every else None


def _counted(store: Store, patient: Patient) -> list[Visit]:
    return [visit for visit in store.visits_of(patient) if visit.is_counted]
