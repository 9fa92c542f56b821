"""The editor's fields."""

from typing import Any

from pydantic import ValidationError
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLineEdit, QSpinBox, QWidget

from app.screens.protocol_editor.conditions import COLUMNS, ConditionsTable
from decoding.errors import InputError
from paradigms import cells
from paradigms.protocol import MAX_TRIALS, CalibrationBlock, Protocol
from widgets.controls import Button, Card, Choice, Text, column, row

_LABELS = {field: title for field, (title, _) in COLUMNS.items()} | {"name": "Name", "break_s": "Break"}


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
        self._calibration: CalibrationBlock | None = None
        self.own_calibration = QCheckBox()
        self.name = _line("Name")
        self.kind = Choice("Pacing", [("On a cue", "cued"), ("Self-paced", "self-paced")])
        self.order = Choice("Order", [("Shuffled", "shuffled"), ("As listed", "listed")])
        self.rest_s, self.move_s, self.relax_s = (_line(f"{name} (s)", "none") for name in ("Rest", "Move", "Relax"))
        self.relax_every = _spin("Relax every (trials)", MAX_TRIALS)
        self.blocks = _spin("Blocks", 100)
        self.break_length = _line("Break (s)")
        self.break_every = _spin("Break every (trials)", MAX_TRIALS, zero="block")
        self.table = ConditionsTable()
        self.add_button = Button("Add row", self.table.add_row)
        self.remove_button = Button("Remove row", self.table.remove_row)
        self._arrange()
        for signal in (
            *(line.textChanged for line in (self.name, self.rest_s, self.move_s, self.relax_s, self.break_length)),
            *(choice.currentIndexChanged for choice in (self.kind, self.order)),
            *(spin.valueChanged for spin in (self.relax_every, self.blocks, self.break_every)),
            self.table.edited,
            self.own_calibration.toggled,
        ):
            signal.connect(self._changed)

    def show_protocol(self, protocol: Protocol) -> None:
        self.blockSignals(True)
        self._description = protocol.description
        self._show_calibration(protocol.calibration)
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
            "calibration": self._calibration if self.own_calibration.isChecked() else None,
        }
        try:
            return Protocol.model_validate(fields)
        except ValidationError as error:
            raise InputError(_sentence(error)) from None

    def _show_calibration(self, block: CalibrationBlock | None) -> None:
        self._calibration = block
        self.own_calibration.setVisible(block is not None)
        self.own_calibration.setChecked(block is not None)
        if block:
            times = [
                f"{field[:-2]} {cells.write_seconds(s)} s" for field in self._times if (s := getattr(block, field))
            ]
            counts = f"{block.attempts} attempts", f"{block.still_trials} still trials"
            self.own_calibration.setText(f"In calibration: {', '.join([*counts, *times])}")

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
        self.edited.emit()

    def _arrange(self) -> None:
        grid = QGridLayout()
        grid.setVerticalSpacing(3)
        grid.setHorizontalSpacing(10)
        lines: tuple[tuple[QWidget, ...], ...] = (
            (self.name, self.kind, self.order, self.blocks),
            (self.rest_s, self.move_s, self.relax_s, self.relax_every, self.break_length, self.break_every),
        )
        for line, controls in enumerate(lines):
            place = 0
            for control in controls:
                span = 3 if control is self.name else 1
                grid.addWidget(Text(control.accessibleName(), "hint", wrap=False), 2 * line, place, 1, span)
                grid.addWidget(control, 2 * line + 1, place, 1, span)
                grid.setColumnStretch(place, 1)
                place += span
        hint = Text("Write 4 to 5 for a random time. A time in a row replaces the one above for that row.", "hint")
        buttons = row((hint, 1), self.add_button, self.remove_button)
        self.setLayout(column(Card("", grid, (self.table, 1), self.own_calibration, buttons)))
