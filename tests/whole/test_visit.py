"""A therapist's visits with the simulated patient, in the real window with its real engine and guard."""

import math
import sys
from datetime import datetime

import psutil
import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtTest import QTest

from app.engine import events
from app.engine.operator.trigger_option import MUSCLE
from app.engine.recordings.blocks import load_block
from app.records.error_log import keep_error_log, log_path
from app.records.patient import Patient
from app.records.readers import read_block_record, read_events
from app.records.store import Store
from app.screens.calibrate.trial_review import TrialReviewDialog
from app.screens.window.guide import GuideDialog
from app.screens.window.navigation import StepName
from decoding.artifacts.kinds import Artifact
from paradigms.protocol import protocol_choices
from tests.support.amplifiers import Sender, labelled, make_outlet, noise, unique_name
from tests.support.simulated import grasp_cues, quiet_cues, record_simulated
from tests.support.window import at_the_window
from widgets.traces.viewer import ShownChannelsDialog

pytestmark = pytest.mark.alone


@pytest.fixture
def user(qapp, tmp_path):
    with at_the_window(tmp_path / "data", speed=10.0) as user:
        yield user


@pytest.fixture
def training(user):
    user.resume_calibrated_visit()
    user.go(StepName.TRAIN)
    user.click(user.steps.train.next_button)
    user.wait(lambda: user.app_state.engine.device.state == "on", "a movement")
    return user


def assert_paused_and_off(user):
    user.until(lambda: user.runner.paused and not user.app_state.engine.device.armed)
    user.pause(0.3)
    assert user.runner.paused and user.app_state.engine.device.state != "on"


def resume(user):
    user.click(user.steps.train.next_button)
    user.wait(lambda: user.app_state.engine.device.state == "on", "a movement")


def test_a_double_click_on_pause_minimising_stop_escape_and_a_dialog_each_switch_off_until_a_click(training):
    user = training
    for interrupt in (
        lambda: [QTest.mouseClick(user.steps.train.next_button, Qt.MouseButton.LeftButton) for _ in range(2)],
        lambda: (user.window.showMinimized(), user.window.showNormal()),
        lambda: user.click(user.window.strip.stop_button),
        lambda: QTest.keyClick(user.steps.train.sensitivity.slider, Qt.Key.Key_Escape),
        user.window.menus.actions["Therapist's guide"].trigger,
    ):
        interrupt()
        assert_paused_and_off(user)
        for guide in user.window.findChildren(GuideDialog):
            assert "Stop" in guide.page.toPlainText()
            guide.accept()
        resume(user)
    assert not user.window.navigation.buttons[StepName.PATIENT].isEnabled()
    user.steps.train.sensitivity.slider.setValue(0)
    user.click(user.steps.train.controls.end_button)
    user.until(lambda: not user.runner.block)
    names = [event.name for event in read_events(user.app_state.current.blocks("feedback")[0], 250.0)]
    assert names.count("interrupted") >= 5 and "sensitivity" in names


def test_a_changed_dose_or_arm_is_never_armed_under_the_old_record(training):
    user, train = training, training.steps.train
    user.click(train.next_button)
    user.app_state.engine.processes.guard.open(user.app_state.engine.device.profile.changed(on_s=1))
    user.until(lambda: "has changed" in train.guidance.text())
    assert not train.next_button.isEnabled()
    user.click(train.controls.end_button)
    user.until(lambda: not user.runner.block)
    user.go(StepName.PATIENT)
    user.window.patient_step.changed.emit(user.app_state.store.update("Practice", affected_arm="left"))
    assert user.app_state.visit_state is None and "other arm" in user.window.banner.status.text()


