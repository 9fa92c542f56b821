"""What is going wrong in training, one thing at a time, with its cure in one click."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QWidget

from app.engine import events
from app.screens.app_state import AppState
from app.screens.device.words import explain
from app.screens.train.sensitivity import VisitSensitivity
from decoding.artifacts.advice import why_withheld
from paradigms.cues import Cue
from widgets.controls import Button, Status, column
from widgets.theme import Tone


class TroublePanel(QWidget):
    retrain_requested = Signal(object)  # the names of the electrodes to do without
    recalibrate_requested = Signal()

    def __init__(self, app_state: AppState, sensitivity: VisitSensitivity) -> None:
        super().__init__()
        self._app_state, self._sensitivity = app_state, sensitivity
        self._kept_off = ""
        self._cure: Callable[[], None] | None = None
        self._when_ended: Callable[[], None] | None = None
        self.status, self.cure_button = Status(), Button("", self._apply_cure)
        self.setLayout(column(self.status, self.cure_button, gap=6))
        app_state.engine.event_received.connect(self._handle_event)
        app_state.runner.cue_shown.connect(self._cue_shown)
        app_state.runner.ended.connect(self._block_ended, Qt.ConnectionType.QueuedConnection)  # after all the others

    def refresh(self) -> None:
        device, still = self._app_state.engine.device, self._sensitivity.still_trials
        if device.state == "unconfirmed":
            self._say(explain(device)[0], tone=Tone.BAD)
        elif self._app_state.current.assisted:
            self._say("")
        elif failed := self._failed_electrodes():
            names = ", ".join(failed) if len(failed) <= 3 else f"{len(failed)} electrodes"
            retrain = partial(self._after_block, partial(self.retrain_requested.emit, failed))
            self._say(f"No usable signal comes from {names}. Mend it, or:", f"Retrain without {names}", retrain)
        elif self._sensitivity.fires_too_often:
            text = f"It fires without an attempt: in {still.n_fired} of the last {still.n_trials} cues to stay still."
            if self._sensitivity.index:
                self._say(text, "Lower the sensitivity", self._sensitivity.step_down)
            else:
                self._say(text, "Calibrate again", partial(self._after_block, self._recalibrate))
        else:
            self._say(self._kept_off if self._app_state.runner.running else "")

    def _say(
        self, text: str, cure_label: str = "", cure: Callable[[], None] | None = None, tone: Tone = Tone.WARNING
    ) -> None:
        self.status.say(text, tone)
        self._cure = cure
        self.cure_button.setText(cure_label)
        self.cure_button.setVisible(cure is not None)
        self.setVisible(bool(text))

    def _failed_electrodes(self) -> tuple[str, ...]:
        model = self._app_state.current.model
        needed = model.needed_channels if model else ()
        return tuple(name for name in self._app_state.engine.failed_electrodes if name in needed)

    def _apply_cure(self) -> None:
        if self._cure:
            self._cure()

    def _recalibrate(self) -> None:
        self._sensitivity.return_to_default()
        self._sensitivity.still_trials.start_afresh()
        self.recalibrate_requested.emit()

    def _after_block(self, action: Callable[[], None]) -> None:
        if self._app_state.runner.block:
            self._when_ended = action
            self._app_state.runner.end()
        else:
            action()

    def _block_ended(self) -> None:
        action, self._when_ended, self._kept_off = self._when_ended, None, ""
        if action and self._app_state.visit_state:
            action()

    def _handle_event(self, item: events.EngineEvent) -> None:
        if isinstance(item, events.Withheld):
            self._kept_off = why_withheld(item.reason)
            self._app_state.changed.emit()

    def _cue_shown(self, cue: Cue) -> None:
        if cue.phase == "move":
            self._kept_off = ""
