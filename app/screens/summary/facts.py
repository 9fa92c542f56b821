"""The figures and sentences of the Summary step."""

from collections.abc import Sequence

from PySide6.QtWidgets import QFormLayout, QWidget

from app.reports.content import KeyFigure
from widgets.controls import STRETCH, Card, Text, column, row


class KeyFigures(QWidget):
    """A row of tiles, hidden while it has none."""

    def __init__(self) -> None:
        super().__init__()
        self._row = row()
        self.setLayout(self._row)
        self._tiles: list[Card] = []

    def show_figures(self, figures: Sequence[KeyFigure]) -> None:
        for tile in self._tiles:
            tile.hide()
            tile.deleteLater()
        self._tiles = [_tile(figure) for figure in figures]
        for tile in self._tiles:
            self._row.addWidget(tile, 1)
        self.setVisible(bool(figures))


class FactLines(QWidget):
    """Topics, each with its sentence."""

    def __init__(self) -> None:
        super().__init__()
        self._form = QFormLayout(self)
        self._form.setContentsMargins(0, 0, 0, 0)
        self._form.setHorizontalSpacing(14)

    def show_lines(self, lines: Sequence[tuple[str, str]]) -> None:
        while self._form.rowCount():
            self._form.removeRow(0)
        for topic, sentence in lines:
            self._form.addRow(Text(topic, "heading", wrap=False), Text(sentence))


def _tile(figure: KeyFigure) -> Card:
    label, value = Text(figure.label, "heading", wrap=False), Text(figure.value, "figure", wrap=False)
    return Card("", column(label, value, Text(figure.detail, "hint"), STRETCH, gap=0))
