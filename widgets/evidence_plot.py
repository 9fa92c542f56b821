"""How near the device came to firing, over the last seconds."""

from collections import deque

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from widgets.theme import ACCENT, INK, MUTED, PAGE, Tone

HISTORY_S = 30.0
LABELS = 138  # as wide as the artifact lamps' names, so that the two timelines line up
EVERY_S = 0.1  # between the points that are drawn
GOAL = 0.72  # of the lane's height; the movements stand above it
ATTEMPT_SHADE, STILL_SHADE = "#cfe5f5", "#f7dfcd"
LEGEND = (
    (0, 13, "▼ fired", Tone.GOOD.colour),
    (54, 13, "■ assisted", Tone.WARNING.colour),
    (0, 33, "- - - enough to fire", INK),
    (0, 53, "— sign of trying", ACCENT),
)


class EvidencePlot(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.points: deque[tuple[float, float]] = deque(maxlen=round(HISTORY_S / EVERY_S) + 1)
        self._cues: deque[tuple[float, float, bool]] = deque(maxlen=32)
        self._movements: deque[tuple[float, bool]] = deque(maxlen=64)
        self.setAccessibleName("Evidence of an attempt")
        self.setFixedHeight(64)

    def add(self, time: float, progress: float) -> None:
        """`progress` is from 0 to 1, at which the device fires."""
        if not self.points or time - self.points[-1][0] >= EVERY_S * 0.95:
            self.points.append((time, progress))
            self.update()
        elif progress > self.points[-1][1]:  # the step that fires must not fall between two points
            self.points[-1] = self.points[-1][0], progress

    def add_cue(self, start: float, stop: float, still: bool) -> None:
        self._cues.append((start, stop, still))

    def add_movement(self, time: float, assisted: bool) -> None:
        self._movements.append((time, assisted))

    def clear(self) -> None:
        for history in (self.points, self._cues, self._movements):
            history.clear()
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        lane = QRectF(LABELS, 0, self.width() - LABELS, self.height())
        with QPainter(self) as painter:
            font = painter.font()
            font.setPixelSize(12)
            painter.setFont(font)
            for x, y, text, colour in LEGEND:
                painter.setPen(QColor(colour))
                painter.drawText(x, y, text)
            painter.setPen(QColor(MUTED))
            painter.setClipRect(lane)
            painter.fillRect(lane, QColor(PAGE))
            if self.points:
                self._paint_history(painter, lane)
            else:
                painter.drawText(lane, Qt.AlignmentFlag.AlignCenter, "Shows here during training.")

    def _paint_history(self, painter: QPainter, lane: QRectF) -> None:
        now = self.points[-1][0]

        def at(time: float, share: float) -> QPointF:
            return QPointF(
                lane.right() + (time - now) / HISTORY_S * lane.width(), 3 + (1 - share * GOAL) * (lane.height() - 6)
            )

        for start, stop, still in self._cues:
            painter.fillRect(QRectF(at(start, 2), at(stop, -1)), QColor(STILL_SHADE if still else ATTEMPT_SHADE))
            if still:
                painter.drawText(QPointF(at(start, 0).x() + 2, 13), "Stay still")
        painter.setPen(QPen(QColor(INK), 1, Qt.PenStyle.DashLine))
        painter.drawLine(at(now - HISTORY_S, 1.0), at(now, 1.0))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor(ACCENT), 1))  # a wider pen costs ten times as much
        painter.drawPolyline([at(time, share) for time, share in self.points])
        painter.setPen(Qt.PenStyle.NoPen)
        for time, assisted in self._movements:
            tip = at(time, 1.0)
            painter.setBrush(QColor((Tone.WARNING if assisted else Tone.GOOD).colour))
            if assisted:
                painter.drawRect(QRectF(tip.x() - 5, tip.y() - 12, 10, 10))
            else:
                painter.drawPolygon([tip, tip + QPointF(-6, -11), tip + QPointF(6, -11)])
