"""The therapist's way to give a movement."""

from math import inf

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from app.engine import events
from app.engine.interlocks import may_move_in
from app.screens.app_state import AppState
from app.screens.window.safety_net import ASSIST_KEY_NAME
from decoding.evaluation.intervals import SHORTEST_MOVEMENT_S
from paradigms.cues import CUE_PHASES, Cue
from widgets.controls import Button, Text, column
from widgets.theme import INK, Tone

TO_REACT_S = 1.3  # Assist is offered this long before it would be too late
PLAIN = "font-size: 20px; font-weight: 600; min-height: 48px"
OFFERED = f"{PLAIN}; background: #ffc95c; color: {INK}; border-color: {Tone.WARNING.colour}"
USUAL = "Gives the movement while the patient tries. It is never counted as detected."
IN_PRACTICE = "Give the movement while the patient tries."
AFTER_A_MISS = "The last attempt got no movement. When the button lights up, you can give it."


class AssistControl(QWidget):
    """Lights up late in an attempt that has had no movement, and throughout each attempt of assisted practice."""

    def __init__(self, app_state: AppState) -> None:
        super().__init__()
        self._app_state = app_state
        self.offered = False
        self._offer = (inf, inf)  # from when until when, on the clock
        self._answer = ""  # to the last press
        self._awaits_movement = self._was_missed = False
        self.button, self.hint = Button(f"Assist  ({ASSIST_KEY_NAME})"), Text(kind="hint")
        self.button.setAccessibleName("Assist")
        self.button.setStyleSheet(PLAIN)
        self.button.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # or Space, meant for Pause, would move the hand
        self.button.pressed.connect(app_state.runner.assist)
        self.hint.setFixedHeight(36)  # nothing below it may jump as the sentence changes
        self.hint.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.setLayout(column(self.button, self.hint, gap=4))
        app_state.runner.cue_shown.connect(self._cue_shown)
        app_state.engine.event_received.connect(self._handle_event)

    def refresh(self) -> None:
        runner = self._app_state.runner
        self.setVisible(runner.block is not None)
        self.button.block(None if runner.running else "Resume the training first.")
        if not runner.running:
            self._withdraw()
            self._was_missed = False
        usual = IN_PRACTICE if self._app_state.current.assisted else AFTER_A_MISS if self._was_missed else USUAL
        self.hint.setText(self._answer or usual)

    def _cue_shown(self, cue: Cue, time: float) -> None:
        visit_state = self._app_state.visit_state
        if not visit_state or self._app_state.runner.task != "feedback":
            return
        self._was_missed |= self._awaits_movement
        self._withdraw()
        if cue.phase in CUE_PHASES:
            self._answer = ""
        if may_move_in(cue, visit_state.patient.affected_arm):
            too_late = time + cue.duration - SHORTEST_MOVEMENT_S
            self._offer = (time if visit_state.assisted else too_late - TO_REACT_S, too_late)
            self._awaits_movement = True
        self.refresh()

    def _handle_event(self, item: events.EngineEvent) -> None:
        match item:
            case events.Frame(time=time):
                self._light(self._offer[0] <= time < self._offer[1])
            case events.Triggered() | events.Assisted():
                self._answer, self._was_missed = "", False
                self._withdraw()
            case events.AssistRefused(message):
                self._answer = message
                self.hint.setText(message)
            case events.BlockStarted() | events.Resumed():
                self._answer = ""

    def _withdraw(self) -> None:
        self._offer, self._awaits_movement = (inf, inf), False
        self._light(False)

    def _light(self, offered: bool) -> None:
        if offered != self.offered:  # restyling is slow
            self.offered = offered
            self.button.setText(f"Assist{' now' * offered}  ({ASSIST_KEY_NAME})")
            self.button.setStyleSheet(OFFERED if offered else PLAIN)
