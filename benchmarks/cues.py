"""How truly cues are timed: against their schedule, and in the recording against their paint.

The real engine records a simulated patient of 80 channels at 2500 Hz. Both viewers scroll, and the patient's view fills
a window of 1920 x 1080 and animates as in feedback. The monitor's own lag is not included: that takes a photodiode.
"""

import math
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QEvent, QEventLoop, QObject, QTimer
from PySide6.QtWidgets import QApplication, QWidget

from app.acquisition.files import open_recording
from app.engine import commands, events
from app.records.preferences import Preferences
from app.records.store import Store
from app.screens.app_state import AppState
from app.screens.common.signal_feed import SignalFeed
from paradigms.clock import Clock
from paradigms.cues import Cue
from paradigms.protocol import Condition, Protocol
from paradigms.schedule import make_schedule
from paradigms.view_settings import ViewSettings
from widgets.controls import column
from widgets.patient_view.view import PatientView
from widgets.theme import apply_theme
from widgets.traces.viewer import EEG_BANDS, EMG_BANDS, TraceViewer

N_CUES = 200


class Witness(QObject):
    """Times each cue's paint for itself, and notes when samples were taken, without asking the presenter."""

    def __init__(self, app_state: AppState, view: PatientView) -> None:
        super().__init__()
        self.paints: dict[Cue, float] = {}
        self.stamps: dict[bytes, float] = {}  # a sample is known by its values
        self.origin = math.nan  # when the schedule began
        self._app_state, self._view = app_state, view
        view.installEventFilter(self)
        app_state.engine.event_received.connect(self._handle_event)
        app_state.runner.cue_shown.connect(self._note_origin)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.Paint or not (cue := self._view.scene.cue):
            return False
        self._view.event(event)
        self.paints.setdefault(cue, self._app_state.engine.processes.clock.now())
        return True

    def _handle_event(self, item: events.EngineEvent) -> None:
        if isinstance(item, events.Frame):
            self.stamps[item.data[:, -1].astype(np.float32).tobytes()] = item.time

    def _note_origin(self, cue: Cue) -> None:
        if cue.onset == 0 and (block := self._app_state.runner.block) and block.next_due:
            self.origin = block.next_due - cue.duration


def wait_until(done: Callable[[], object], limit_s: float) -> None:
    loop, check = QEventLoop(), QTimer(interval=200)
    check.timeout.connect(lambda: loop.quit() if done() else None)
    check.start()
    QTimer.singleShot(round(limit_s * 1000), loop, loop.quit)
    loop.exec()
    if not done():
        raise TimeoutError("The benchmark's block did not run its course.")


def open_viewers(app_state: AppState) -> QWidget:
    window = QWidget()
    viewers = TraceViewer("EEG", ("eeg",), EEG_BANDS, 100), TraceViewer("EMG", ("emg",), EMG_BANDS, 200)
    window.setLayout(column((viewers[0], 3), (viewers[1], 1)))
    feed = SignalFeed(app_state, viewers[0].view, viewers[1].view, window)
    for viewer in viewers:
        feed.layout_changed.connect(viewer.set_signal)
    window.setGeometry(1920, 0, 1366, 768)
    window.show()
    return window


def animate(app_state: AppState) -> None:
    """Keep the gauge and the hand moving, which is the most that feedback can ask of the view."""
    app_state.presenter.set_feedback(True)
    app_state.presenter.show_evidence(0.5 + 0.5 * math.sin(3 * app_state.engine.processes.clock.now()))
    app_state.presenter.show_device(float(app_state.runner.cue is not None and app_state.runner.cue.phase == "move"))


def recorded_times(path: Path, stamps: dict[bytes, float]) -> NDArray[np.float64]:
    """The recording's cues, put back on the clock by a sample whose stamp was seen."""
    recording = open_recording(path)
    sfreq = recording.layout.sfreq
    samples = recording.read(0, round(5 * sfreq)).astype(np.float32).T
    began = next(stamps[row.tobytes()] - index / sfreq for index, row in enumerate(samples) if row.tobytes() in stamps)
    return np.array([began + event.onset for event in recording.events if event.name in ("rest", "move")])


def measure(
    folder: Path, n_cues: int = N_CUES, at_start: Callable[[], None] = lambda: None
) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
    """When each cue was due, painted and recorded."""
    app_state = AppState(Store(folder / "data"), Clock(), Preferences())
    protocol = Protocol(name="cues", rest_s=(0.5, 0.8), move_s=(0.5, 0.8), conditions=(Condition(count=n_cues // 2),))
    schedule, path = make_schedule(protocol, seed=0), folder / "cues.vhdr"
    viewers, view = open_viewers(app_state), app_state.presenter.make_view()
    view.setGeometry(0, 0, 1920, 1080)
    view.show()
    app_state.presenter.use_display(None)
    app_state.presenter.configure(ViewSettings(), "right", simulated=True)
    witness, feedback = Witness(app_state, view), QTimer(interval=50)
    feedback.timeout.connect(lambda: animate(app_state))
    try:
        app_state.engine.connect_source(commands.Connect("sim:good:antelis", arm="right"))
        wait_until(lambda: len(witness.stamps) > 50, 120)
        at_start()
        app_state.runner.start("calibration", commands.StartBlock(path), schedule)
        feedback.start()
        wait_until(lambda: app_state.runner.block is None, schedule.duration + 60)
    finally:
        feedback.stop()
        for part in (app_state.engine, app_state.presenter, view, viewers):
            part.close()
    due = np.array([witness.origin + cue.onset for cue in schedule.cues])
    return due, np.array([witness.paints[cue] for cue in schedule.cues]), recorded_times(path, witness.stamps)


def main() -> None:
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication.instance() or QApplication([])
    assert isinstance(application, QApplication)
    apply_theme(application)
    with tempfile.TemporaryDirectory() as folder:
        due, painted, recorded = measure(Path(folder))
    late_ms, error_ms = 1000 * (painted - due), 1000 * np.abs(recorded - painted)
    drift_ms = np.median(late_ms[-N_CUES // 4 :]) - np.median(late_ms[: N_CUES // 4])
    print(f"{len(due)} cues over {due[-1] - due[0]:.0f} s, on Qt's '{application.platformName()}' platform.\n")
    print("| Measure | Result | Target |\n|---|---|---|")
    print(f"| Recorded time against the paint, worst | {error_ms.max():.2f} ms | 2 ms |")
    print(f"| Cues painted within 20 ms of their schedule | {np.mean(np.abs(late_ms) <= 20):.1%} | 99 % |")
    print(
        "| Lateness: median, 99th percentile, worst | {:.1f}, {:.1f}, {:.1f} ms | |".format(
            *np.percentile(late_ms, [50, 99, 100])
        )
    )
    print(f"| Drift: median lateness of the last quarter less the first | {drift_ms:+.1f} ms | none |")


if __name__ == "__main__":
    main()
