"""Add a patient, or change their details and prescription."""

from collections.abc import Iterable
from datetime import date
from typing import Any, Literal, get_args

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QButtonGroup, QDialog, QLineEdit, QPlainTextEdit, QWidget

from app.records.patient import MAX_DIAGNOSIS_LENGTH, AgeBand, Background, LesionType, Patient, Sex, tidy_code
from app.records.prescription import USUAL_PLAN
from app.records.store import Store
from app.screens.patient.fields import labelled
from app.screens.patient.prescription_form import PrescriptionForm
from decoding.channels import Side, opposite
from decoding.errors import InputError
from widgets.controls import STRETCH, Button, Card, Choice, Status, column, row
from widgets.theme import Tone

Answer = Side | Literal["neither"]
_YEARS_OFFERED = 60


class SideChoice(QWidget):
    """Buttons, none of them pressed at first: a side is too important to have a default."""

    clicked = Signal(str)

    def __init__(self, name: str, *answers: Answer) -> None:
        super().__init__()
        self.buttons = {answer: Button(answer.title()) for answer in answers}
        self._group = QButtonGroup(self)
        for answer, button in self.buttons.items():
            button.setCheckable(True)
            button.setAccessibleName(f"{name}: {answer}")
            button.toggled.connect(self._show_tick)
            self._group.addButton(button)
        self._group.buttonClicked.connect(lambda: self.clicked.emit(self.value()))
        self.setLayout(row(*((button, 1) for button in self.buttons.values()), gap=8))

    def value(self) -> Answer | None:
        return next((answer for answer, button in self.buttons.items() if button.isChecked()), None)

    def choose(self, answer: Answer) -> None:
        self.buttons[answer].setChecked(True)

    def _show_tick(self) -> None:
        for answer, button in self.buttons.items():
            button.setText(f"✓ {answer.title()}" if button.isChecked() else answer.title())


