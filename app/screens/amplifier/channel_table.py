"""The channels of one source, with the user's choices laid over the guesses."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from app.acquisition.setup import BODY_SIGNALS, MICROVOLTS_IN, ChannelChoice, ChannelSetup
from decoding.channels import TRUNK_WORDS, Channel, Role, Side
from widgets.theme import INK, Tone

if TYPE_CHECKING:
    from app.acquisition.summary import Summary

Use = tuple[Role, Side | Literal["trunk"] | None]

USES: dict[Use, str] = {
    ("eeg", None): "Brain (EEG)",
    ("eog", None): "Eye (EOG)",
    ("emg", "left"): "Muscle (EMG), left arm",
    ("emg", "right"): "Muscle (EMG), right arm",
    ("emg", None): "Muscle (EMG), arm not set",
    ("imu", "left"): "Motion, left arm",
    ("imu", "right"): "Motion, right arm",
    ("imu", "trunk"): "Motion, trunk",
    ("imu", None): "Motion",
    ("trigger", None): "Trigger",
    ("other", None): "Only recorded",
}
_COLUMNS = ("Sent as", "Name", "Measures", "Unit", "Size")


def use_of(choice: ChannelChoice) -> Use:
    return choice.role, "trunk" if Channel(choice.name, choice.role).on_trunk else choice.arm


class ChannelTable(QTableWidget):
    def __init__(self) -> None:
        super().__init__(0, len(_COLUMNS))
        self.choices: list[ChannelChoice] = []
        self._summary: Summary | None = None
        self._confirmed: set[int] = set()  # rows whose role the user has given
        self.setAccessibleName("Channels")
        self.setHorizontalHeaderLabels(_COLUMNS)
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setSectionResizeMode(2, QHeaderView.ResizeMode.Fixed)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.setCornerButtonEnabled(False)
        self.setColumnWidth(2, 260)

    def load(self, summary: Summary, setup: ChannelSetup | None) -> None:
        saved = {choice.key: choice for choice in setup.channels} if setup else {}
        self._summary = summary
        self._confirmed = {row for row, reading in enumerate(summary.readings) if reading.key in saved}
        self.choices = [
            saved.get(reading.key) or ChannelChoice(key=reading.key, name=its.name, role=its.role, arm=its.arm)
            for reading, its in zip(summary.readings, summary.layout.channels, strict=True)
        ]
        self.setRowCount(len(self.choices))
        self._draw(list(range(len(self.choices))))

    def selected_rows(self) -> list[int]:
        return sorted(index.row() for index in self.selectionModel().selectedRows())

    def change(self, rows: list[int], **fields: Any) -> None:
        for row in rows:
            self.choices[row] = self.choices[row].model_copy(update=fields)
        if "role" in fields:
            self._confirmed.update(rows)
        self._draw(rows)

    def set_use(self, rows: list[int], use: Use) -> None:
        """A sensor is known to be on the trunk by its name, so that choice renames it."""
        role, place = use
        for row in rows:
            name = self.choices[row].name
            if place == "trunk" and not TRUNK_WORDS.search(name):
                name = f"Trunk_{name}"
            elif place != "trunk" and "imu" in (role, self.choices[row].role):
                name = TRUNK_WORDS.sub("", name) or "Motion"
            self.change([row], name=name, role=role, arm=None if place == "trunk" else place)

    def replace_choices(self, choices: list[ChannelChoice]) -> None:
        changed = [row for row, choice in enumerate(choices) if choice != self.choices[row]]
        self.choices = choices
        self._confirmed.update(changed)
        self._draw(changed)

    def _draw(self, rows: list[int]) -> None:
        for row in rows:
            for place, (text, guessed) in enumerate(self._cells(row)):
                item = QTableWidgetItem(f"{text} (guess)" if guessed else text)
                item.setForeground(QColor(Tone.WARNING.colour if guessed else INK))
                self.setItem(row, place, item)

    def _cells(self, row: int) -> list[tuple[str, bool]]:
        """Each cell's text, and whether it is a guess."""
        assert self._summary
        choice, reading, spread = self.choices[row], self._summary.readings[row], self._summary.spreads[row]
        use = USES.get(use_of(choice), USES[choice.role, None])
        cells = [(choice.key, False), (choice.name, False), (use, reading.role_guessed and row not in self._confirmed)]
        if choice.role not in BODY_SIGNALS:
            return [*cells, ("", False), ("", False)]
        if not (unit := choice.unit or reading.unit):
            return [*cells, ("Automatic", False), ("", False)]
        factor = MICROVOLTS_IN[unit] / MICROVOLTS_IN[reading.unit or "µV"]
        size = "no values" if spread is None else f"{spread * factor:,.{1 if spread * factor < 10 else 0}f} µV"
        return [*cells, (unit, reading.unit_guessed and not choice.unit), ("flat" if spread == 0 else size, False)]
