"""The plot item that shows the scrolling picture, with cue marks, artifact spans and a scale bar over it."""

from collections import deque
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen

from widgets.theme import ACCENT, CARD, INK, MUTED
from widgets.traces.raster import TraceRaster


@dataclass
class Span:
    start: float
    stop: float
    colour: str
    label: str


def ink_palette() -> NDArray[np.uint32]:
    paper, ink = (np.array(QColor(colour).getRgb())[:3] for colour in (CARD, INK))
    red, green, blue = np.linspace(paper, ink, 256).astype(np.uint32).T
    return np.uint32(0xFF000000) | red << 16 | green << 8 | blue


class ScrollItem(pg.GraphicsObject):
    """Fills its view box, and paints in pixels rather than in the plot's units, so that nothing is rescaled."""

    def __init__(self) -> None:
        super().__init__()
        self.raster: TraceRaster | None = None
        self.now = 0.0  # the time at the right edge
        self.marks: deque[tuple[float, str]] = deque(maxlen=64)
        self.spans: deque[Span] = deque(maxlen=128)
        self._span_s, self._n_rows, self._uv_per_row = 1.0, 1, 1.0

    def set_extent(self, span_s: float, n_rows: int, uv_per_row: float) -> None:
        self.prepareGeometryChange()
        self._span_s, self._n_rows, self._uv_per_row = span_s, n_rows, uv_per_row

    def boundingRect(self) -> QRectF:
        return QRectF(-self._span_s, 0, self._span_s, self._n_rows)

    def paint(self, painter: QPainter, *_: object) -> None:
        if self.raster is None:
            return
        area = QRectF(painter.transform().mapRect(self.boundingRect()).toRect())
        painter.resetTransform()
        font = painter.font()
        font.setPixelSize(12)
        painter.setFont(font)
        self._paint_traces(painter, area, self.raster)
        self._paint_spans(painter, area)
        self._paint_marks(painter, area)
        self._paint_scale_bar(painter, area)

    def _x(self, time: float, area: QRectF) -> float:
        return area.right() + (time - self.now) / self._span_s * area.width()

    def _paint_traces(self, painter: QPainter, area: QRectF, raster: TraceRaster) -> None:
        height, width = raster.pixels.shape
        image = QImage(raster.pixels.data, width, height, QImage.Format.Format_RGB32)
        ratio = painter.device().devicePixelRatioF()
        image.setDevicePixelRatio(ratio)
        older = width - raster.head
        painter.drawImage(area.topLeft(), image, QRectF(raster.head, 0, older, height))
        if raster.head:
            painter.drawImage(area.topLeft() + QPointF(older / ratio, 0), image, QRectF(0, 0, raster.head, height))

    def _paint_spans(self, painter: QPainter, area: QRectF) -> None:
        labelled_to = area.left()
        for span in self.spans:
            left, right = max(self._x(span.start, area), area.left()), min(self._x(span.stop, area), area.right())
            if right > left:
                colour = QColor(span.colour)
                colour.setAlpha(55)
                painter.fillRect(QRectF(left, area.top(), right - left, area.height()).toRect(), colour)
                if left >= labelled_to:
                    labelled_to = _tag(painter, QPointF(left, area.bottom() - 17), span.label, INK)

    def _paint_marks(self, painter: QPainter, area: QRectF) -> None:
        for time, label in self.marks:
            if area.left() <= (x := self._x(time, area)) <= area.right():
                painter.fillRect(QRectF(x, area.top(), 2, area.height()).toRect(), QColor(ACCENT))
                _tag(painter, QPointF(x + 2, area.top()), label, ACCENT)

    def _paint_scale_bar(self, painter: QPainter, area: QRectF) -> None:
        length = area.height() / self._n_rows
        label = f"{self._uv_per_row:g} µV"
        corner = QPointF(area.right() - 8, area.bottom() - 6)
        text_width = painter.fontMetrics().horizontalAdvance(label) + 12
        _tag(painter, corner - QPointF(text_width, length / 2 + 9), label, MUTED)
        painter.setPen(QPen(QColor(INK), 3, c=Qt.PenCapStyle.FlatCap))
        painter.drawLine(corner, corner - QPointF(0, length))


def _tag(painter: QPainter, corner: QPointF, text: str, colour: str) -> float:
    """Write on a patch of paper, and return its right edge."""
    box = QRectF(corner.x(), corner.y(), painter.fontMetrics().horizontalAdvance(text) + 8, 17)
    painter.fillRect(box, QColor(CARD))
    painter.setPen(QColor(colour))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
    return box.right()
