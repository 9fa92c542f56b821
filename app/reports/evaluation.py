"""A cross-validation on paper."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from app.engine.calibration.results import Calibration
from app.reports.comparison_figure import draw_comparison
from app.reports.content import ReportTable
from app.reports.drawing import AMBER, BLUE, GREEN, LINE, MUTED, ORANGE, Plate
from app.reports.sheets import Sheet, pdf_bytes
from decoding.evaluation.charts import Chart, evaluation_charts
from decoding.evaluation.comparison import comparison_table
from decoding.evaluation.results import Contender
from decoding.evaluation.wording import METHOD, summary_rows
from paradigms.documents import replace_file

Comparisons = Mapping[str, Sequence[Contender]]

_COLOURS = (BLUE, ORANGE, GREEN, "#cc79a7", AMBER)
_MARKERS = "osD^v"


def write_evaluation_pdf(calibration: Calibration, comparisons: Comparisons, path: Path) -> None:
    replace_file(path, pdf_bytes(_sheets(calibration, comparisons), "Decoder evaluation"))


def _sheets(calibration: Calibration, comparisons: Comparisons) -> Iterator[Sheet]:
    model, evaluation = calibration.model, calibration.evaluation
    patient = f"Patient {model.patient}. " if model.patient else ""
    brain = [f"Decoder {model.decoder_name}, hemisphere: {model.settings.hemisphere}."] if model.ch_names else []
    muscle = ["The muscle must agree." if brain else "The muscle drives the device."] if model.muscles else []
    subtitle = patient + " ".join(brain + muscle)
    sheet = Sheet("Decoder evaluation", subtitle, model.simulated)
    sheet.write(model.verdict.headline, 11, weight="bold")
    for sentence in model.verdict.advice:
        sheet.write(sentence)
    sheet.y += 12
    sheet.table(ReportTable(("Measure", "Held out"), tuple(summary_rows(evaluation))), (1, 3))
    sheet.y += 12
    for sentence in (f"Channels: {', '.join(model.needed_channels)}.", *evaluation.notes, METHOD):
        sheet.write(sentence, 8.5, color=MUTED)
    yield sheet
    sheet = Sheet("Decoder evaluation", subtitle, model.simulated, landscape=True)
    sheet.draw(_plate(evaluation_charts(evaluation)), sheet.room)
    yield sheet
    for what, contenders in comparisons.items():
        sheet = Sheet("Side by side", subtitle, model.simulated)
        sheet.draw(Plate("", partial(draw_comparison, what, contenders)), 330)
        headings, *rows = comparison_table(what, contenders)
        sheet.table(ReportTable(headings, tuple(rows)), [3.2] + [1] * (len(headings) - 1))
        for contender in contenders:
            if contender.problem:
                sheet.write(f"{contender.label}: {contender.problem}", 8.5, color=MUTED)
        yield sheet


def _plate(charts: Sequence[Chart]) -> Plate:
    def draw(figure: Figure) -> str:
        for axes, chart in zip(figure.subplots(2, 2).flat, charts, strict=True):
            _draw(axes, chart)
        return ""

    return Plate("", draw)


def _draw(axes: Axes, chart: Chart) -> None:
    if chart.band:
        low, high = chart.band
        axes.fill_between(low.x, low.y, high.y, color=LINE, label=low.label, linewidth=0)
    for index, line in enumerate(chart.lines):
        if line.style == "guide":
            axes.plot(line.x, line.y, color=MUTED, linewidth=0.8, linestyle="--")
        else:
            marker = _MARKERS[index] if line.style == "marked" else ""
            axes.plot(line.x, line.y, color=_COLOURS[index], marker=marker, markersize=4, label=line.label)
    axes.set(title=chart.title, xlabel=chart.x_label, ylabel=chart.y_label, ylim=(0, 103))
    axes.legend(fontsize=8, loc="center left", bbox_to_anchor=(1, 0.5))
