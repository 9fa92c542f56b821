"""A table with a drop-down list at the end of each row."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from widgets.controls import Choice, plain_tip

_CHOICE_WIDTH, _ROW_HEIGHT = 270, 34


class _RowChoice(Choice):
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling the table must not change a choice unseen


class ChoiceTable(QTableWidget):
    changed = Signal()

    def __init__(self, name: str, headings: Sequence[str]) -> None:
        super().__init__(0, len(headings))
        self.choices: dict[Any, Choice] = {}
        self.setAccessibleName(name)
        self.setHorizontalHeaderLabels(list(headings))
        self.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setShowGrid(False)
        self.setStyleSheet("QTableView::item { padding: 0 10px 0 4px }")
        self.setWordWrap(False)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(_ROW_HEIGHT)
        header = self.horizontalHeader()
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        header.setSectionResizeMode(len(headings) - 1, QHeaderView.ResizeMode.Fixed)
        self.setColumnWidth(len(headings) - 1, _CHOICE_WIDTH)

    def add(self, key: Hashable, cells: Sequence[str], options: Iterable[tuple[str, Any]], value: Any) -> None:
        self.insertRow(row := self.rowCount())
        for place, text in enumerate(cells):
            self.setItem(row, place, item := QTableWidgetItem(text))
            item.setToolTip(plain_tip(text))
        choice = self.choices[key] = _RowChoice(cells[0], options, value)
        choice.currentIndexChanged.connect(self.changed)
        self.setCellWidget(row, len(cells), choice)

    def empty(self) -> None:
        self.choices = {}
        self.setRowCount(0)

    def values(self) -> dict[Any, Any]:
        return {key: choice.value() for key, choice in self.choices.items()}
