"""A block's phases along a line of time."""

from bisect import bisect_right
from collections.abc import Sequence

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from paradigms.cues import Cue, Phase
from widgets.theme import INK, LINE, MUTED, SERIES

# Phases differ in height as well as in colour.
_LOOKS: dict[Phase, tuple[str, float]] = {
    "rest": ("#9db2c4", 0.3),
    "move": (SERIES[2], 1.0),
    "still": ("#8046ad", 0.85),
    "catch": (SERIES[3], 0.7),
    "relax": (SERIES[4], 0.48),
    "break": (LINE, 0.14),
}
_TICKS_S = (1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1800, 3600)
_TOP, _BASE = 24, 58


class ScheduleTimeline(QWidget):
    cue_clicked = Signal(int)  # its index

    def __init__(self) -> None:
        super().__init__()
        self._cues: Sequence[Cue] = ()
        self._marked: Cue | None = None
        self.setAccessibleName("Timeline of one block")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setStyleSheet("font-size: 12px")
        self.setFixedHeight(82)

    def show_cues(self, cues: Sequence[Cue]) -> None:
        self._cues = cues
        self.mark(None)

    def mark(self, cue: Cue | None) -> None:
        self._marked = cue
        self.update()

    @property
    def _pixels_per_second(self) -> float:
        return self.width() / (self._cues[-1].onset + self._cues[-1].duration)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._cues:
            time = event.position().x() / self._pixels_per_second
            self.cue_clicked.emit(max(bisect_right(self._cues, time, key=lambda cue: cue.onset) - 1, 0))

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setPen(QColor(MUTED))
            if not self._cues:
                painter.drawText(
                    self.rect(), Qt.AlignmentFlag.AlignCenter, "The timeline shows once the protocol can run."
                )
                return
            self._paint_legend(painter)
            self._paint_phases(painter)
            step = next((step for step in _TICKS_S if step * self._pixels_per_second > 70), _TICKS_S[-1])
            for second in range(0, int((self.width() - 40) / self._pixels_per_second) + 1, step):
                x = round(second * self._pixels_per_second)
                painter.drawLine(x, _BASE, x, _BASE + 8)
                painter.drawText(x + 3, _BASE + 19, f"{second // 60}:{second % 60:02}")

    def _paint_legend(self, painter: QPainter) -> None:
        present = {cue.phase for cue in self._cues}
        for index, phase in enumerate(phase for phase in _LOOKS if phase in present):
            colour, height = _LOOKS[phase]
            painter.fillRect(QRectF(76 * index, 15 - 14 * height, 12, 14 * height), QColor(colour))
            painter.drawText(76 * index + 17, 14, phase.title())

    def _paint_phases(self, painter: QPainter) -> None:
        scale = self._pixels_per_second
        for cue in self._cues:
            colour, share = _LOOKS[cue.phase]
            height = (_BASE - _TOP) * share
            box = QRectF(cue.onset * scale, _BASE - height, max(cue.duration * scale, 1), height)
            painter.fillRect(box, QColor(colour))
            if cue.phase == "move" and cue.side and box.width() >= 9:
                painter.setPen(QColor("white"))
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, cue.side[0].upper())
        if self._marked:
            left, width = self._marked.onset * scale, max(self._marked.duration * scale, 3)
            painter.fillRect(QRectF(left, _BASE + 1, width, 5), QColor(INK))
        painter.setPen(QColor(MUTED))
