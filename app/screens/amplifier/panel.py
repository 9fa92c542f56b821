"""The amplifier's half of the Connect step."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QListWidget, QListWidgetItem, QWidget

from app.acquisition.live.lsl_search import Found, list_streams
from app.acquisition.setup import ChannelSetup
from app.acquisition.spec import Spec
from app.engine.channel_setups import remember_search, remember_setup, remembered_setup, searches_network
from app.lsl import allow_network
from app.screens.amplifier.channel_dialog import ChannelDialog
from app.screens.amplifier.extra_streams import ExtraStreams
from app.screens.amplifier.options import BoardOptions, FileOptions, Options, RecorderOptions, SimulatedOptions
from app.screens.job_bar import JobBar
from decoding.errors import InputError
from widgets.controls import STRETCH, Button, Card, Status, Text, row, show_dialog
from widgets.theme import Tone

if TYPE_CHECKING:
    from app.acquisition.source import SourceInfo

_KEY = Qt.ItemDataRole.UserRole  # a stream's spec, or the kind of any other source
_NONE_FOUND = "No amplifier was found. Start its LSL program and press Link or Start there, then search again."


class AmplifierPanel(QWidget):
    connect_requested = Signal(str, object)  # the spec, and its ChannelSetup or None

    def __init__(self) -> None:
        super().__init__()
        self._found: list[Found] = []
        self._searched = self._connected = False
        self.options: dict[str, Options] = {
            "sim": SimulatedOptions(),
            "file": FileOptions(),
            "rda": RecorderOptions(),
            "brainflow": BoardOptions(),
        }
        self.channel_dialog: ChannelDialog | None = None
        self.sources = QListWidget()
        self.sources.setAccessibleName("Amplifiers and other sources")
        self.sources.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.sources.setMinimumHeight(110)
        self.extras = ExtraStreams()
        self.search_note = Text(kind="hint")
        self.search_button = Button("Search again", self._search_again)
        self.network = QCheckBox("Search the network too")
        self.network.setChecked(searches_network())
        if self.network.isChecked():
            allow_network(True)
        self.channels_button = Button("Channels…", self._edit_channels)
        self.connect_button = Button("Connect", self._connect, "primary")
        self.status = Status()
        self._search = JobBar()
        card = Card(
            "Amplifier",
            (self.sources, 1),
            self.search_note,
            self._search,
            row(self.search_button, self.network, STRETCH),
            *self.options.values(),
            self.extras,
            self.status,
            row(self.channels_button, STRETCH, self.connect_button),
        )
        self.setLayout(row(card))
        self._wire()
        self._list_sources("sim")

    def _wire(self) -> None:
        self.sources.currentRowChanged.connect(self._refresh)
        self.network.toggled.connect(self._choose_network)
        self._search.finished.connect(self.show_streams)
        self._search.failed.connect(lambda message: self.status.say(message, Tone.BAD))
        self._search.running_changed.connect(self._refresh)
        for page in self.options.values():
            page.changed.connect(self._refresh)

    @property
    def spec(self) -> str:
        page = self.options.get(self._key)
        spec = page.spec() if page else Spec.parse(self._key)
        return str(self.extras.joined(spec) if self._is_live else spec)

    def select(self, spec: str) -> None:
        """A stream that has not been found is listed all the same, since it may be switched on later.

        With no `spec`, nothing is chosen until the search finds an amplifier.
        """
        if not spec:
            self._list_sources("")
            return
        parsed = Spec.parse(spec)
        if parsed.kind in self.options:
            self.options[parsed.kind].show_spec(parsed.alone())
        self.extras.select(parsed)
        self._list_sources(parsed.kind if parsed.kind in self.options else str(parsed.alone()))

    def search(self) -> None:
        self._searched = True
        self._search.start(list_streams, "Looking for amplifiers…")

    def show_streams(self, found: list[Found]) -> None:
        self._found = found
        self.search_note.setText("" if self._amplifiers() else _NONE_FOUND)
        self._list_sources(self._key)

    def show_connected(self, info: SourceInfo | None) -> None:
        self._connected = info is not None
        self._refresh()
        if info is None:
            self.status.say("")
            return
        counts = ((len(info.layout.names(role)), role.upper()) for role in ("eeg", "emg", "eog"))
        channels = ", ".join(f"{count} {kind}" for count, kind in counts if count) or "no EEG"
        more = [f"There are {len(info.warnings) - 2} more under Channels."] if len(info.warnings) > 2 else []
        lines = [f"Connected to {info.name}: {channels} at {info.layout.sfreq:g} Hz.", *info.warnings[:2], *more]
        self.status.say("\n".join(lines), Tone.WARNING if info.warnings else Tone.GOOD)

    def showEvent(self, event: object) -> None:
        if not self._searched:
            self.search()

    def hideEvent(self, event: object) -> None:
        if self._search.running:
            self._search.cancel()
            self._searched = False

    @property
    def _key(self) -> str:
        return self.sources.currentItem().data(_KEY) if self.sources.currentItem() else ""

    @property
    def _is_live(self) -> bool:
        return self._key not in ("", "sim", "file")

    def _amplifiers(self) -> list[Found]:
        """Without an EEG amplifier, one for the muscles will do."""
        eeg = [stream for stream in self._found if stream.kind == "eeg"]
        return eeg or [stream for stream in self._found if stream.kind == "companion"]

    def _search_again(self) -> None:
        self._connected = False  # whoever asks is told the result
        self.search()

    def _list_sources(self, chosen: str) -> None:
        rows = {stream.spec: stream.title for stream in self._amplifiers()}
        chosen = chosen or next((stream.spec for stream in self._found if stream.kind == "eeg"), "")
        if chosen and chosen not in rows and chosen not in self.options:
            rows[chosen] = f"{Spec.parse(chosen).target} (not found yet)"
        rows |= {kind: page.title for kind, page in self.options.items()}
        self.sources.blockSignals(True)
        self.sources.clear()
        for key, title in rows.items():
            QListWidgetItem(title, self.sources).setData(_KEY, key)
        self.sources.setCurrentRow(list(rows).index(chosen) if chosen else -1)
        self.sources.blockSignals(False)
        self._refresh()

    def _refresh(self) -> None:
        for kind, options in self.options.items():
            options.setVisible(kind == self._key)
        self.extras.offer([stream for stream in self._found if stream.spec != self._key])
        self.extras.setVisible(self._is_live and not self.extras.is_empty)
        self.search_note.setVisible(bool(self.search_note.text()) and not self._search.running and not self._connected)
        self.search_button.block("The search is under way." if self._search.running else None)
        page = self.options.get(self._key)
        missing = page.missing() if page else None if self._key else "Choose an amplifier in the list."
        self.connect_button.block(missing)
        self.channels_button.block("The simulated patient's channels are set." if self._key == "sim" else missing)

    def _choose_network(self, allowed: bool) -> None:
        allow_network(allowed)
        self.search()
        try:
            remember_search(allowed)
        except InputError as error:
            self.status.say(str(error), Tone.WARNING)

    def _connect(self) -> None:
        try:
            setup = remembered_setup(self.spec)
        except InputError:
            self.status.say("This amplifier's saved channel set-up is damaged: set it again under Channels.", Tone.BAD)
            return
        self.connect_requested.emit(self.spec, setup)

    def _edit_channels(self) -> None:
        try:
            setup = remembered_setup(self.spec)
        except InputError:
            setup = None  # saving replaces the damaged one
        self.channel_dialog = ChannelDialog(self.spec, setup, self)
        self.channel_dialog.saved.connect(self._use_setup)
        show_dialog(self.channel_dialog)

    def _use_setup(self, setup: ChannelSetup) -> None:
        self.connect_requested.emit(self.spec, setup)
        try:
            remember_setup(self.spec, setup)
        except InputError as error:
            self.status.say(str(error), Tone.WARNING)
