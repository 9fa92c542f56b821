"""80 scrolling traces of 10 s at 1600 x 900, fed over LSL, beside MNE-LSL's StreamViewer."""

import tempfile
from multiprocessing.connection import Connection
from time import perf_counter, process_time
from typing import Any

import numpy as np
from PySide6.QtCore import QEvent, QEventLoop, QObject, Qt, QTimer
from PySide6.QtWidgets import QApplication, QWidget

from app.lsl import load_lsl
from benchmarks.load import heavy_block, helper, send, stream_name
from benchmarks.peer_loop import confine_mne_lsl

SIZE = (1600, 900)
FILL_S, MEASURE_S = 12.0, 20.0
FRAME_MS = 30  # as the engine sends them


class Paints(QObject):
    def __init__(self, widget: QWidget) -> None:
        super().__init__()
        self.times: list[float] = []
        widget.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Paint:
            self.times.append(perf_counter())
        return False


def measure(viewport: QWidget) -> str:
    """A frame's time is all the processor time of the process, pulling and filtering included, over the frames."""
    _run(FILL_S)
    paints, cpu_before = Paints(viewport), process_time()
    _run(MEASURE_S)
    cpu_s, intervals = process_time() - cpu_before, np.diff(paints.times)
    return (
        f"{cpu_s / len(paints.times) * 1000:.1f} ms | {1 / intervals.mean():.1f} | "
        f"{np.percentile(intervals, 99) * 1000:.0f} ms | {cpu_s / MEASURE_S:.2f}"
    )


def ours(line: Connection, name: str) -> None:
    from widgets.traces.view import Display, TraceView

    application, lsl, layout = QApplication([]), load_lsl(), heavy_block().layout
    inlet = lsl.StreamInlet(lsl.resolve_byprop("name", name)[0], as_numpy=True)
    view = TraceView()
    view.resize(*SIZE)
    view.show()
    view.set_signal(layout, Display(layout.names("eeg", "emg")))

    def pull() -> None:
        values, stamps = inlet.pull_chunk(0.0, 2500)
        if len(stamps):
            view.append(values.T.copy(), stamps[-1])

    timer = QTimer(application, interval=FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(pull)
    timer.start()
    _answer(line, measure(view.item.getViewWidget().viewport()))


def peer(line: Connection, name: str, folder: str) -> None:
    confine_mne_lsl(folder)
    _application = QApplication([])
    from mne_lsl import set_log_level
    from mne_lsl.lsl import StreamInlet, resolve_streams
    from mne_lsl.stream_viewer.control_gui.control_eeg import ControlGUI_EEG
    from mne_lsl.stream_viewer.scope.scope_eeg import ScopeEEG

    set_log_level("ERROR")
    inlet = StreamInlet(resolve_streams(name=name)[0])
    inlet.open_stream()
    _run(0.2)
    controls: Any = ControlGUI_EEG(ScopeEEG(inlet))
    controls.backend.xRange = 10
    plot = controls.backend._win
    plot.resize(*SIZE)
    _answer(line, measure(plot.viewport()))


def _run(seconds: float) -> None:
    loop = QEventLoop()
    QTimer.singleShot(round(seconds * 1000), loop.quit)
    loop.exec()


def _answer(line: Connection, result: str) -> None:
    line.send("ready")
    line.recv()
    line.send(result)


def main() -> None:
    print("| Viewer | Time for a frame | Frames a second | p99 between frames | Cores |\n|---|---|---|---|---|")
    name = stream_name()
    with tempfile.TemporaryDirectory() as scratch, helper(send, name, False):
        with helper(ours, name) as (_, result):
            print(f"| Reachloop | {result()} |", flush=True)
        with helper(peer, name, scratch) as (_, result):
            print(f"| MNE-LSL | {result()} |")


if __name__ == "__main__":
    main()
