"""A cross-validation on paper."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from app.engine.calibration.results import Calibration
from app.reports.content import ReportTable
from app.reports.drawing import AMBER, BLUE, GREEN, LINE, MUTED, ORANGE, Plate
from app.reports.sheets import Sheet, pdf_bytes
from decoding.evaluation.charts import Chart, comparison_chart, evaluation_charts
from decoding.evaluation.results import Contender
from decoding.evaluation.wording import METHOD, comparison_rows, summary_rows
from paradigms.documents import replace_file

Comparisons = Mapping[str, Sequence[Contender]]

_COLOURS = (BLUE, ORANGE, GREEN, "#cc79a7", AMBER)
_MARKERS = "osD^v"


def write_evaluation_pdf(calibration: Calibration, comparisons: Comparisons, path: Path) -> None:
    replace_file(path, pdf_bytes(_sheets(calibration, comparisons), "Decoder evaluation"))


def _sheets(calibration: Calibration, comparisons: Comparisons) -> Iterator[Sheet]:
    model, evaluation = calibration.model, calibration.evaluation
    patient = f"Patient {model.patient}. " if model.patient else ""
    subtitle = f"{patient}Decoder {model.decoder_name}, hemisphere: {model.settings.hemisphere}."
    sheet = Sheet("Decoder evaluation", subtitle, model.simulated)
    sheet.write(model.verdict.headline, 11, weight="bold")
    for sentence in model.verdict.advice:
        sheet.write(sentence)
    sheet.y += 12
    sheet.table(ReportTable(("Measure", "Held out"), tuple(summary_rows(evaluation))), (1, 3))
    sheet.y += 12
    for sentence in (f"Channels: {', '.join(model.ch_names)}.", *evaluation.notes, METHOD):
        sheet.write(sentence, 8.5, color=MUTED)
    yield sheet
    sheet = Sheet("Decoder evaluation", subtitle, model.simulated, landscape=True)
    sheet.draw(_plate(evaluation_charts(evaluation)), sheet.room)
    yield sheet
    for what, contenders in comparisons.items():
        sheet = Sheet("Side by side", subtitle, model.simulated)
        sheet.draw(_plate([comparison_chart(what, contenders)]), 260)
        headings, *rows = comparison_rows(what, contenders)
        sheet.table(ReportTable(headings, tuple(rows)), [1] * len(headings))
        for contender in contenders:
            if contender.problem:
                sheet.write(f"{contender.label}: {contender.problem}", 8.5, color=MUTED)
        yield sheet


def _plate(charts: Sequence[Chart]) -> Plate:
    def draw(figure: Figure) -> str:
        side = 1 if len(charts) == 1 else 2
        for axes, chart in zip(figure.subplots(side, side, squeeze=False).flat, charts, strict=True):
            _draw(axes, chart)
        return ""

    return Plate("", draw)


def _draw(axes: Axes, chart: Chart) -> None:
    if chart.band:
        low, high = chart.band
        axes.fill_between(low.x, low.y, high.y, color=LINE, label=low.label, linewidth=0)
    for index, line in enumerate(chart.lines):
        if chart.x_names:
            axes.bar(np.add(line.x, (index - 1) / 4), line.y, 0.24, color=_COLOURS[index], label=line.label)
        elif line.style == "guide":
            axes.plot(line.x, line.y, color=MUTED, linewidth=0.8, linestyle="--")
        else:
            marker = _MARKERS[index] if line.style == "marked" else ""
            axes.plot(line.x, line.y, color=_COLOURS[index], marker=marker, markersize=4, label=line.label)
    axes.set(title=chart.title, xlabel=chart.x_label, ylabel=chart.y_label, ylim=(0, 103))
    if chart.x_names:
        axes.set_xticks(range(len(chart.x_names)), chart.x_names)
    axes.legend(fontsize=8, loc="center left", bbox_to_anchor=(1, 0.5))
