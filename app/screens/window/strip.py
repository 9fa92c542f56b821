"""The strip above every step: amplifier, recording, device, the current in training, and Stop."""

from PySide6.QtWidgets import QFrame, QWidget

from app.screens.app_state import AppState
from app.screens.device.current import CurrentControl
from app.screens.device.words import UNCONFIRMED, describe
from app.screens.window.menus import save_error_log
from app.screens.window.navigation import StepName
from widgets.controls import NEVER_COVERED, STRETCH, Button, Status, row
from widgets.theme import Tone


class Strip(QFrame):
    def __init__(self, app_state: AppState) -> None:
        super().__init__()
        self._app_state = app_state
        self.amplifier, self.recording, self.device = (Status(wrap=False) for _ in range(3))
        self.reconnect_button = Button("Reconnect", app_state.engine.reconnect, "primary")
        self.vouch_button = Button("It is off now", app_state.engine.vouch_for_device)
        self.current = CurrentControl(app_state.engine)
        self._on_train = False
        self.stop_button = Button("■  Stop", kind="danger")
        self.stop_button.setAccessibleName("Stop")
        self.stop_button.setObjectName(NEVER_COVERED)
        self.stop_button.setToolTip("Switches the device off and pauses the block. Esc does the same.")
        self.stop_button.pressed.connect(app_state.stop)  # not on release, which may come late or elsewhere
        parts = (self.amplifier, self.reconnect_button, self.recording, self.device, self.vouch_button)
        layout = row(*parts, STRETCH, self.current, self.stop_button, gap=8)
        layout.setContentsMargins(16, 6, 16, 6)
        for status in (self.amplifier, self.recording, self.device):
            status.setMinimumWidth(120)  # on a narrow screen they give way, so that Stop stays on it
        self.setLayout(layout)
        app_state.changed.connect(self._refresh)
        self._refresh()

    def show_step(self, step: StepName) -> None:
        self._on_train = step is StepName.TRAIN
        self._refresh()

    def _refresh(self) -> None:
        engine, block = self._app_state.engine, self._app_state.runner.block
        self.current.setVisible(self._on_train or engine.device.armed)
        self.amplifier.say(*self._amplifier_state())
        self.reconnect_button.setVisible(bool(engine.connection and (engine.problem or not engine.device.running)))
        if block and engine.flowing:
            self.recording.say("Recording", Tone.GOOD)
        else:
            self.recording.say("Not recording", Tone.IDLE)
        self.device.say(*((UNCONFIRMED, Tone.BAD) if engine.device_in_doubt else describe(engine.device)))
        self.vouch_button.setVisible(bool(engine.device_in_doubt) and engine.device.state != "unconfirmed")

    def _amplifier_state(self) -> tuple[str, Tone]:
        engine = self._app_state.engine
        if engine.problem:
            return "No signal", Tone.BAD
        if not (engine.flowing and engine.info):
            return ("Connecting…", Tone.INFO) if engine.connecting else ("No amplifier", Tone.IDLE)
        if engine.info.simulated:
            return "SIMULATED patient", Tone.WARNING
        if engine.info.replayed:
            return "REPLAYED recording", Tone.WARNING
        name = engine.info.name
        return name if len(name) <= 28 else f"{name[:27]}…", Tone.GOOD


class Banner(QWidget):
    """The latest message, until it is dismissed or a block starts.

    Its room stays empty until another step is shown, so that no button moves under the mouse as it goes.
    """

    def __init__(self, app_state: AppState) -> None:
        super().__init__()
        self.status = Status()
        self.log_button = Button("Save a log…", lambda: save_error_log(app_state, self))
        self.log_button.setToolTip("For whoever looks after Reachloop. It holds no patient details.")
        self.setLayout(row((self.status, 1), self.log_button, Button("Dismiss", self._dismiss), gap=8))
        self.hide()
        app_state.said.connect(self._say)
        app_state.crashed.connect(lambda message: self._say(message, Tone.BAD, offers_log=True))

    def give_up_room(self) -> None:
        self._keep_room(not self.isHidden())

    def _say(self, message: str, tone: Tone, offers_log: bool = False) -> None:
        if message:
            self.status.say(message, tone)
            self.log_button.setVisible(offers_log)
            self._keep_room(True)
            self.setMinimumHeight(0)
            self.setMaximumHeight(self.window().maximumHeight())
            self.show()
        else:
            self._dismiss()

    def _dismiss(self) -> None:
        if self.isVisible():
            self.setFixedHeight(self.height())  # hidden, it would no longer know how its text wraps
        self.hide()
        self.status.say("")

    def _keep_room(self, keep: bool) -> None:
        policy = self.sizePolicy()
        policy.setRetainSizeWhenHidden(keep)
        self.setSizePolicy(policy)
