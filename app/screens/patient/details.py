"""One patient at a glance, with the button that starts their visit."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QGridLayout, QPlainTextEdit

from app.records.patient import Patient
from app.records.scores import FUGL_MEYER, SCALES
from app.records.visit import Visit
from app.screens.patient import words
from app.screens.patient.history import VisitHistory
from widgets.controls import STRETCH, Button, OneLine, Status, Text, column, plain_tip, row
from widgets.theme import PAGE

_FACTS = ("Affected arm", "Lesion", "Fugl-Meyer, upper limb", "Exercise", "Brain side to train", "Device and dose")


class PatientDetails(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setProperty("kind", "card")
        self.code, self.diagnosis = OneLine("title"), OneLine("hint")
        self.start_button = Button("Start visit", kind="primary")
        self.start_button.setStyleSheet("min-height: 44px; min-width: 150px; font-size: 16px")
        self.edit_button = Button("Edit")
        self.scores_button = Button("Scores")
        self.export_button = Button("Export")
        self.archive_button = Button("Archive")
        self.facts = {name: Text() for name in _FACTS}
        self.notes = QPlainTextEdit(readOnly=True)
        self.notes.setAccessibleName("Notes on the patient")
        self.notes.setFixedHeight(50)
        self.notes.setStyleSheet(f"QPlainTextEdit {{ background: {PAGE}; border: none; padding: 4px }}")
        self.problem = Status()
        self.history = VisitHistory()
        self.setLayout(
            column(
                row((column(self.code, self.diagnosis, gap=0), 1), self.start_button),
                self.problem,
                self._fact_grid(),
                self.notes,
                row(self.edit_button, self.scores_button, self.export_button, self.archive_button, STRETCH, gap=8),
                (self.history, 1),
                gap=14,
                margin=18,
            )
        )

    def show_patient(self, patient: Patient, visits: Sequence[Visit]) -> None:
        self.code.setText(patient.code)
        self.diagnosis.setText(patient.diagnosis or "No diagnosis noted")
        self.diagnosis.setToolTip(plain_tip(patient.diagnosis))
        facts = (
            "Unknown" if patient.is_unassigned else patient.affected_arm.title(),
            "Unknown" if patient.is_unassigned else f"{patient.lesion_side.title()} hemisphere",
            _latest_score(patient),
            words.exercise(patient),
            words.HEMISPHERES[patient.prescription.hemisphere],
            words.device(patient),
        )
        for label, fact in zip(self.facts.values(), facts, strict=True):
            label.setText(fact)
        self.notes.setPlainText(patient.notes)
        self.notes.setVisible(bool(patient.notes))
        self.start_button.setAccessibleName(f"Start a visit with {patient.code}")
        self.start_button.block("This patient is archived: restore them first." if patient.archived else None)
        self.archive_button.setText("Restore" if patient.archived else "Archive")
        self.history.show_visits(visits, bool(patient.scores))

    def _fact_grid(self) -> QGridLayout:
        grid = QGridLayout()
        grid.setHorizontalSpacing(18)
        grid.setVerticalSpacing(10)
        for place, (name, label) in enumerate(self.facts.items()):
            label.setAccessibleDescription(name)
            grid.addLayout(
                column(Text(name, "hint", wrap=False), label, gap=1), *divmod(place, 3), Qt.AlignmentFlag.AlignTop
            )
            grid.setColumnStretch(place % 3, 1)
        return grid


def _latest_score(patient: Patient) -> str:
    if not patient.scores:
        return "No score yet"
    latest = patient.scores[-1]
    return f"{latest.value} of {SCALES[FUGL_MEYER].highest} on {words.day(latest.day)}"
