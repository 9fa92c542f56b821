"""What each kind of source needs to be told. Each page turns its controls into a spec and back."""

import contextlib
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QSizePolicy, QWidget

from app.acquisition.endings import FORMAT_OF_ENDING
from app.acquisition.simulator.montages import DEFAULT_MONTAGE, MONTAGES
from app.acquisition.simulator.profiles import DEFAULT_PROFILE, PROFILES
from app.acquisition.spec import Spec
from app.devices.drivers.wire import list_ports
from decoding.errors import InputError
from widgets.controls import Button, Choice, Text, column, plain_tip, row
from widgets.file_dialogs import ask_to_open

RECORDING_FILTER = f"Recordings ({' '.join(f'*{ending}' for ending in FORMAT_OF_ENDING)})"
_RDA_PORTS = (("32-bit (usual)", "51244"), ("16-bit", "51234"))
_BOARDS = (
    ("OpenBCI Cyton", "cyton"),
    ("OpenBCI Cyton and Daisy", "cyton-daisy"),
    ("OpenBCI Ganglion", "ganglion"),
    ("Unicorn", "unicorn"),
    ("Test signal (simulated)", "synthetic"),
)


class FileRow(QWidget):
    """A chosen recording's name, and the button that chooses it."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.path: Path | None = None
        self._name = Text("BrainVision, EDF, BDF, GDF, FIF or XDF", "hint", wrap=False)
        self._name.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.choose_button = Button("Choose a file…", self._ask)
        self.setLayout(row(self.choose_button, (self._name, 1)))

    def set_path(self, path: Path | str) -> None:
        self.path = Path(path)
        self._name.setText(self.path.name)
        self._name.setToolTip(plain_tip(str(path)))
        self.changed.emit()

    def _ask(self) -> None:
        ask_to_open(self, "Choose a recording", RECORDING_FILTER, self.set_path)


class Options(QWidget):
    changed = Signal()
    title: str

    def spec(self) -> Spec:
        raise NotImplementedError

    def show_spec(self, spec: Spec) -> None:
        raise NotImplementedError

    def missing(self) -> str | None:
        """What the user must still do before connecting."""
        return None

    def _lay_out(self, *fields: tuple[str, QWidget]) -> None:
        self.setLayout(row(*((column(Text(label, "hint", wrap=False), field, gap=2), 1) for label, field in fields)))


class SimulatedOptions(Options):
    title = "Simulated patient, for practice"

    def __init__(self) -> None:
        super().__init__()
        self.profile = Choice("Simulated patient", ((p.title, name) for name, p in PROFILES.items()), DEFAULT_PROFILE)
        self.cap = Choice("Simulated cap", ((_cap_title(name), name) for name in MONTAGES), DEFAULT_MONTAGE)
        for choice in (self.profile, self.cap):
            choice.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._lay_out(("Behaves as", self.profile), ("Wears", self.cap))

    def spec(self) -> Spec:
        cap = "" if self.cap.value() == DEFAULT_MONTAGE else f":{self.cap.value()}"
        return Spec("sim", self.profile.value() + cap)

    def show_spec(self, spec: Spec) -> None:
        profile, _, cap = spec.target.partition(":")
        self.profile.choose(profile or DEFAULT_PROFILE)
        self.cap.choose(cap or DEFAULT_MONTAGE)


class FileOptions(Options):
    title = "Replay a recording"

    def __init__(self) -> None:
        super().__init__()
        self.file = FileRow()
        self.file.changed.connect(self.changed)
        self.setLayout(row(self.file))

    def spec(self) -> Spec:
        return Spec("file", str(self.file.path or ""))

    def show_spec(self, spec: Spec) -> None:
        self.file.set_path(spec.target)

    def missing(self) -> str | None:
        return None if self.file.path else "Choose the recording first."


class RecorderOptions(Options):
    title = "BrainVision Recorder"

    def __init__(self) -> None:
        super().__init__()
        self.host = QLineEdit("localhost")
        self.host.setAccessibleName("Computer that runs Recorder")
        self.host.textChanged.connect(self.changed)
        self.port = Choice("Remote Data Access format", _RDA_PORTS)
        self._lay_out(("Computer that runs Recorder", self.host), ("Remote Data Access format", self.port))

    def spec(self) -> Spec:
        host = self.host.text().strip()
        return Spec("rda", host if ":" in host else f"{host}:{self.port.value()}")

    def show_spec(self, spec: Spec) -> None:
        host, _, port = spec.target.rpartition(":")
        self.host.setText(host if port in dict(_RDA_PORTS).values() else spec.target)
        self.port.choose(port)

    def missing(self) -> str | None:
        return None if self.host.text().strip() else "Name the computer that runs Recorder first."


class BoardOptions(Options):
    title = "OpenBCI or another BrainFlow board"

    def __init__(self) -> None:
        super().__init__()
        self.board = Choice("Board", _BOARDS)
        self.port = Choice("Port of the board's dongle")
        self.port.setEditable(True)
        self._lay_out(("Board", self.board), ("Port of its dongle, or its address:port", self.port))

    def showEvent(self, event: object) -> None:
        typed = self.port.currentText()
        with contextlib.suppress(InputError):  # the name can still be typed
            self.port.set_options((name, name) for _, name in list_ports())
        self.port.setCurrentText(typed)

    def spec(self) -> Spec:
        return Spec("brainflow", ":".join(filter(None, (self.board.value(), self.port.currentText().strip()))))

    def show_spec(self, spec: Spec) -> None:
        board, _, port = spec.target.partition(":")
        unlisted = () if board in dict(_BOARDS).values() else ((board, board),)
        self.board.set_options((*_BOARDS, *unlisted), board)
        self.port.setCurrentText(port)


def _cap_title(name: str) -> str:
    layout = MONTAGES[name]
    muscles = f", {len(layout.names('emg'))} EMG" if layout.names("emg") else ""
    return f"{len(layout.names('eeg')) or 'No'} EEG{muscles}, {layout.sfreq:g} Hz"
