"""Where the visit stands in its plan."""

from math import ceil

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from app.records.course import PlanPosition, place_in
from paradigms.schedule import Schedule
from widgets.controls import Text, column
from widgets.theme import ACCENT, LINE

BAR_PX, BETWEEN_BARS_PX = 10, 4


class BlockBars(QWidget):
    """A bar for each of the visit's blocks."""

    def __init__(self) -> None:
        super().__init__()
        self._done, self._n_blocks = 0.0, 1
        self.setAccessibleName("Progress of the visit")
        self.setFixedHeight(BAR_PX)

    def show_done(self, done: float, n_blocks: int) -> None:
        if (shown := (round(done, 2), n_blocks)) != (self._done, self._n_blocks):
            self._done, self._n_blocks = shown
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        pitch = (self.width() + BETWEEN_BARS_PX) / self._n_blocks
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            for index in range(self._n_blocks):
                for colour, share in ((LINE, 1.0), (ACCENT, min(max(self._done - index, 0), 1))):
                    painter.setBrush(QColor(colour))
                    painter.drawRoundedRect(QRectF(index * pitch, 0, share * (pitch - BETWEEN_BARS_PX), BAR_PX), 4, 4)


class PlanView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.place, self.time_left = Text(kind="heading", wrap=False), Text(kind="hint", wrap=False)
        self._bars = BlockBars()
        self.setLayout(column(self.place, self._bars, self.time_left, gap=4))

    def show_position(self, position: PlanPosition, schedule: Schedule | None, progress: float | None) -> None:
        """`schedule` is of the block under way or the next. `progress` is from 0 to 1, and None between blocks."""
        planned, done = position.plan.blocks, position.blocks_done
        if position.visit_is_done and progress is None:
            self.place.setText(f"Visit {place_in(position.visit, position.visits)}, all blocks done")
            self.time_left.setText(f"{position.attempts} attempts made, of {position.plan.attempts} planned")
            self._bars.show_done(done, done)
            return
        n_blocks = max(planned, position.block)
        self.place.setText(position.in_words)
        self._bars.show_done(done + (progress or 0.0), n_blocks)
        if schedule and schedule.cues:
            to_come = n_blocks - position.block
            seconds = (1 - (progress or 0.0) + to_come) * schedule.duration + to_come * schedule.protocol.break_s
            self.time_left.setText(f"About {max(ceil(seconds / 60), 1)} min of training left today")
        else:
            self.time_left.setText("This block goes on until you end it")
