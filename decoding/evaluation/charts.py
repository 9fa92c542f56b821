"""What the evaluation's plots show, for the screen and the report to draw. Cheap to import."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Literal

from decoding.evaluation.results import Curve, Evaluation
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


def evaluation_charts(evaluation: Evaluation) -> list[Chart]:
    return [_by_time(evaluation), _roc(evaluation), _trade_off(evaluation), _delays(evaluation)]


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
        Line("", (0, 100), (0, 100), "guide"),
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
