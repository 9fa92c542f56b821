"""Imports another program's recording as a block of this visit."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QListWidget, QListWidgetItem, QRadioButton, QWidget

from app.acquisition.names import tidy
from app.acquisition.setup import ChannelSetup
from app.screens.amplifier.background import import_file, look_at
from app.screens.amplifier.channel_dialog import ChannelDialog
from app.screens.amplifier.options import FileRow
from app.screens.job_bar import JobBar
from decoding.errors import InputError
from paradigms.trials import OUTSIDE_PREFIX, phase_of
from widgets.controls import STRETCH, Button, Status, Text, column, row, show_dialog
from widgets.theme import Tone

if TYPE_CHECKING:
    from app.acquisition.summary import Summary

_NAME = Qt.ItemDataRole.UserRole
_MOST_EVENT_NAMES = 500


class ImportDialog(QDialog):
    imported = Signal(Path, bool)  # the new block, and whether it is quiet rest

    def __init__(self, target_path_for: Callable[[str], Path], parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Import a recording")
        self.resize(640, 540)
        self._target_path_for = target_path_for
        self._summary: Summary | None = None
        self._setup: ChannelSetup | None = None
        self._unfinished: Path | None = None
        self.channel_dialog: ChannelDialog | None = None
        self.file = FileRow()
        self.cued = QRadioButton("Movements, each starting at one of the ticked events")
        self.quiet = QRadioButton("Quiet rest throughout")
        self.events = QListWidget()
        self.events.setAccessibleName("Events that start a movement")
        self.events.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.channels_button = Button("Channels…", self._edit_channels)
        self.import_button = Button("Import", self._import, "primary")
        self.status = Status()
        self._facts, self._hint = Text(), Text(kind="hint")
        self._reading, self._copying = JobBar(), JobBar()
        buttons = row(self.channels_button, STRETCH, Button("Close", self.reject), self.import_button)
        parts = (self.file, self._reading, self._facts, Text("The recording holds", "heading"), self.quiet, self.cued)
        ending = (self._hint, self.status, self._copying, buttons)
        self.setLayout(column(*parts, (self.events, 1), *ending, gap=8, margin=16))
        self.cued.setChecked(True)
        self._wire()
        self._refresh()

    def _wire(self) -> None:
        self.file.changed.connect(self._read)
        self.cued.toggled.connect(self._refresh)
        self.events.itemChanged.connect(self._refresh)
        self._reading.finished.connect(self._show)
        self._copying.finished.connect(self._finish)
        self._copying.cancel_button.clicked.connect(self._discard)
        self._copying.failed.connect(self._discard)
        self.rejected.connect(self._discard)
        for job in (self._reading, self._copying):
            job.failed.connect(lambda message: self.status.say(message, Tone.BAD))
            job.running_changed.connect(self._refresh)

    def _read(self) -> None:
        self._summary = self._setup = None
        self.events.clear()
        self._facts.clear()
        self.status.say("")
        self._reading.start(partial(look_at, str(self.file.path and self.file.path.absolute())), "Reading…")

    def _show(self, summary: Summary) -> None:
        self._summary, layout = summary, summary.layout
        minutes, seconds = divmod(round((summary.n_samples or 0) / layout.sfreq), 60)
        self._facts.setText(f"{minutes} min {seconds} s of {len(layout.channels)} channels at {layout.sfreq:g} Hz")
        commonest = sorted(summary.events, key=lambda name: -summary.events[name])[:_MOST_EVENT_NAMES]
        for name in sorted(commonest):
            item = QListWidgetItem(f"{tidy(name) or '(no name)'}   × {summary.events[name]}")
            item.setData(_NAME, name)
            moves = phase_of(name) == "move" and not (name.startswith(OUTSIDE_PREFIX) and "move" in summary.events)
            item.setCheckState(Qt.CheckState.Checked if moves else Qt.CheckState.Unchecked)
            self.events.addItem(item)
        only_rest = all(phase_of(name) == "rest" for name in summary.events)
        (self.quiet if only_rest else self.cued).setChecked(True)
        self.status.say("\n".join(summary.warnings[:3]), Tone.WARNING)
        self._refresh()

    def _move_events(self) -> list[str]:
        items = (self.events.item(row) for row in range(self.events.count()))
        return [item.data(_NAME) for item in items if item.checkState() == Qt.CheckState.Checked]

    def _refresh(self) -> None:
        unready = "The import is under way." if self._copying.running else None
        unready = unready or (None if self._summary else "Choose a recording, and its events appear here.")
        unticked = self.cued.isChecked() and not self._move_events()
        reason = unready or ("Tick the events that start a movement." if unticked else None)
        self.file.choose_button.block("The import is under way." if self._copying.running else None)
        self.channels_button.block(unready)
        self.import_button.block(reason)
        for control in (self.cued, self.quiet):
            control.setEnabled(not unready)
        self.events.setEnabled(not unready and self.cued.isChecked())
        self._hint.setText(reason or "A copy is added to this visit. The file itself is not changed.")

    def _edit_channels(self) -> None:
        self.channel_dialog = ChannelDialog(str(self.file.path), self._setup, self, self._summary)
        self.channel_dialog.saved.connect(self._use_setup)
        show_dialog(self.channel_dialog)

    def _use_setup(self, setup: ChannelSetup) -> None:
        self._setup = setup
        self.status.say("Your channel set-up will be used.", Tone.GOOD)

    def _import(self) -> None:
        assert self.file.path
        try:
            target = self._target_path_for("rest" if self.quiet.isChecked() else "calibration")
        except InputError as error:
            self.status.say(str(error), Tone.BAD)
            return
        self._unfinished = None if target.exists() else target  # never discard what was there before
        move_events = None if self.quiet.isChecked() else self._move_events()
        self._copying.start(partial(import_file, self.file.path, target, move_events, self._setup), "Importing…")

    def _finish(self, target: Path) -> None:
        self._unfinished = None
        self.imported.emit(target, self.quiet.isChecked())
        self.accept()

    def _discard(self) -> None:
        self._reading.cancel()
        self._copying.cancel()
        if self._unfinished:
            from app.engine.recordings.importing import discard_import

            discard_import(self._unfinished)
            self._unfinished = None
