"""The editor's table of conditions."""

from collections.abc import Sequence
from typing import Any, get_args

from PySide6.QtCore import QAbstractItemModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from decoding.errors import InputError
from paradigms import cells
from paradigms.movements import MOVEMENTS
from paradigms.protocol import Arm, Condition
from widgets.controls import Choice

Index = QModelIndex | QPersistentModelIndex

COLUMNS = {
    "count": ("Trials", cells.read_count),
    "arm": ("Arm", cells.read_arm),
    "movement": ("Movement", cells.read_movement),
    "target": ("Target", cells.read_target),
    "tracking": ("Cue", cells.read_tracking),
    "catch": ("Catch", cells.read_truth),
    "still": ("Still", cells.read_truth),
    "rest_s": ("Rest", cells.read_seconds),
    "move_s": ("Move", cells.read_seconds),
    "relax_s": ("Relax", cells.read_seconds),
}
_OPTIONS = {
    "arm": get_args(Arm),
    "movement": MOVEMENTS,
    "target": ("any", "1", "2", "3"),
    "tracking": ("static", "tracking"),
    "catch": ("no", "yes"),
    "still": ("no", "yes"),
}


def _texts(condition: Condition) -> list[str]:
    times = (cells.write_seconds(seconds) for seconds in (condition.rest_s, condition.move_s, condition.relax_s))
    kinds = (_OPTIONS[field][getattr(condition, field)] for field in ("tracking", "catch", "still"))
    return [str(condition.count), condition.arm, condition.movement, str(condition.target or "any"), *kinds, *times]


class _Lists(QStyledItemDelegate):
    """Offers a list wherever a cell has few values."""

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        field = list(COLUMNS)[index.column()]
        if field not in _OPTIONS:
            return super().createEditor(parent, option, index)
        choice = Choice(COLUMNS[field][0], [(text, text) for text in _OPTIONS[field]], index.data())
        choice.setParent(parent)
        choice.setStyleSheet("padding: 0 2px; border-radius: 0")
        choice.view().setMinimumWidth(choice.view().sizeHintForColumn(0) + 20)
        choice.activated.connect(lambda: self.commitData.emit(choice))
        return choice

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        if isinstance(editor, Choice):
            model.setData(index, editor.value())
        else:
            super().setModelData(editor, model, index)


class ConditionsTable(QTableWidget):
    edited = Signal()

    def __init__(self) -> None:
        super().__init__(0, len(COLUMNS))
        self.setAccessibleName("Conditions")
        self.setHorizontalHeaderLabels([title for title, _ in COLUMNS.values()])
        self.setItemDelegate(_Lists(self))
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setWordWrap(False)
        self.verticalHeader().setDefaultSectionSize(36)
        for index, width in enumerate((56, 100, 150, 62, 84, 58, 50, 62, 62, 62)):
            self.setColumnWidth(index, width)
        self.horizontalHeader().setSectionResizeMode(2, QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.itemClicked.connect(self.editItem)
        self.itemChanged.connect(self.edited)

    def show_conditions(self, conditions: Sequence[Condition]) -> None:
        self.setRowCount(0)
        self._append([_texts(condition) for condition in conditions])

    def add_row(self) -> None:
        """A copy of the chosen row, since conditions mostly differ in one cell."""
        source = self._chosen_row()
        self._append([self._row(source) if source >= 0 else _texts(Condition(count=10))])
        self.setCurrentCell(self.rowCount() - 1, 0)
        self.edited.emit()

    def remove_row(self) -> None:
        self.removeRow(self._chosen_row())
        self.edited.emit()

    def fields(self) -> list[dict[str, Any]]:
        rows: list[dict[str, Any]] = []
        for number in range(1, self.rowCount() + 1):
            rows.append({})
            for (field, (title, read)), text in zip(COLUMNS.items(), self._row(number - 1), strict=True):
                try:
                    rows[-1][field] = read(text)
                except ValueError as cure:
                    raise InputError(f"Row {number} has '{text[:40]}' under {title}: {cure}.") from None
        return rows

    def _chosen_row(self) -> int:
        return self.currentRow() if self.currentRow() >= 0 else self.rowCount() - 1

    def _row(self, row: int) -> list[str]:
        return [item.text() if (item := self.item(row, column)) else "" for column in range(len(COLUMNS))]

    def _append(self, rows: list[list[str]]) -> None:
        first = self.rowCount()
        self.setRowCount(first + len(rows))
        self.blockSignals(True)
        for row, texts in enumerate(rows, first):
            for column, text in enumerate(texts):
                self.setItem(row, column, QTableWidgetItem(text))
        self.blockSignals(False)
