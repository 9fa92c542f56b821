"""A plain table whose rows can be chosen but not edited."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTreeWidget

from widgets.controls import Text, column


class RowTable(QTreeWidget):
    def __init__(self, name: str, headings: Sequence[str], hint_when_empty: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setHeaderLabels(list(headings))
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setStyleSheet("QTreeView::item { padding: 6px 3px }")
        self._hint = Text(hint_when_empty, "hint")
        self._hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.viewport().setLayout(column(self._hint, margin=8))
        self.model().rowsInserted.connect(self._hint.hide)
        self.model().modelReset.connect(self._hint.show)

    @property
    def chosen_row(self) -> int | None:
        return next((self.indexOfTopLevelItem(item) for item in self.selectedItems()), None)
