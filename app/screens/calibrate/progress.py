"""How far the recording has come."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from app.screens.app_state import AppState
from decoding.artifacts.advice import ADVICE
from widgets.controls import Status, column
from widgets.theme import LINE, Tone

MARKS_IN_A_ROW = 16
MARK_PITCH_PX = 21
MOST_MARKS = 64


class AttemptMarks(QWidget):
    """A disc for each clean attempt, a cross for each spoiled one, and a ring for each that is still to come."""

    def __init__(self) -> None:
        super().__init__()
        self._counts = (0, 0, 0)

    def show_counts(self, clean: int, attempts: int, wanted: int) -> None:
        self._counts = clean, attempts, min(max(attempts, wanted), MOST_MARKS)
        self.setFixedHeight(-(-self._counts[2] // MARKS_IN_A_ROW) * MARK_PITCH_PX)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        clean, attempts, total = self._counts
        pitch = self.width() / MARKS_IN_A_ROW
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for index in range(total):
                line, place = divmod(index, MARKS_IN_A_ROW)
                box = QRectF((place + 0.5) * pitch - 6, line * MARK_PITCH_PX + 4, 12, 12)
                colour = QColor(
                    Tone.GOOD.colour if index < clean else Tone.WARNING.colour if index < attempts else LINE
                )
                painter.setPen(QPen(colour, 2))
                painter.setBrush(colour if index < clean else Qt.BrushStyle.NoBrush)
                if clean <= index < attempts:
                    painter.drawLine(box.topLeft(), box.bottomRight())
                    painter.drawLine(box.topRight(), box.bottomLeft())
                else:
                    painter.drawEllipse(box)


class RecordingProgress(QWidget):
    """`coaching` is for its owner to place, where its coming and going moves no button."""

    def __init__(self, app_state: AppState) -> None:
        super().__init__()
        self._app_state = app_state
        self.rest, self.attempts, self.coaching = Status(), Status(), Status()
        self.marks = AttemptMarks()
        self.setLayout(column(self.rest, self.attempts, self.marks, gap=8))

    def refresh(self) -> None:
        visit_state, runner, info = self._app_state.current, self._app_state.runner, self._app_state.engine.info
        collected, replayed = visit_state.collected, bool(info and info.replayed)
        if collected.has_rest:
            self.rest.say("Quiet rest: done", Tone.GOOD)
        else:
            self.rest.say("" if replayed else "Quiet rest: one minute", Tone.INFO if runner.block else Tone.IDLE)
        attempts, clean, coaching = collected.attempts, collected.clean, ""
        if runner.block and runner.task == "calibration":
            tally = runner.block.tally
            attempts, clean = attempts + tally.attempts, clean + tally.clean
            if problem := ADVICE.get(tally.last_problem):
                coaching = f"The last attempt had {problem.cause}. {problem.remedy}"
        elif collected.mostly_spoiled and not visit_state.model_is_current:
            coaching = "Too few attempts are clean. Review them to see why, then record more."
        self.coaching.say(coaching, Tone.WARNING)
        judged = f"{attempts}, not all reviewed yet" if collected.unchecked else f"{clean} of {attempts} look clean"
        if attempts:
            self.attempts.say(f"Attempts: {judged}", Tone.GOOD if collected.enough or replayed else Tone.INFO)
        else:
            wanted = collected.wanted if visit_state.short else f"up to {collected.wanted}, a block at a time"
            self.attempts.say(f"Attempts: {wanted}", Tone.IDLE)
        self.marks.show_counts(clean, attempts, collected.wanted)
