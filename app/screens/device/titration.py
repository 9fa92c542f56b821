"""Finding a patient's dose from 0 mA, or confirming it at a later visit."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QDialog, QWidget

from app.devices.link import OperatorLink
from app.devices.messages import GuardStatus
from app.devices.profile import CURRENT_STEP_MA, MAX_CURRENT_MA, DeviceProfile
from app.screens.device.words import explain
from widgets.controls import STRETCH, Button, Card, Choice, Status, Text, column, row

WIDTHS_US = range(100, 501, 50)
FREQUENCIES_HZ = range(20, 51, 5)


class TitrationDialog(QDialog):
    """The current can rise only one step beyond what has been tested, and only a tested dose can be saved."""

    def __init__(self, link: OperatorLink, profile: DeviceProfile, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Stimulation dose")
        self.profile = profile
        self._link = link
        self._status = link.poll()
        self._confirming = profile.dose.current_ma > 0  # then the saved ceiling holds
        self._tested: set[int] = set()
        self._proven_ma = max(profile.dose.current_ma - CURRENT_STEP_MA, 0)
        self._build()
        self.finished.connect(link.disarm)
        self._refresh()

    def show_status(self, status: GuardStatus) -> None:
        if status.tests > self._status.tests and status.profile == self.profile:
            self._tested.add(self.profile.dose.current_ma)
            self._proven_ma = max(self._proven_ma, self.profile.dose.current_ma)
        self._status = status
        self._refresh()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:  # closing would discard every step that has been tested
            self._link.stop()
        else:
            super().keyPressEvent(event)

    def _build(self) -> None:
        dose = self.profile.dose
        widths, rates = sorted({*WIDTHS_US, dose.pulse_width_us}), sorted({*FREQUENCIES_HZ, dose.frequency_hz})
        self.width_choice = Choice("Pulse width", [(f"{us} µs", us) for us in widths], dose.pulse_width_us)
        self.frequency_choice = Choice("Frequency", [(f"{hz} Hz", hz) for hz in rates], dose.frequency_hz)
        for choice in (self.width_choice, self.frequency_choice):
            choice.currentIndexChanged.connect(self._start_again)
        self.restart_button = Button("Start again from 0 mA", self._start_again)
        self.lower_button = Button(f"− {CURRENT_STEP_MA} mA", lambda: self._step(-CURRENT_STEP_MA))
        self.raise_button = Button(f"+ {CURRENT_STEP_MA} mA", lambda: self._step(CURRENT_STEP_MA))
        self.test_button = Button("Give a test train", self._test, "primary")
        self.stop_button = Button("Stop (Esc)", kind="danger")
        self.stop_button.pressed.connect(self._link.stop)
        self.save_button = Button("", self.accept)
        self._title, self._next, self.state = Text(kind="title"), Text(), Status()
        self._current = Text(kind="figure", wrap=False)
        self._current.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._next.setMinimumHeight(40)
        self.state.setMinimumHeight(56)
        pulses = Card(
            "Pulses",
            row(self.width_choice, self.frequency_choice, STRETCH, self.restart_button),
            Text("These starting values are not clinical advice. Changing either starts again from 0 mA.", "hint"),
        )
        current = Card(
            "Current",
            row((self.lower_button, 1), (self._current, 1), (self.raise_button, 1)),
            row((self.test_button, 2), (self.stop_button, 1)),
            self._next,
        )
        buttons = row(STRETCH, Button("Cancel", self.reject), self.save_button)
        self.setLayout(column(self._title, pulses, current, self.state, STRETCH, buttons, margin=18))
        self.setMinimumWidth(640)

    def _start_again(self) -> None:
        width, frequency = self.width_choice.value(), self.frequency_choice.value()
        self._confirming, self._tested, self._proven_ma = False, set(), 0
        self._use(
            self.profile.changed(
                dose={"current_ma": 0, "pulse_width_us": width, "frequency_hz": frequency},
                limits={"max_current_ma": 0, "max_pulse_width_us": width, "max_frequency_hz": frequency},
            )
        )

    def _step(self, change_ma: int) -> None:
        current = self.profile.dose.current_ma + change_ma
        limits = {} if self._confirming else {"max_current_ma": current}
        self._use(self.profile.changed(dose={"current_ma": current}, limits=limits))

    def _use(self, profile: DeviceProfile) -> None:
        self.profile = profile
        self._link.disarm()
        self._refresh()

    def _test(self) -> None:
        self._link.open(self.profile)
        self._link.test()

    def _refresh(self) -> None:
        current, status = self.profile.dose.current_ma, self._status
        self._title.setText("Confirm today's dose" if self._confirming else "Find the patient's dose")
        self.save_button.setText(
            f"Confirm {current} mA" if self._confirming else f"Save {current} mA as dose and ceiling"
        )
        self._current.setText(f"{current} mA")
        self.state.say(*explain(status))
        busy = "A test train is running." if status.testing else None
        untested = None if current in self._tested else f"Give a test train at {current} mA first."
        at_zero = None if current else "Raise the current by one step."
        waiting = busy or at_zero or ("The muscle is resting: wait a moment." if status.resting else None)
        for choice in (self.width_choice, self.frequency_choice):
            choice.setEnabled(not busy)  # an open list would swallow a click on Stop
        self.lower_button.block(None if current else "The current is 0 mA.")
        self.raise_button.block(busy or self._cannot_raise(current))
        self.test_button.block(waiting)
        self.save_button.block(busy or at_zero or untested)
        self._next.setText(busy or at_zero or (untested and (waiting or untested)) or self._after_a_test(current))

    def _cannot_raise(self, current: int) -> str | None:
        ceiling = self.profile.limits.max_current_ma if self._confirming else MAX_CURRENT_MA
        if current + CURRENT_STEP_MA > ceiling:
            return f"The ceiling is {ceiling} mA." + " To go higher, start again from 0 mA." * self._confirming
        return f"Give a test train at {current} mA first." if current > self._proven_ma else None

    def _after_a_test(self, current: int) -> str:
        more = self._cannot_raise(current) or "If it hardly moved, go up one step."
        return (
            f"If the hand moved well and without pain, keep this dose. {more} Stop if the patient feels faint or sick."
        )
