"""A block's cues, decisions, artifacts and device actions along a time axis."""

from collections.abc import Iterable, Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from app.engine.recordings.timeline import Span, Timeline, without_attempts
from decoding.artifacts.advice import ADVICE
from decoding.artifacts.kinds import Artifact
from decoding.blocks import Event
from widgets.artifact_panel import ARTIFACT_COLOURS
from widgets.theme import ACCENT, CARD, INK, LINE, MUTED, Tone

LEFT, RIGHT = 72, 8
BAR_HEIGHT = 18


class BlockStrip(QWidget):
    """Shows the whole block, with a frame round the stretch that is in the trace view. A click moves the frame."""

    time_clicked = Signal(float)

    def __init__(self, duration: float, events: Sequence[Event], timeline: Timeline) -> None:
        super().__init__()
        self.artifacts: list[tuple[Artifact, Span]] = without_attempts(timeline.artifacts, events)
        self._duration, self._timeline = max(duration, 1e-3), timeline
        self._moves = [(event.onset, event.onset + event.duration) for event in events if event.name == "move"]
        self._active = timeline.active
        self._frame: Span = (0.0, 0.0)
        rows = {"Move cue": BAR_HEIGHT, "Detection": 46, "Artifacts": BAR_HEIGHT, "Device": BAR_HEIGHT}
        has_feedback = len(timeline.decisions) or timeline.device_log
        shown = {"Detection": timeline.has_detection, "Device": has_feedback}
        self._rows = {name: height for name, height in rows.items() if shown.get(name, True)}
        self.setFixedHeight(sum(self._rows.values()) + 4)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAccessibleName("The whole block")

    def show_frame(self, start: float, stop: float) -> None:
        self._frame = (start, min(stop, self._duration))
        self.update()

    def x_of(self, time: float) -> float:
        return LEFT + time / self._duration * (self.width() - LEFT - RIGHT)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.time_clicked.emit((event.position().x() - LEFT) / (self.width() - LEFT - RIGHT) * self._duration)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(CARD))
            lanes = self._paint_lanes(painter)
            painter.setClipRect(LEFT - 1, 0, self.width() - LEFT - RIGHT + 2, self.height())
            self._paint_spans(painter, lanes["Move cue"], self._moves, MUTED)
            for kind, span in self.artifacts:
                self._paint_spans(painter, lanes["Artifacts"], [span], ARTIFACT_COLOURS[kind])
            if "Detection" in lanes:
                self._paint_spans(painter, lanes["Detection"], self._active, "#bfdff2")
                self._paint_evidence(painter, lanes["Detection"])
            if "Device" in lanes:
                self._paint_spans(painter, lanes["Device"], self._timeline.device_on, Tone.GOOD.colour)
            left, right = map(self.x_of, self._frame)
            painter.setPen(QPen(QColor(INK), 2))
            painter.drawRect(QRectF(left, 1, right - left, self.height() - 2))

    def legend(self) -> str:
        """The kinds of artifact in this block, as markup."""
        kinds = dict.fromkeys(kind for kind, _ in self.artifacts)
        swatches = (f'<span style="color: {ARTIFACT_COLOURS[kind]}">■</span> {ADVICE[kind].name}' for kind in kinds)
        return " &nbsp; ".join(swatches)

    def _paint_lanes(self, painter: QPainter) -> dict[str, QRectF]:
        font = painter.font()
        font.setPixelSize(11)
        painter.setFont(font)
        lanes, top = {}, 2
        for name, height in self._rows.items():
            lanes[name] = QRectF(LEFT, top, self.width() - LEFT - RIGHT, height)
            painter.setPen(QColor(INK))
            painter.drawText(
                0, top, LEFT - 6, height, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, name
            )
            painter.setPen(QColor(LINE))
            painter.drawRect(lanes[name])
            top += height
        return lanes

    def _paint_spans(self, painter: QPainter, lane: QRectF, spans: Iterable[Span], colour: str) -> None:
        for start, stop in spans:
            width = max(self.x_of(stop) - self.x_of(start), 1.5)
            painter.fillRect(QRectF(self.x_of(start), lane.top() + 3, width, lane.height() - 5), QColor(colour))

    def _paint_evidence(self, painter: QPainter, lane: QRectF) -> None:
        decisions = self._timeline.decisions
        every = len(decisions) // (2 * self.width()) + 1
        xs = map(self.x_of, decisions.time[::every].tolist())
        ys = lane.bottom() - 2 - np.nan_to_num(decisions.p_move[::every]) * (lane.height() - 4)
        painter.setPen(QPen(QColor(ACCENT), 0))
        painter.drawPolyline(list(map(QPointF, xs, ys.tolist())))
