"""One patient at a glance, with the button that starts their visit."""

from datetime import date

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QGridLayout, QPlainTextEdit

from app.records.clinical_trial import ClinicalTrial
from app.records.course import assessment_due, place_in, visit_number
from app.records.patient import Patient
from app.records.store import Store
from app.records.visit import Visit
from app.reports.wording import describe_background
from app.screens.patient import words
from app.screens.patient.history import VisitHistory
from widgets.controls import STRETCH, Button, OneLine, Status, Text, column, plain_tip, row
from widgets.theme import PAGE, Tone

_FACTS = ("Affected arm", "Exercise", "Plan", "Set off by", "Device and dose", "Last assessment")


class PatientDetails(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setProperty("kind", "card")
        self.code, self.diagnosis = OneLine("title"), OneLine("hint")
        self.start_button = Button("Start visit", kind="primary")
        self.start_button.setStyleSheet("min-height: 44px; min-width: 150px; font-size: 16px")
        self.edit_button = Button("Edit")
        self.scores_button = Button("Assessments")
        self.export_button = Button("Export")
        self.archive_button = Button("Archive")
        self.facts = {name: Text() for name in _FACTS}
        self.notes = QPlainTextEdit(readOnly=True)
        self.notes.setAccessibleName("Notes on the patient")
        self.notes.setFixedHeight(50)
        self.notes.setStyleSheet(f"QPlainTextEdit {{ background: {PAGE}; border: none; padding: 4px }}")
        self.reminder = Status()
        self.history = VisitHistory()
        self.setLayout(
            column(
                row((column(self.code, self.diagnosis, gap=0), 1), self.start_button),
                self.reminder,
                self._fact_grid(),
                self.notes,
                row(self.edit_button, self.scores_button, STRETCH, self.export_button, self.archive_button, gap=8),
                (self.history, 1),
                gap=10,
                margin=16,
            )
        )

    def show_patient(self, store: Store, patient: Patient) -> None:
        visits = store.visits_of(patient)
        about = " · ".join(filter(None, (patient.diagnosis, describe_background(patient, date.today()))))
        self.code.setText(patient.code)
        self.diagnosis.setText(about or "No diagnosis noted")
        self.diagnosis.setToolTip(plain_tip(about))
        facts = (words.sides, words.exercise, words.plan, words.trigger, words.device, words.last_assessment)
        for label, fact in zip(self.facts.values(), facts, strict=True):
            label.setText(fact(patient))
        self.notes.setPlainText(patient.notes)
        self.notes.setVisible(bool(patient.notes))
        self._offer_visit(store, patient, visits)
        self._remind(store, patient, visits)
        self.archive_button.setText("Restore" if patient.archived else "Archive")
        self.history.show_visits(visits, bool(patient.scores))

    def _offer_visit(self, store: Store, patient: Patient, visits: list[Visit]) -> None:
        under_way = visits[-1] if visits and not visits[-1].finished else None
        place = place_in(visit_number(store, patient), patient.prescription.visits)
        self.start_button.setText("Start visit" if under_way else f"Start visit {place}")
        self.start_button.setAccessibleName(f"Start a visit with {patient.code}")
        self.start_button.block("This patient is archived: restore them first." if patient.archived else None)

    def _remind(self, store: Store, patient: Patient, visits: list[Visit]) -> None:
        """All that should be known before starting, in one place."""
        harms: list[str] = []
        for visit in (visit for visit in reversed(visits) if visit.is_counted):
            harms += visit.record.end_of_visit.harms
            if visit.finished and visit.has_training:  # an import or a false start must not hide the real last visit
                break
        trial, noted = ClinicalTrial(store.root), harms and f"Noted at the last visit: {'; '.join(harms)}."
        warnings = [store.problem_with(patient.code), trial.why_not_here(patient), noted]
        due = assessment_due(store, patient)
        notes = ("In a blinded trial." * trial.is_blinded(patient), due and f"An assessment is due, since {due}.")
        sentences = (sentence for sentence in (*warnings, " ".join(filter(None, notes))) if sentence)
        self.reminder.say("\n".join(sentences), Tone.WARNING if any(warnings) else Tone.INFO)

    def _fact_grid(self) -> QGridLayout:
        grid = QGridLayout()
        grid.setHorizontalSpacing(18)
        grid.setVerticalSpacing(8)
        for place, (name, label) in enumerate(self.facts.items()):
            label.setAccessibleDescription(name)
            label.setAlignment(Qt.AlignmentFlag.AlignTop)
            grid.addLayout(column(Text(name, "hint", wrap=False), (label, 1), gap=1), *divmod(place, 3))
            grid.setColumnStretch(place % 3, 1)
        return grid
