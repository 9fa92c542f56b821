"""The strip above every step: amplifier, recording, device, and Stop."""

from PySide6.QtWidgets import QFrame, QWidget

from app.screens.desk import Desk
from app.screens.device.words import UNCONFIRMED, describe
from app.screens.window.menus import save_error_log
from widgets.kit import STRETCH, Button, Status, row
from widgets.theme import Tone


class Strip(QFrame):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self.amplifier, self.recording, self.device = (Status(wrap=False) for _ in range(3))
        self.reconnect_button = Button("Reconnect", desk.live.reconnect, "primary")
        self.vouch_button = Button("It is off now", desk.live.vouch_for_device)
        self.stop_button = Button("■  Stop", kind="danger")
        self.stop_button.setAccessibleName("Stop")
        self.stop_button.setToolTip("Switches the device off and pauses the block. Esc does the same.")
        self.stop_button.pressed.connect(desk.stop)  # not on release, which may come late or elsewhere
        parts = (self.amplifier, self.reconnect_button, self.recording, self.device, self.vouch_button)
        layout = row(*parts, STRETCH, self.stop_button, gap=8)
        layout.setContentsMargins(16, 6, 16, 6)
        for status in (self.amplifier, self.recording, self.device):
            status.setMinimumWidth(120)  # on a narrow screen they give way, so that Stop stays on it
        self.setLayout(layout)
        desk.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        live, block = self._desk.live, self._desk.runner.block
        self.amplifier.say(*self._amplifier_state())
        self.reconnect_button.setVisible(bool(live.connection and (live.problem or not live.device.running)))
        if block and live.flowing:
            self.recording.say("Recording", Tone.GOOD)
        else:
            self.recording.say("Not recording", Tone.IDLE)
        self.device.say(*((UNCONFIRMED, Tone.BAD) if live.device_in_doubt else describe(live.device)))
        self.vouch_button.setVisible(bool(live.device_in_doubt) and live.device.state != "unconfirmed")

    def _amplifier_state(self) -> tuple[str, Tone]:
        live = self._desk.live
        if live.problem:
            return "No signal", Tone.BAD
        if not (live.flowing and live.info):
            return ("Connecting…", Tone.INFO) if live.connecting else ("No amplifier", Tone.IDLE)
        if live.info.simulated:
            return "SIMULATED patient", Tone.WARNING
        if live.info.replayed:
            return "REPLAYED recording", Tone.WARNING
        name = live.info.name
        return name if len(name) <= 28 else f"{name[:27]}…", Tone.GOOD


class Banner(QWidget):
    """The latest message, until it is dismissed or a block starts."""

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.status = Status()
        self.log_button = Button("Save a log…", lambda: save_error_log(desk, self))
        self.log_button.setToolTip("For whoever looks after Reachloop. It holds no patient details.")
        self.setLayout(row((self.status, 1), self.log_button, Button("Dismiss", self.hide), gap=8))
        self.hide()
        desk.said.connect(self._say)
        desk.crashed.connect(lambda message: self._say(message, Tone.BAD, offers_log=True))

    def _say(self, message: str, tone: Tone, offers_log: bool = False) -> None:
        self.status.say(message, tone)
        self.log_button.setVisible(offers_log)
        self.setVisible(bool(message))