class PatientForm(QDialog):
    saved = Signal(object)

    def __init__(self, store: Store, patient: Patient | None = None, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._store, self._patient = store, patient
        self._lesion_was_chosen = patient is not None
        self.setWindowTitle("Edit patient" if patient else "New patient")
        self.code = QLineEdit(placeholderText="Such as P017. Never the patient's name.")
        self.arm = SideChoice("Affected arm", "left", "right")
        self.lesion = SideChoice("Lesion side", "left", "right", "neither")
        self.lesion.buttons["neither"].setToolTip("As after a spinal injury. Both sides of the brain are then trained.")
        self.diagnosis = QLineEdit(placeholderText="Optional", maxLength=MAX_DIAGNOSIS_LENGTH)
        self.notes = QPlainTextEdit(placeholderText="Optional", tabChangesFocus=True)
        self.notes.setFixedHeight(56)
        self._make_background(patient.background if patient else Background())
        self.prescription = PrescriptionForm(patient.prescription if patient else USUAL_PLAN)
        self.protocol, self.hemisphere = self.prescription.protocol, self.prescription.hemisphere
        self.status = Status()
        self.save_button = Button("Save" if patient else "Add patient", self._save, "primary")
        self.save_button.setDefault(True)
        self._lay_out()
        if patient:
            self._fill_in(patient)
        self.arm.clicked.connect(self._arm_chosen)
        self.lesion.clicked.connect(self._lesion_chosen)
        self.lesion_type.currentIndexChanged.connect(self._lesion_type_chosen)

    def _make_background(self, background: Background) -> None:
        onset, this_year = background.onset, date.today().year
        years = {*range(this_year - _YEARS_OFFERED, this_year + 1), onset.year if onset else this_year}
        months = [(f"{date(this_year, month, 1):%b}", month) for month in range(1, 13)]
        self.age_band = _optional("Age", get_args(AgeBand), background.age_band)
        self.sex = _optional("Sex", get_args(Sex), background.sex)
        self.lesion_type = _optional("Lesion type", get_args(LesionType), background.lesion_type)
        self.onset_month = Choice("Month of onset", [("Month", None), *months], onset and onset.month)
        listed = [(str(year), year) for year in sorted(years, reverse=True)]
        self.onset_year = Choice("Year of onset", [("Year", None), *listed], onset and onset.year)

    def _lay_out(self) -> None:
        who = labelled(
            ("Code", self.code),
            ("Affected arm", self.arm),
            ("Lesion side", self.lesion),
            ("Diagnosis", self.diagnosis),
            ("Notes", self.notes),
        )
        background = labelled(
            ("Age and sex", row((self.age_band, 1), (self.sex, 1), gap=8)),
            ("Onset", row((self.onset_month, 1), (self.onset_year, 1), gap=8)),
            ("Lesion type", self.lesion_type),
        )
        left = column(Card("Patient", who), Card("For a study, all optional", background, STRETCH))
        self.setLayout(
            column(
                row((left, 1), (Card("Prescription", self.prescription, STRETCH), 1)),
                self.status,
                row(STRETCH, Button("Cancel", self.reject), self.save_button),
                margin=16,
            )
        )
        self.resize(1040, self.sizeHint().height())

    def _fill_in(self, patient: Patient) -> None:
        self.code.setText(patient.code)
        self.code.setEnabled(False)
        self.code.setToolTip("The code names the recordings, so it cannot change.")
        self.arm.choose(patient.affected_arm)
        self.lesion.choose(patient.lesion_side or "neither")
        self.prescription.offer_sides(has_lesion_side=patient.lesion_side is not None)
        self.diagnosis.setText(patient.diagnosis)
        self.save_button.setFocus()  # on a side's button, the focus ring would look like a choice
        self.notes.setPlainText(patient.notes)

    def _arm_chosen(self, arm: Side) -> None:
        if not self._lesion_was_chosen:
            self.lesion.choose(opposite(arm))
        self._follow_sides()

    def _lesion_chosen(self) -> None:
        self._lesion_was_chosen = True
        self._follow_sides()

    def _lesion_type_chosen(self) -> None:
        if self.lesion_type.value() == "spinal":
            self.lesion.choose("neither")
            self._lesion_chosen()

    def _follow_sides(self) -> None:
        self.prescription.offer_sides(has_lesion_side=self.lesion.value() != "neither")
        comments = []
        if self.arm.value() == self.lesion.value():
            comments.append("The lesion is usually opposite the affected arm: check both sides.")
        if self._patient and self._patient.prescription.device and self.arm.value() != self._patient.affected_arm:
            comments.append("The dose was set on the other arm, so it will have to be set again.")
        self.status.say(" ".join(comments), Tone.WARNING)

    def _save(self) -> None:
        try:
            patient = self._store.save(self._edited(self._patient.code)) if self._patient else self._add()
        except InputError as error:
            self.status.say(str(error), Tone.BAD)
            return
        self.saved.emit(patient)
        self.accept()

    def _add(self) -> Patient:
        if not tidy_code(self.code.text()):
            raise InputError("Type a code for the patient.")
        if not self.arm.value():
            raise InputError("Choose the affected arm.")
        patient = Patient.checked(code=self.code.text(), **self._fields())
        return self._store.add(patient.prescribed(**self.prescription.fields()))

    def _edited(self, code: str) -> Patient:
        stored = self._store.patient(code)
        device = stored.prescription.device if stored.affected_arm == self.arm.value() else None
        return stored.changed(**self._fields()).prescribed(device=device, **self.prescription.fields())

    def _fields(self) -> dict[str, Any]:
        return {
            "affected_arm": self.arm.value(),
            "lesion_side": None if self.lesion.value() == "neither" else self.lesion.value(),
            "diagnosis": self.diagnosis.text().strip(),
            "notes": self.notes.toPlainText().strip(),
            "background": Background(
                age_band=self.age_band.value(),
                sex=self.sex.value(),
                onset=self._onset(),
                lesion_type=self.lesion_type.value(),
            ),
        }

    def _onset(self) -> date | None:
        year, month = self.onset_year.value(), self.onset_month.value()
        if bool(year) != bool(month):
            raise InputError("The onset is half filled in: choose both its month and its year, or neither.")
        if year and date(year, month, 1) > date.today():
            raise InputError("The onset is in the future: choose the month of the stroke or injury.")
        return date(year, month, 1) if year else None


def _optional(name: str, answers: Iterable[str], value: str | None) -> Choice:
    return Choice(name, [("Not given", None), *((answer.capitalize(), answer) for answer in answers)], value)
