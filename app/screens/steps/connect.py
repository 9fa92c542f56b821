"""The step on which the amplifier and the device are chosen."""

from app.acquisition.setup import ChannelSetup
from app.acquisition.source import SourceInfo
from app.devices.profile import DeviceProfile
from app.engine import commands, news
from app.screens.amplifier.panel import AmplifierPanel
from app.screens.desk import Desk
from app.screens.device.panel import DevicePanel
from app.screens.steps.step import Step
from app.screens.window.navigation import StepName, step_of_block
from widgets.kit import Button, row
from widgets.theme import Tone


class ConnectStep(Step):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, "Connect")
        self.amplifier = AmplifierPanel()
        self.device = DevicePanel(desk.live.session.guard)
        self.next_button = Button("", self._go_on, "primary")
        self._shown: tuple[SourceInfo | None, bool, str] | None = None
        desk.device_not_ready = self.device.not_ready
        self.amplifier.connect_requested.connect(self._connect)
        self.device.profile_chosen.connect(self._keep_device)
        desk.patient_changed.connect(self._start_visit)
        desk.live.heard.connect(self._hear)
        desk.live.device_changed.connect(self.device.show_status)
        desk.live.restarted.connect(lambda: self.device.set_link(desk.live.session.guard))
        self.arrange(row((self.amplifier, 1), (self.device, 1)), self.next_button)

    def refresh(self) -> None:
        live = self.desk.live
        if (state := (live.info, live.connecting, live.problem)) != self._shown:
            self._shown = state
            if live.flowing:
                self.amplifier.show_connected(live.info)
            else:
                waiting = "Connecting…" if live.connecting else ""
                self.amplifier.status.say(live.problem or waiting, Tone.BAD if live.problem else Tone.INFO)
        blocked = None if live.flowing else "Waiting for the signal…" if live.connecting else "Connect an amplifier."
        self.next_button.setText("Back to the block" if self.desk.runner.block else "Next: Check signal")
        self.next_button.block(blocked)
        self.next_button.set_primary(not self.device.not_ready())
        self.amplifier.connect_button.set_primary(not live.flowing)
        self.guidance.setText(blocked or self.device.not_ready() or "The amplifier and the device are ready.")

    def _start_visit(self) -> None:
        patient, remembered = self.desk.current.patient, self.desk.preferences.amplifier
        self.device.set_patient(patient.code, patient.prescription.device)
        with self.desk.telling_errors():
            self.amplifier.select("sim" if self.desk.current.simulated or not remembered else remembered)
            if self.desk.current.simulated or remembered:  # a real visit never gets the simulator without a click
                self.amplifier.connect_button.click()

    def _connect(self, spec: str, setup: ChannelSetup | None) -> None:
        self.desk.say("")
        self.desk.live.connect_source(commands.Connect(spec, setup, self.desk.current.patient.affected_arm))

    def _hear(self, item: news.News) -> None:
        if isinstance(item, news.Connected) and not (item.info.simulated or item.info.replayed):
            self.desk.prefer(amplifier=item.request.spec)

    def _keep_device(self, profile: DeviceProfile) -> None:
        if self.desk.appointment:
            with self.desk.telling_errors():
                self.desk.update_patient(self.desk.store.save_device(profile.patient, profile.model_dump(mode="json")))

    def _go_on(self) -> None:
        self.go_to.emit(step_of_block(self.desk) if self.desk.runner.block else StepName.SIGNAL)
