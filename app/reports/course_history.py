"""A patient's course so far, and its plan against what was done."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

from app.records.course import assessment_due, blocks_done, place_in, visit_plan
from app.records.patient import Patient
from app.records.scores import SCALES
from app.records.store import Store
from app.records.visit import Visit, VisitRecord
from app.reports import detection
from app.reports.content import ReportTable
from app.reports.training import Training, read_training
from app.reports.wording import TRIGGERS, counted, signed
from decoding.progress import Progress, no_progress


@dataclass(frozen=True)
class PastVisit:
    visit: Visit
    number: int | None  # None without training
    record: VisitRecord
    training: Training

    @property
    def planned_attempts(self) -> int:
        """By the prescription of that day."""
        return visit_plan(self.record.patient.prescription).attempts


@dataclass(frozen=True)
class CourseHistory:
    patient: Patient
    visits: tuple[PastVisit, ...]
    n_left_out: int  # simulated visits of a real patient
    assessment_due: str | None

    @property
    def simulated(self) -> bool:
        return any(past.visit.simulated for past in self.visits)

    @property
    def trained(self) -> dict[int, PastVisit]:
        return {past.number: past for past in self.visits if past.number}

    @property
    def training(self) -> Training:
        return sum((past.training for past in self.visits), Training())


def read_visits(visits: list[Visit], progress: Progress = no_progress) -> tuple[PastVisit, ...]:
    numbers, found = count(1), []
    for index, visit in enumerate(visits):
        progress(index / len(visits), "Reading the visits…")
        found.append(
            PastVisit(visit, next(numbers) if visit.has_training else None, visit.record, read_training(visit))
        )
    return tuple(found)


def read_history(store: Store, code: str, progress: Progress = no_progress) -> CourseHistory:
    patient, visits = store.patient(code), store.counted_visits(code)
    n_left_out = len(store.visits(code)) - len(visits)
    return CourseHistory(patient, read_visits(visits, progress), n_left_out, assessment_due(store, patient))


def course_lines(history: CourseHistory) -> tuple[tuple[str, str], ...]:
    """Topics, each with its text."""
    training = history.training
    names = {trigger: detection.trigger_name(part) for trigger, part in training.by_trigger.items()}
    movements = [
        f"{names.get(trigger, TRIGGERS[trigger]).lower()} {n}"
        for trigger, n in training.movements.items()
        if n or trigger != "both"
    ]
    left_out = ((history.n_left_out, "simulated visit"), (training.n_damaged, "damaged block"))
    lines = (
        ("Detection", f"{detection.headline(training)}\n{detection.caveat(training)}".strip()),
        ("Plan", _plan(history)),
        ("Done", _done(history)),
        ("Movements", f"{', '.join(movements).capitalize()}." if training.blocks and not training.blinded else ""),
        ("Assessments", _assessments(history)),
        ("Harms", _harms(history)),
        ("Left out", " and ".join(counted(n, noun) for n, noun in left_out if n)),
    )
    return tuple(line for line in lines if line[1])


def visit_table(history: CourseHistory) -> ReportTable:
    blinded = history.training.blinded
    columns = ("Visit", "Date", "Attempts done", "Trigger", *detection.columns(blinded), "Assisted", "Pain", "Fatigue")
    return ReportTable(columns, tuple(row for past in history.visits for row in _visit_rows(past, blinded)))


def score_table(patient: Patient) -> ReportTable:
    """A row for each day, and a column for each scale in use."""
    scales = [scale for scale in SCALES if patient.scores_on(scale)]
    words = {(score.day, score.scale): score.in_words for score in patient.scores}
    days = sorted({score.day for score in patient.scores})
    rows = ((str(day), *(words.get((day, scale), "") for scale in scales)) for day in days)
    return ReportTable(("Assessed on", *(SCALES[scale].name for scale in scales)), tuple(rows))


def _visit_rows(past: PastVisit, blinded: bool) -> Iterator[tuple[str, ...]]:
    """One for each trigger that was used."""
    training, answers = past.training, past.record.end_of_visit
    done = f"{training.total.attempts} of {past.planned_attempts}" if training.blocks else "none"
    visit = [
        str(past.number or "–"),
        f"{past.visit.started:%Y-%m-%d}",
        "damaged" if past.number and not training.blocks else done,
    ]
    ratings = ["–" if rating is None else str(rating) for rating in (answers.pain, answers.fatigue)]
    parts = [(detection.trigger_name(part), part) for part in training.by_trigger.values()]
    for name, part in parts or [("–", training)]:
        yield *visit, name, *detection.cells(part, blinded), str(part.movements["assisted"]), *ratings
        visit, ratings = [""] * len(visit), [""] * len(ratings)


def _plan(history: CourseHistory) -> str:
    visits, plan = history.patient.prescription.visits, visit_plan(history.patient.prescription)
    each = f"{counted(plan.blocks, 'block')} of {counted(plan.attempts_a_block, 'attempt')}"
    if not visits:
        return f"No set number of visits, each with {each}."
    return f"{counted(visits, 'visit')}, each with {each}: {visits * plan.attempts:,} attempts."


def _done(history: CourseHistory) -> str:
    if not (trained := list(history.trained.values())):
        return "No visit with training yet."
    plans = [visit_plan(past.record.patient.prescription) for past in trained]
    blocks = sum(
        blocks_done((block.outcome for block in past.training.blocks), plan)
        for past, plan in zip(trained, plans, strict=True)
    )
    return (
        f"Up to visit {place_in(len(trained), history.patient.prescription.visits)}, "
        f"from {trained[0].visit.started:%Y-%m-%d} to {trained[-1].visit.started:%Y-%m-%d}: "
        f"{blocks} of the {sum(plan.blocks for plan in plans)} blocks and {history.training.total.attempts:,} of the "
        f"{sum(plan.attempts for plan in plans):,} attempts planned for these visits."
    )


def _assessments(history: CourseHistory) -> str:
    sentences = []
    for scale, definition in SCALES.items():
        match history.patient.scores_on(scale):
            case [only]:
                sentences.append(f"{definition.name} {only.in_words}.")
            case [first, *_, last]:
                change = "" if definition.grades else f" ({signed(last.value - first.value)})"
                sentences.append(
                    f"{definition.name} from {definition.written(first.value)} to {last.in_words}{change}."
                )
    due = f"One is due, since {history.assessment_due}." if history.assessment_due and sentences else ""
    return " ".join([*sentences, due]).strip() or "None is recorded."


def _harms(history: CourseHistory) -> str:
    answers = [(past.visit, past.record.end_of_visit) for past in history.visits]
    found = [f"{visit.started:%Y-%m-%d}: {'; '.join(answer.harms)}." for visit, answer in answers if answer.harms]
    asked = sum(answer.adverse_event is not None for _, answer in answers)
    coverage = f"Adverse events were asked about at {asked} of {counted(len(answers), 'visit')}."
    return " ".join([*(found or ["None is recorded."]), coverage]) if answers else ""
