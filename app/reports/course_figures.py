"""A course's charts."""

from functools import partial
from math import ceil
from typing import Any

from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from app.records.end_of_visit import MAX_RATING
from app.records.patient import Patient
from app.records.prescription import Trigger
from app.records.scores import SCALES
from app.reports import detection
from app.reports.brain_change import MIN_VISITS_FOR_TREND, ChangeEstimate, hand_area_changes, trend
from app.reports.course_history import CourseHistory
from app.reports.drawing import BLUE, GREEN, INK, LINE, MUTED, ORANGE, PURPLE, Plate
from app.reports.wording import TRIGGERS, counted, signed
from decoding.channels import Side, opposite
from decoding.errors import InputError
from decoding.progress import Progress

_COLOURS: dict[Trigger, str] = {"brain": BLUE, "muscle": GREEN, "both": PURPLE, "assisted": "#aab6bf"}
_STYLES = ((BLUE, "o"), (ORANGE, "s"), (GREEN, "^"), (PURPLE, "D"))
_TASK_STYLES = {"trying": ("o", "-", None), "still": ("s", "--", "white"), "at rest": ("^", ":", "white")}
_BRAIN_METHOD = (
    "Power at 7-30 Hz over each hand area in clean attempts, against the rest before them. Only calibrations count, "
    "since a device that moves the hand changes the EEG. Bars are 95 % bootstrap intervals over one day's attempts; "
    "the trend's interval also holds the scatter between days."
)


def course_plate(history: CourseHistory) -> Plate:
    return Plate("Training and outcomes", partial(_draw_course, history))


def brain_plate(history: CourseHistory, progress: Progress) -> Plate:
    return Plate("The brain from visit to visit", partial(_draw_brain, history, progress), _BRAIN_METHOD)


def _draw_course(history: CourseHistory, figure: Figure) -> str:
    if not (history.trained or history.patient.scores):
        raise InputError("There is no training or assessment to show yet.")
    (fired, moved), (assessed, rated) = figure.subplots(2, 2)
    _detection(fired, history)
    _movements(moved, history)
    _assessments(assessed, history.patient)
    _ratings(rated, history)
    for axes in (fired, moved, rated):
        _visit_axis(axes, history)
    if history.training.blinded:
        return detection.BLINDED
    return (
        "The difference between trying and staying still is the contingency: how far the attempt, and not the cue, "
        "sets off the device. It also depends on each day's calibration and sensitivity, so it does not measure "
        "recovery."
    )


def _detection(axes: Axes, history: CourseHistory) -> None:
    by_visit = {number: detection.rates(past.training) for number, past in history.trained.items()}
    signals = list(detection.rates(history.training))
    for trigger in signals:
        rates = {number: visit[trigger] for number, visit in by_visit.items() if trigger in visit}
        colour, name = _COLOURS[trigger], f"{TRIGGERS[trigger]}, " * (signals != ["brain"])
        points = {task: {n: 100 * r for n, of in rates.items() if (r := of[task]) is not None} for task in _TASK_STYLES}
        for task, (marker, line, face) in _TASK_STYLES.items():
            label = f"{name}{task}".capitalize()
            _line(axes, points[task], colour, marker, label, linestyle=line, markerfacecolor=face or colour)
        for number, still in points["still"].items():
            axes.vlines(number, still, points["trying"][number], colour, linewidth=5, alpha=0.15)
    _finish(axes, "Fired (%)", 100, otherwise="Hidden in a blinded trial" if history.training.blinded else "")


def _movements(axes: Axes, history: CourseHistory) -> None:
    numbers, visits = list(history.trained), history.trained.values()
    below = [0] * len(numbers)
    for trigger, colour in _COLOURS.items():
        if any(counts := [past.training.movements[trigger] for past in visits]):
            part = history.training.by_trigger.get(trigger)
            label = detection.trigger_name(part) if part else TRIGGERS[trigger]
            axes.bar(numbers, counts, 0.6, below, color=colour, label=label, zorder=2)
            below = [a + b for a, b in zip(below, counts, strict=True)]
    if planned := [past.planned_attempts for past in visits]:
        axes.stairs(planned, [0.5, *(n + 0.5 for n in numbers)], baseline=None, color=INK, label="Planned", zorder=3)
    _finish(axes, "Movements", 1.1 * max([1, *below, *planned]))


def _assessments(axes: Axes, patient: Patient) -> None:
    """Grades are not points, so Modified Ashworth is left to the table."""
    scales = [scale for scale, definition in SCALES.items() if not definition.grades]
    tops = [1.0]
    days: list[float] = []
    for scale, (colour, marker) in zip(scales, _STYLES, strict=True):
        points = {float(date2num(score.day)): score.value for score in patient.scores_on(scale)}
        _line(axes, points, colour, marker, SCALES[scale].name)
        tops += [SCALES[scale].highest if SCALES[scale].out_of_highest else 1.1 * value for value in points.values()]
        days += points
    _finish(axes, "Assessments (points)", max(tops))
    if not days:
        axes.set_xticks([])
        return
    margin = max((max(days) - min(days)) / 25, 2)
    axes.set_xlim(min(days) - margin, max(days) + margin)
    axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=2, maxticks=6))
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))


