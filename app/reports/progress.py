"""A patient's progress over visits, beside their clinical scores."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from app.records.outcomes import Outcome, visit_outcome
from app.records.patient import Patient
from app.records.scores import FUGL_MEYER, SCALES
from app.records.store import Store
from app.records.visit import Visit
from app.reports.content import Picture, ReportTable
from app.reports.drawing import BLUE, GREEN, LINE, MUTED, ORANGE, Plate, to_picture
from app.reports.sheets import Sheet, pdf_bytes
from app.reports.wording import counted, describe_patient, share_of
from decoding.errors import InputError
from decoding.progress import Progress, no_progress
from paradigms.documents import replace_file

_COLUMNS = ("Date", "Hits", "False triggers", "Withheld", "Catch trials fired", "Delay", "Device on", "Fugl-Meyer")


@dataclass(frozen=True)
class CourseHistory:
    patient: Patient
    visits: tuple[tuple[Visit, Outcome], ...]
    n_left_out: int  # simulated visits of a real patient

    @property
    def simulated(self) -> bool:
        return any(visit.simulated for visit, _ in self.visits)


def read_history(store: Store, code: str, progress: Progress = no_progress) -> CourseHistory:
    visits, outcomes = store.counted_visits(code), []
    for number, visit in enumerate(visits):
        progress(number / len(visits), "Reading the visits…")
        outcomes.append((visit, visit_outcome(visit)))
    return CourseHistory(store.patient(code), tuple(outcomes), len(store.visits(code)) - len(visits))


def draw_progress(store: Store, code: str, progress: Progress = no_progress) -> tuple[Picture, ReportTable]:
    history = read_history(store, code, progress)
    return to_picture(_plate(history)), history_table(history)


def write_progress_pdf(store: Store, code: str, path: Path, progress: Progress = no_progress) -> None:
    replace_file(path, pdf_bytes(progress_sheets(read_history(store, code, progress)), f"Progress of patient {code}"))


def history_table(history: CourseHistory) -> ReportTable:
    """Visits and scores, oldest first. A score shares the row of that day's visit."""
    scores = {score.day: str(score.value) for score in history.patient.scores}
    rows = [
        (f"{visit.started:%Y-%m-%d %H:%M}", *_cells(outcome), scores.pop(visit.started.date(), ""))
        for visit, outcome in history.visits
    ]
    rows += [(str(day), *[""] * (len(_COLUMNS) - 2), value) for day, value in scores.items()]
    return ReportTable(_COLUMNS, tuple(sorted(rows)))


def _cells(outcome: Outcome) -> tuple[str, ...]:
    if not outcome.blocks:
        return ("damaged" if outcome.unreadable else "no training", "", "", "", "", "")
    return (
        share_of(outcome.hits, outcome.attempts),
        share_of(outcome.false_triggers, outcome.rests),
        str(outcome.withheld),
        share_of(outcome.catch_triggers, outcome.catch_trials),
        "–" if outcome.delay_s is None else f"{outcome.delay_s:.1f} s",
        f"{outcome.device_on_s:.0f} s",
    )


def progress_sheets(history: CourseHistory) -> Iterator[Sheet]:
    def new_sheet() -> Sheet:
        return Sheet(
            "Progress", f"Patient {history.patient.code}. {describe_patient(history.patient)}", history.simulated
        )

    sheet, table = new_sheet(), history_table(history)
    sheet.write(sheet.draw(_plate(history), 330))
    sheet.y += 12
    while table.rows and (table := sheet.table(table, (1.5, 1.15, 1.1, 0.95, 1.1, 0.7, 0.8, 1.1))).rows:
        yield sheet
        sheet = new_sheet()
    yield sheet


def _plate(history: CourseHistory) -> Plate:
    return Plate("Progress", lambda figure: _draw(history, figure))


def _draw(history: CourseHistory, figure: Figure) -> str:
    scores = {datetime.combine(score.day, time(12)): score.value for score in history.patient.scores}
    if not scores and not any(outcome.blocks for _, outcome in history.visits):
        raise InputError(f"There is no training or clinical score to show yet. {_remarks(history)}".strip())
    (clinical, rates), (amount, delay) = figure.subplots(2, 2, sharex=True)
    _panel(clinical, "Fugl-Meyer upper limb", scores, GREEN, top=SCALES[FUGL_MEYER].highest)
    _panel(rates, "Detections (%)", _series(history, lambda o: o.hit_rate, 100), BLUE, top=100, label="Hits")
    if false_triggers := _series(history, lambda o: o.false_trigger_rate, 100):
        _line(rates, false_triggers, ORANGE, marker="s", linestyle="--", label="False triggers")
        rates.legend(
            fontsize=8.5, ncols=2, loc="lower right", bbox_to_anchor=(1.03, 0.97), columnspacing=0.8, handlelength=1.2
        )
    _panel(amount, "Times the device went on", _series(history, lambda o: o.triggers if o.blocks else None), BLUE)
    amount.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    _panel(delay, "Delay from cue to device (s)", _series(history, lambda o: o.delay_s), BLUE)
    _date_axis(delay, [*scores, *(visit.started for visit, _ in history.visits)])
    return f"{_headline(history)} {_remarks(history)}".strip()


def _series(
    history: CourseHistory, measure: Callable[[Outcome], float | None], scale: float = 1
) -> dict[datetime, float]:
    return {
        visit.started: scale * value for visit, outcome in history.visits if (value := measure(outcome)) is not None
    }


def _panel(axes: Axes, title: str, points: dict[datetime, Any], colour: str, top: float = 0, label: str = "") -> None:
    axes.set_title(title, loc="left")
    axes.grid(axis="y", color=LINE)
    axes.set_ylim(0, top or 1.15 * max([1, *points.values()]))
    if points:
        _line(axes, points, colour, marker="o", label=label)
    else:
        axes.text(0.5, 0.5, "None recorded", color=MUTED, ha="center", transform=axes.transAxes)


def _line(axes: Axes, points: dict[datetime, Any], colour: str, **style: Any) -> None:
    days: Any = list(points)
    axes.plot(days, list(points.values()), color=colour, markersize=4, clip_on=False, zorder=3, **style)


def _date_axis(axes: Axes, moments: list[Any]) -> None:
    margin = max((max(moments) - min(moments)) / 25, timedelta(days=2))
    axes.set_xlim(min(moments) - margin, max(moments) + margin)
    locator = AutoDateLocator(minticks=2, maxticks=6)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))


def _headline(history: CourseHistory) -> str:
    total, scores = sum((outcome for _, outcome in history.visits), Outcome()), history.patient.scores
    hits = f"{counted(total.hits, 'hit')} in {counted(total.attempts, 'attempt')}"
    headline = f"{counted(len(history.visits), 'visit')}, with {hits}."
    if len(scores) > 1:
        first, last = scores[0], scores[-1]
        headline += f" The Fugl-Meyer score went from {first.value} ({first.day}) to {last.value} ({last.day})."
    return f"{headline} Hits also depend on each day's calibration and sensitivity, so they do not measure recovery."


def _remarks(history: CourseHistory) -> str:
    damaged = sum(outcome.unreadable for _, outcome in history.visits)
    left_out = [
        counted(n, noun) for n, noun in ((history.n_left_out, "simulated visit"), (damaged, "damaged block")) if n
    ]
    return f"Left out: {' and '.join(left_out)}." if left_out else ""
