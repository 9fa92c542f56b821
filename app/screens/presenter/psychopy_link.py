"""The window's end of the PsychoPy presenter, whose own end is paradigms/psychopy_window.py."""

import json
import logging
import os
import sys
import zlib
from collections import deque
from importlib.util import find_spec
from pathlib import Path

from PySide6.QtCore import QObject, QProcess, QTimer, Signal
from PySide6.QtGui import QImage, QScreen

import paradigms
from paradigms.cues import Cue
from widgets.patient_view.layers import Layer, rendered
from widgets.patient_view.layout import lay_out, palette_of
from widgets.patient_view.scene import Scene

SCRIPT = Path(paradigms.__file__).with_name("psychopy_window.py")
OWN_ENVIRONMENT = SCRIPT.parents[1] / ".venv-psychopy"  # beside run.py
START_MS = 90_000  # its first start compiles a great deal
SILENCE_MS = 2000  # it reports four times a second
NOT_INSTALLED = (
    "PsychoPy was not found: install Reachloop's psychopy extra, "
    "or name a Python that has PsychoPy in REACHLOOP_PSYCHOPY_PYTHON."
)


def psychopy_python() -> str | None:
    """A Python that has PsychoPy. It is never imported here, since it brings another Qt."""
    if named := os.environ.get("REACHLOOP_PSYCHOPY_PYTHON"):
        return named
    own = OWN_ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    return str(own) if own.exists() else sys.executable if find_spec("psychopy") else None


class PsychoPyLink(QObject):
    """Sends the layers that changed, one frame at a time, so that a slow window drops frames and never lags."""

    opened = Signal()
    flipped = Signal(object, float)  # a cue, and the perf_counter time of the flip that first showed it
    failed = Signal(str)
    assist_pressed = Signal()

    def __init__(self, python: str, screen: QScreen | None, parent: QObject) -> None:
        super().__init__(parent)
        self.size: tuple[int, int] | None = None  # known once the window is open
        self.process = QProcess(self)
        self._cues: deque[Scene] = deque()  # each cue gets a frame of its own
        self._latest: Scene | None = None
        self._in_flight: list[Cue | None] = []
        self._held: dict[Layer, int] = {}  # what the window has, by the number that it knows it by
        self._n_sent = 0
        self._errors = b""
        self._closed = False
        self._watchdog = QTimer(self, singleShot=True)
        self._watchdog.timeout.connect(self._check_silence)
        self._watchdog.start(START_MS)
        self.process.readyReadStandardOutput.connect(self._read)
        self.process.readyReadStandardError.connect(self._keep_errors)
        self.process.finished.connect(self._ended)
        # Queued, since a missing program can be reported before our owner has connected to `failed`.
        self.process.errorOccurred.connect(lambda: QTimer.singleShot(0, self, self._ended))
        monitor = ["--monitor-at", *map(str, (screen.geometry().x(), screen.geometry().y()))] if screen else []
        self.process.start(python, [str(SCRIPT), *monitor])

    def show_scene(self, scene: Scene, new_cue: bool = False) -> None:
        if new_cue:
            self._cues.append(scene)
        self._latest = None if new_cue else scene
        self._send()

    def close(self) -> None:
        self._closed = True
        self._watchdog.stop()
        self.process.kill()
        self.process.waitForFinished(1000)

    def _send(self) -> None:
        scene = self._cues[0] if self._cues else self._latest
        if self._closed or self._in_flight or not self.size or not scene:
            return
        if self._cues:
            self._in_flight = [self._cues.popleft().cue]
        else:
            self._in_flight, self._latest = [None], None
        layers = lay_out(scene, *self.size)
        new = {layer: _packed(layer) for layer in layers if layer not in self._held}
        self._held |= {layer: number for number, layer in enumerate(new, self._n_sent)}
        self._held = {layer: self._held[layer] for layer in layers}
        self._n_sent += len(new)
        frame = {
            "page": palette_of(scene).page,
            "layers": list(self._held.values()),
            "new": [{"id": self._held[layer], "box": layer.box, "bytes": len(data)} for layer, data in new.items()],
        }
        self.process.write(b"".join([json.dumps(frame).encode(), b"\n", *new.values()]))

    def _read(self) -> None:
        while not self._closed and self.process.canReadLine():
            match bytes(self.process.readLine().data()).split():
                case [b"opened", width, height]:
                    self.size = int(width), int(height)
                    self.opened.emit()
                case [b"flipped", time]:
                    if cue := self._in_flight.pop():
                        self.flipped.emit(cue, float(time))
                case [b"assist"]:
                    self.assist_pressed.emit()
                case [b"escape"]:
                    self._fail("Esc was pressed in the PsychoPy window, which closed it")
            if self.size and not self._closed:
                self._watchdog.start(SILENCE_MS)
        self._send()

    def _check_silence(self) -> None:
        self.process.waitForReadyRead(0)  # it may be this process that stalled
        if not self._watchdog.isActive():
            self._fail("The PsychoPy window stopped answering")

    def _keep_errors(self) -> None:
        self._errors = (self._errors + bytes(self.process.readAllStandardError().data()))[-4000:]

    def _ended(self) -> None:
        if self._closed:
            return
        errors = self._errors.decode(errors="replace").strip()
        logging.getLogger(__name__).info("PsychoPy ended: %s", errors)
        cause = errors.splitlines()[-1][:200] if errors else self.process.errorString()
        self._fail("The PsychoPy window closed" if self.size else f"PsychoPy could not start ({cause})")

    def _fail(self, what: str) -> None:
        if not self._closed:
            self.close()
            self.failed.emit(what)


def _packed(layer: Layer) -> bytes:
    image = rendered(layer).convertToFormat(QImage.Format.Format_RGBA8888)
    return zlib.compress(image.constBits(), 1)
