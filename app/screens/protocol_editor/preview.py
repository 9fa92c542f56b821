"""Plays a schedule as the patient would see it, with no recording and no device."""

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QWidget

from paradigms.clock import Clock
from paradigms.cues import Cue
from paradigms.schedule import Schedule
from widgets.controls import Button, Choice, Text, column, row
from widgets.patient_view.director import Director
from widgets.patient_view.view import PatientView


class Preview(QWidget):
    showing = Signal(object)  # the cue, or None

    def __init__(self) -> None:
        super().__init__()
        self._cues: tuple[Cue, ...] = ()
        self._index = 0
        self._director = Director(Clock(), self)
        self._director.changed.connect(self._paint)
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._next)
        self.view = PatientView()
        self.caption = Text("", "hint")
        self.arm = Choice("Affected arm", [("Right arm affected", "right"), ("Left arm affected", "left")])
        self.play_button = Button("Play", self._toggle)
        self.play_button.setMinimumWidth(80)
        self.setLayout(column((self.view, 1), self.caption, row((self.arm, 1), self.play_button), gap=8))

    def show_schedule(self, schedule: Schedule | None) -> None:
        self.stop()
        self._cues = schedule.cues if schedule else ()
        self.play_button.block(None if self._cues else "Correct the protocol first.")
        self.go_to(next((index for index, cue in enumerate(self._cues) if cue.phase == "move"), 0))

    def go_to(self, index: int) -> None:
        self._index = index
        cue = self._cues[index] if self._cues else None
        self._director.begin(cue)
        self._paint()
        trial = f"Trial {cue.trial}, " if cue and cue.trial else ""
        self.caption.setText(f"{trial}{cue.phase}, {cue.duration:.1f} s" if cue else "Nothing to show yet.")
        self.showing.emit(cue)
        if cue and self._timer.isActive():
            self._timer.start(round(cue.duration * 1000))

    def stop(self) -> None:
        self._timer.stop()
        self.play_button.setText("Play")

    def _toggle(self) -> None:
        if self._timer.isActive():
            self.stop()
        else:
            self.play_button.setText("Pause")
            self._timer.start()
            self.go_to(self._index)

    def _next(self) -> None:
        if self._index + 1 < len(self._cues):
            self._timer.start()
            self.go_to(self._index + 1)
        else:
            self.stop()
            self.go_to(0)

    def _paint(self) -> None:
        self.view.show_scene(self._director.scene)