def test_the_windows_stop_works_during_titration(qapp, tmp_path):
    with at_the_window(tmp_path, speed=1.0) as user:
        user.open_practice_patient()
        window, panel = user.window, user.steps.connect.device
        user.choose(panel.kind_choice, "training")
        user.click(panel.dose_button)
        for box in panel.dialog.boxes:
            user.tick(box)
        user.click(panel.dialog.continue_button)
        titration = panel.dialog
        user.click(titration.channels[1].raise_button)
        user.click(titration.test_button)
        user.until(lambda: user.app_state.engine.device.state == "on")
        assert not any(
            part.isEnabled() for part in (window.navigation, window.menuBar(), panel, titration.width_choice)
        )
        stop = window.strip.stop_button
        # Through the window system, which is where a modal dialog would swallow it.
        QTest.mouseClick(window.windowHandle(), Qt.MouseButton.LeftButton, pos=stop.mapTo(window, stop.rect().center()))
        user.until(lambda: user.app_state.engine.device.state == "off")
        assert user.app_state.engine.device.tests == 0
        titration.reject()
        assert window.navigation.isEnabled() and panel.isEnabled()


def test_an_artifact_never_fills_the_gauge_and_a_correction_withdraws_the_decoder(user):
    user.resume_calibrated_visit()
    user.go(StepName.TRAIN)
    resume(user)
    shown = []
    user.app_state.presenter.show_evidence = shown.append
    for vetoed in (False, True):
        decision = events.Decision(math.inf, 1.0, not vetoed, vetoed, progress=1.0)
        user.runner._handle_event(events.Frame(None, math.inf, math.inf, Artifact.NONE, (decision,)))
    assert shown == [1.0, 0.0]
    user.click(user.steps.train.controls.end_button)
    user.until(lambda: not user.runner.block)
    user.go(StepName.CALIBRATE)
    user.steps.calibrate.wizard.outdate()
    train = user.window.navigation.buttons[StepName.TRAIN]
    assert not train.isEnabled() and "has changed" in train.toolTip()


def test_after_the_engine_dies_the_recording_opens_and_the_visit_goes_on(training):
    user = training
    psutil.Process(user.app_state.engine.processes.engine.pid).kill()
    user.until(lambda: not user.runner.block and user.app_state.engine.device.state != "on")
    assert user.window.strip.amplifier.text() == "No signal"
    assert not user.steps.train.next_button.isEnabled()
    user.click(user.window.strip.reconnect_button)
    user.until(lambda: user.app_state.engine.flowing)
    assert not user.runner.block
    resume(user)
    first = user.app_state.current.blocks("feedback")[0]
    assert load_block(first, quiet=True).duration > 0


def test_an_amplifier_that_drops_out_and_returns_leaves_the_block_paused(qapp, tmp_path):
    name = unique_name()

    def amplifier():
        return Sender(make_outlet(name, labelled("C3 Cz C4 CP3 CP4"), 250), noise(5, 50_000), 250)

    with at_the_window(tmp_path, speed=1.0) as user:
        user.app_state.prefer(amplifier=f"lsl:{name}")
        with amplifier():
            user.window.open_patient(
                user.app_state.store.add(Patient(code="P1", affected_arm="right", lesion_side="left"))
            )
            user.wait(lambda: user.app_state.engine.flowing, "the amplifier")
            user.go(StepName.CALIBRATE)
            step = user.steps.calibrate
            user.click(step.next_button)
            user.wait(lambda: user.runner.cue, "the quiet rest")
        user.until(lambda: "stopped sending" in step.controls.state.text())
        assert step.stage.artifacts.advice.text() == "No signal is arriving."
        with amplifier():
            user.click(user.window.strip.reconnect_button)
            user.until(lambda: step.controls.state.text() == "Paused.")
            assert user.runner.paused and step.next_button.text() == "Resume"
            assert "stopped sending" in user.runner.block.problem  # the command line's exit status rests on it


