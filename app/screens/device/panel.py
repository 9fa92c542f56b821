"""The device's half of the Connect step."""

import json
from collections.abc import Callable
from datetime import date
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDialog, QWidget

from app.devices.link import OperatorLink
from app.devices.messages import GuardStatus
from app.devices.profile import LABELS, WITH_DOSE, WITH_PORT, DeviceProfile, Kind, default_profile
from app.devices.readiness import reason_not_connected, reasons_against_arming
from app.screens.device.checklist import ChecklistDialog
from app.screens.device.ports import PortPicker
from app.screens.device.settings import SettingsDialog
from app.screens.device.titration import TitrationDialog
from app.screens.device.words import ABOUT, describe_settings, explain
from decoding.channels import Side
from decoding.errors import InputError
from widgets.controls import STRETCH, Button, Card, Choice, Status, Text, column, row, show_dialog
from widgets.theme import Tone


class DevicePanel(QWidget):
    """Until a stimulator's dose is confirmed for this visit, the guard is given 0 mA, with which it will not arm."""

    profile_chosen = Signal(object)  # to be kept with the patient
    titrating = Signal(bool)  # meanwhile, nothing but Stop should work outside the dialog

    def __init__(self, link: OperatorLink) -> None:
        super().__init__()
        self.profile: DeviceProfile | None = None  # None while a port has yet to be chosen
        self.dialog: QDialog | None = None
        self._link = link
        self._status = GuardStatus()
        self._build()
        self.set_patient("", None)

    @property
    def checklist_done(self) -> bool:
        """In this visit, for the device and the dose as they stand."""
        return self._confirmed

    def set_link(self, link: OperatorLink) -> None:
        """Carry on with a new guard."""
        self._close_dialog()
        self._link = link
        self._connect()

    def set_patient(self, code: str, saved: DeviceProfile | dict[str, Any] | None, arm: Side | None = None) -> None:
        """Call at the start of each visit: nothing that was confirmed before it counts."""
        self._close_dialog()
        self._patient, self._arm, self._saved = code, arm, None
        self.problem.say("")
        try:
            self._saved = (
                DeviceProfile.parse(json.dumps(saved), "the saved device") if isinstance(saved, dict) else saved
            )
        except InputError as error:
            self.problem.say(f"{error} Until then, set the device up again here.", Tone.WARNING)
        if self._saved and self._saved.patient != code:  # never another person's dose
            self._saved = None
        self._drafts: dict[Kind, DeviceProfile] = {self._saved.kind: self._saved} if self._saved else {}
        self.kind_choice.choose(self._saved.kind if self._saved else "screen")
        self._kind_chosen()

    def show_status(self, status: GuardStatus) -> None:
        if status == self._status:
            return
        lowered, self._status = status.lowerings > self._status.lowerings, status
        if lowered and self._confirmed and self.profile and status.profile:
            self._adopt_lower_currents(self.profile, status.profile)
        if isinstance(self.dialog, TitrationDialog):
            self.dialog.show_status(status)
        self._refresh()

    def not_ready(self) -> str | None:
        """Why training cannot start. A fault that has passed is no reason: arming clears it."""
        status = self._status
        if reason := self._not_connected() or self._not_set_up():
            return reason
        return explain(status)[0] if status.state == "unconfirmed" else None

    def _build(self) -> None:
        self.kind_choice = Choice("Device", [(label, kind) for kind, label in LABELS.items()])
        self.kind_choice.currentIndexChanged.connect(self._kind_chosen)
        self.ports = PortPicker()
        self.ports.chosen.connect(self._port_chosen)
        self._about, self._settings, self._next = Text(kind="hint"), Text(), Text(kind="hint")
        self.state, self.problem = Status(), Status()
        self.dose_button = Button("", self._screen_patient, "primary")
        self.test_button = Button("Test", lambda: self._link.test())
        self.settings_button = Button("Settings…", self._edit_settings)
        self.reconnect_button = Button("Connect again", self._connect)
        self.electrode_button = Button("Loosen a pad", lambda: self._link.rehearse("electrode"))
        self.electrode_button.setToolTip("The next movement fails with an electrode error")
        self.emergency_button = Button("Press its emergency switch", lambda: self._link.rehearse("emergency"))
        self._practice = QWidget()
        self._practice.setLayout(row(Text("Practise:", "hint"), self.electrode_button, self.emergency_button, STRETCH))
        buttons = row(self.dose_button, self.test_button, self.settings_button, self.reconnect_button, STRETCH, gap=8)
        parts = (self.kind_choice, self.ports, self._about, self.state, self.problem, self._settings, buttons)
        self.setLayout(column(Card("Device", *parts, self._next, self._practice, STRETCH)))

    def _kind_chosen(self) -> None:
        kind = self.kind_choice.value()
        draft = self._drafts.get(kind)
        if kind in WITH_PORT:
            self.ports.show_port(draft.port if draft else "")
            self.ports.search()
        self._use(draft or (None if kind in WITH_PORT else default_profile(kind)))

    def _port_chosen(self, port: str) -> None:
        kind = self.kind_choice.value()
        try:
            self._use((self._drafts.get(kind) or default_profile(kind, port)).changed(port=port) if port else None)
        except InputError as error:
            self.problem.say(str(error), Tone.BAD)

    def _use(self, profile: DeviceProfile | None, confirmed: bool = False) -> None:
        self.profile = profile.changed(patient=self._patient) if profile else None
        self._confirmed = confirmed
        if self.profile:
            self._drafts[self.profile.kind] = self.profile
        self._connect()

    def _adopt_lower_currents(self, ours: DeviceProfile, guards: DeviceProfile) -> None:
        """The guard is not told again, since that would disarm it."""
        if (guards.wiring, guards.patient) == (ours.wiring, ours.patient) and not guards.delivery.beyond(ours.delivery):
            self.profile = self._drafts[guards.kind] = guards

    def _connect(self) -> None:
        if not self.profile:
            self._link.close_device()
        else:
            self._link.open(self.profile if self._confirmed else self.profile.at_zero())
        self._refresh()

    def _keep(self) -> None:
        """A day with the on-screen hand or the practice stimulator must not erase the patient's real device."""
        profile, saved = self.profile, self._saved
        if not (self._patient and profile) or profile == saved or profile.kind == "training" or self.not_ready():
            return
        if profile.is_physical or not (saved and saved.is_physical):
            self._saved = profile
            if saved or profile != default_profile("screen").changed(patient=self._patient):
                self.profile_chosen.emit(profile)

    def _edit_settings(self) -> None:
        assert self.profile
        dialog = SettingsDialog(self.profile, self)
        self._ask(dialog, lambda: self._use(dialog.profile, self._confirmed and dialog.profile == self.profile))

    def _screen_patient(self) -> None:
        assert self.profile
        screened = self.profile.changed(screened_on=date.today()) if self.profile.is_stimulator else self.profile
        self._use(self.profile)  # a checklist that is begun and cannot be finished withdraws the confirmation
        self._ask(ChecklistDialog(self.profile, self), lambda: self._titrate(screened))

    def _titrate(self, profile: DeviceProfile) -> None:
        if profile.kind not in WITH_DOSE:  # any dose is set on the stimulator itself
            self._use(profile, confirmed=True)
            return
        dialog = TitrationDialog(self._link, profile, self.window(), self._arm)
        dialog.rejected.connect(self._connect)
        dialog.finished.connect(lambda: self.titrating.emit(False))
        self.titrating.emit(True)
        # A modal dialog would swallow a click on the window's Stop.
        self._ask(dialog, lambda: self._use(dialog.profile, confirmed=True), modal=False)

    def _ask(self, dialog: QDialog, then: Callable[[], None], modal: bool = True) -> None:
        self._link.disarm()
        self.dialog = dialog
        dialog.accepted.connect(then)
        dialog.finished.connect(lambda: self._forget(dialog))
        show_dialog(dialog, modal)

    def _forget(self, dialog: QDialog) -> None:
        if self.dialog is dialog:
            self.dialog = None

    def _close_dialog(self) -> None:
        if self.dialog:
            self.dialog.reject()

    def _not_connected(self) -> str | None:
        return reason_not_connected(self.profile, self._status)

    def _not_set_up(self) -> str | None:
        if not (profile := self.profile):
            return None
        if profile.needs_checklist and not self._confirmed and not profile.ramp_problem:
            then = " and confirm today's dose before stimulating" if profile.is_stimulator else " to power the device"
            return f"Go through the checklist{then}."
        return next(iter(reasons_against_arming(profile)), None)

    def _refresh(self) -> None:
        status, profile, kind = self._status, self.profile, self.kind_choice.value()
        in_use = "Pause the training first." if status.armed else None
        faulty = status.state in ("fault", "unconfirmed")
        for control in (self.kind_choice, self.ports):
            control.setEnabled(not in_use)
        self.ports.setVisible(kind in WITH_PORT)
        self._practice.setVisible(kind == "training")
        self._about.setText(ABOUT[kind])
        self.state.say(*explain(status))
        self._settings.setText(describe_settings(profile) if profile else "")
        self._settings.setVisible(profile is not None)
        self.dose_button.setVisible(kind in (*WITH_DOSE, "trigger") or bool(profile and profile.needs_checklist))
        self.dose_button.setText("Checklist and dose…" if kind in WITH_DOSE else "Checklist…")
        self.dose_button.set_primary(not self._confirmed)
        too_short = profile.ramp_problem if profile else None
        may_be_on = explain(status)[0] if status.state == "unconfirmed" else None
        self.dose_button.block(in_use or self._not_connected() or may_be_on or too_short)
        self.settings_button.set_primary(bool(too_short))
        self.settings_button.block(in_use or (None if profile else self._not_connected()))
        self.reconnect_button.setVisible(faulty and status.running and profile is not None)
        busy = "The test is running." if status.testing else f"Rest: {status.rest_s} s." if status.resting else None
        reason = in_use or ("Put the fault right, then connect again." if faulty else self.not_ready()) or busy
        self.test_button.block(reason)
        self._next.setText(
            reason or "Test gives one movement. Otherwise the device stays off until you start training."
        )
        self._keep()
