"""The decoder's output over the last seconds, against its threshold."""

from collections import deque

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from widgets.theme import ACCENT, INK, MUTED, PAGE, Tone

HISTORY_S = 30.0
LABELS = 138  # as wide as the artifact lamps' names, so that the two timelines line up
EVERY_S = 0.1  # between the points that are drawn


class EvidencePlot(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.threshold = 0.5
        self.points: deque[tuple[float, float]] = deque(maxlen=round(HISTORY_S / EVERY_S) + 1)
        self._attempts: deque[tuple[float, float]] = deque(maxlen=32)
        self._triggers: deque[float] = deque(maxlen=64)
        self.setAccessibleName("Evidence of an attempt")
        self.setFixedHeight(64)

    def add(self, time: float, p_move: float) -> None:
        if not self.points or time - self.points[-1][0] >= EVERY_S * 0.95:
            self.points.append((time, p_move))
            self.update()

    def add_attempt(self, start: float, stop: float) -> None:
        self._attempts.append((start, stop))

    def add_trigger(self, time: float) -> None:
        self._triggers.append(time)

    def clear(self) -> None:
        for history in (self.points, self._attempts, self._triggers):
            history.clear()
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        lane = QRectF(LABELS, 0, self.width() - LABELS, self.height())
        with QPainter(self) as painter:
            font = painter.font()
            font.setPixelSize(12)
            painter.setFont(font)
            painter.setPen(QColor(MUTED))
            legend = "Evidence of trying\n- - -  needed to fire\n▼  device moved"
            painter.drawText(QRectF(0, 0, LABELS, self.height()), Qt.AlignmentFlag.AlignVCenter, legend)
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
                lane.right() + (time - now) / HISTORY_S * lane.width(), 3 + (1 - share) * (lane.height() - 6)
            )

        for start, stop in self._attempts:
            painter.fillRect(QRectF(at(start, 1.1), at(stop, -0.1)), QColor("#cfe5f5"))
        painter.setPen(QPen(QColor(INK), 1, Qt.PenStyle.DashLine))
        painter.drawLine(at(now - HISTORY_S, self.threshold), at(now, self.threshold))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor(ACCENT), 1))  # a wider pen costs ten times as much
        painter.drawPolyline([at(time, share) for time, share in self.points])
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(Tone.GOOD.colour))
        for top in (at(time, 1.05) for time in self._triggers):
            painter.drawPolygon([top - QPointF(6, 0), top + QPointF(6, 0), top + QPointF(0, 10)])
