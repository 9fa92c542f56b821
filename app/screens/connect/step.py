"""The step on which the amplifier and the device are chosen."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox

from app.acquisition.setup import ChannelSetup
from app.acquisition.source import SourceInfo
from app.acquisition.spec import Spec
from app.devices.profile import DeviceProfile
from app.engine import commands, events
from app.screens.amplifier.panel import AmplifierPanel
from app.screens.app_state import AppState
from app.screens.common.step import Step
from app.screens.device.panel import DevicePanel
from app.screens.window.navigation import StepName, step_of_block
from widgets.controls import Button, row, show_dialog
from widgets.theme import Tone


class ConnectStep(Step):
    def __init__(self, app_state: AppState) -> None:
        super().__init__(app_state, "Connect")
        self.amplifier = AmplifierPanel()
        self.device = DevicePanel(app_state.engine.processes.guard)
        self.next_button = Button("", self._go_on, "primary")
        self._shown: tuple[SourceInfo | None, bool, str] | None = None
        app_state.device_panel = self.device
        self.amplifier.connect_requested.connect(self._connect)
        self.device.profile_chosen.connect(self._keep_device)
        app_state.patient_changed.connect(self._start_visit)
        app_state.engine.event_received.connect(self._handle_event)
        app_state.engine.device_changed.connect(self.device.show_status)
        app_state.engine.restarted.connect(lambda: self.device.set_link(app_state.engine.processes.guard))
        self.arrange(row((self.amplifier, 1), (self.device, 1)), self.next_button)

    def refresh(self) -> None:
        engine = self.app_state.engine
        if (state := (engine.info, engine.connecting, engine.problem)) != self._shown:
            self._shown = state
            if engine.flowing:
                self.amplifier.show_connected(engine.info)
            else:
                waiting = "Connecting…" if engine.connecting else ""
                self.amplifier.status.say(engine.problem or waiting, Tone.BAD if engine.problem else Tone.INFO)
        blocked = (
            None if engine.flowing else "Waiting for the signal…" if engine.connecting else "Connect an amplifier."
        )
        self.next_button.setText("Back to the block" if self.app_state.runner.block else "Next: Check signal")
        self.next_button.block(blocked)
        self.next_button.set_primary(not self.device.not_ready())
        self.amplifier.connect_button.set_primary(not engine.flowing)
        self.guidance.setText(blocked or self.device.not_ready() or "The amplifier and the device are ready.")

    def _start_visit(self) -> None:
        patient, remembered = self.app_state.current.patient, self.app_state.preferences.amplifier
        self.device.set_patient(patient.code, patient.prescription.device, patient.affected_arm)
        with self.app_state.showing_errors():
            self.amplifier.select(spec := "sim" if self.app_state.current.simulated else remembered)
            if spec:
                self.amplifier.connect_button.click()

    def _connect(self, spec: str, setup: ChannelSetup | None) -> None:
        request = commands.Connect(spec, setup, self.app_state.current.patient.affected_arm)
        if self.app_state.runner.block and request != self.app_state.engine.connection:
            text = "Another amplifier or channel set-up ends the block that is paused. Connect all the same?"
            details = "What the block has recorded is kept."
            self._ask("End the block", text, details, "End the block and connect", partial(self._check_source, request))
        else:
            self._check_source(request)

    def _check_source(self, request: commands.Connect) -> None:
        visit_state = self.app_state.current
        if Spec.parse(request.spec).kind != "sim" or visit_state.simulated or visit_state.patient.practice:
            self._connect_now(request)
            return
        text = f"The simulated signal is not {visit_state.patient.code}'s. Use it all the same?"
        details = "The visit is then marked as simulated, and does not count as therapy."
        self._ask("Simulated signal", text, details, "Use the simulated signal", partial(self._connect_now, request))

    def _ask(self, title: str, text: str, details: str, agreement: str, action: Callable[[], None]) -> None:
        question = QMessageBox(QMessageBox.Icon.Warning, title, text, parent=self)
        question.setTextFormat(Qt.TextFormat.PlainText)
        question.setInformativeText(details)
        agree = question.addButton(agreement, QMessageBox.ButtonRole.AcceptRole)
        question.setDefaultButton(question.addButton(QMessageBox.StandardButton.Cancel))
        agree.clicked.connect(lambda: action())
        show_dialog(question)

    def _connect_now(self, request: commands.Connect) -> None:
        self.app_state.say("")
        self.app_state.engine.connect_source(request)

    def _handle_event(self, item: events.EngineEvent) -> None:
        if isinstance(item, events.Connected) and not (item.info.simulated or item.info.replayed):
            self.app_state.prefer(amplifier=item.request.spec)

    def _keep_device(self, profile: DeviceProfile) -> None:
        if self.app_state.visit_state:
            with self.app_state.showing_errors():
                self.app_state.update_patient(
                    self.app_state.store.save_device(profile.patient, profile.model_dump(mode="json"))
                )

    def _go_on(self) -> None:
        self.go_to.emit(step_of_block(self.app_state) if self.app_state.runner.block else StepName.SIGNAL)