def test_a_calibration_cannot_start_on_channels_without_names(qapp, tmp_path):
    name = unique_name()
    with at_the_window(tmp_path, speed=1.0) as user, Sender(make_outlet(name, 8, 250), noise(8, 50_000), 250):
        user.app_state.prefer(amplifier=f"lsl:{name}")
        user.window.open_patient(user.app_state.store.add(Patient(code="P1", affected_arm="right", lesion_side="left")))
        user.wait(lambda: user.app_state.engine.flowing, "the amplifier")
        user.go(StepName.CALIBRATE)
        step = user.steps.calibrate
        assert not step.next_button.isEnabled() and "name the channels" in step.guidance.text()


def test_closing_mid_block_keeps_the_recording_and_offers_to_go_on(qapp, tmp_path):
    with at_the_window(tmp_path, speed=10.0) as user:
        user.resume_calibrated_visit()
        user.go(StepName.TRAIN)
        resume(user)
        processes = [
            psutil.Process(pid)
            for pid in (user.app_state.engine.processes.engine.pid, user.app_state.engine.processes.guard.pid)
        ]
    assert not any(process.is_running() for process in processes)
    (visit,) = Store(tmp_path).unfinished_visits()
    assert read_block_record(visit.blocks("feedback")[0]).closed


@pytest.mark.qt_no_exception_capture
def test_an_unexpected_error_stops_the_device_and_logs_no_patient_details(training, monkeypatch):
    def fail():
        raise ValueError(f"secret of {training.app_state.current.patient.code}")

    handler = keep_error_log()
    monkeypatch.setattr(training.window.safety_net, "_earlier_hook", lambda *_: None)
    monkeypatch.setattr(sys, "excepthook", training.window.safety_net._caught)
    QTimer.singleShot(0, fail)
    assert_paused_and_off(training)
    handler.close()
    assert training.window.banner.log_button.isVisible()
    log = log_path().read_text()
    assert "ValueError" in log and "in fail" in log and "secret" not in log and "Practice" not in log


def test_closing_waits_for_a_pdf_that_is_being_written(user, tmp_path):
    user.resume_calibrated_visit()
    user.go(StepName.SUMMARY)
    summary = user.steps.summary
    summary.save_pdf(tmp_path / "cancelled.pdf")
    user.window.close()
    user.pause(0.05)
    before = summary.mapTo(user.window, summary.rect().topLeft()), summary.size()
    user.click(summary.saving.cancel_button)
    user.until(lambda: not user.window.banner.isVisible())
    user.pause(0.05)
    assert (summary.mapTo(user.window, summary.rect().topLeft()), summary.size()) == before
    summary.save_pdf(tmp_path / "later.pdf")
    user.until(lambda: not summary.saving.running)
    assert user.window.isVisible()
    summary.save_pdf(tmp_path / "visit.pdf")
    user.window.close()
    assert user.window.isVisible() and "once the file is written" in user.window.banner.status.text()
    user.until(lambda: not user.window.isVisible())
    assert (tmp_path / "visit.pdf").read_bytes().startswith(b"%PDF")


def test_the_viewers_show_and_obey_and_every_protocol_runs(qapp, tmp_path):
    with at_the_window(tmp_path, speed=30.0) as user:
        user.open_practice_patient()
        user.go(StepName.SIGNAL)
        step = user.steps.signal
        user.wait(lambda: step.head.statuses and step.eeg.view.item.raster, "the traces")
        user.click(step.eeg.channels_button)
        dialog = user.dialog(ShownChannelsDialog)
        user.click(dialog.none_button)
        assert not dialog.show_button.isEnabled()
        dialog.list.item(1).setCheckState(Qt.CheckState.Checked)
        user.click(dialog.show_button)
        assert step.eeg.view.display.ch_names == ("Fp2",)

        user.go(StepName.CALIBRATE)
        calibrate = user.steps.calibrate
        user.click(calibrate.next_button)
        user.wait(lambda: not user.runner.block, "the quiet rest")
        for _, name in protocol_choices():
            user.choose(calibrate.protocol, name)
            user.click(calibrate.next_button)
            user.wait(lambda: user.runner.cue and user.runner.cue.trial == 2, name)
            assert not user.app_state.presenter.scene.feedback
            user.click(calibrate.controls.end_button)
            user.wait(lambda: not user.runner.block, "the block's end")
            recording = user.app_state.current.blocks("calibration")[-1]
            assert read_block_record(recording).settings["schedule"]["protocol"].startswith(name.split(":")[0])
            assert "move" in [event.name for event in read_events(recording, 250.0)]


