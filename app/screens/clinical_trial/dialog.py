"""How the blinded trial stands, and all that can be done to it."""

from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDialog, QTabWidget, QWidget

from app.records.allocation import load_allocation
from app.records.clinical_trial import ClinicalTrial, TrialRegister
from app.records.patient import Patient
from app.records.store import Store
from app.reports.clinical_trial import enrolment_table, log_table, trial_headline
from app.screens.clinical_trial.forms import AllocationForm, EnrolForm, StartTrialForm, TrialForm, UnblindForm
from app.screens.summary.report_parts import TableView
from app.screens.summary.study_dialog import StudyDialog
from decoding.errors import InputError
from widgets.controls import STRETCH, Button, Status, Text, column, row, show_dialog
from widgets.file_dialogs import ask_to_open
from widgets.theme import GAP, Tone

_NOT_STARTED = "No trial has been started in this records folder. Make an allocation list, or start from one."
_LIMIT = "This blinds an honest operator. It does not stop someone who reads the raw files in the records folder."


class ClinicalTrialDialog(QDialog):
    changed = Signal()  # who is blinded may be different now

    def __init__(self, store: Store, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Blinded trial")
        self.resize(860, 560)
        self._store, self._trial = store, ClinicalTrial(store.root)
        self._register: TrialRegister | None = None
        self.headline, self.status = Text(kind="heading"), Status()
        self.patients, self.log = TableView("Enrolled patients"), TableView("Log")
        self.allocate_button = Button("Make a list…", self._allocate)
        self.start_button = Button("Start from a list…", self._ask_for_list)
        self.enrol_button = Button("Enrol a patient…", self._enrol)
        self.unblind_button = Button("Unblind one patient…", self._unblind_patient)
        self.end_button = Button("End and unblind the study…", lambda: self._open(UnblindForm(self._trial, None, self)))
        self.results_button = Button("Tables by arm…", lambda: show_dialog(StudyDialog(store, self)))
        self.tabs = QTabWidget()
        self.tabs.addTab(self.patients, "Patients")
        self.tabs.addTab(self.log, "Log")
        above = row(self.allocate_button, self.start_button, self.enrol_button, STRETCH, self.results_button, gap=8)
        below = row(self.unblind_button, self.end_button, STRETCH, Button("Close", self.reject), gap=8)
        parts = (self.headline, above, (self.tabs, 1), self.status, Text(_LIMIT, "hint"), below)
        self.setLayout(column(*parts, margin=GAP))
        self.refresh()

    def refresh(self) -> None:
        try:
            register = self._register = self._trial.register()
            if register:
                self.patients.show_table(enrolment_table(register))
                self.log.show_table(log_table(register))
        except InputError as error:
            self.headline.setText(str(error))
            for button in (self.start_button, self.enrol_button, self.unblind_button, self.end_button):
                button.block(str(error))
            return
        self.headline.setText(trial_headline(register) if register else _NOT_STARTED)
        self.allocate_button.set_primary(not register)
        self.start_button.block("This folder's trial has patients." if register and register.enrolments else None)
        nobody_new = None if self._candidates() else "Add the patient on the Patient step first."
        self.enrol_button.block((register.why_closed() or nobody_new) if register else _NOT_STARTED)
        self.enrol_button.set_primary(self.enrol_button.isEnabled())
        in_progress = bool(register and register.enrolments and not register.ended)
        self.end_button.block(None if in_progress else "No study with patients is running.")
        self.results_button.block(None if register and register.ended else "End and unblind the study first.")
        self.results_button.set_primary(self.results_button.isEnabled())
        self.unblind_button.block(None if self._blinded_codes() else "No patient is blinded.")

    def _candidates(self) -> list[Patient]:
        real = (one for one in self._store.patients() if not (one.practice or one.is_unassigned))
        return [one for one in real if self._register and not self._register.enrolment_of(one)]

    def _blinded_codes(self) -> list[str]:
        if not self._register or self._register.ended:
            return []
        return [one.code for one in self._register.enrolments if not one.unblinded]

    def _open(self, form: TrialForm) -> None:
        self.status.say("")
        form.succeeded.connect(lambda sentence: self.status.say(sentence, Tone.GOOD))
        form.succeeded.connect(self.changed)
        form.finished.connect(self.refresh)  # a wrong passphrase is logged too
        show_dialog(form)

    def _allocate(self) -> None:
        self._open(AllocationForm(self._trial, self.start_button.isEnabled(), self))

    def _ask_for_list(self) -> None:
        ask_to_open(self, "Choose an allocation list", "All files (*)", self._start)

    def _start(self, path: Path) -> None:
        try:
            self._open(StartTrialForm(self._trial, load_allocation(path), self))
        except InputError as error:
            self.status.say(str(error), Tone.BAD)

    def _enrol(self) -> None:
        assert self._register
        self._open(EnrolForm(self._trial, self._candidates(), self._register.allocation.strata, self))

    def _unblind_patient(self) -> None:
        self._open(UnblindForm(self._trial, self._blinded_codes(), self))
