"""The figures and sentences of the Summary step."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLayout, QScrollArea, QWidget

from app.reports.content import KeyFigure
from widgets.controls import STRETCH, Text, column, row


class KeyFigures(QWidget):
    """A row of figures, hidden while it has none."""

    def __init__(self) -> None:
        super().__init__()
        self._row = row()
        self.setLayout(self._row)

    def show_figures(self, figures: Sequence[KeyFigure]) -> None:
        _empty(self._row)
        for figure in figures:
            tile = QWidget()
            label, value = Text(figure.label, wrap=False), Text(figure.value, "figure", wrap=False)
            tile.setLayout(column(label, value, Text(figure.detail, "hint"), STRETCH, gap=0))
            self._row.addWidget(tile, 1)
        self.setVisible(bool(figures))


class FactLines(QScrollArea):
    """Topics, each with its sentences beside it or, in a narrow place, below."""

    def __init__(self, beside: bool = True) -> None:
        super().__init__(widgetResizable=True)
        self._beside = beside
        self._grid = QGridLayout()
        self._grid.setHorizontalSpacing(14)
        self._grid.setVerticalSpacing(6 if beside else 2)
        self._grid.setColumnStretch(int(beside), 1)
        self.setWidget(page := QWidget())
        page.setLayout(column(self._grid, STRETCH))
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def show_lines(self, lines: Sequence[tuple[str, str]]) -> None:
        _empty(self._grid)
        for number, (topic, sentences) in enumerate(lines):
            name, text = Text(topic, wrap=False), Text(sentences)
            name.setStyleSheet("font-weight: 600")
            for label in (name, text):
                label.setAlignment(Qt.AlignmentFlag.AlignTop)
            text.setContentsMargins(0, 0, 0, 0 if self._beside else 8)
            places = ((number, 0), (number, 1)) if self._beside else ((2 * number, 0), (2 * number + 1, 0))
            self._grid.addWidget(name, *places[0])
            self._grid.addWidget(text, *places[1])


def _empty(layout: QLayout) -> None:
    while (item := layout.takeAt(0)) and (widget := item.widget()):
        widget.hide()
        widget.deleteLater()
