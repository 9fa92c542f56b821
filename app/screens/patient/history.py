"""A patient's past visits."""

from collections import deque
from collections.abc import Sequence

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QHeaderView, QTreeWidgetItem, QWidget

from app.records.visit import Visit
from app.reports import detection
from app.reports.training import read_training
from app.reports.wording import counted
from app.screens.patient import words
from app.screens.patient.table import RowTable
from widgets.controls import STRETCH, Button, Text, column, plain_tip, row


class VisitHistory(QWidget):
    review_requested = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._visits: list[Visit] = []
        self._unread: deque[tuple[Visit, QTreeWidgetItem]] = deque()
        self._heading = Text(kind="heading", wrap=False)
        self.table = RowTable("Past visits", ("Date", "Fired", "Notes"), "No visits yet. Each one will be listed here.")
        self.table.setColumnWidth(0, 170)
        self.table.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.review_button = Button("Review visit", self._review)
        self.progress_button = Button("Progress")
        top = row(self._heading, STRETCH, self.review_button, self.progress_button, gap=8)
        self.setLayout(column(top, (self.table, 1), gap=8))
        self.table.itemSelectionChanged.connect(self._offer_review)
        self.table.itemActivated.connect(self._review)
        self._reader = QTimer(self, interval=0)  # a visit at a time, so that a long history never holds up a click
        self._reader.timeout.connect(self._read_next)

    @property
    def reading(self) -> bool:
        return bool(self._unread)

    def show_visits(self, visits: Sequence[Visit], has_scores: bool) -> None:
        self._visits = list(reversed(visits))
        self._unread.clear()
        self.table.clear()
        for visit in self._visits:
            when = f"{words.day(visit.started)}, {visit.started:%H:%M}"
            self._unread.append((visit, QTreeWidgetItem(self.table, [when, "…"])))
        if first := self.table.topLevelItem(0):
            self.table.setCurrentItem(first)
        self._heading.setText(counted(len(visits), "visit") if visits else "Visits")
        self.progress_button.block(None if visits or has_scores else "Progress needs a visit or a score.")
        self._offer_review()
        self._reader.start()

    def _offer_review(self) -> None:
        self.review_button.block("Choose a visit in the list first." if self.table.chosen_row is None else None)

    def _review(self) -> None:
        if (chosen := self.table.chosen_row) is not None:
            self.review_requested.emit(self._visits[chosen])

    def _read_next(self) -> None:
        if not self._unread:
            self._reader.stop()
            return
        visit, item = self._unread.popleft()
        for place, text in enumerate((f"{'Simulated · ' * visit.simulated}{_result(visit)}", _remarks(visit)), 1):
            item.setText(place, text)
            item.setToolTip(place, plain_tip(text))


def _result(visit: Visit) -> str:
    if visit.has_training:
        return detection.in_brief(read_training(visit))
    return "Calibration only" if visit.blocks() else "Nothing recorded"


def _remarks(visit: Visit) -> str:
    if not (record := visit.stored_record()):
        return "Notes and settings are damaged"
    harms = "; ".join(record.end_of_visit.harms).capitalize()
    return ". ".join(filter(None, (harms, " ".join(record.notes[:300].split()))))
