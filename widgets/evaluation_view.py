"""The experimenter's view of a cross-validation: its figures, its plots and side-by-side comparisons."""

from collections.abc import Mapping, Sequence
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QBoxLayout, QGridLayout, QScrollArea, QTabWidget, QWidget

from decoding.evaluation.charts import Chart, comparison_charts, evaluation_charts, planning_charts
from decoding.evaluation.comparison import COMPARISON_TITLES
from decoding.evaluation.planning_table import PLANNING_NOTE, planning_table, planning_title
from decoding.evaluation.results import Contender, Evaluation, PlanningPeriod
from decoding.evaluation.wording import METHOD, summary_rows
from widgets.comparison_view import ComparisonView
from widgets.controls import STRETCH, Button, Text, column, row
from widgets.theme import GAP

_REJECTED = (
    "A trial is rejected here if too little of it is clean on this decoder's own channels. The trial review judges "
    "whole trials over both sides of the head, so it may flag others."
)
_COMPARED = {
    "decoder": "Decoders",
    "hemisphere": "Hemispheres",
    "window": "Window lengths",
    "reject": "Rejection methods",
    "artifact": "Artifacts",
    "movement": "Movements",
    "cue": "Cues",
    "planning": "Planning periods",
}


class EvaluationView(QWidget):
    compare_requested = Signal(str)  # a key of COMPARISON_TITLES
    chosen = Signal(str, str)  # such a key, and a contender's label

    def __init__(self) -> None:
        super().__init__()
        self.comparisons: dict[str, Sequence[Contender]] = {}
        self._in_use: Mapping[str, str] = {}
        self.compare_buttons = {what: Button(_COMPARED[what], partial(self._ask, what)) for what in COMPARISON_TITLES}
        self._plots, self._figures, self._compared, self._planning = (
            QScrollArea(widgetResizable=True) for _ in range(4)
        )
        comparing = QWidget()
        comparing.setLayout(column(row(*self.compare_buttons.values(), STRETCH), (self._compared, 1), margin=GAP))
        self.tabs = QTabWidget()
        for page, title in ((self._plots, "Plots"), (self._figures, "Figures"), (comparing, "Compare")):
            self.tabs.addTab(page, title)
        self.tabs.addTab(self._planning, "Planning")
        self.setLayout(column(self.tabs))
        self.show_evaluation(None)

    def show_evaluation(self, evaluation: Evaluation | None, in_use: Mapping[str, str] | None = None) -> None:
        """`in_use` has the label of its own choice in each comparison where another may be taken."""
        self.comparisons, self._in_use = {}, in_use or {}
        self.block_comparing(None if evaluation else "Train a decoder first.")
        self._compared.setWidget(_hint("Choose what to compare. Settings are tested on the same trials and folds."))
        self._show_planning(evaluation.planning if evaluation else ())
        if evaluation is None:
            for page in (self._plots, self._figures):
                page.setWidget(_hint("Train a decoder to see how well it does."))
            return
        grid = QGridLayout()
        for index, chart in enumerate(evaluation_charts(evaluation)):
            grid.addWidget(_chart_view(chart), *divmod(index, 2))
        self._plots.setWidget(_page(column(grid, margin=GAP)))
        notes = [
            Text(note, "hint")
            for note in (f"Channels: {', '.join(evaluation.ch_names)}.", *evaluation.notes, METHOD, _REJECTED)
        ]
        self._figures.setWidget(_page(column(_table(summary_rows(evaluation)), *notes, STRETCH, margin=GAP)))

    def show_comparison(self, what: str, contenders: Sequence[Contender]) -> None:
        self.comparisons[what] = contenders
        view = ComparisonView(what, contenders, self._in_use.get(what), choosable=what in self._in_use)
        view.chosen.connect(partial(self.chosen.emit, what))
        charts = ((_chart_view(chart, 260), 1) for chart in comparison_charts(what, contenders))
        self._compared.setWidget(_page(column(view, (row(*charts), 1))))

    def block_comparing(self, reason: str | None) -> None:
        for button in self.compare_buttons.values():
            button.block(reason)

    def _show_planning(self, periods: Sequence[PlanningPeriod]) -> None:
        self.tabs.setTabVisible(self.tabs.indexOf(self._planning), bool(periods))
        self.compare_buttons["planning"].setVisible(bool(periods))
        charts = row(*((_chart_view(chart, 240, width=300), 1) for chart in planning_charts(periods)))
        page = column(Text(PLANNING_NOTE, "hint"), (charts, 1), margin=GAP)
        for period in periods:
            page.addWidget(Text(planning_title(period), "heading"))
            page.addLayout(_table(planning_table(period)))
        self._planning.setWidget(_page(page))

    def _ask(self, what: str) -> None:
        if what in self.comparisons:
            self.show_comparison(what, self.comparisons[what])
        else:
            self.compare_requested.emit(what)


def _chart_view(chart: Chart, height: int = 200, width: int = 380) -> QWidget:
    from widgets.chart_view import ChartView

    view = ChartView(chart)
    view.setMinimumSize(width, height)
    return view


def _table(rows: Sequence[Sequence[str]]) -> QGridLayout:
    grid = QGridLayout()
    grid.setHorizontalSpacing(2 * GAP)
    for down, cells in enumerate(rows):
        for across, cell in enumerate(cells):
            grid.addWidget(Text(cell, "body" if across else "hint", wrap=False), down, across)
    grid.setColumnStretch(len(rows[0]), 1)
    return grid


def _page(layout: QBoxLayout) -> QWidget:
    page = QWidget()
    page.setLayout(layout)
    return page


def _hint(text: str) -> QWidget:
    return _page(column(Text(text, "hint"), STRETCH, margin=GAP))