def _ratings(axes: Axes, history: CourseHistory) -> None:
    for name, (colour, marker) in (("pain", _STYLES[1]), ("fatigue", _STYLES[0])):
        ratings = {number: getattr(past.record.end_of_visit, name) for number, past in history.trained.items()}
        _line(axes, {n: rating for n, rating in ratings.items() if rating is not None}, colour, marker, name.title())
    _finish(axes, f"Pain and fatigue (0 to {MAX_RATING})", MAX_RATING)


def _draw_brain(history: CourseHistory, progress: Progress, figure: Figure) -> str:
    patient, changes = history.patient, {}
    for number, past in history.trained.items():
        progress((number - 1) / len(history.trained), "Measuring each visit's calibration…")
        if past.visit.arm == patient.affected_arm and (found := hand_area_changes(past.visit)):
            changes[number] = found
    if not changes:
        raise InputError("No visit with training has a calibration with enough clean attempts to measure the brain.")
    axes, first, sentences = figure.subplots(), patient.lesion_side or opposite(patient.affected_arm), []
    for side, (colour, marker), shift in zip((first, opposite(first)), _STYLES, (-0.06, 0.06), strict=False):
        if not (estimates := {number: sides[side] for number, sides in changes.items() if side in sides}):
            continue
        name = _side_name(side, patient)
        lows, highs = zip(*((estimate.low, estimate.high) for estimate in estimates.values()), strict=True)
        axes.vlines([number + shift for number in estimates], lows, highs, colour, linewidth=1.2)
        _line(axes, {number + shift: estimate.value for number, estimate in estimates.items()}, colour, marker, name)
        sentences.append(_trend_sentence(name, estimates))
    axes.axhline(0, color=MUTED, linewidth=0.8)
    _finish(axes, "Change of the movement rhythms from rest (%)", max(20, axes.get_ylim()[1]), bottom=-100)
    _visit_axis(axes, history)
    missing = len(history.trained) - len(changes)
    sentences += [f"{counted(missing, 'visit')} had no usable calibration with this arm."] * bool(missing)
    return " ".join(["Lower means a more active brain area (desynchronisation).", *dict.fromkeys(sentences)])


def _side_name(side: Side, patient: Patient) -> str:
    return f"{side.title()} hemisphere{' (lesion)' if side == patient.lesion_side else ''}"


def _trend_sentence(name: str, estimates: dict[int, ChangeEstimate]) -> str:
    if not (slope := trend(list(estimates), [estimate.value for estimate in estimates.values()])):
        return f"A trend needs {MIN_VISITS_FOR_TREND} visits."
    meaning = "a deepening response" if slope.high < 0 else "a fading response" if slope.low > 0 else "no clear change"
    interval = f"95 % interval {signed(slope.low, 1)} to {signed(slope.high, 1)}"
    return f"{name}: {meaning}, at {signed(slope.value, 1)} points a visit ({interval})."


def _line(axes: Axes, points: dict[Any, Any], colour: str, marker: str, label: str, **style: Any) -> None:
    if points:
        xs, ys = list(points), list(points.values())
        axes.plot(xs, ys, color=colour, marker=marker, markersize=4, label=label, clip_on=False, zorder=3, **style)


def _finish(axes: Axes, title: str, top: float, bottom: float = 0, otherwise: str = "") -> None:
    """The legend has a row of its own under the title, so that it never covers a point."""
    labels = axes.get_legend_handles_labels()[1]
    n_columns = 4 if len("".join(labels)) <= 34 else 2
    axes.set_title(title, loc="left", pad=8 + 11 * max(ceil(len(labels) / n_columns), 1), weight="bold", size=10)
    axes.grid(axis="y", color=LINE)
    axes.set_ylim(bottom, top)
    axes.yaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))
    if labels:
        spacing = {"columnspacing": 0.9, "handlelength": 1.2, "handletextpad": 0.4, "borderpad": 0, "labelspacing": 0.2}
        legend = axes.legend(
            fontsize=8, ncols=n_columns, loc="lower left", bbox_to_anchor=(0, 1.03), borderaxespad=0, **spacing
        )
        legend.set_in_layout(False)
    else:
        axes.set_yticks([])
        axes.text(0.5, 0.5, otherwise or "None recorded", color=MUTED, ha="center", transform=axes.transAxes)


def _visit_axis(axes: Axes, history: CourseHistory) -> None:
    """As long as the plan, so that what is still to come shows too."""
    axes.set_xlim(0.4, max(len(history.trained), history.patient.prescription.visits or 1) + 0.6)
    axes.xaxis.set_major_locator(MaxNLocator(10, integer=True, min_n_ticks=1))
    axes.set_xlabel("Visit", labelpad=1, color=MUTED)
