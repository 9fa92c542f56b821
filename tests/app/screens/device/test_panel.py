"""The device panel by mouse, on a real guard whose clock the test moves."""

from datetime import date
from types import SimpleNamespace

import pytest
from PySide6.QtCore import QObject, QPoint, Qt, Signal

from app.screens.device import ports
from app.screens.device.checklist import ChecklistDialog
from app.screens.device.current import CurrentControl
from app.screens.device.panel import DevicePanel
from tests.support.devices import Bench, two_channels, usable_profile
from widgets.theme import Tone


class Engine(QObject):
    device_changed = Signal(object)


class Therapist:
    def __init__(self, qtbot, kind, saved=None):
        self.qtbot = qtbot
        self.bench = Bench(kind)
        self.bench.guard.poll = self.bench.guard.status
        self.device = self.bench.device
        self.engine = Engine()
        self.engine.processes = SimpleNamespace(guard=self.bench.guard)
        self.panel = DevicePanel(self.bench.guard)
        qtbot.addWidget(self.panel)
        self.kept = []
        self.panel.profile_chosen.connect(self.kept.append)
        self.panel.set_patient("P1", saved and saved.model_dump(mode="json"))
        self.panel.show()
        self.wait(1)

    def wait(self, seconds):
        for _ in range(round(seconds / 0.1)):
            (self.bench.feed if self.bench.status.armed else self.bench.idle)(0.1)
            self.engine.device = self.bench.status
            self.engine.device_changed.emit(self.bench.status)
            self.panel.show_status(self.bench.status)

    def click(self, control, then_wait=0.1):
        assert control.isVisible()
        assert control.isEnabled(), control.toolTip()
        self.qtbot.mouseClick(control, Qt.MouseButton.LeftButton, pos=QPoint(10, control.height() // 2))
        self.wait(then_wait)

    def pick(self, choice, label):
        self.qtbot.waitUntil(lambda: choice.findText(label) >= 0)
        choice.showPopup()
        view = choice.view()
        view.setCurrentIndex(view.model().index(choice.findText(label), 0))
        self.qtbot.keyClick(view, Qt.Key.Key_Return)
        self.wait(2)

    def pass_checklist(self):
        self.click(self.panel.dose_button)
        checklist = self.panel.dialog
        assert checklist.unchanged_button.isVisible() == (self.panel.profile.screened_on is not None)
        for box in checklist.boxes:
            assert not checklist.continue_button.isEnabled()
            self.click(box)
        self.click(checklist.continue_button)
        return self.panel.dialog

    def can_arm(self):
        self.bench.guard.arm()
        armed = self.bench.status.armed
        self.bench.guard.disarm()
        return armed


@pytest.fixture(autouse=True)
def one_port(monkeypatch):
    monkeypatch.setattr(ports, "list_ports", lambda: [("port (FT232R)", "port")])


@pytest.fixture
def dosed():
    return usable_profile("rehastim2", patient="P1", screened_on=date(2026, 1, 2))


def test_the_on_screen_hand_is_ready_without_a_click(qtbot):
    therapist = Therapist(qtbot, "relay")
    assert therapist.panel.not_ready() is None
    assert therapist.panel.state.text() == "On-screen hand: off"
    assert therapist.panel.state.tone is Tone.IDLE


def test_choose_a_device_and_port_and_test_it(qtbot):
    therapist = Therapist(qtbot, "relay")
    panel = therapist.panel
    therapist.pick(panel.kind_choice, "USB relay (LCUS)")
    assert panel.not_ready() == panel.test_button.accessibleDescription() == "Choose the device's port."
    therapist.pick(panel.ports.choice, "port (FT232R)")
    therapist.click(panel.test_button, 0.5)
    assert therapist.device.on
    assert "ON" in panel.state.text()
    assert [(kept.kind, kept.port, kept.patient) for kept in therapist.kept] == [("relay", "port", "P1")]


def test_titration_starts_at_zero_and_tests_every_step(qtbot):
    therapist = Therapist(qtbot, "rehastim2")
    therapist.pick(therapist.panel.kind_choice, "RehaStim2 stimulator")
    therapist.pick(therapist.panel.ports.choice, "port (FT232R)")
    assert not therapist.panel.test_button.isEnabled()
    dialog = therapist.pass_checklist()
    assert not dialog.save_button.isEnabled()
    card = dialog.channels[1]
    for current in (2, 4, 6):
        therapist.click(card.raise_button)
        assert not card.raise_button.isEnabled()
        assert not dialog.save_button.isEnabled()
        therapist.click(dialog.test_button, 1)
        assert therapist.device.current_ma == current
        therapist.wait(2.5)
        for seconds in (3, 2, 1):
            assert dialog.test_button.text() == f"Rest: {seconds} s"
            therapist.wait(1)
    therapist.click(card.lower_button)
    assert not therapist.kept
    therapist.click(dialog.save_button)
    [kept] = therapist.kept
    assert (kept.dose.current_ma, kept.limits.max_current_ma, kept.screened_on) == (4, 4, date.today())
    assert therapist.panel.not_ready() is None
    assert therapist.can_arm()


def test_a_returning_patients_dose_is_confirmed_at_each_visit(qtbot, dosed):
    therapist = Therapist(qtbot, "rehastim2", dosed)
    panel = therapist.panel
    assert "checklist" in panel.not_ready()
    assert not therapist.can_arm()
    therapist.click(panel.dose_button)
    therapist.click(panel.dialog.unchanged_button)
    therapist.click(panel.dialog.test_button, 5)
    assert not panel.dialog.channels[1].raise_button.isEnabled()  # the ceiling
    therapist.click(panel.dialog.save_button)
    assert panel.profile.dose == dosed.dose
    assert therapist.can_arm()
    panel.set_patient("P1", therapist.kept[-1])
    assert not therapist.can_arm()


@pytest.mark.parametrize("how", ["stop", "escape", "electrode"])
def test_a_test_train_that_is_cut_short_proves_nothing(qtbot, dosed, how):
    therapist = Therapist(qtbot, "rehastim2", dosed)
    dialog = therapist.pass_checklist()
    therapist.click(dialog.test_button, 1)
    assert therapist.device.on
    if how == "escape":
        qtbot.keyClick(dialog, Qt.Key.Key_Escape)
    elif how == "stop":
        therapist.click(dialog.stop_button, 0)
    else:
        therapist.device.inject("electrode")
        therapist.wait(0.1)
        assert "electrode error" in dialog.state.text()
    assert not therapist.device.on
    therapist.wait(5)
    assert not dialog.save_button.isEnabled()
    therapist.click(dialog.test_button, 5)
    assert dialog.save_button.isEnabled()


def test_a_titration_that_is_cancelled_switches_off_and_cannot_arm(qtbot, dosed):
    therapist = Therapist(qtbot, "rehastim2", dosed)
    dialog = therapist.pass_checklist()
    therapist.click(dialog.test_button, 1)
    assert therapist.device.on
    dialog.close()
    assert not therapist.device.on
    assert not therapist.can_arm()


def test_other_pulses_or_another_channel_start_again_from_zero(qtbot, dosed):
    therapist = Therapist(qtbot, "rehastim2", dosed)
    dialog = therapist.pass_checklist()
    therapist.pick(dialog.width_choice, "400 µs")
    assert (dialog.profile.dose.current_ma, dialog.profile.dose.pulse_width_us) == (0, 400)
    dialog.reject()
    assert therapist.panel.profile == dosed
    therapist.click(therapist.panel.settings_button)
    therapist.panel.dialog.fields["channel"].stepUp()
    therapist.click(therapist.panel.dialog.save_button)
    assert therapist.panel.profile.dose.current_ma == 0


def test_a_second_channel_is_titrated_from_zero_and_both_are_tested_together(qtbot, dosed):
    therapist = Therapist(qtbot, "rehamove3", dosed.changed(kind="rehamove3"))
    therapist.click(therapist.panel.settings_button)
    therapist.pick(therapist.panel.dialog.second_choice, "2")
    therapist.click(therapist.panel.dialog.save_button)
    dialog = therapist.pass_checklist()
    fingers, thumb = dialog.channels.values()
    for card, given in ((fingers, {1: 12}), (thumb, {2: 2}), (thumb, {2: 4})):
        if card is thumb:
            therapist.click(card.raise_button)
            assert not card.raise_button.isEnabled()
        therapist.click(card.alone_button, 1)
        assert therapist.device.currents_ma == given
        therapist.wait(3.5)
        assert not dialog.save_button.isEnabled()
    therapist.click(dialog.test_button, 1)
    assert therapist.device.currents_ma == {1: 12, 2: 4}
    therapist.wait(2.5)
    therapist.click(dialog.save_button)
    assert therapist.kept[-1].currents == therapist.kept[-1].ceilings == {1: 12, 2: 4}
    assert therapist.can_arm()


def test_a_dose_that_the_ramps_never_reached_is_found_again_from_zero(qtbot, dosed):
    therapist = Therapist(qtbot, "rehastim2", dosed.changed(on_s=0.4))
    panel = therapist.panel
    assert "two ramps" in panel.not_ready()
    assert not panel.dose_button.isEnabled()
    therapist.click(panel.settings_button)
    therapist.click(panel.dialog.save_button)
    panel.dialog.fields["on_s"].setValue(3)
    therapist.click(panel.dialog.save_button)
    assert panel.profile.currents == panel.profile.ceilings == {1: 0}


def test_one_click_lowers_the_current_in_a_running_block_and_it_is_saved(qtbot):
    therapist = Therapist(qtbot, "rehastim2", two_channels("rehastim2", patient="P1"))
    control = CurrentControl(therapist.engine)
    qtbot.addWidget(control)
    control.show()
    assert not control.labels[0].isVisible()
    dialog = therapist.pass_checklist()
    therapist.click(dialog.test_button, 5)
    therapist.click(dialog.save_button)
    therapist.bench.guard.arm()
    therapist.wait(1.5)
    for _ in range(3):
        therapist.click(control.lower_buttons[1])
    assert [label.text() for label in control.labels] == ["Channel 1\n12 mA", "Channel 3\n2 mA"]
    assert not control.lower_buttons[1].isEnabled()
    assert therapist.device.currents_ma == therapist.kept[-1].currents == {1: 12, 3: 2}
    assert (therapist.bench.status.armed, therapist.panel.not_ready()) == (True, None)
    therapist.bench.guard.disarm()
    therapist.wait(0.1)
    dialog = therapist.pass_checklist()
    assert not dialog.channels[3].raise_button.isEnabled()


@pytest.mark.parametrize("drives_stimulator", [False, True])
def test_a_trigger_boxs_device_is_powered_only_once_its_lines_are_low(qtbot, drives_stimulator):
    saved = usable_profile("trigger", patient="P1", drives_stimulator=drives_stimulator, screened_on=date(2026, 1, 2))
    therapist = Therapist(qtbot, "trigger", saved)
    panel = therapist.panel
    assert "checklist" in panel.not_ready()
    therapist.click(panel.dose_button)
    assert not panel.dialog.continue_button.isEnabled()
    assert not panel.dialog.unchanged_button.isEnabled()
    therapist.click(panel.dialog.boxes[0])
    therapist.click(panel.dialog.unchanged_button if drives_stimulator else panel.dialog.continue_button)
    assert panel.not_ready() is None


def test_ports_that_cannot_be_listed_can_be_typed(qtbot, monkeypatch):
    monkeypatch.setattr(ports, "list_ports", lambda: 1 / 0)
    picker = ports.PortPicker()
    qtbot.addWidget(picker)
    picker.search()
    qtbot.waitUntil(lambda: "cannot be listed" in picker.choice.currentText())


def test_another_patients_dose_is_never_offered(qtbot, dosed):
    therapist = Therapist(qtbot, "rehastim2", dosed.changed(patient="P2"))
    assert therapist.panel.profile.kind == "screen"


def test_a_damaged_saved_device_is_explained(qtbot):
    therapist = Therapist(qtbot, "relay")
    therapist.panel.set_patient("P1", {"kind": "rehastim2", "port": "port", "dose": {"current_ma": 90}})
    assert "above its limit" in therapist.panel.problem.text()
    assert therapist.panel.profile.kind == "screen"


def test_a_day_with_the_screen_does_not_erase_the_dose(qtbot, dosed):
    therapist = Therapist(qtbot, "rehastim2", dosed)
    therapist.pick(therapist.panel.kind_choice, "On-screen hand")
    assert therapist.panel.not_ready() is None
    assert not therapist.kept


def test_a_relay_that_switches_a_stimulator_needs_the_checklist(qtbot):
    therapist = Therapist(qtbot, "relay", usable_profile("relay", patient="P1", drives_stimulator=True))
    assert "checklist" in therapist.panel.not_ready()
    assert therapist.pass_checklist() is None
    assert therapist.panel.not_ready() is None
    therapist.click(therapist.panel.dose_button)
    assert isinstance(therapist.panel.dialog, ChecklistDialog)
    therapist.panel.dialog.reject()
    assert "checklist" in therapist.panel.not_ready()


def test_a_lost_port_is_shown_in_red_until_off_is_confirmed(qtbot):
    therapist = Therapist(qtbot, "relay", usable_profile("relay", patient="P1"))
    panel = therapist.panel
    therapist.click(panel.test_button)
    therapist.device.inject("unplugged")
    therapist.wait(0.1)
    therapist.click(panel.reconnect_button)
    assert panel.state.tone is Tone.BAD
    assert "may still be ON" in panel.state.text()
    assert panel.not_ready()
    therapist.device.mend()
    therapist.wait(1.2)
    therapist.click(panel.reconnect_button)
    assert (panel.state.tone, therapist.device.on) == (Tone.IDLE, False)


def test_settings_beyond_a_limit_are_refused_and_good_ones_export(qtbot, tmp_path, dosed):
    therapist = Therapist(qtbot, "rehastim2", dosed)
    therapist.click(therapist.panel.settings_button)
    dialog = therapist.panel.dialog
    dialog.fields["on_s"].setValue(8)
    therapist.click(dialog.save_button)
    assert "8 s is above its limit of 5 s" in dialog.problem.text()
    dialog.fields["on_s"].setValue(4)
    dialog.export(tmp_path / "profile.json")
    exported = type(dosed).load(tmp_path / "profile.json")
    assert exported.changed(tested=None) == dosed.changed(on_s=4)
    assert "more than was tested" in exported.dose_problem


def test_nothing_can_be_changed_during_training(qtbot):
    therapist = Therapist(qtbot, "relay")
    therapist.bench.guard.arm()
    therapist.wait(0.1)
    panel = therapist.panel
    assert not any(control.isEnabled() for control in (panel.kind_choice, panel.settings_button, panel.test_button))
