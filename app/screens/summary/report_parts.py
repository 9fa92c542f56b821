"""What the screens with reports share: a picture, a table, and saving a file."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, QSize, Qt, QUrl
from PySide6.QtGui import QDesktopServices, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QDialog, QHeaderView, QSizePolicy, QTableView, QWidget

from app.reports.content import Picture, ReportTable
from app.screens.job_bar import JobBar
from widgets.controls import Button, Status, Text, column, row
from widgets.theme import Tone

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()


class PictureView(QWidget):
    """A figure with its caption or, in its place, the reason why there is none."""

    def __init__(self, hint: str = "", caption_beside: bool = False) -> None:
        super().__init__()
        self.picture: Picture | None = None
        self.caption = Text()
        self._canvas = _Canvas()
        if caption_beside:
            self.setLayout(row((self._canvas, 3), (self.caption, 2)))
        else:
            self.setLayout(column((self._canvas, 1), self.caption, gap=6))
        self.show_hint(hint)

    def show_hint(self, hint: str) -> None:
        self.picture = None
        self._canvas.show_png(None, hint)
        self.caption.hide()

    def show_picture(self, picture: Picture) -> None:
        self.picture = picture
        self._canvas.show_png(picture.png, picture.caption)
        self._canvas.setAccessibleName(picture.title)
        self.caption.setText(picture.caption)
        self.caption.setVisible(picture.png is not None)


class _Canvas(Text):
    def __init__(self) -> None:
        super().__init__()
        self._whole = self._fitted = QPixmap()
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setMinimumSize(160, 110)

    def show_png(self, png: bytes | None, otherwise: str) -> None:
        self._whole, self._fitted = QPixmap(), QPixmap()
        if png:
            self._whole.loadFromData(png)
        self.setText("" if png else otherwise)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._whole.isNull():
            super().paintEvent(event)
            return
        ratio = self.devicePixelRatioF()
        size = self._whole.size().scaled(self.size() * ratio, Qt.AspectRatioMode.KeepAspectRatio)
        if self._fitted.size() != size:
            self._fitted = self._whole.scaled(size, mode=Qt.TransformationMode.SmoothTransformation)
            self._fitted.setDevicePixelRatio(ratio)
        spare = self.size() - size / ratio
        with QPainter(self) as painter:
            painter.drawPixmap(spare.width() // 2, spare.height() // 2, self._fitted)


class TableView(QTableView):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self._model = _TableModel(self)
        self.setModel(self._model)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setStyleSheet("QTableView::item { padding: 0 3px 0 4px }")
        self.verticalHeader().hide()
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setResizeContentsPrecision(40)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)

    @property
    def table(self) -> ReportTable:
        return self._model.table

    def show_table(self, table: ReportTable) -> None:
        self._model.beginResetModel()
        self._model.table = table
        self._model.endResetModel()


class _TableModel(QAbstractTableModel):
    table = ReportTable((), ())

    def rowCount(self, parent: Index = _ROOT) -> int:
        return len(self.table.rows)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self.table.columns)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        return self.table.rows[index.row()][index.column()] if role == Qt.ItemDataRole.DisplayRole else None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        named = role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal
        return self.table.columns[section] if named else None


class SavingStatus(Status):
    """Offers to open a file for as long as it says that the file is saved."""

    def __init__(self) -> None:
        super().__init__()
        self._path = Path()
        self.open_button = Button("Open it", self._open)
        self.open_button.setStyleSheet("min-height: 24px")
        if layout := self.layout():
            layout.addWidget(self.open_button)
        self.open_button.hide()

    def say(self, text: str, tone: Tone = Tone.INFO) -> None:
        super().say(text, tone)
        self.open_button.hide()

    def saved(self, path: Path) -> None:
        self._path = path
        self.say(f"Saved as {path}", Tone.GOOD)
        self.open_button.show()

    def _open(self) -> None:
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(self._path.absolute())):
            self.say(f"No program here opens such files: install one, then open {self._path}", Tone.WARNING)


def saving_bar(status: SavingStatus) -> JobBar:
    """For a job that writes a file and returns its path."""
    bar = JobBar()
    bar.finished.connect(status.saved)
    bar.failed.connect(lambda message: status.say(message, Tone.BAD))
    return bar


class ReportDialog(QDialog):
    """As large as the screen allows. Closing it ends its jobs."""

    def __init__(self, title: str, parent: QWidget | None) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.resize((self.screen().availableSize() * 0.92).boundedTo(QSize(1600, 950)))
        self.status = SavingStatus()
        self.drawing = JobBar()
        self.saving = saving_bar(self.status)
        self.close_button = Button("Close", self.reject)
        self.finished.connect(self.drawing.cancel)
        self.finished.connect(self.saving.cancel)
