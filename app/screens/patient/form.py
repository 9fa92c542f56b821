"""Add a patient, or change their details and prescription."""

from textwrap import shorten
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QButtonGroup, QDialog, QFormLayout, QLineEdit, QPlainTextEdit, QWidget

from app.records.patient import MAX_DIAGNOSIS_LENGTH, Patient, tidy_code
from app.records.places import settings_dir
from app.records.prescription import Prescription
from app.records.store import Store
from app.screens.patient import words
from app.screens.patient.attempts_box import AttemptsBox
from decoding.channels import Side, opposite
from decoding.errors import InputError
from paradigms.protocol import load_protocol, protocol_choices
from widgets.controls import STRETCH, Button, Card, Choice, Status, Text, column, row
from widgets.theme import Tone


class SideChoice(QWidget):
    """Two buttons, neither of them pressed at first: a side is too important to have a default."""

    clicked = Signal(str)

    def __init__(self, name: str) -> None:
        super().__init__()
        self.buttons: dict[Side, Button] = {"left": Button("Left"), "right": Button("Right")}
        self._group = QButtonGroup(self)
        for side, button in self.buttons.items():
            button.setCheckable(True)
            button.setAccessibleName(f"{name}: {side}")
            button.toggled.connect(self._show_tick)
            self._group.addButton(button)
        self._group.buttonClicked.connect(lambda: self.clicked.emit(self.value()))
        self.setLayout(row(*((button, 1) for button in self.buttons.values()), gap=8))

    def value(self) -> Side | None:
        return next((side for side, button in self.buttons.items() if button.isChecked()), None)

    def choose(self, side: Side) -> None:
        self.buttons[side].setChecked(True)

    def _show_tick(self) -> None:
        for side, button in self.buttons.items():
            button.setText(f"✓ {side.title()}" if button.isChecked() else side.title())


class PatientForm(QDialog):
    saved = Signal(object)

    def __init__(self, store: Store, patient: Patient | None = None, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._store, self._patient = store, patient
        self._lesion_was_chosen = patient is not None
        self.setWindowTitle("Edit patient" if patient else "New patient")
        self.setMinimumWidth(620)
        prescription = patient.prescription if patient else Prescription()
        self.code = QLineEdit(placeholderText="Such as P017. Never the patient's name.")
        self.arm = SideChoice("Affected arm")
        self.lesion = SideChoice("Lesion side")
        self.diagnosis = QLineEdit(placeholderText="Optional", maxLength=MAX_DIAGNOSIS_LENGTH)
        self.notes = QPlainTextEdit(placeholderText="Optional", tabChangesFocus=True)
        self.notes.setFixedHeight(64)
        self.protocol = Choice("Exercise", _exercises(prescription.protocol), prescription.protocol)
        hemispheres = [(label, hemisphere) for hemisphere, label in words.HEMISPHERES.items()]
        self.hemisphere = Choice("Brain side to train", hemispheres, prescription.hemisphere)
        self.description = Text(kind="hint")
        self.description.setFixedHeight(2 * self.fontMetrics().lineSpacing())
        self.trials = AttemptsBox()
        self._show_exercise()
        self.trials.setValue(prescription.trials or self.trials.value())
        self.protocol.currentIndexChanged.connect(self._show_exercise)
        self.status = Status()
        self.save_button = Button("Save" if patient else "Add patient", self._save, "primary")
        self.save_button.setDefault(True)
        self._lay_out()
        if patient:
            self._fill_in(patient)
        self.arm.clicked.connect(self._arm_chosen)
        self.lesion.clicked.connect(self._lesion_chosen)

    def _lay_out(self) -> None:
        who = _form(
            ("Code", self.code),
            ("Affected arm", self.arm),
            ("Lesion side", self.lesion),
            ("Diagnosis", self.diagnosis),
            ("Notes", self.notes),
        )
        what = _form(
            ("Exercise", self.protocol), ("Brain side to train", self.hemisphere), ("Attempts a block", self.trials)
        )
        what.insertRow(1, self.description)
        self.setLayout(
            column(
                Card("Patient", who),
                Card("Prescription", what, Text("The device and its dose are set in the Connect step.", "hint")),
                self.status,
                row(STRETCH, Button("Cancel", self.reject), self.save_button),
                margin=16,
            )
        )

    def _fill_in(self, patient: Patient) -> None:
        self.code.setText(patient.code)
        self.code.setEnabled(False)
        self.code.setToolTip("The code names the recordings, so it cannot change.")
        self.arm.choose(patient.affected_arm)
        self.lesion.choose(patient.lesion_side)
        self.diagnosis.setText(patient.diagnosis)
        self.notes.setPlainText(patient.notes)

    def _show_exercise(self) -> None:
        try:
            protocol = load_protocol(self.protocol.value())
        except InputError as error:
            self.description.setText(str(error))
        else:
            self.description.setText(
                shorten(protocol.description, 200, placeholder="…") or "Your clinic's own exercise."
            )
            self.trials.use_exercise(max(protocol.n_trials, 1))

    def _arm_chosen(self, arm: Side) -> None:
        if not self._lesion_was_chosen:
            self.lesion.choose(opposite(arm))
        self._comment_on_sides()

    def _lesion_chosen(self) -> None:
        self._lesion_was_chosen = True
        self._comment_on_sides()

    def _comment_on_sides(self) -> None:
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
        return self._store.add(Patient.checked(code=self.code.text(), **self._fields(device=None)))

    def _edited(self, code: str) -> Patient:
        stored = self._store.patient(code)
        same_arm = stored.affected_arm == self.arm.value()
        return stored.changed(**self._fields(stored.prescription.device if same_arm else None))

    def _fields(self, device: dict[str, Any] | None) -> dict[str, Any]:
        return {
            "affected_arm": self.arm.value(),
            "lesion_side": self.lesion.value(),
            "diagnosis": self.diagnosis.text().strip(),
            "notes": self.notes.toPlainText().strip(),
            "prescription": Prescription(
                protocol=self.protocol.value(),
                hemisphere=self.hemisphere.value(),
                trials=self.trials.prescribed(),
                device=device,
            ),
        }


def _exercises(prescribed: str) -> list[tuple[str, str]]:
    choices = protocol_choices(settings_dir() / "protocols")
    return choices if prescribed in dict(choices).values() else [*choices, ("As prescribed before", prescribed)]


def _form(*fields: tuple[str, QWidget]) -> QFormLayout:
    form = QFormLayout()
    form.setVerticalSpacing(8)
    for name, field in fields:
        label = Text(name, wrap=False)
        label.setMinimumSize(150, 34)
        field.setAccessibleName(name)
        form.addRow(label, field)
    return form
