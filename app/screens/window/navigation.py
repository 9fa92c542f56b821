"""The steps of a visit, down the left side."""

from enum import Enum

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtWidgets import QCheckBox, QFrame

from app.engine import interlocks
from app.screens.app_state import AppState
from widgets.controls import STRETCH, Button, Text, column


class StepName(Enum):
    PATIENT = "Patient"
    CONNECT = "Connect"
    SIGNAL = "Check signal"
    CALIBRATE = "Calibrate"
    TRAIN = "Train"
    SUMMARY = "Summary"


def why_closed(step: StepName, app_state: AppState) -> str | None:
    """Why a step cannot be opened now."""
    if app_state.runner.block:
        return _why_closed_during_a_block(step, app_state)
    if app_state.busy and step is not StepName.CALIBRATE:
        return "Wait for the calibration, or cancel it."
    if step is StepName.PATIENT:
        return None
    if not (visit_state := app_state.visit_state):
        return "Open a patient first."
    if step is StepName.SUMMARY:
        return None if visit_state.visit else "Nothing has been recorded yet."
    if step is not StepName.CONNECT and not app_state.engine.info:
        return "Connect an amplifier first."
    if step is StepName.TRAIN:
        return next(iter(interlocks.reasons_against(app_state.situation(), interlocks.OF_THE_MODEL)), None)
    return None


def step_of_block(app_state: AppState) -> StepName:
    return StepName.TRAIN if app_state.runner.task == "feedback" else StepName.CALIBRATE


def _why_closed_during_a_block(step: StepName, app_state: AppState) -> str | None:
    if step is step_of_block(app_state):
        return None
    if step not in (StepName.CONNECT, StepName.SIGNAL):
        return "End the block first."
    looking_is_safe = step is StepName.SIGNAL and not app_state.presenter.embedded
    return None if app_state.runner.paused or looking_is_safe else "Pause the block first."


class Navigation(QFrame):
    chosen = Signal(object)  # a StepName

    def __init__(self, app_state: AppState) -> None:
        super().__init__()
        self._app_state = app_state
        self._current = StepName.PATIENT
        self.buttons = {step: self._make_button(number, step) for number, step in enumerate(StepName, 1)}
        self._patient, self._about = Text(kind="heading"), Text(kind="hint")
        self.why_locked = Text()
        self.why_locked.setStyleSheet("color: #ffd98a; font-size: 13px; padding: 4px 8px")
        self._refused: StepName | None = None
        self.research = QCheckBox("Research mode")
        self.research.setChecked(app_state.research)
        self.research.toggled.connect(lambda on: app_state.prefer(research_mode=on))
        caution = Text("Research software. Not a certified medical device.", "hint")
        who = column(self._patient, self._about, gap=2, margin=8)
        foot = column(self.research, caution, gap=4, margin=8)
        name = column(Text("Reachloop", "title"), margin=8)
        self.setLayout(column(name, *self.buttons.values(), self.why_locked, who, STRETCH, foot, gap=4, margin=8))
        self.setFixedWidth(184)
        app_state.changed.connect(self._refresh)
        self._refresh()

    def show_step(self, step: StepName) -> None:
        self._current, self._refused = step, None
        self._refresh()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """A locked step takes no click, so this says why."""
        if event.type() == QEvent.Type.MouseButtonPress and self.isEnabled():
            self._refused = next(step for step, button in self.buttons.items() if button is watched)
            self._explain_refusal()
        return False

    def _explain_refusal(self) -> None:
        reason = self.buttons[self._refused].accessibleDescription() if self._refused else ""
        self._refused = self._refused if reason else None
        self.why_locked.setText(reason)
        self.why_locked.setVisible(bool(reason))

    def _make_button(self, number: int, step: StepName) -> Button:
        button = Button(f"{number}   {step.value}", lambda: self.chosen.emit(step))
        button.setCheckable(True)
        button.setAccessibleName(step.value)
        button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        button.installEventFilter(self)
        return button

    def _refresh(self) -> None:
        for step, button in self.buttons.items():
            button.setChecked(step is self._current)
            button.block(None if step is self._current else why_closed(step, self._app_state))
        self._explain_refusal()
        patient = self._app_state.visit_state.patient if self._app_state.visit_state else None
        code = patient.code if patient else ""
        self._patient.setText(self._patient.fontMetrics().elidedText(code, Qt.TextElideMode.ElideMiddle, 150))
        self._about.setText(f"{patient.affected_arm.title()} arm affected" if patient else "")
