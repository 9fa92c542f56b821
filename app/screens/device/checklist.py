"""What must be ruled out before any stimulation. The facts are from the RehaStim2 manual, version 2.5c."""

from PySide6.QtWidgets import QCheckBox, QDialog, QWidget

from app.devices.profile import DeviceProfile
from app.devices.readiness import TRIGGER_BOX_POWER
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
POWERED_AFTER = "The device was without power until the box was connected. I have powered it now, and it is at rest"


class ChecklistDialog(QDialog):
    """Accepted with every box ticked or, for a patient who has passed it before, with one statement.

    It can be opened only once the device is connected and off. A trigger box's question is asked afresh each time.
    """

    def __init__(self, profile: DeviceProfile, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        title = "Before stimulating" if profile.is_stimulator else "Before using the trigger box"
        self.setWindowTitle(title)
        self.boxes: list[QCheckBox] = []
        self._power_boxes = self._add_boxes(POWERED_AFTER) if profile.kind == "trigger" else []
        parts: list[QWidget] = [Text(title, "title")]
        if self._power_boxes:
            parts.append(Card("", Text(TRIGGER_BOX_POWER), *self._power_boxes))
        self.unchanged_button = Button(
            f"I asked again: all still hold (last asked {profile.screened_on})", self.accept, "primary"
        )
        if profile.is_stimulator:
            must_hold = column(*self._add_boxes(*MUST_HOLD), gap=0)
            agreed = self._add_boxes("None applies, or the patient's doctor has agreed")
            parts += [
                Card("Do not stimulate unless all of these hold", must_hold),
                Card("Take special care with", Text(CAUTIONS), *agreed),
                Text("This list does not replace the stimulator's manual or your clinic's rules.", "hint"),
                *([self.unchanged_button] if profile.screened_on else []),
            ]
        self.continue_button = Button("Continue", self.accept, "primary")
        self._reason = Text(kind="hint")
        buttons = row((self._reason, 1), Button("Cancel", self.reject), self.continue_button)
        self.setLayout(column(*parts, buttons, STRETCH, gap=8, margin=18))
        self.setMinimumWidth(760 if self._power_boxes else 660)
        self._refresh()
        self.resize(self.sizeHint())  # left to itself, Qt squeezes a dialog into two thirds of the screen

    def _add_boxes(self, *texts: str) -> list[QCheckBox]:
        boxes = [QCheckBox(text) for text in texts]
        for box in boxes:
            box.toggled.connect(self._refresh)
        self.boxes += boxes
        return boxes

    def _refresh(self) -> None:
        reason = "" if all(box.isChecked() for box in self.boxes) else "If you cannot tick every box, do not go on."
        powered = all(box.isChecked() for box in self._power_boxes)
        self.unchanged_button.block(None if powered else "Tick the box about the device's power first.")
        self.continue_button.block(reason)
        self._reason.setText(reason)
