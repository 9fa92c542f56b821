"""What must be ruled out before any stimulation. The facts are from the RehaStim2 manual, version 2.5c."""

from datetime import date

from PySide6.QtWidgets import QCheckBox, QDialog, QWidget

from widgets.controls import STRETCH, Button, Card, Text, column, row

MUST_HOLD = (
    "No pacemaker or other active implant",
    "Not pregnant",
    "No wound, rash, swelling, infection or inflammation near the pads",
    "No cancer, thrombophlebitis or varicose veins near the pads",
    "No unhealed fracture, and no metal implanted there in the last 3 months",
    "The pads are on the arm only, and a physical stop is within reach",
)
CAUTIONS = (
    "Heart problems, epilepsy, reduced skin sensation, severe spasticity, a tendency to bleed, recent surgery, "
    "autonomic dysreflexia, any implant, severe osteoporosis, nerve pain, denervated muscle, allergy to the gel."
)


class ChecklistDialog(QDialog):
    """Accepted with every box ticked or, for a patient who has passed it before, with one statement."""

    def __init__(self, screened_on: date | None, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Before stimulating")
        self.boxes = [QCheckBox(text) for text in (*MUST_HOLD, "None applies, or the patient's doctor has agreed")]
        self.unchanged_button = Button(
            f"I asked again: all still hold (last asked {screened_on})", self.accept, "primary"
        )
        self.continue_button = Button("Continue", self.accept, "primary")
        self._reason = Text(kind="hint")
        self.setLayout(
            column(
                Text("Before stimulating", "title"),
                Card("Do not stimulate unless all of these hold", column(*self.boxes[:-1], gap=0)),
                Card("Take special care with", Text(CAUTIONS), self.boxes[-1]),
                Text("This list does not replace the stimulator's manual or your clinic's rules.", "hint"),
                self.unchanged_button,
                row((self._reason, 1), Button("Cancel", self.reject), self.continue_button),
                STRETCH,
                margin=18,
            )
        )
        self.unchanged_button.setVisible(screened_on is not None)
        self.setMinimumWidth(660)
        for box in self.boxes:
            box.toggled.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        reason = "" if all(box.isChecked() for box in self.boxes) else "If you cannot tick every box, do not stimulate."
        self.continue_button.block(reason)
        self._reason.setText(reason)
