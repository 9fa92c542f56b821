"""The first step of a visit: who is here."""

import contextlib
from collections.abc import Iterator
from datetime import datetime
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QStackedLayout, QWidget

from app.records import transfer
from app.records.course import assessment_due
from app.records.patient import Patient
from app.records.store import Store
from app.records.visit import Visit
from app.reports.wording import counted
from app.screens.patient.details import PatientDetails
from app.screens.patient.files import WritingBar
from app.screens.patient.form import PatientForm
from app.screens.patient.listing import ListedPatient, PatientList
from app.screens.patient.scores import ScoresDialog
from app.screens.patient.unfinished import UnfinishedVisit
from app.screens.patient.welcome import NobodyChosen, Welcome
from decoding.errors import InputError
from widgets.controls import Button, Card, Status, column, row, show_dialog
from widgets.file_dialogs import ask_to_open, ask_to_save
from widgets.theme import Tone


class PatientStep(QWidget):
    opened = Signal(object)  # the Patient whose visit is to start
    changed = Signal(object)  # a Patient whose record was edited here
    resume_requested = Signal(object)  # a Visit, for `Store.resume`
    visit_review_requested = Signal(object)  # a Visit
    progress_requested = Signal(object)  # a Patient

    def __init__(self, store: Store) -> None:
        super().__init__()
        self._store = store
        self._unfinished_visits: list[Visit] = []
        self.status = Status()
        self.job_bar = WritingBar()
        self.unfinished = UnfinishedVisit()
        self.patients = PatientList()
        self.add_button = Button("Add patient", self._add)
        self.import_button = Button("Import", self._ask_what_to_import)
        self.practice_button = Button("Practise with the simulator", self._practise)
        self.welcome = Welcome()
        self.nobody = NobodyChosen()
        self.details = PatientDetails()
        self._list_card = Card(
            "Patients", (self.patients, 1), row((self.add_button, 1), self.import_button, gap=8), self.practice_button
        )
        self._list_card.setFixedWidth(320)
        self._pages = QStackedLayout()
        self.setLayout(column(self.unfinished, self.status, self.job_bar, (row(self._list_card, (self._pages, 1)), 1)))
        for page in (self.welcome, self.nobody, self.details):
            self._pages.addWidget(page)
        self._connect()
        self.refresh()

    def refresh(self) -> None:
        """Read the data folder again. The chosen patient stays chosen."""
        patients = self._store.patients(archived=True)
        self._unfinished_visits = [visit for visit in self._store.unfinished_visits() if not visit.patient.archived]
        self._list_card.setVisible(bool(patients))
        self.patients.show_patients([self._listed(patient) for patient in patients])
        if len(patients) == 1 and not patients[0].archived:
            self.select(patients[0].code)
        self._offer_unfinished(self.patients.selected)
        if unreadable := self._store.unreadable(besides=patients):
            self.status.say(
                f"The record in {unreadable[0]} is damaged or from a newer Reachloop; the recordings are untouched: "
                "restore it from a backup, or update Reachloop.",
                Tone.WARNING,
            )

    def select(self, code: str) -> None:
        self.patients.select(code)

    def _connect(self) -> None:
        self.patients.chosen.connect(self._show)
        self.patients.activated.connect(self._open)
        self.welcome.practice_button.clicked.connect(self._practise)
        self.welcome.add_button.clicked.connect(self._add)
        self.welcome.import_button.clicked.connect(self._ask_what_to_import)
        self.unfinished.resume_button.clicked.connect(self._resume)
        self.unfinished.finish_button.clicked.connect(self._finish_unfinished)
        self.details.history.review_requested.connect(self.visit_review_requested)
        self.job_bar.finished.connect(self._transferred)
        self.job_bar.failed.connect(lambda message: self.status.say(message, Tone.BAD))
        for button, action in (
            (self.details.start_button, self._open),
            (self.details.edit_button, self._edit),
            (self.details.scores_button, self._edit_scores),
            (self.details.export_button, self._ask_where_to_export),
            (self.details.archive_button, self._archive),
            (self.details.history.progress_button, self.progress_requested.emit),
        ):
            button.clicked.connect(lambda _=False, action=action: action(self.patients.selected))

    @contextlib.contextmanager
    def _showing_errors(self) -> Iterator[None]:
        self.status.say("")
        try:
            yield
        except InputError as error:
            self.status.say(str(error), Tone.BAD)

    def _listed(self, patient: Patient) -> ListedPatient:
        last = self._store.last_visit(patient)
        return ListedPatient(patient, last.started if last else None, bool(assessment_due(self._store, patient)))

    def _offer_unfinished(self, patient: Patient | None) -> None:
        """The chosen patient's own, or else the newest."""
        own = [visit for visit in self._unfinished_visits if patient and visit.patient.uid == patient.uid]
        self.unfinished.offer(next(iter(own or self._unfinished_visits), None))

    def _show(self, patient: Patient | None) -> None:
        self._offer_unfinished(patient)
        if patient:
            self.details.show_patient(self._store, patient)
        empty = self.nobody if self.patients.rows.count() else self.welcome
        self._pages.setCurrentWidget(self.details if patient else empty)

    def _open(self, patient: Patient) -> None:
        if not patient.archived:
            with self._showing_errors():
                self.opened.emit(self._store.patient(patient.code))  # the dose may have changed since the listing

    def _practise(self) -> None:
        with self._showing_errors():
            patient = self._store.practice_patient()
            self._show_saved(patient)
            self.opened.emit(patient)

    def _resume(self) -> None:
        if visit := self.unfinished.visit:
            self.select(visit.patient.code)
            self.resume_requested.emit(visit)
            self.refresh()

    def _finish_unfinished(self) -> None:
        with self._showing_errors():
            if self.unfinished.visit:
                self.unfinished.visit.finish()
        self.refresh()

    def _add(self) -> None:
        self.status.say("")
        form = PatientForm(self._store, parent=self)
        form.saved.connect(self._show_saved)
        show_dialog(form)

    def _edit(self, patient: Patient) -> None:
        form = PatientForm(self._store, patient, self)
        form.saved.connect(self._show_changed)
        show_dialog(form)

    def _edit_scores(self, patient: Patient) -> None:
        dialog = ScoresDialog(self._store, patient, self)
        dialog.saved.connect(self._show_changed)
        show_dialog(dialog)

    def _archive(self, patient: Patient) -> None:
        with self._showing_errors():
            self.changed.emit(self._store.update(patient.code, archived=not patient.archived))
            self.refresh()
            if not patient.archived:
                self.status.say(f"{patient.code} is archived. Nothing is deleted, and a search still finds them.")

    def _show_saved(self, patient: Patient) -> None:
        self.refresh()
        self.select(patient.code)

    def _show_changed(self, patient: Patient) -> None:
        self._show_saved(patient)
        self.changed.emit(patient)

    def _ask_where_to_export(self, patient: Patient) -> None:
        def export(target: Path) -> None:
            self.status.say("")
            self.job_bar.write(target, partial(transfer.export_patient, self._store, patient.code, target))

        name = f"{patient.label}-{datetime.now():%Y%m%d-%H%M}{transfer.SUFFIX}"
        ask_to_save(self, "Export patient", name, export, overwrites=False)

    def _ask_what_to_import(self) -> None:
        def take_in(source: Path) -> None:
            self.status.say("")
            self.job_bar.start(partial(transfer.import_patient, self._store, source), "Importing…")

        ask_to_open(self, "Import patient", f"Exported patients (*{transfer.SUFFIX})", take_in)

    def _transferred(self, result: Path | transfer.ImportedPatient) -> None:
        if isinstance(result, Path):
            self.status.say(f"Saved as {result}. It holds health data and is not encrypted.", Tone.GOOD)
            return
        self._show_changed(result.patient)
        message = f"Imported {result.patient.code} with {counted(result.new_visits, 'new visit')}."
        if result.prescription_differs:
            self.status.say(f"{message} The file's prescription differs; the one here was kept.", Tone.WARNING)
        else:
            self.status.say(message, Tone.GOOD)
