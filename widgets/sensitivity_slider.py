"""The therapist's one control over the detection, with what to expect from it."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QSlider, QWidget

from decoding.evaluation.wording import what_it_does
from decoding.model import OperatingPoint
from widgets.controls import Text, column, row


class SensitivitySlider(QWidget):
    changed = Signal(int)  # the index of the operating point, when the user moves it

    def __init__(self) -> None:
        super().__init__()
        self._points: Sequence[OperatingPoint] = ()
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setPageStep(1)
        self.slider.setAccessibleName("Sensitivity")
        self.slider.valueChanged.connect(self._moved)
        self.expectation = Text(kind="hint")
        ends = Text("Cautious", "hint", wrap=False), Text("Eager", "hint", wrap=False)
        self.setLayout(column(row(ends[0], (self.slider, 1), ends[1], gap=8), self.expectation, gap=2))
        self.set_points((), 0)

    @property
    def index(self) -> int:
        return self.slider.value()

    def set_points(self, points: Sequence[OperatingPoint], index: int) -> None:
        self._points = points
        self.slider.blockSignals(True)
        self.slider.setRange(0, max(len(points) - 1, 0))
        self.slider.setValue(index)
        self.slider.blockSignals(False)
        self.slider.setEnabled(len(points) > 1)
        self._describe()

    def _moved(self, index: int) -> None:
        self._describe()
        self.changed.emit(index)

    def _describe(self) -> None:
        text = _expected(self._points[self.index]) if self._points else "Calibrate first, to see what to expect."
        self.expectation.setText(text)
        self.slider.setAccessibleDescription(text)


def _expected(point: OperatingPoint) -> str:
    delay = f" It takes about {point.delay_s:.1f} s." if point.delay_s and point.delay_s > 0 else ""
    return f"Calibration's estimate: {what_it_does(point)}.{delay}"
