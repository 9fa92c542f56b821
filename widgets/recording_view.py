"""A stretch of a recording: stacked traces with events, shaded spans and a marker that can be dragged."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from decoding import channels
from decoding.blocks import Event
from widgets.theme import ACCENT, CARD, INK, LINE, MUTED, Tone

TOP, BOTTOM, RIGHT = 20, 22, 8
TAG = 15  # the height of a span's label
FIRST_LANE = TOP + TAG
GRIP = 8  # pixels either side of the marker
CLICK = 4  # a press that travels less is a click, not a drag


@dataclass(frozen=True)
class Shade:
    start: float
    stop: float
    colour: str
    label: str = ""
    minor: bool = False  # only a strip along the bottom


class RecordingView(QWidget):
    """Times are the recording's own seconds. With `editable`, dragging selects a span or moves the marker."""

    channel_clicked = Signal(str)
    span_selected = Signal(float, float)
    marker_moved = Signal(float)

    def __init__(self, hint: str = "", editable: bool = False) -> None:
        super().__init__()
        self.ch_names: tuple[str, ...] = ()
        self.marker: float | None = None
        self.selected_channel = ""
        self._hint, self._editable, self._marker_label = hint, editable, ""
        self._lanes = np.zeros((0, 0))  # in lanes, with 0 at the middle of each
        self._start, self._stop, self._zero, self._lane_uv, self._left = 0.0, 1.0, 0.0, 100.0, 60
        self._events: list[Event] = []
        self._shades: list[Shade] = []
        self._marked: Collection[str] = ()
        self._struck: Collection[str] = ()
        self._drag: tuple[Literal["marker", "span"], QPointF, QPointF] | None = None
        self._traces: QPixmap | None = None
        self.setAccessibleName("Recorded traces")
        self.setMouseTracking(editable)
        self.setMinimumSize(320, 200)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def show_signal(
        self,
        data: channels.Signal,
        ch_names: Sequence[str],
        sfreq: float,
        start: float = 0.0,
        *,
        lane_uv: float = 100.0,
        own_scale: Collection[str] = (),
        zero: float = 0.0,
    ) -> None:
        """Each row loses its offset. Those in `own_scale` shrink to fit their lane. The axis counts from `zero`."""
        present = np.isfinite(data)
        offset = np.where(present, data, 0).sum(axis=1, keepdims=True) / np.maximum(present.sum(axis=1), 1)[:, None]
        level = np.where(present, data - offset, 0)
        fitted = np.maximum(1.6 * np.abs(level).max(axis=1, initial=0), lane_uv)
        self._lanes = level / np.where([name in own_scale for name in ch_names], fitted, lane_uv)[:, None]
        self.ch_names, self._lane_uv, self._zero = tuple(ch_names), lane_uv, zero
        self._start, self._stop = start, start + max(data.shape[1], 1) / sfreq
        self._left = min(max(map(len, ch_names), default=0) * 7 + 14, 130)
        self._redraw()

    def show_events(self, events: Iterable[Event]) -> None:
        self._events = list(events)
        self.update()

    def show_shades(self, shades: Iterable[Shade]) -> None:
        self._shades = list(shades)
        self.update()

    def show_marker(self, time: float | None, label: str = "") -> None:
        self.marker, self._marker_label = time, label
        self.update()

    def mark_channels(self, marked: Collection[str] = (), struck: Collection[str] = ()) -> None:
        """Draw some traces in red, and strike others out."""
        self._marked, self._struck = marked, struck
        self._redraw()

    def point_of(self, time: float, ch_name: str) -> QPointF:
        return QPointF(self._x(time), FIRST_LANE + (self.ch_names.index(ch_name) + 0.5) * self._lane)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._redraw()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._editable and self.ch_names and event.button() == Qt.MouseButton.LeftButton:
            self._drag = ("marker" if self._on_marker(event.position()) else "span", event.position(), event.position())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._drag:
            self._drag = (*self._drag[:2], event.position())
            self.update()
        elif self._editable:
            grip = self._on_marker(event.position())
            self.setCursor(Qt.CursorShape.SizeHorCursor if grip else Qt.CursorShape.CrossCursor)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if not self._drag:
            return
        (what, pressed, _), self._drag = self._drag, None
        first, last = self._time(pressed.x()), self._time(event.position().x())
        if abs(event.position().x() - pressed.x()) < CLICK or first == last:
            lane = int((pressed.y() - FIRST_LANE) // self._lane)
            self.selected_channel = self.ch_names[min(max(lane, 0), len(self.ch_names) - 1)]
            self.channel_clicked.emit(self.selected_channel)
        elif what == "marker":
            self.marker_moved.emit(last)
        else:
            self.span_selected.emit(min(first, last), max(first, last))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(CARD))
            if not self._lanes.size:
                painter.setPen(QColor(MUTED))
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, self._hint)
                return
            _small_font(painter)
            if self.selected_channel in self.ch_names:
                top = self.point_of(0, self.selected_channel).y() - self._lane / 2
                painter.fillRect(QRectF(0, top, self.width() - RIGHT, self._lane), QColor(Tone.INFO.tint))
            self._paint_shades(painter)
            self._traces = self._traces or self._draw_traces()
            painter.drawPixmap(0, 0, self._traces)
            self._paint_shade_labels(painter, [shade for shade in self._shades if not shade.minor], TOP)
            minor = [shade for shade in self._shades if shade.minor]
            self._paint_shade_labels(painter, minor, self._plot.bottom() - TAG)
            self._paint_marks(painter)

    @property
    def _lane(self) -> float:
        return (self.height() - FIRST_LANE - BOTTOM) / max(len(self.ch_names), 1)

    @property
    def _plot(self) -> QRectF:
        return QRectF(self._left, TOP, self.width() - self._left - RIGHT, self.height() - TOP - BOTTOM)

    def _x(self, time: float) -> float:
        return self._left + (time - self._start) / (self._stop - self._start) * self._plot.width()

    def _time(self, x: float) -> float:
        return self._start + min(max((x - self._left) / self._plot.width(), 0), 1) * (self._stop - self._start)

    def _on_marker(self, point: QPointF) -> bool:
        return self.marker is not None and abs(point.x() - self._x(self.marker)) <= GRIP

    def _redraw(self) -> None:
        self._traces = None
        self.update()

    def _paint_shades(self, painter: QPainter) -> None:
        shades = list(self._shades)
        if self._drag and self._drag[0] == "span":
            start, stop = sorted(self._time(point.x()) for point in self._drag[1:])
            shades.append(Shade(start, stop, Tone.BAD.colour))
        for shade in shades:
            area = QRectF(QPointF(self._x(shade.start), 0), QPointF(self._x(shade.stop), self.height())) & self._plot
            tint = QColor(shade.colour)
            tint.setAlpha(150 if shade.minor else 45)
            if shade.minor:
                area.setTop(area.bottom() - TAG)
            painter.fillRect(area, tint)

    def _paint_shade_labels(self, painter: QPainter, shades: Iterable[Shade], top: float) -> None:
        free_from = self._left - 1.0
        for shade in sorted(shades, key=lambda shade: shade.start):
            left = max(self._x(shade.start), self._left)
            if shade.label and left >= free_from and shade.stop > self._start and shade.start < self._stop:
                width = painter.fontMetrics().horizontalAdvance(shade.label) + 8
                tag = QRectF(min(left, self._plot.right() - width), top, width, TAG)
                painter.fillRect(tag, QColor(shade.colour).darker(130))
                painter.setPen(QColor(CARD))
                painter.drawText(tag, Qt.AlignmentFlag.AlignCenter, shade.label)
                free_from = tag.right()

    def _paint_marks(self, painter: QPainter) -> None:
        marker = self._time(self._drag[2].x()) if self._drag and self._drag[0] == "marker" else self.marker
        free_from = -math.inf
        for event in sorted(self._events, key=lambda event: event.onset):
            if self._start <= event.onset <= self._stop:
                x, name = self._x(event.onset), event.name[:30]
                painter.setPen(QPen(QColor(MUTED), 1, Qt.PenStyle.DashLine))
                painter.drawLine(QPointF(x, 4), QPointF(x, self._plot.bottom()))
                width = painter.fontMetrics().horizontalAdvance(name) + 8
                left = x - width if marker is not None and 0 <= self._x(marker) - x < width + 8 else x
                if left >= free_from:
                    painter.drawText(QRectF(left, 0, width, TOP), Qt.AlignmentFlag.AlignCenter, name)
                    free_from = left + width
        if marker is not None:
            x = self._x(marker)
            tag = QRectF(x - 1, 1, painter.fontMetrics().horizontalAdvance(self._marker_label) + 12, TOP - 3)
            painter.fillRect(QRectF(x - 1, 1, 2, self._plot.bottom()), QColor(ACCENT))
            painter.fillRect(tag, QColor(ACCENT))
            painter.setPen(QColor(CARD))
            painter.drawText(tag, Qt.AlignmentFlag.AlignCenter, self._marker_label)

    def _draw_traces(self) -> QPixmap:
        picture = QPixmap(self.size() * self.devicePixelRatioF())
        picture.setDevicePixelRatio(self.devicePixelRatioF())
        picture.fill(Qt.GlobalColor.transparent)
        share, lanes = _for_pixels(self._lanes, round(self._plot.width()))
        xs = (self._left + share * self._plot.width()).tolist()
        with QPainter(picture) as painter:
            _small_font(painter)
            self._draw_axis(painter)
            labelled_every = math.ceil(11 / self._lane)
            for index, name in enumerate(self.ch_names):
                middle = FIRST_LANE + (index + 0.5) * self._lane
                colour = "#aab6bf" if name in self._struck else Tone.BAD.colour if name in self._marked else INK
                painter.setPen(QPen(QColor(colour), 0))
                ys = np.clip(middle - np.clip(lanes[index], -2, 2) * self._lane, TOP, self._plot.bottom()).tolist()
                painter.drawPolyline(list(map(QPointF, xs, ys)))
                if index % labelled_every == 0:
                    _small_font(painter, struck=name in self._struck)
                    label = QRectF(0, middle - 8, self._left - 6, 16)
                    painter.drawText(label, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, name)
        return picture

    def _draw_axis(self, painter: QPainter) -> None:
        plot = self._plot
        painter.setPen(QColor(LINE))
        painter.drawRect(plot)
        painter.setPen(QColor(MUTED))
        scale = f"{self._lane_uv:g} µV a row"
        free_until = self.width() - painter.fontMetrics().horizontalAdvance(scale) - 30
        painter.drawText(QRectF(0, plot.bottom() + 4, plot.right(), BOTTOM), Qt.AlignmentFlag.AlignRight, scale)
        least = (self._stop - self._start) * 60 / plot.width()
        step = next(size * 10.0**power for power in range(-2, 9) for size in (1, 2, 5) if size * 10.0**power >= least)
        for tick in range(math.ceil((self._start - self._zero) / step), int((self._stop - self._zero) // step) + 1):
            if (x := self._x(self._zero + tick * step)) < free_until:
                painter.drawLine(QPointF(x, plot.bottom()), QPointF(x, plot.bottom() + 3))
                label = QRectF(x - 30, plot.bottom() + 4, 60, BOTTOM)
                painter.drawText(label, Qt.AlignmentFlag.AlignHCenter, f"{tick * step:g} s")


def _for_pixels(lanes: channels.Signal, width: int) -> tuple[channels.Signal, channels.Signal]:
    """Where along the width each point lies, and the points: the lowest and highest of every two pixels."""
    n = lanes.shape[1]
    if n <= width:
        return np.arange(n) / n, lanes
    edges = np.linspace(0, n, width // 2, endpoint=False).astype(int)
    extremes = np.stack([np.minimum.reduceat(lanes, edges, axis=1), np.maximum.reduceat(lanes, edges, axis=1)], axis=2)
    return edges.repeat(2) / n, extremes.reshape(len(lanes), -1)


def _small_font(painter: QPainter, struck: bool = False) -> None:
    font = painter.font()
    font.setPixelSize(11)
    font.setStrikeOut(struck)
    painter.setFont(font)
