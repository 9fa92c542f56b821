"""A device's timing, limits and wiring."""

from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtWidgets import QCheckBox, QDialog, QDoubleSpinBox, QFormLayout, QWidget

from app.devices.profile import LABELS, MAX_ON_S, SWITCHES, WITH_DOSE, DeviceProfile, Kind
from decoding.errors import InputError
from widgets.controls import STRETCH, Button, Card, Status, Text, column, row
from widgets.file_dialogs import ask_to_save
from widgets.theme import Tone


class Setting(NamedTuple):
    field: str
    label: str
    unit: str
    low: float
    high: float
    step: float = 1
    kinds: tuple[Kind, ...] = tuple(LABELS)


SETTINGS = (
    Setting("on_s", "Each movement lasts", " s", 0.1, MAX_ON_S, 0.5),
    Setting("limits.max_on_s", "Never on for longer than", " s", 0.1, MAX_ON_S, 0.5),
    Setting("limits.min_off_s", "Shortest rest", " s", 0, 600, 0.5),
    Setting("limits.max_activations", "Most movements in a visit", "", 1, 10_000, 10),
    Setting("dose.ramp_s", "Rises and falls over", " s", 0.1, 3, 0.1, WITH_DOSE),
    Setting("channel", "Channel", "", 1, 8, 1, (*WITH_DOSE, "relay")),
    Setting("pin", "Pin", "", 2, 12, 1, ("firmata", "servo")),
    Setting("travel.rest_deg", "Angle at rest", "°", 0, 180, 5, ("servo",)),
    Setting("travel.end_deg", "Angle at the end of the movement", "°", 0, 180, 5, ("servo",)),
    Setting("travel.max_speed_deg_s", "Top speed", "° a second", 5, 180, 5, ("servo",)),
    Setting("code", "Trigger code", "", 1, 255, 1, ("trigger",)),
    Setting("baud", "Port speed", " baud", 300, 4_000_000, 9600, ("trigger",)),
)


class SettingsDialog(QDialog):
    def __init__(self, profile: DeviceProfile, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Device settings")
        self.profile = profile
        self.fields: dict[str, QDoubleSpinBox] = {}
        form = QFormLayout()
        for setting in SETTINGS:
            if profile.kind in setting.kinds:
                self.fields[setting.field] = _number_box(setting, reduce(getattr, setting.field.split("."), profile))
                form.addRow(setting.label, self.fields[setting.field])
        self.stimulator_box = QCheckBox("It switches a stimulator")
        self.stimulator_box.setChecked(profile.drives_stimulator)
        if profile.kind in SWITCHES:
            form.addRow(self.stimulator_box)
        self.problem = Status()
        self.save_button = Button("Save", self._save, "primary")
        self.export_button = Button("Save as a file…", self._choose_file)
        self.export_button.setToolTip("A device profile for the command line")
        self.setLayout(
            column(
                Text(LABELS[profile.kind], "title"),
                Card("", form),
                Text("The starting values are not clinical advice: set them for this patient.", "hint"),
                self.problem,
                STRETCH,
                row(self.export_button, STRETCH, Button("Cancel", self.reject), self.save_button),
                margin=18,
            )
        )
        self.setMinimumWidth(520)

    def export(self, path: Path) -> None:
        try:
            self._entered().save(path)
        except InputError as error:
            self.problem.say(str(error), Tone.BAD)
        else:
            self.problem.say(f"Saved as {path.name}.", Tone.GOOD)

    def _choose_file(self) -> None:
        ask_to_save(self, "Save the device profile", "device.json", self.export)

    def _save(self) -> None:
        try:
            self.profile = self._entered()
        except InputError as error:
            self.problem.say(str(error), Tone.BAD)
        else:
            self.accept()

    def _entered(self) -> DeviceProfile:
        changes: dict[str, Any] = {"drives_stimulator": self.stimulator_box.isChecked()}
        for field, box in self.fields.items():
            section, _, name = field.rpartition(".")
            (changes.setdefault(section, {}) if section else changes)[name] = box.value()
        profile = self.profile.changed(**changes)
        if profile.channel != self.profile.channel:  # other pads need a dose of their own
            return profile.changed(dose={"current_ma": 0}, limits={"max_current_ma": 0})
        return profile


def _number_box(setting: Setting, value: Any) -> QDoubleSpinBox:
    box = QDoubleSpinBox(decimals=0 if setting.step >= 1 else 1, suffix=setting.unit, singleStep=setting.step)
    box.setRange(setting.low, setting.high)
    box.setValue(value)
    box.setAccessibleName(setting.label)
    return box
