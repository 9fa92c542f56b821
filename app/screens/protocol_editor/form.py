"""The editor's fields."""

from typing import Any

from pydantic import ValidationError
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QLineEdit, QSpinBox, QWidget

from app.screens.protocol_editor.conditions import COLUMNS, ConditionsTable
from decoding.errors import InputError
from paradigms import cells
from paradigms.protocol import MAX_TRIALS, Protocol, Timing
from widgets.controls import Button, Card, Choice, Text, column, row

_LABELS = {field: title for field, (title, _) in COLUMNS.items()} | {"name": "Name", "break_s": "Break"}
_LABELS["calibration"] = "Calibration"


def _line(name: str, example: str = "") -> QLineEdit:
    line = QLineEdit(placeholderText=example, maxLength=100)
    line.setAccessibleName(name)
    return line


def _spin(name: str, highest: int, zero: str = "") -> QSpinBox:
    spin = QSpinBox(minimum=0 if zero else 1, maximum=highest)
    spin.setSpecialValueText(zero)
    spin.setAccessibleName(name)
    return spin


def _sentence(error: ValidationError) -> str:
    """The first problem, in the words on the screen."""
    problem = error.errors()[0]
    reason = problem["msg"].removeprefix("Value error, ")
    for field in ("rest_s", "move_s", "relax_s"):
        reason = reason.replace(field, _LABELS[field])
    place = [f"Row {part + 1}" if isinstance(part, int) else _LABELS.get(part, "") for part in problem["loc"]]
    sentence = ": ".join(filter(None, [", ".join(filter(None, place)), reason.replace("condition ", "row ")]))
    return f"{sentence[0].upper()}{sentence[1:]}."


class ProtocolForm(QWidget):
    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._description = ""
        self.name = _line("Name")
        self.kind = Choice("Pacing", [("On a cue", "cued"), ("Self-paced", "self-paced")])
        self.order = Choice("Order", [("Shuffled", "shuffled"), ("As listed", "listed")])
        self.rest_s, self.move_s, self.relax_s = (_line(f"{name} (s)", "none") for name in ("Rest", "Move", "Relax"))
        self.relax_every = _spin("Relax every (trials)", MAX_TRIALS)
        self.blocks = _spin("Blocks", 100)
        self.break_length = _line("Break (s)")
        self.break_every = _spin("Break every (trials)", MAX_TRIALS, zero="block")
        self.calibration_attempts = _spin("Attempts in a calibration block", MAX_TRIALS, zero="as in the table")
        self.calibration_stills = _spin("Its still trials", MAX_TRIALS)
        self.calibration_times = {name: _line(f"Its {_LABELS[name].lower()} (s)", "as above") for name in self._times}
        self.table = ConditionsTable()
        self.add_button = Button("Add row", self.table.add_row)
        self.remove_button = Button("Remove row", self.table.remove_row)
        self._arrange()
        for signal in (
            *(line.textChanged for line in (self.name, self.rest_s, self.move_s, self.relax_s, self.break_length)),
            *(choice.currentIndexChanged for choice in (self.kind, self.order)),
            *(spin.valueChanged for spin in (self.relax_every, self.blocks, self.break_every)),
            self.table.edited,
            *(line.textChanged for line in self.calibration_times.values()),
            *(spin.valueChanged for spin in (self.calibration_attempts, self.calibration_stills)),
        ):
            signal.connect(self._changed)

    def show_protocol(self, protocol: Protocol) -> None:
        self.blockSignals(True)
        self._description = protocol.description
        self._show_calibration(protocol)
        self.name.setText(protocol.title)
        self.kind.choose(protocol.kind)
        self.order.choose(protocol.order)
        for line, seconds in zip(
            self._times.values(), (protocol.rest_s, protocol.move_s, protocol.relax_s), strict=True
        ):
            line.setText(cells.write_seconds(seconds))
        self.relax_every.setValue(protocol.relax_every)
        self.blocks.setValue(protocol.blocks)
        self.break_length.setText(f"{protocol.break_s:g}")
        self.break_every.setValue(protocol.break_every or 0)
        self.table.show_conditions(protocol.conditions)
        self.blockSignals(False)
        self._changed()

    def protocol(self) -> Protocol:
        """Raises InputError that names the row or field."""
        if not self.name.text().strip():
            raise InputError("Name is empty: give the protocol one.")
        pause = self._seconds(self.break_length)
        if not pause or pause[0] != pause[1]:
            raise InputError("Break is not one length of time: write its seconds, such as 60.")
        fields: dict[str, Any] = {
            "name": self.name.text().strip(),
            "description": self._description,
            "kind": self.kind.value(),
            "order": self.order.value(),
            **{field: self._seconds(line) for field, line in self._times.items()},
            "relax_every": self.relax_every.value(),
            "blocks": self.blocks.value(),
            "break_s": pause[0],
            "break_every": self.break_every.value() or None,
            "conditions": self.table.fields(),
            "calibration": self._calibration(),
        }
        try:
            return Protocol.model_validate(fields)
        except ValidationError as error:
            raise InputError(_sentence(error)) from None

    def _show_calibration(self, protocol: Protocol) -> None:
        block = protocol.calibration
        self.calibration_attempts.setValue(block.attempts if block else 0)
        self.calibration_stills.setValue(block.still_trials if block else protocol.n_trials)
        for field, line in self.calibration_times.items():
            line.setText(cells.write_seconds(getattr(block or Timing(), field)))

    def _calibration(self) -> dict[str, Any] | None:
        if not self.calibration_attempts.value():
            return None
        times = {field: self._seconds(line) for field, line in self.calibration_times.items()}
        return {"attempts": self.calibration_attempts.value(), "still_trials": self.calibration_stills.value(), **times}

    @property
    def _times(self) -> dict[str, QLineEdit]:
        return {"rest_s": self.rest_s, "move_s": self.move_s, "relax_s": self.relax_s}

    def _seconds(self, line: QLineEdit) -> tuple[float, float] | None:
        try:
            return cells.read_seconds(line.text())
        except ValueError as cure:
            raise InputError(f"{line.accessibleName()} is '{line.text()[:40]}': {cure}.") from None

    def _changed(self) -> None:
        self.remove_button.block(None if self.table.rowCount() else "There is no row to remove.")
        for control in (self.calibration_stills, *self.calibration_times.values()):
            control.setEnabled(bool(self.calibration_attempts.value()))
        self.edited.emit()

    def _arrange(self) -> None:
        grid = QGridLayout()
        grid.setVerticalSpacing(3)
        grid.setHorizontalSpacing(10)
        lines: tuple[tuple[QWidget, ...], ...] = (
            (self.name, self.kind, self.order, self.blocks),
            (self.rest_s, self.move_s, self.relax_s, self.relax_every, self.break_length, self.break_every),
            (self.calibration_attempts, self.calibration_stills, *self.calibration_times.values()),
        )
        spans: dict[QWidget, int] = {self.name: 3, self.calibration_attempts: 2}
        for line, controls in enumerate(lines):
            place = 0
            for control in controls:
                span = spans.get(control, 1)
                grid.addWidget(Text(control.accessibleName(), "hint", wrap=False), 2 * line, place, 1, span)
                grid.addWidget(control, 2 * line + 1, place, 1, span)
                grid.setColumnStretch(place, 1)
                place += span
        hint = Text("Write 4 to 5 for a random time. A time in a row replaces the one above for that row.", "hint")
        buttons = row((hint, 1), self.add_button, self.remove_button)
        self.setLayout(column(Card("", grid, (self.table, 1), buttons)))
