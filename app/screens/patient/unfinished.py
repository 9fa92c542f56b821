"""The offer to go on with a visit that a crash, or closing the program, cut short."""

from datetime import datetime

from PySide6.QtWidgets import QFrame

from app.records.visit import LONGEST_VISIT, Visit
from app.reports.wording import counted
from app.screens.patient import words
from widgets.controls import Button, Text, row
from widgets.theme import Tone


class UnfinishedVisit(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.visit: Visit | None = None
        self.message = Text()
        self.resume_button = Button("Go on with the visit", kind="primary")
        self.finish_button = Button("Mark as finished")
        self.setStyleSheet(f"UnfinishedVisit {{ background: {Tone.WARNING.tint}; border-radius: 8px }}")
        self.setLayout(row((self.message, 1), self.finish_button, self.resume_button, gap=8, margin=10))
        self.hide()

    def offer(self, visit: Visit | None) -> None:
        self.visit = visit
        self.setVisible(visit is not None)
        if visit:
            is_recent = datetime.now() - visit.started < LONGEST_VISIT
            self.resume_button.setVisible(is_recent and visit.arm == visit.patient.affected_arm)
            n_blocks = len(visit.blocks())
            kept = f"{counted(n_blocks, 'recording')} kept." if n_blocks else "Nothing had been recorded."
            self.message.setText(
                f"The {'simulated ' if visit.simulated else ''}visit of {visit.patient.code} "
                f"{words.recently(visit.started)} at {visit.started:%H:%M} was not finished. {kept}"
            )
