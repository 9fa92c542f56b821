"""Stacked traces that scroll."""

from collections import deque
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QTimer
from PySide6.QtGui import QFont, QShowEvent
from PySide6.QtWidgets import QFrame, QWidget
from scipy.signal import iirnotch, tf2sos

from decoding.channels import Layout, Signal
from decoding.filters import CausalFilter, HoldMissing, butterworth
from widgets.controls import column
from widgets.theme import CARD, MUTED
from widgets.traces.raster import ColumnReducer, TraceRaster
from widgets.traces.scroll import ScrollItem, Span, ink_palette

LONGEST_SPAN_S = 20.0
MAX_KEPT_VALUES = 8_000_000  # with many fast channels, a redraw starts from a shorter past


@dataclass(frozen=True)
class Display:
    """How traces are shown. None of it touches what is recorded or decoded."""

    ch_names: tuple[str, ...] = ()
    span_s: float = 10.0
    uv_per_row: float = 100.0
    band_hz: tuple[float, float | None] = (1.0, 40.0)
    notch: bool = True


def _name_ticks(names: tuple[str, ...], height: float) -> list[tuple[float, str]]:
    """Names that would overlap stand in two columns, and beyond that are thinned out."""
    ticks = [(row + 0.5, name[:12]) for row, name in enumerate(names)]
    crowding = len(names) * 11 / height
    if crowding <= 1:
        return ticks
    shown = ticks[:: int(np.ceil(crowding / 2))]
    return [(place, name[:6] + " " * 11 * (index % 2)) for index, (place, name) in enumerate(shown)]


class TraceView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.display = Display()
        self.item = ScrollItem()
        self._signal_layout = Layout((), 1.0)
        self._past: deque[Signal] = deque()
        self._n_past = 0
        self._now = 0.0
        self._frozen: list[Signal] | None = None
        self._plot = self._make_plot()
        self._redraw_soon = QTimer(self, singleShot=True, interval=30)  # resizing asks many times in a row
        self._redraw_soon.timeout.connect(self.redraw)
        self._plot.getViewBox().sigResized.connect(lambda: self._redraw_soon.start())
        self.setLayout(column(self._plot))

    def set_signal(self, layout: Layout, display: Display) -> None:
        """Start on a new signal, forgetting the last."""
        self._signal_layout = layout
        self._past.clear()
        self._n_past = 0
        self.set_display(display)

    def set_display(self, display: Display) -> None:
        self.display = display
        self.redraw()

    def set_frozen(self, frozen: bool) -> None:
        self._frozen = list(self._past) if frozen else None
        self.redraw()

    def append(self, data: Signal, time: float) -> None:
        """Add samples of every channel of the layout, the newest of which was taken at `time`."""
        self._now = time
        self._past.append(data)
        self._n_past += data.shape[1]
        keep = min(LONGEST_SPAN_S * self._signal_layout.sfreq, MAX_KEPT_VALUES / len(data))
        while self._n_past - self._past[0].shape[1] > keep:
            self._n_past -= self._past.popleft().shape[1]
        if self._frozen is None and self.isVisible() and self.item.raster:
            self._draw(data, self.item.raster)

    def add_mark(self, time: float, label: str) -> None:
        self.item.marks.append((time, label))

    def add_span(self, start: float, stop: float, colour: str, label: str) -> None:
        """Shade a stretch, lengthening the span before it if that is of the same kind and touches it."""
        last = next((span for span in reversed(self.item.spans) if span.label == label), None)
        if last and start <= last.stop + 0.05:
            last.stop = stop
        else:
            self.item.spans.append(Span(start, stop, colour, label))

    def redraw(self) -> None:
        """Start the picture afresh from the kept samples."""
        self.item.raster = None
        box, ratio = self._plot.getViewBox(), self.devicePixelRatioF()
        width, height = round(box.width() * ratio), round(box.height() * ratio)
        if not (self.isVisible() and self.display.ch_names and width > 0 and height > 0):
            self.item.update()
            return
        self._set_axes(box.height())
        shown, sfreq = self.display, self._signal_layout.sfreq
        self._rows = self._signal_layout.rows(shown.ch_names)
        self._hold, self._filter = HoldMissing(len(self._rows)), self._make_filter()
        self._reduce = ColumnReducer(shown.span_s * sfreq / width)
        self.item.raster = TraceRaster(width, height, len(self._rows), shown.uv_per_row, ink_palette())
        if past := list(self._past) if self._frozen is None else self._frozen:
            self._draw(np.hstack(past)[:, -round((shown.span_s + 1) * sfreq) :], self.item.raster)

    def showEvent(self, event: QShowEvent) -> None:
        self.item.raster = None  # nothing was drawn while hidden
        self._redraw_soon.start()

    def _draw(self, data: Signal, raster: TraceRaster) -> None:
        low, high = self._reduce(self._filter(self._hold(data[self._rows])))
        raster.add(low, high, thickness=self.devicePixelRatioF())
        if self._frozen is None:
            self.item.now = self._now
        self.item.update()

    def _make_filter(self) -> CausalFilter:
        sfreq, mains_hz = self._signal_layout.sfreq, self._signal_layout.mains_hz
        sections = [butterworth(sfreq, *self.display.band_hz, order=2)]
        if self.display.notch and mains_hz < sfreq / 2:
            sections.append(tf2sos(*iirnotch(mains_hz, 15, fs=sfreq)))
        return CausalFilter(np.vstack(sections))

    def _set_axes(self, height: float) -> None:
        names, span_s = self.display.ch_names, self.display.span_s
        self.item.set_extent(span_s, len(names), self.display.uv_per_row)
        self._plot.setRange(xRange=(-span_s, 0), yRange=(0, len(names)), padding=0)
        self._plot.getAxis("left").setTicks([_name_ticks(names, height)])
        seconds = np.linspace(-span_s, 0, 6)[1:-1]
        self._plot.getAxis("bottom").setTicks([[(second, f"{second:g} s") for second in seconds]])

    def _make_plot(self) -> pg.PlotWidget:
        plot = pg.PlotWidget(background=CARD, enableMenu=False)
        plot.setFrameShape(QFrame.Shape.NoFrame)
        plot.setMouseEnabled(False, False)
        plot.hideButtons()
        plot.invertY()
        font = QFont()
        font.setPixelSize(11)
        for side in ("left", "bottom"):
            axis = plot.getAxis(side)
            axis.setPen(MUTED)
            axis.setTextPen(MUTED)
            axis.setStyle(tickFont=font, tickLength=0, hideOverlappingLabels=False)
        plot.getAxis("left").setWidth(84)
        plot.addItem(self.item)
        return plot
