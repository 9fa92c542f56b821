"""The searchable list of patients."""

from dataclasses import dataclass
from datetime import datetime

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRect, QSize, Qt, Signal
from PySide6.QtGui import QColor, QFont, QPainter
from PySide6.QtWidgets import (
    QCheckBox,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from app.records.patient import Patient
from app.screens.patient import words
from widgets.controls import STRETCH, Text, column
from widgets.theme import ACCENT, INK, MUTED, PAGE, Tone

_SECOND_LINE = Qt.ItemDataRole.AccessibleDescriptionRole
BADGE = Qt.ItemDataRole.ToolTipRole


@dataclass(frozen=True)
class ListedPatient:
    patient: Patient
    last_seen: datetime | None
    assessment_is_due: bool


class PatientList(QWidget):
    """Those seen most lately come first, since they are the likeliest to come again."""

    chosen = Signal(object)  # a Patient, or None
    activated = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._patients: dict[str, Patient] = {}
        self.search = QLineEdit(placeholderText="Search by code, diagnosis or note", clearButtonEnabled=True)
        self.search.setAccessibleName("Search patients")
        self.show_archived = QCheckBox("Show archived patients")
        self.rows = QListWidget()
        self.rows.setAccessibleName("Patients")
        self.rows.setItemDelegate(_TwoLines(self.rows))
        self.rows.setUniformItemSizes(True)
        self.rows.setMouseTracking(True)
        self.rows.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.rows.setStyleSheet("QListWidget { border: none }")
        self.nothing_found = Text("No patient matches. Check the spelling, or add them as new.", "hint")
        self.rows.setLayout(column(self.nothing_found, STRETCH, margin=8))
        self.setLayout(column(self.search, (self.rows, 1), self.show_archived, gap=8))
        self.search.textChanged.connect(self._filter)
        self.show_archived.toggled.connect(self._filter)
        self.rows.itemSelectionChanged.connect(lambda: self.chosen.emit(self.selected))
        self.rows.itemDoubleClicked.connect(lambda item: self.activated.emit(self._patients[item.text()]))

    @property
    def selected(self) -> Patient | None:
        return next((self._patients[item.text()] for item in self.rows.selectedItems()), None)

    def show_patients(self, listed: list[ListedPatient]) -> None:
        before = self.selected
        self.rows.blockSignals(True)
        self.rows.clear()
        self._patients = {entry.patient.code: entry.patient for entry in listed}
        for entry in sorted(listed, key=lambda entry: entry.last_seen or datetime.max, reverse=True):
            item = QListWidgetItem(entry.patient.code, self.rows)
            item.setData(_SECOND_LINE, _second_line(entry.patient, entry.last_seen))
            item.setData(BADGE, "Assessment due" if entry.assessment_is_due else None)
            if before and entry.patient.code == before.code:
                self.rows.setCurrentItem(item)
        self.show_archived.setVisible(any(patient.archived for patient in self._patients.values()))
        self._filter()
        self.rows.blockSignals(False)
        self.chosen.emit(self.selected)

    def item_of(self, code: str) -> QListWidgetItem | None:
        return next((item for item in self._items() if item.text() == code), None)

    def select(self, code: str) -> None:
        if item := self.item_of(code):
            if item.isHidden():
                self.search.clear()
                self.show_archived.setChecked(self._patients[code].archived)
            self.rows.setCurrentItem(item)
            self.rows.scrollToItem(item)

    def _items(self) -> list[QListWidgetItem]:
        return [self.rows.item(index) for index in range(self.rows.count())]

    def _filter(self) -> None:
        search = self.search.text().strip()
        with_archived = self.show_archived.isChecked() or bool(search)  # or they would be added a second time
        for item in self._items():
            patient = self._patients[item.text()]
            item.setHidden((patient.archived and not with_archived) or not patient.matches(search))
            if item.isHidden():
                item.setSelected(False)
        self.nothing_found.setVisible(all(item.isHidden() for item in self._items()))


def _second_line(patient: Patient, last: datetime | None) -> str:
    who = "Archived" if patient.archived else "Simulator" if patient.practice else f"{patient.affected_arm.title()} arm"
    return f"{who} · seen {words.recently(last)}" if last else f"{who} · no visit yet"


class _TwoLines(QStyledItemDelegate):
    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex) -> QSize:
        return QSize(0, 2 * option.fontMetrics.height() + 22)

    def paint(
        self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        box = option.rect.adjusted(1, 1, -1, -1)
        selected = option.state & QStyle.StateFlag.State_Selected
        if selected or option.state & (QStyle.StateFlag.State_MouseOver | QStyle.StateFlag.State_HasFocus):
            painter.setPen(QColor(ACCENT if selected else PAGE))
            painter.setBrush(QColor(Tone.INFO.tint if selected else PAGE))
            painter.drawRoundedRect(box, 6, 6)
        box.adjust(10, 8, -10, -8)
        taken = _paint_badge(painter, box, index.data(BADGE)) if index.data(BADGE) else 0
        for text, colour, weight, size, edge, width in (
            (index.data(), INK, QFont.Weight.DemiBold, 15, Qt.AlignmentFlag.AlignTop, box.width() - taken),
            (index.data(_SECOND_LINE), MUTED, QFont.Weight.Normal, 13, Qt.AlignmentFlag.AlignBottom, box.width()),
        ):
            font = QFont(option.font)
            font.setWeight(weight)
            font.setPixelSize(size)
            painter.setFont(font)
            painter.setPen(QColor(colour))
            painter.drawText(box, edge, painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, width))
        painter.restore()


def _paint_badge(painter: QPainter, box: QRect, text: str) -> int:
    """In the top right corner. Returns the width that it takes."""
    font = QFont(painter.font())
    font.setPixelSize(12)
    painter.setFont(font)
    width = painter.fontMetrics().horizontalAdvance(text) + 14
    badge = QRect(box.right() - width, box.top() - 1, width, 19)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(Tone.WARNING.tint))
    painter.drawRoundedRect(badge, 9, 9)
    painter.setPen(QColor(Tone.WARNING.colour))
    painter.drawText(badge, Qt.AlignmentFlag.AlignCenter, text)
    return width + 6
