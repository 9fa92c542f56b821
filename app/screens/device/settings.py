"""A device's timing, limits and wiring."""

from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtWidgets import QCheckBox, QDialog, QDoubleSpinBox, QFormLayout, QWidget

from app.devices.profile import LABELS, MAX_ON_S, SWITCHES, WITH_DOSE, DeviceProfile, Kind
from decoding.errors import InputError
from widgets.controls import STRETCH, Button, Card, Choice, Status, Text, column, row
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
        if "channel" in self.fields:
            self.fields["channel"].setMaximum(profile.n_channels)
        channels = [("None", None), *((str(n), n) for n in range(1, profile.n_channels + 1))]
        self.second_choice = Choice("Second channel", channels, profile.second and profile.second.channel)
        if profile.kind in WITH_DOSE:
            form.addRow("Second channel, such as for the thumb", self.second_choice)
        self.stimulator_box = QCheckBox("It switches a stimulator")
        self.stimulator_box.setChecked(profile.drives_stimulator)
        if profile.kind in SWITCHES:
            form.addRow(self.stimulator_box)
        self.problem = Status()
        if profile.ramp_problem:
            self.problem.say(f"{profile.ramp_problem} The dose is then found again from 0 mA.", Tone.WARNING)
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
        self.setMinimumWidth(560)
        self.resize(self.sizeHint())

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
        before, second = self.profile, self.second_choice.value()
        profile = before.adjusted(**changes, second=second and {"channel": second})
        if profile.ramp_problem:
            raise InputError(profile.ramp_problem)
        # Other pads need a dose of their own, and one that the ramps never reached was never given.
        kept = (
            []
            if before.ramp_problem
            else [n for n, m in zip(profile.currents, before.currents, strict=False) if n == m]
        )
        zeros = {channel: 0 for channel in profile.currents if channel not in kept}
        return profile.with_currents(zeros, zeros)


def _number_box(setting: Setting, value: Any) -> QDoubleSpinBox:
    box = QDoubleSpinBox(decimals=0 if setting.step >= 1 else 1, suffix=setting.unit, singleStep=setting.step)
    box.setRange(setting.low, setting.high)
    box.setValue(value)
    box.setAccessibleName(setting.label)
    return box