def test_a_patient_with_no_brain_response_is_treated_two_clicks_after_the_verdict(user):
    store = user.app_state.store
    with store.start_visit(store.practice_patient().code, simulated=True) as visit:
        record_simulated(visit.new_block("rest"), "none", quiet_cues(30), seed=1)
        record_simulated(visit.new_block("calibration"), "none", grasp_cues(16, relax_s=1.0, n_still=8))
    user.window.patient_step.refresh()
    user.click(user.window.patient_step.unfinished.resume_button)
    user.connect_simulator("none")
    user.go(StepName.CALIBRATE)
    step = user.steps.calibrate
    assert step.next_button.text() == "Record more attempts"
    user.click(step.review_button)
    user.click(user.dialog(TrialReviewDialog).done_button)
    user.click(step.finish_button)
    user.click(step.job.cancel_button)
    assert not user.app_state.current.model
    user.click(step.finish_button)
    user.wait(lambda: not step.job.running, "the verdict")
    assert step.verdict.text().startswith("Not ready")
    train = user.window.navigation.buttons[StepName.TRAIN]
    assert not train.isEnabled() and "Calibrate first" in train.toolTip()
    user.wait(step.choices.cards[MUSCLE].button.isVisible, "the muscles' verdict")
    user.clicks = 0
    user.click(step.choices.cards[MUSCLE].button)
    resume(user)
    assert user.clicks == 2 and not step.wizard.alternatives.job.running
    assert [choice.trigger for choice in user.app_state.current.visit.record.choices] == ["muscle"]
    user.wait(lambda: user.runner.block.tally.muscle_hits, "a hit by the muscle")


def test_a_returning_patient_reaches_feedback_in_six_clicks(user):
    store = user.app_state.store
    patient = store.practice_patient()
    store.add(patient.changed(code="Another", practice=False, uid="another"))
    earlier = store.start_visit(patient.code, simulated=True, started=datetime(2026, 3, 2))
    record_simulated(earlier.new_block("calibration"), cues=grasp_cues(20, relax_s=1.0), seed=3)
    earlier.save_sensitivity(-1)
    earlier.finish()
    user.window.patient_step.refresh()
    user.pick_row(user.window.patient_step.patients.rows, "Practice")
    user.click(user.window.patient_step.details.start_button)
    user.click(user.steps.connect.next_button)
    user.click(user.steps.signal.next_button)
    user.click(user.steps.calibrate.next_button)
    user.wait(lambda: user.window.step is StepName.TRAIN, "the short calibration")
    resume(user)
    assert user.clicks == 6
    assert user.runner.block.plan.feedback.point == user.app_state.current.model.default_point - 1
    assert user.app_state.current.collected.attempts == 10


def test_a_failed_electrode_is_named_and_can_be_done_without(user):
    user.resume_calibrated_visit()
    visit = user.app_state.current.visit
    record_simulated(visit.new_block("rest"), cues=quiet_cues(30), seed=1)
    record_simulated(visit.new_block("calibration"), cues=grasp_cues(16, relax_s=1.0))
    user.connect_simulator("loose-electrode")
    user.go(StepName.TRAIN)
    train = user.steps.train
    user.click(train.next_button)
    user.wait(train.trouble.cure_button.isVisible, "the offer")
    assert train.trouble.cure_button.text() == "Retrain without C3"
    user.click(train.trouble.cure_button)
    user.wait(
        lambda: "C3" not in user.app_state.current.model.ch_names and user.window.step is StepName.TRAIN, "retraining"
    )
    assert not user.runner.block
    resume(user)
