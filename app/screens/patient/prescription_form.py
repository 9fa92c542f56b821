"""What a patient is to do, and how much of it."""

from textwrap import shorten
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QSpinBox, QWidget

from app.records.course import visit_plan
from app.records.places import settings_dir
from app.records.prescription import MAX_BLOCKS, MAX_VISITS, PrescribedHemisphere, Prescription
from app.screens.patient import words
from app.screens.patient.attempts_box import AttemptsBox
from app.screens.patient.fields import labelled
from decoding.errors import InputError
from paradigms.protocol import load_protocol, protocol_choices
from widgets.controls import Choice, Text, column


class PrescriptionForm(QWidget):
    def __init__(self, prescription: Prescription) -> None:
        super().__init__()
        self._has_lesion_side = True
        self._prescribed, plan = prescription, visit_plan(prescription)
        self.protocol = Choice("Exercise", _exercises(prescription.protocol), prescription.protocol)
        self.protocol.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.description = Text(kind="hint")
        self.description.ensurePolished()  # so that it has the style sheet's font
        self.description.setFixedHeight(3 * self.description.fontMetrics().lineSpacing() + 2)
        self.description.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.trigger = Choice(
            "Trigger", [(label, kind) for kind, label in words.TRIGGERS.items()], prescription.trigger
        )
        self.hemisphere = Choice("Brain side to train")
        self._list_sides(prescription.hemisphere)
        self.visits = _count(prescription.visits, MAX_VISITS, "No set number")
        self.blocks = _count(plan.blocks, MAX_BLOCKS)
        self.trials = AttemptsBox()
        self.assess_every = _count(prescription.assess_every, MAX_VISITS, "No reminder")
        self.total = Text(kind="hint")
        what = labelled(
            ("Exercise", self.protocol),
            ("Set off by", self.trigger),
            ("Brain side to train", self.hemisphere),
            ("Visits", self.visits),
            ("Blocks a visit", self.blocks),
            ("Attempts a block", self.trials),
            ("Visits between assessments", self.assess_every),
        )
        what.insertRow(1, self.description)
        self.setLayout(column(what, self.total, Text("The device and its dose are set in the Connect step.", "hint")))
        self.protocol.currentIndexChanged.connect(self._exercise_chosen)
        for box in (self.visits, self.blocks, self.trials):
            box.valueChanged.connect(self._add_up)
        self._exercise_chosen()
        self.trials.setValue(prescription.trials or self.trials.value())
        self._add_up()

    def fields(self) -> dict[str, Any]:
        """Those of a Prescription."""
        return {
            "protocol": self.protocol.value(),
            "trigger": self.trigger.value(),
            "hemisphere": self.hemisphere.value(),
            "visits": self.visits.value() or None,
            "blocks": self.blocks.value(),
            "trials": self.trials.prescribed(),
            "assess_every": self.assess_every.value() or None,
        }

    def offer_sides(self, has_lesion_side: bool) -> None:
        if has_lesion_side != self._has_lesion_side:
            self._has_lesion_side = has_lesion_side
            outright = self._prescribed.hemisphere if self._prescribed.hemisphere in ("left", "right") else "both"
            self._list_sides("ipsilesional" if has_lesion_side else outright)

    def _list_sides(self, chosen: PrescribedHemisphere) -> None:
        offered = ("ipsilesional", "contralesional") if self._has_lesion_side else ("left", "right")
        sides = [(label, side) for side, label in words.HEMISPHERES.items() if side in (*offered, "both", chosen)]
        self.hemisphere.set_options(sides, chosen)

    def _exercise_chosen(self) -> None:
        try:
            protocol = load_protocol(self.protocol.value())
        except InputError as error:
            self.description.setText(str(error))
        else:
            self.description.setText(
                shorten(protocol.description, 200, placeholder="…") or "Your clinic's own exercise."
            )
            self.trials.use_exercise(max(protocol.n_trials, 1))

    def _add_up(self) -> None:
        a_visit, visits = self.blocks.value() * self.trials.value(), self.visits.value()
        course = f", and {a_visit * visits:,} in the course" if visits else ""
        self.total.setText(f"That is {a_visit:,} attempts a visit{course}.")


def _exercises(prescribed: str) -> list[tuple[str, str]]:
    choices = protocol_choices(settings_dir() / "protocols")
    return choices if prescribed in dict(choices).values() else [*choices, ("As prescribed before", prescribed)]


def _count(value: int | None, most: int, without: str = "") -> QSpinBox:
    box = QSpinBox(minimum=0 if without else 1, maximum=most)
    box.setSpecialValueText(without)
    box.setValue(value or 0)
    return box
