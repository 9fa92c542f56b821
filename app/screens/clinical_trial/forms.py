"""The small dialogs that make a list, start a trial, enrol and unblind."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QDialog, QFormLayout, QLineEdit, QSpinBox, QWidget

from app.records.allocation import (
    BLOCK_SIZES,
    MAX_PATIENTS,
    MIN_PASSPHRASE_LENGTH,
    MIN_PATIENTS,
    AllocationList,
    make_allocation,
    split_strata,
)
from app.records.clinical_trial import MAX_REASON_LENGTH, ClinicalTrial
from app.records.patient import Patient
from app.reports.clinical_trial import ENDING_THE_STUDY
from decoding.errors import InputError
from widgets.controls import STRETCH, Button, Choice, Status, Text, column, named, row
from widgets.file_dialogs import ask_to_save
from widgets.theme import GAP, Tone

_BLOCKS = (("4 or 6, at random", BLOCK_SIZES), ("2 or 4, at random", (2, 4)), ("4, 6 or 8, at random", (4, 6, 8)))


class TrialForm(QDialog):
    """It stays open, with what was typed, until its action has succeeded."""

    succeeded = Signal(str)  # a sentence that says what was done

    def __init__(self, trial: ClinicalTrial, title: str, action: str, parent: QWidget | None) -> None:
        super().__init__(parent)
        self._trial = trial
        self.setWindowTitle(title)
        self.setMinimumWidth(560)
        self.status = Status()
        self.ok_button = Button(action, self._submit, "primary")

    def _submit(self) -> None:
        raise NotImplementedError

    def _lay_out(self, explanation: str, fields: Mapping[str, QWidget]) -> None:
        form = QFormLayout()
        for label, field in fields.items():
            form.addRow(label, named(label, field) if label else field)
        buttons = row(STRETCH, Button("Cancel", self.reject), self.ok_button)
        self.setLayout(column(Text(explanation), form, self.status, STRETCH, buttons, margin=GAP))

    @contextmanager
    def _showing_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.status.say(str(error), Tone.BAD)
            self.resize(self.width(), max(self.height(), self.heightForWidth(self.width())))

    def _succeed(self, sentence: str) -> None:
        self.succeeded.emit(sentence)
        self.accept()


class AllocationForm(TrialForm):
    def __init__(self, trial: ClinicalTrial, can_start: bool, parent: QWidget | None = None) -> None:
        super().__init__(trial, "Make an allocation list", "Save the list…", parent)
        self.patients = QSpinBox(minimum=MIN_PATIENTS, maximum=MAX_PATIENTS, value=20)
        self.blocks = Choice("Block sizes", _BLOCKS)
        self.strata = QLineEdit(placeholderText="Optional, such as: mild, severe")
        self.passphrase, self.repeated = _secret(f"{MIN_PASSPHRASE_LENGTH} characters or more"), _secret()
        self.start_here = QCheckBox("Start the trial in this records folder")
        self.start_here.setChecked(can_start)
        self.start_here.setEnabled(can_start)
        self._lay_out(
            "Half of the places are real therapy and half are sham. The passphrase should be typed and kept by "
            "someone who treats and assesses no patient. Nobody can be unblinded if it is lost.",
            {
                "Patients": self.patients,
                "Block sizes": self.blocks,
                "Strata": self.strata,
                "Passphrase": self.passphrase,
                "The same again": self.repeated,
                "": self.start_here,
            },
        )

    def _submit(self) -> None:
        with self._showing_errors():
            if (passphrase := self.passphrase.text()) != self.repeated.text():
                raise InputError("The two passphrases differ: type them again.")
            strata = split_strata(self.strata.text())
            allocation = make_allocation(self.patients.value(), passphrase, strata, self.blocks.value())
            self.status.say("")
            ask_to_save(self, "Save the list", "allocation.json", lambda path: self._save(allocation, path), False)

    def _save(self, allocation: AllocationList, path: Path) -> None:
        with self._showing_errors():
            allocation.save_new(path)
            if self.start_here.isChecked():
                self._trial.start(allocation, self.passphrase.text())
            self._succeed(f"The list is saved as {path}.")


class StartTrialForm(TrialForm):
    def __init__(self, trial: ClinicalTrial, allocation: AllocationList, parent: QWidget | None = None) -> None:
        super().__init__(trial, "Start the trial", "Start the trial", parent)
        self._allocation, self.passphrase = allocation, _secret()
        self._lay_out(
            f"This list was made on {allocation.made:%Y-%m-%d} for {allocation.n_patients} patients. Start it in one "
            "records folder only, since a second would give out the same places again.",
            {"Passphrase": self.passphrase},
        )

    def _submit(self) -> None:
        with self._showing_errors():
            self._trial.start(self._allocation, self.passphrase.text())
            self._succeed("The trial is started. Patients can now be enrolled.")


class EnrolForm(TrialForm):
    def __init__(
        self, trial: ClinicalTrial, patients: Sequence[Patient], strata: Sequence[str], parent: QWidget | None = None
    ) -> None:
        super().__init__(trial, "Enrol a patient", "Enrol", parent)
        self.patient = Choice("Patient", [("Choose…", None), *((one.code, one) for one in patients)])
        self.stratum = Choice("Stratum", [("Choose…", ""), *((name, name) for name in strata)])
        self._lay_out(
            "The patient takes the next place on the list, and from then on trains in that place's arm. "
            "This cannot be undone.",
            {"Patient": self.patient} | ({"Stratum": self.stratum} if strata else {}),
        )

    def _submit(self) -> None:
        with self._showing_errors():
            if not self.patient.value():
                raise InputError("No patient is chosen: choose whom to enrol.")
            self._succeed(f"{self._trial.enrol(self.patient.value(), self.stratum.value()).code} is enrolled.")


class UnblindForm(TrialForm):
    """For one of the patients with these `codes` or, with None, for the whole study."""

    def __init__(self, trial: ClinicalTrial, codes: Sequence[str] | None, parent: QWidget | None = None) -> None:
        title = "End and unblind the study" if codes is None else "Unblind one patient"
        super().__init__(trial, title, title, parent)
        self._whole_study = codes is None
        self.patient = Choice("Patient", [("Choose…", None), *((code, code) for code in codes or ())])
        self.by, self.reason = QLineEdit(maxLength=MAX_REASON_LENGTH), QLineEdit(maxLength=MAX_REASON_LENGTH)
        self.passphrase = _secret()
        fields: dict[str, QWidget] = {"Your name": self.by, "Reason": self.reason, "Passphrase": self.passphrase}
        effect = ENDING_THE_STUDY if codes is None else "This is for an emergency. The patient stays in their arm."
        self._lay_out(
            f"{effect} It is logged and cannot be undone.",
            fields if codes is None else {"Patient": self.patient} | fields,
        )

    def _submit(self) -> None:
        credentials = self.passphrase.text(), self.by.text(), self.reason.text()
        with self._showing_errors():
            if self._whole_study:
                self._trial.unblind_study(*credentials)
                self._succeed("The study is unblinded.")
            elif code := self.patient.value():
                self._succeed(f"{code} is in the {self._trial.unblind_patient(code, *credentials)} arm.")
            else:
                raise InputError("No patient is chosen: choose whom to unblind.")


def _secret(hint: str = "") -> QLineEdit:
    return QLineEdit(echoMode=QLineEdit.EchoMode.Password, placeholderText=hint)
