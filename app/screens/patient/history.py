"""A patient's past visits."""

from collections import deque
from collections.abc import Sequence

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QTreeWidgetItem, QWidget

from app.records.outcomes import visit_hits
from app.records.visit import Visit
from app.reports.wording import counted
from app.screens.patient import words
from app.screens.patient.table import RowTable
from widgets.controls import STRETCH, Button, Text, column, row


class VisitHistory(QWidget):
    review_requested = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._visits: list[Visit] = []
        self._unread: deque[tuple[Visit, QTreeWidgetItem]] = deque()
        self._heading = Text(kind="heading", wrap=False)
        self.table = RowTable(
            "Past visits", ("Date", "Result", "Notes"), "No visits yet. Each one will be listed here."
        )
        self.table.setColumnWidth(0, 180)
        self.table.setColumnWidth(1, 310)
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
        item.setText(1, f"Simulated or replayed · {_result(visit)}" if visit.simulated else _result(visit))
        record = visit.stored_record()
        item.setText(2, " ".join(record.notes[:300].split()) if record else "Notes and settings are damaged")


def _result(visit: Visit) -> str:
    hits, attempts = visit_hits(visit)
    if attempts:
        return f"{hits} of {attempts} detected"
    if visit.blocks("feedback"):
        return "Training, no counted attempts"
    return "Calibration only" if visit.blocks() else "Nothing recorded"
