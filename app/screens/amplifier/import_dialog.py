"""Imports other programs' recordings as blocks of a visit."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDialog, QWidget

from app.acquisition.names import tidy
from app.acquisition.setup import ChannelSetup
from app.engine.recordings.event_meanings import MOVEMENTS, Meaning, likely_meaning
from app.records.places import settings_dir
from app.screens.amplifier.background import import_files, look_at_files
from app.screens.amplifier.channel_dialog import ChannelDialog
from app.screens.amplifier.options import RECORDING_FILTER
from app.screens.job_bar import JobBar
from decoding.errors import InputError
from paradigms.documents import Document
from paradigms.trials import DEFAULT_PHASE_S, phase_of
from widgets.choice_table import ChoiceTable
from widgets.controls import STRETCH, Button, Choice, Status, Text, column, row, show_dialog
from widgets.file_dialogs import ask_to_open_several
from widgets.theme import Tone

if TYPE_CHECKING:
    from app.acquisition.summary import Summary

MAX_FILES = 50
_MOST_EVENT_NAMES = 200  # the commonest; the rest are ignored
_KINDS = (("Trials", False), ("Quiet rest", True))
_LENGTHS = (
    (f"Attempts last as the events say, or else {DEFAULT_PHASE_S:g} s", None),
    *((f"Attempts last {seconds:g} s", seconds) for seconds in (1.5, 2.0, 2.5, 3.0, 3.5, 4.0, 5.0, 6.0, 8.0, 10.0)),
)
_MEANINGS: dict[Meaning | None, str] = {
    None: "Choose…",
    "ignore": "Ignore",
    "left": "Move the left arm",
    "right": "Move the right arm",
    "move": "Move the arm that the file names",
    "still": "Stay still",
    "rest": "Rest begins",
}
_RARE = (None, "move")  # offered only where it is the likely meaning


class _ImportSetting(Document):
    folder: Path


class ImportDialog(QDialog):
    imported = Signal(object)  # from each new block's path to the file that it came from

    def __init__(self, target_path_for: Callable[[str], Path], parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Import recordings")
        self.resize(820, 660)
        self._target_path_for = target_path_for
        self._summaries: dict[Path, Summary] = {}
        self._setup: ChannelSetup | None = None
        self._unfinished: dict[Path, Path] = {}
        self.channel_dialog: ChannelDialog | None = None
        self.choose_button = Button("Choose files…", self._ask_for_files)
        self.files = ChoiceTable("Files", ("File", "Length", "Signal", "Import as"))
        self.events = ChoiceTable("Events", ("Event", "Times", "It means"))
        self.length = Choice("Length of an attempt", _LENGTHS)
        self.channels_button = Button("Channels…", self._edit_channels)
        self.import_button = Button("Import", self._import, "primary")
        self.status, self._hint = Status(), Text(kind="hint")
        self._reading, self._copying = JobBar(), JobBar()
        files = (row(Text("Recordings", "heading"), STRETCH, self.choose_button), (self.files, 3), self._reading)
        events = (row(Text("What each event means", "heading", wrap=False), STRETCH, self.length), (self.events, 5))
        buttons = row(self.channels_button, (self._hint, 1), Button("Close", self.reject), self.import_button)
        self.setLayout(column(*files, *events, self.status, self._copying, buttons, gap=8, margin=16))
        self._wire()
        self._refresh()

    def choose_files(self, paths: Sequence[Path]) -> None:
        if len(paths) > MAX_FILES:
            self.status.say(f"{len(paths)} files are too many for one visit: choose up to {MAX_FILES}.", Tone.BAD)
            return
        with suppress(InputError):  # it only saves a few clicks
            _ImportSetting(folder=paths[0].absolute().parent).save(settings_dir() / "import.json")
        self._show(({}, []))
        self._reading.start(partial(look_at_files, sorted(path.absolute() for path in paths)), "Reading…")

    def _wire(self) -> None:
        self.files.changed.connect(self._refresh)
        self.events.changed.connect(self._refresh)
        self._reading.finished.connect(self._show)
        self._copying.finished.connect(self._finish)
        self._copying.cancel_button.clicked.connect(self._discard)
        self._copying.failed.connect(self._discard)
        self.rejected.connect(self._discard)
        for job in (self._reading, self._copying):
            job.failed.connect(lambda message: self.status.say(message, Tone.BAD))
            job.running_changed.connect(self._refresh)

    def _ask_for_files(self) -> None:
        folder = None
        with suppress(InputError):
            folder = _ImportSetting.load(settings_dir() / "import.json").folder
        ask_to_open_several(self, "Choose recordings", RECORDING_FILTER, self.choose_files, folder)

    def _show(self, found: tuple[dict[Path, Summary], list[str]]) -> None:
        self._summaries, problems = found
        self._setup = None
        self.files.empty()
        self.events.empty()
        counts: Counter[str] = Counter()
        for path, summary in self._summaries.items():
            layout, only_rest = summary.layout, all(phase_of(name) == "rest" for name in summary.events)
            minutes, seconds = divmod(round((summary.n_samples or 0) / layout.sfreq), 60)
            facts = (f"{minutes} min {seconds} s", f"{len(layout.channels)} channels at {layout.sfreq:g} Hz")
            self.files.add(path, (path.name, *facts), _KINDS, only_rest)
            counts.update(summary.events)
        for name, count in sorted(counts.most_common(_MOST_EVENT_NAMES)):
            likely = likely_meaning(name, counts)
            offered = [
                (label, meaning) for meaning, label in _MEANINGS.items() if meaning == likely or meaning not in _RARE
            ]
            self.events.add(name, (tidy(name) or "(no name)", str(count)), offered, likely)
        warnings = dict.fromkeys(warning for summary in self._summaries.values() for warning in summary.warnings)
        said = [*(f"Left out: {problem}" for problem in problems), *warnings]
        more = [f"There are {len(said) - 3} more such remarks."] if len(said) > 3 else []
        self.status.say("\n".join(said[:3] + more), Tone.BAD if problems else Tone.WARNING)
        self._refresh()

    def _why_not_ready(self) -> str | None:
        meanings = self.events.values()
        for path, quiet in self.files.values().items():
            held = {name: meanings.get(name, "ignore") for name in self._summaries[path].events}
            if not quiet and (open_ones := [tidy(name) for name, meaning in held.items() if meaning is None]):
                return f"Say what {' and '.join(sorted(open_ones)[:3])} mean{'s' * (len(open_ones) == 1)}."
            if not quiet and not set(held.values()) & set(MOVEMENTS):
                return f"Say which event of {path.name} starts a movement, or import it as quiet rest."
        return None

    def _refresh(self) -> None:
        busy = "The import is under way." if self._copying.running else None
        unready = busy or (None if self._summaries else "Choose recordings, and their events appear here.")
        reason = unready or self._why_not_ready()
        self.choose_button.block(busy)
        self.choose_button.set_primary(not self._summaries)
        self.channels_button.block(unready)
        self.import_button.block(reason)
        self.files.setEnabled(not unready)
        self.events.setEnabled(not unready and not all(self.files.values().values()))
        self.length.setEnabled(self.events.isEnabled())
        self._hint.setText(reason or "Copies are added to the visit. The files are not changed.")

    def _edit_channels(self) -> None:
        path, summary = next(iter(self._summaries.items()))
        self.channel_dialog = ChannelDialog(str(path), self._setup, self, summary)
        self.channel_dialog.saved.connect(self._use_setup)
        show_dialog(self.channel_dialog)

    def _use_setup(self, setup: ChannelSetup) -> None:
        self._setup = setup
        self.status.say("Your channel set-up will be used for all of these files.", Tone.GOOD)

    def _import(self) -> None:
        meanings = {name: meaning for name, meaning in self.events.values().items() if meaning}
        try:
            plan = [
                (path, self._target_path_for("rest" if quiet else "calibration"), None if quiet else meanings)
                for path, quiet in self.files.values().items()
            ]
        except InputError as error:
            self.status.say(str(error), Tone.BAD)
            return
        self._unfinished = {target: path for path, target, _ in plan if not target.exists()}  # ours to discard
        self._copying.start(partial(import_files, plan, self._setup, self.length.value()), "Importing…")

    def _finish(self) -> None:
        sources, self._unfinished = self._unfinished, {}
        self.imported.emit(sources)
        self.accept()

    def _discard(self) -> None:
        """All or none, so that trying again cannot bring a file in twice."""
        self._reading.cancel()
        self._copying.cancel()
        while self._unfinished:
            from app.engine.recordings.importing import discard_import

            discard_import(self._unfinished.popitem()[0])
