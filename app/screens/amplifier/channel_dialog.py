"""The channel set-up: names, roles, arms, units and mains frequency, by mouse."""

from __future__ import annotations

from collections import Counter
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDialog, QLayout, QWidget

from app.acquisition.caps import CAPS, caps_for, wear_cap
from app.acquisition.names import electrode, tidy
from app.acquisition.setup import MICROVOLTS_IN, ChannelSetup
from app.screens.amplifier.background import look_at
from app.screens.amplifier.channel_table import USES, ChannelTable, use_of
from app.screens.job_bar import JobBar
from widgets.controls import STRETCH, Button, Choice, Status, Text, column, row
from widgets.theme import Tone

if TYPE_CHECKING:
    from app.acquisition.summary import Summary

_NAMES = sorted({channel.name for cap in CAPS.values() for channel in cap}, key=lambda name: ("EMG" in name, name))


class ChannelDialog(QDialog):
    """Listens to the source for a moment, unless it is given a `summary` of it."""

    saved = Signal(object)  # the ChannelSetup

    def __init__(
        self, spec: str, setup: ChannelSetup | None, parent: QWidget | None = None, summary: Summary | None = None
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Channel set-up")
        self.resize(920, 640)
        self._setup, self._summary = setup, summary
        self.table = ChannelTable()
        self.cap = Choice("Name the channels after a cap")
        self.mains = Choice("Mains frequency")
        self.name = Choice("Name of the selected channel", ((name, name) for name in _NAMES))
        self.name.setEditable(True)
        self.name.setInsertPolicy(Choice.InsertPolicy.NoInsert)
        self.name.setCompleter(None)  # type: ignore[arg-type]
        self.use = Choice("What the selected channels measure", ((title, use) for use, title in USES.items()))
        self.unit = Choice("Unit of the selected channels", [("Automatic", None), *((u, u) for u in MICROVOLTS_IN)])
        self.all_button = Button("Select all", self.table.selectAll)
        self.reset_button = Button("Start again", lambda: self._show(None))
        self.save_button = Button("Save", self._save, "primary")
        self.status = Status()
        self._job = JobBar()
        self._hint = Text(kind="hint")
        self.setLayout(self._arrange())
        self._wire()
        self._show_selection()
        if summary:
            self._show(setup)
        else:
            self._job.start(partial(look_at, spec), "Listening…")

    def _arrange(self) -> QLayout:
        def labelled(label: str, control: QWidget) -> QLayout:
            return column(Text(label, "hint", wrap=False), control, gap=2)

        return column(
            row((labelled("Name the channels after a cap", self.cap), 2), (labelled("Mains frequency", self.mains), 1)),
            self._job,
            (self.table, 1),
            self._hint,
            row(
                (labelled("Name", self.name), 2),
                (labelled("Measures", self.use), 3),
                (labelled("Unit", self.unit), 2),
                column(STRETCH, self.all_button),
            ),
            self.status,
            row(self.reset_button, STRETCH, Button("Cancel", self.reject), self.save_button),
            gap=8,
            margin=16,
        )

    def _wire(self) -> None:
        self._job.finished.connect(self._heard)
        self._job.failed.connect(lambda message: self.status.say(message, Tone.BAD))
        self.finished.connect(self._job.cancel)
        self.table.itemSelectionChanged.connect(self._show_selection)
        self.cap.activated.connect(self._wear_cap)
        self.name.editTextChanged.connect(self._rename)
        self.use.activated.connect(self._set_use)
        self.unit.activated.connect(lambda: self._change(unit=self.unit.value()))

    def _heard(self, summary: Summary) -> None:
        self._summary = summary
        self._show(self._setup)

    def _show(self, setup: ChannelSetup | None) -> None:
        assert self._summary
        self.setWindowTitle(f"Channel set-up: {self._summary.name}")
        self.table.load(self._summary, setup)
        self.cap.set_options([("Keep the names as they are", None), *((c, c) for c in caps_for(self.table.choices))])
        guess = f"{self._summary.layout.mains_hz:g} Hz (guess)"
        self.mains.set_options([(guess, None), ("50 Hz", 50), ("60 Hz", 60)], setup.mains_hz if setup else None)
        self.table.selectRow(0)
        self._show_selection()
        if not setup and self._summary.warnings:
            self.status.say("\n".join(self._summary.warnings[:4]), Tone.WARNING)

    def _show_selection(self) -> None:
        chosen = [self.table.choices[row] for row in self.table.selected_rows()]
        self.name.blockSignals(True)
        self.name.setEditText(chosen[0].name if len(chosen) == 1 else "")
        self.name.blockSignals(False)
        for control, values in ((self.use, {use_of(c) for c in chosen}), (self.unit, {c.unit for c in chosen})):
            control.setCurrentIndex(-1)
            if len(values) == 1:
                control.choose(next(iter(values)))
        self._refresh()

    def _wear_cap(self) -> None:
        if self.cap.value():
            self.table.replace_choices(wear_cap(self.table.choices, self.cap.value()))
            self._show_selection()
            self.status.say("Check the names against the cap's wiring: a wrong order puts the wrong side in charge.")

    def _rename(self, text: str) -> None:
        if len(self.table.selected_rows()) == 1 and tidy(text):
            self._change(name=electrode(text) or tidy(text))

    def _set_use(self) -> None:
        self.table.set_use(self.table.selected_rows(), self.use.value())
        self._show_selection()

    def _change(self, **fields: object) -> None:
        self.table.change(self.table.selected_rows(), **fields)
        self._refresh()

    def _refresh(self) -> None:
        n_selected = len(self.table.selected_rows())
        waiting = None if self._summary else "The channels appear once the amplifier has been heard."
        repeated = [name for name, count in Counter(c.name for c in self.table.choices).items() if count > 1]
        clash = f"More than one channel is named {repeated[0]}: rename one of them." if repeated else None
        for control in (self.cap, self.mains):
            control.setEnabled(not waiting)
        self.name.setEnabled(n_selected == 1)
        self.use.setEnabled(n_selected > 0)
        self.unit.setEnabled(n_selected > 0)
        self._hint.setText(waiting or "Click a channel, or drag over several, then choose below. Name one at a time.")
        self.all_button.block(waiting)
        self.reset_button.block(waiting)
        self.save_button.block(waiting or clash)
        if clash or self.status.tone is Tone.BAD:
            self.status.say(clash or "", Tone.BAD)

    def _save(self) -> None:
        """Choices for channels that are absent today, such as a companion's, are kept for when they return."""
        keys, names = {c.key for c in self.table.choices}, {c.name for c in self.table.choices}
        absent = [c for c in self._setup.channels if c.key not in keys and c.name not in names] if self._setup else []
        self.saved.emit(ChannelSetup(channels=(*self.table.choices, *absent), mains_hz=self.mains.value()))
        self.accept()
