"""The dialog in which a patient's dose is found or confirmed."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QDialog, QWidget

from app.devices.link import OperatorLink
from app.devices.messages import GuardStatus
from app.devices.profile import CURRENT_STEP_MA, DeviceProfile
from app.devices.titration import Titration
from app.screens.device.pads import PURPOSES, PadDrawing
from app.screens.device.words import explain, lead_of
from decoding.channels import Side
from widgets.controls import STRETCH, Button, Card, Choice, Status, Text, column, row

WIDTHS_US = range(100, 501, 50)
FREQUENCIES_HZ = range(20, 51, 5)
NO_ADVICE = (
    "Drawings and starting values are examples, not clinical advice: place the pads as you were trained to. "
    "Another pulse width or frequency starts again from 0 mA."
)


class ChannelCard(QWidget):
    """One channel's pads and current."""

    def __init__(self, profile: DeviceProfile, channel: int, arm: Side | None) -> None:
        super().__init__()
        place = list(profile.currents).index(channel)
        self.lower_button = Button(f"− {CURRENT_STEP_MA} mA")
        self.raise_button = Button(f"+ {CURRENT_STEP_MA} mA")
        self.alone_button = Button("Test alone")
        self.current = Text(kind="figure", wrap=False)
        self.current.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.current.setMinimumWidth(130)
        for button, verb in ((self.lower_button, "Lower"), (self.raise_button, "Raise")):
            button.setAccessibleName(f"{verb} channel {channel} by {CURRENT_STEP_MA} mA")
        steps = row(self.lower_button, (self.current, 1), self.raise_button, gap=8)
        drawing = PadDrawing(place, channel, arm)
        if profile.second:
            steps.addWidget(self.alone_button)
        body = column(drawing, steps, gap=4) if profile.second else row(drawing, (steps, 1), gap=24)
        example = Text(f"For example, {PURPOSES[place]}:", "hint")
        self.setLayout(column(Card(f"Channel {channel}: {lead_of(profile, channel)}", example, body)))


class TitrationDialog(QDialog):
    def __init__(
        self, link: OperatorLink, profile: DeviceProfile, parent: QWidget | None = None, arm: Side | None = None
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Stimulation dose")
        self._link = link
        self._titration = Titration(profile)
        self._status = link.poll()
        self._under_test: DeviceProfile | None = None
        self.channels = {channel: ChannelCard(profile, channel, arm) for channel in profile.currents}
        self._build()
        self.finished.connect(link.disarm)
        self._refresh()
        self.resize(self.sizeHint())  # left to itself, Qt squeezes a dialog into two thirds of the screen

    @property
    def profile(self) -> DeviceProfile:
        return self._titration.result

    def show_status(self, status: GuardStatus) -> None:
        if status.tests > self._status.tests and self._under_test and status.profile == self._under_test:
            self._titration.note_test(self._under_test)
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
        pulses = row()
        for choice in (self.width_choice, self.frequency_choice):
            choice.currentIndexChanged.connect(self._start_again)
            pulses.addLayout(row(Text(choice.accessibleName(), wrap=False), choice, gap=6))
        for channel, card in self.channels.items():
            card.lower_button.clicked.connect(partial(self._step, channel, -CURRENT_STEP_MA))
            card.raise_button.clicked.connect(partial(self._step, channel, CURRENT_STEP_MA))
            card.alone_button.clicked.connect(partial(self._test, channel))
        self.restart_button = Button("Start again from 0 mA", self._start_again)
        self.test_button = Button("", lambda: self._test(None), "primary")
        self.stop_button = Button("Stop (Esc)", kind="danger")
        self.stop_button.pressed.connect(self._link.stop)
        self.save_button = Button("", self.accept)
        self._title, self._next, self.state = Text(kind="title"), Text(), Status()
        self._next.setMinimumHeight(40)
        self.state.setMinimumHeight(52)
        self.setLayout(
            column(
                self._title,
                row(pulses, STRETCH, self.restart_button),
                row(*((card, 1) for card in self.channels.values())),
                Text(NO_ADVICE, "hint"),
                row((self.test_button, 2), (self.stop_button, 1)),
                self._next,
                self.state,
                STRETCH,
                row(STRETCH, Button("Cancel", self.reject), self.save_button),
                gap=10,
                margin=18,
            )
        )

    def _start_again(self) -> None:
        self._titration.start_again(self.width_choice.value(), self.frequency_choice.value())
        self._end_test()

    def _step(self, channel: int, change_ma: int) -> None:
        self._titration.step(channel, change_ma)
        self._end_test()

    def _end_test(self) -> None:
        self._under_test = None
        self._link.disarm()
        self._refresh()

    def _test(self, alone: int | None) -> None:
        self._under_test = self._titration.alone(alone) if alone else self._titration.profile
        self._link.open(self._under_test)
        self._link.test()

    def _refresh(self) -> None:
        titration, status = self._titration, self._status
        currents = titration.profile.currents
        dose = f"{' and '.join(map(str, currents.values()))} mA"
        self._title.setText("Confirm today's dose" if titration.confirming else "Find the patient's dose")
        self.save_button.setText(f"Confirm {dose}" if titration.confirming else f"Save {dose} as dose and ceiling")
        self.state.say(*explain(status))
        busy = "The test is running." if status.testing else None
        resting = f"The muscle rests for {status.rest_s} s more." if status.resting and not busy else None
        for choice in (self.width_choice, self.frequency_choice):
            choice.setEnabled(not busy)  # an open list would swallow a click on Stop
        for channel, card in self.channels.items():
            nothing = None if currents[channel] else "The current is 0 mA."
            card.current.setText(f"{currents[channel]} mA")
            card.lower_button.block(nothing)
            card.raise_button.block(busy or titration.cannot_raise(channel))
            card.alone_button.block(busy or nothing or resting)
        unset = [channel for channel, ma in currents.items() if not ma]
        at_zero = f"Raise channel {unset[0]} by one step." if unset else None
        given = " and ".join(str(ma) for ma in currents.values() if ma) or "0"
        untested = None if titration.is_tested else f"Test {given} mA{' together' * ('and' in given)} first."
        self.test_button.setText(f"Rest: {status.rest_s} s" if resting else f"Test {given} mA")
        self.test_button.block(busy or resting or (None if any(currents.values()) else at_zero))
        self.save_button.block(busy or at_zero or untested)
        is_done = titration.confirming and self.save_button.isEnabled()
        self.save_button.set_primary(is_done)
        self.test_button.set_primary(not is_done)
        self._next.setText(busy or self._advice(at_zero, untested))

    def _advice(self, at_zero: str | None, untested: str | None) -> str:
        currents = self._titration.profile.currents
        if reason := untested if any(currents.values()) else at_zero:
            return reason
        then = at_zero or "keep this dose."
        limits = [self._titration.cannot_raise(channel) for channel in currents]
        more = limits[0] if all(limits) else "If it hardly moved, go up one step."
        return (
            f"If the hand moved well and without pain, {then[0].lower()}{then[1:]} {more} "
            "Stop if the patient feels faint or sick."
        )
