"""A cross-validation on paper."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from app.engine.calibration.results import Calibration
from app.reports.comparison_figure import draw_comparison
from app.reports.content import ReportTable
from app.reports.drawing import BLUE, GREEN, LINE, MUTED, ORANGE, Plate
from app.reports.sheets import Sheet, pdf_bytes, text_width
from decoding.evaluation.charts import Chart, comparison_charts, evaluation_charts, planning_charts
from decoding.evaluation.comparison import comparison_table, how_to_read, name_in_words
from decoding.evaluation.planning_table import PLANNING_NOTE, planning_table, planning_title
from decoding.evaluation.results import Contender, PlanningPeriod
from decoding.evaluation.wording import METHOD, summary_rows
from paradigms.documents import replace_file

Comparisons = Mapping[str, Sequence[Contender]]

_COLOURS = (BLUE, ORANGE, GREEN, "#cc79a7", "#e69f00", "#56b4e9", "#555555")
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
    if evaluation.planning:
        yield _planning_sheet(Sheet("Detection during planning", subtitle, model.simulated), evaluation.planning)
    for what, contenders in comparisons.items():
        yield _comparison_sheet(Sheet("Side by side", subtitle, model.simulated), what, contenders)


def _planning_sheet(sheet: Sheet, periods: Sequence[PlanningPeriod]) -> Sheet:
    sheet.draw(_plate(planning_charts(periods)), 320, small=True)
    for period in periods:
        sheet.write(planning_title(period), 8.5, weight="bold")
        sheet.y += 4
        _table(sheet, planning_table(period))
    sheet.write(PLANNING_NOTE, 8.5, color=MUTED)
    return sheet


def _comparison_sheet(sheet: Sheet, what: str, contenders: Sequence[Contender]) -> Sheet:
    def draw(figure: Figure) -> str:
        charts = comparison_charts(what, contenders)
        top, *below = figure.subplots(1 + len(charts), squeeze=False).flat
        draw_comparison(what, contenders, top)
        for axes, chart in zip(below, charts, strict=True):
            _draw(axes, chart)
        return ""

    _table(sheet, comparison_table(what, contenders))
    problems = (f"{name_in_words(what, one)}: {one.problem}" for one in contenders if one.problem)
    for sentence in (*problems, how_to_read(what, contenders)):
        sheet.write(sentence, 8.5, color=MUTED)
    sheet.y += 12
    sheet.draw(Plate("", draw), sheet.room, small=True)
    return sheet


def _table(sheet: Sheet, rows: Sequence[tuple[str, ...]]) -> None:
    """Each column is as wide as its longest cell, or its heading's longest word, asks for."""
    headings, *body = rows
    widths = [
        max(*(text_width(word, 8, "bold") for word in heading.split()), *(text_width(cell, 8) for cell in cells))
        for heading, *cells in zip(*rows, strict=True)
    ]
    sheet.table(ReportTable(headings, tuple(body)), [width + 8 for width in widths])
    sheet.y += 10


def _plate(charts: Sequence[Chart]) -> Plate:
    def draw(figure: Figure) -> str:
        for place, chart in enumerate(charts, 1):
            _draw(figure.add_subplot(2, 2, place), chart)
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
            colour, dashes = _COLOURS[index % len(_COLOURS)], "-" if index < len(_COLOURS) else ":"
            axes.plot(line.x, line.y, color=colour, linestyle=dashes, marker=marker, markersize=4, label=line.label)
    axes.set(title=chart.title, xlabel=chart.x_label, ylabel=chart.y_label, ylim=(0, 103))
    axes.legend(fontsize=8, loc="center left", bbox_to_anchor=(1, 0.5))
