"""What the evaluation's plots show, for the screen and the report to draw. Cheap to import."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Literal

from decoding.evaluation.comparison import BY_EXERCISE
from decoding.evaluation.planning_table import period_name
from decoding.evaluation.results import Contender, Curve, Evaluation, PlanningPeriod
from decoding.evaluation.wording import time_zero


@dataclass(frozen=True)
class Line:
    label: str
    x: Curve
    y: Curve
    style: Literal["solid", "marked", "guide"] = "solid"


@dataclass(frozen=True)
class Chart:
    """The vertical axis is always a percentage."""

    title: str
    x_label: str
    y_label: str
    lines: tuple[Line, ...]
    band: tuple[Line, Line] | None = None  # its lower and upper edge


_DIAGONAL = Line("", (0, 100), (0, 100), "guide")


def evaluation_charts(evaluation: Evaluation) -> list[Chart]:
    return [_by_time(evaluation), _roc(evaluation), _trade_off(evaluation), _delays(evaluation)]


def comparison_charts(what: str, contenders: Sequence[Contender]) -> list[Chart]:
    """Each contender's output over the trial and, for exercises, its ROC."""
    scored = {one.label: one.evaluation for one in contenders if one.evaluation}
    if not scored:
        return []
    return [_outputs(scored), *([_rocs(scored)] if what in BY_EXERCISE else [])]


def planning_charts(periods: Sequence[PlanningPeriod]) -> list[Chart]:
    """Figures 2 and 4 of Muralidharan et al. (2011). Each mark is a threshold."""
    lines = []
    for period in periods:
        rates = [(score.false_positive_rate, score.true_positive_rate) for score in period.scores]
        lines.append(_marks(f"+{period.extension_s:g} s" if period.extension_s else "To the onset", rates))
    by_step = Chart("Steps of planning", "False positives (%)", "True positives (%)", (*lines, _DIAGONAL))
    return [by_step, *map(_planning_runs, periods)] if periods else []


def _planning_runs(period: PlanningPeriod) -> Chart:
    lines = (
        _marks(f"{runs[0].consecutive} in a row", [(run.false_trigger_rate, run.hit_rate) for run in runs])
        for runs in zip(*(score.runs for score in period.scores), strict=True)
    )
    return Chart(period_name(period), "Rests that fire (%)", "Attempts caught (%)", (*lines, _DIAGONAL))


def _marks(label: str, shares: list[tuple[float, float]]) -> Line:
    across, up = zip(*sorted(shares), strict=True)
    return Line(label, _percent(across), _percent(up), "marked")


def _outputs(scored: dict[str, Evaluation]) -> Chart:
    lines = []
    for label, each in scored.items():
        switch = each.intervals.hit[0] + 1e-6  # until then, the right answer is rest
        by_time = zip(each.times, each.accuracy_by_time, strict=True)
        lines.append(Line(label, each.times, _percent([right if t > switch else 1 - right for t, right in by_time])))
    zero = time_zero(next(iter(scored.values())))
    guide = Line("", (0, 0), (0, 100), "guide")
    return Chart("Output over the trial", f"Seconds from the {zero}", "Classed as movement (%)", (*lines, guide))


def _rocs(scored: dict[str, Evaluation]) -> Chart:
    lines = (Line(f"{label}: {e.auc:.2f}", _percent(e.roc_false), _percent(e.roc_hits)) for label, e in scored.items())
    controls = set(map(_mistakes_label, scored.values()))
    x_label = controls.pop() if len(controls) == 1 else "Still trials or rests that fire (%)"
    return Chart("Event ROC, with its area", x_label, "Hits (%)", (*lines, _DIAGONAL))


def _by_time(evaluation: Evaluation) -> Chart:
    times, chance, switch = evaluation.times, evaluation.chance, evaluation.intervals.hit[0]
    band = (Line("Chance", times, _percent(chance.low)), Line("", times, _percent(chance.high))) if chance else None
    means = f"rest {evaluation.mean_accuracy_rest:.0%}, movement {evaluation.mean_accuracy_move:.0%}"
    lines = (
        Line("Decoder", times, _percent(evaluation.accuracy_by_time)),
        Line("", (switch, switch), (0, 100), "guide"),
    )
    return Chart(
        f"Accuracy over the trial: {means}", f"Seconds from the {time_zero(evaluation)}", "Correct (%)", lines, band
    )


def _roc(evaluation: Evaluation) -> Chart:
    trigger = evaluation.trigger
    lines = (
        Line("Any threshold", _percent(evaluation.roc_false), _percent(evaluation.roc_hits)),
        Line("Default", _percent([trigger.mistake_rate]), _percent([trigger.hit_rate]), "marked"),
        _DIAGONAL,
    )
    return Chart(f"Event ROC: area {evaluation.auc:.2f}", _mistakes_label(evaluation), "Hits (%)", lines)


def _trade_off(evaluation: Evaluation) -> Chart:
    lines = []
    for run, group in groupby(sorted(evaluation.grid, key=lambda s: (s.consecutive, s.aim)), lambda s: s.consecutive):
        scores = list(group)
        false, hits = _percent([s.mistake_rate for s in scores]), _percent([s.hit_rate for s in scores])
        lines.append(Line(f"{run} in a row", false, hits, "marked"))
    rates = ", ".join(f"{100 * rate:g}" for rate in sorted({score.aim for score in evaluation.grid}))
    return Chart(f"Thresholds for {rates} % false positives", _mistakes_label(evaluation), "Hits (%)", tuple(lines))


def _delays(evaluation: Evaluation) -> Chart:
    first, last = evaluation.intervals.hit
    lines = []
    for label, score in (
        ("Default", evaluation.trigger),
        ("Cautious", evaluation.slider[0]),
        ("Eager", evaluation.slider[-1]),
    ):
        delays = sorted(score.delays_s)
        times = (first, *(delay for delay in delays for _ in range(2)), last)
        shares = [score.hit_rate * count / max(len(delays), 1) for count in range(len(delays) + 1) for _ in range(2)]
        lines.append(Line(label, times, _percent(shares)))
    title, zero = ("Anticipation", "onset") if evaluation.self_paced else ("Delay", "cue")
    return Chart(title, f"Seconds from the {zero}", "Detected by then (%)", tuple(lines))


def _mistakes_label(evaluation: Evaluation) -> str:
    return "Rests that fire (%)" if evaluation.trigger.still_trigger_rate is None else "Still trials that fire (%)"


def _percent(shares: Sequence[float]) -> Curve:
    return tuple(100 * share for share in shares)
