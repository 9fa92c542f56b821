"""The Train step in the real window, over the real loop and guard, on a clock that only the test moves."""

import re
from dataclasses import replace
from types import SimpleNamespace

import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel, QMessageBox

from app.devices.drivers.screen import ScreenHand
from app.devices.local import LocalGuard
from app.devices.profile import default_profile
from app.engine.calibration.jobs import run_refit
from app.engine.calibration.results import Refit
from app.engine.events import Tally
from app.engine.jobs import Finished
from app.engine.loop.loop import Loop
from app.engine.operator.still_trials import RecentStillTrials
from app.engine.operator.trigger_option import ASSISTED, MUSCLE
from app.records.clinical_trial import ClinicalTrial
from app.records.course import carried_sensitivity
from app.records.outcomes import Outcome
from app.records.readers import read_block_record
from app.screens.presenter import Presenter
from app.screens.train import words
from app.screens.window.navigation import StepName
from decoding.artifacts.kinds import Artifact
from paradigms.protocol import load_protocol
from paradigms.schedule import make_schedule
from tests.support.bench import Amplifier, HandClock, good_model
from tests.support.simulated import grasp_cues, record_simulated
from tests.support.window import at_the_window


class InProcess:
    engine_running = can_connect = True

    def __init__(self, clock):
        self.clock, self._events = clock, []
        self.guard = LocalGuard(ScreenHand(), default_profile("screen"), clock)
        self._loop = Loop(self.guard, clock, self._events.append, lambda *_: Amplifier(clock, "good", "standard"))
        commanded = ("open", "close_device", "begin_visit", "arm", "disarm", "stop")
        self.guard = SimpleNamespace(poll=self.guard.status, **{name: getattr(self.guard, name) for name in commanded})
        self.send = self._loop.handle_command

    def poll(self, timeout=0.0):
        self._loop.turn(0)
        return [self._events.pop(0) for _ in tuple(self._events)]

    def close(self):
        self._loop.close()
        return self.guard.poll()


class HeldJob:
    """Ends when the test says so."""

    def __init__(self, work, refits):
        self.work, self.news, self.cancelled = work, [], False
        refits += [self] * (getattr(work, "func", None) is run_refit)

    def poll(self):
        return self.news

    def cancel(self):
        self.cancelled = True


class Clinic:
    def __init__(self, user, clock, jobs):
        self.user, self.clock, self.jobs = user, clock, jobs
        self.window, self.app_state, self.runner = user.window, user.app_state, user.runner
        store = self.app_state.store
        patient = store.practice_patient()
        self.window.open_patient(store.update(patient.code, prescription=patient.prescribed(**PLAN).prescription))
        self.train, self.visit_state = self.window.steps.train, self.app_state.current
        self.train._too_soon.setInterval(0)
        self.run_until(lambda: self.app_state.engine.flowing)

    def calibrate(self, model=None):
        record_simulated(self.visit_state.record().new_block("calibration"), cues=grasp_cues(1))
        self.visit_state.keep_model(replace(model or good_model(), patient=self.visit_state.patient.code))
        self.window.show_step(StepName.TRAIN)

    def run_until(self, done):
        for _ in range(2000):
            if done():
                return
            self.clock.time += 0.1
            self.app_state.engine.poll()
            self.runner._tick()
        raise AssertionError(f"It never came. {self.runner.block and self.runner.block.problem}")

    def until_phase(self, phase):
        self.run_until(lambda: self.runner.cue and self.runner.cue.phase == phase)

    def start(self):
        self.user.click(self.train.next_button)
        self.run_until(lambda: self.app_state.engine.device.armed)

    def finish(self):
        self.run_until(lambda: not self.runner.block)

    def end(self):
        self.user.click(self.train.controls.end_button)
        self.finish()

    def learn(self):
        model = self.jobs[-1].work.args[1]
        self.jobs[-1].news.append(Finished(Refit(replace(model), "It has learned.")))
        self.user.until(lambda: not self.train.learning.job.running)

    def model_of_each_block(self):
        return [read_block_record(path).settings["model"] for path in self.visit_state.blocks("feedback")]

    def shown(self):
        return " ".join(label.text() for label in self.train.findChildren(QLabel) if label.isVisible())


PLAN = {"visits": 18, "blocks": 3, "trials": 2}


def short_schedule(protocol, seed, arm, n_trials, block):
    protocol = load_protocol("grasp")
    attempts, still = protocol.conditions
    conditions = (attempts.model_copy(update={"count": 2}), still.model_copy(update={"count": 1}))
    brisk = {"conditions": conditions, "rest_s": (2.0, 2.0), "relax_s": (1.5, 1.5)}
    return make_schedule(protocol.model_copy(update=brisk), 0, arm)


@pytest.fixture
def clinic(qapp, tmp_path, monkeypatch):
    clock, jobs = HandClock(), []
    monkeypatch.setattr("tests.support.window.Clock", lambda speed: clock)
    monkeypatch.setattr("app.screens.engine_client.EngineProcesses", InProcess)
    monkeypatch.setattr("app.screens.job_bar.Job", lambda work, worker: HeldJob(work, jobs))
    monkeypatch.setattr("app.screens.common.protocol_choice.make_schedule", short_schedule)
    monkeypatch.setattr(Presenter, "_report", lambda self, cue, counter: self.painted.emit(cue, clock.now()))
    with at_the_window(tmp_path) as user:
        yield Clinic(user, clock, jobs)


def test_the_blue_button_follows_the_plan_and_a_model_changes_only_between_blocks(clinic):
    train = clinic.train
    clinic.calibrate()
    assert (train.plan.place.text(), train.hits.text()) == ("Visit 1 of 18, block 1 of 3", "Ready")
    train.sensitivity.step_down()
    clinic.start()
    clinic.finish()
    assert f"{train.hits.text()} {train.detail.text()}" == "2 of 2 attempts fired; 0 of 1 when asked to stay still"
    assert train.earlier_blocks.text.text() == "• 2 of 2 attempts fired; 0 of 1 when asked to stay still"
    assert not train.earlier_blocks.isVisible()
    clinic.window.resize(1920, 1080)
    clinic.user.until(train.earlier_blocks.isVisible)
    clinic.window.resize(1366, 768)
    assert max(progress for _, progress in train.evidence.points) == 1
    assert clinic.jobs[-1].work.args[0].files == tuple(clinic.visit_state.visit.blocks())

    first = clinic.visit_state.model_path
    assert train.next_button.text() == "Start block 2"
    clinic.start()
    clinic.learn()
    assert clinic.visit_state.visit.models() == [first]
    clinic.finish()
    assert clinic.jobs[-1].work.args[1] is clinic.visit_state.model and clinic.visit_state.model_path != first
    clinic.learn()
    assert train.learning.text() == "It has learned."
    clinic.start()
    assert clinic.runner.block.plan.feedback.point == good_model().default_point - 1
    clinic.finish()
    assert clinic.model_of_each_block() == [first.name, first.name, clinic.visit_state.visit.models()[2].name]
    assert carried_sensitivity(clinic.app_state.store, clinic.visit_state.patient, clinic.visit_state.visit) == -1
    assert train.movements.text() == "6 movements today" and train.extra_button.isVisible()
    clinic.user.click(train.next_button)
    assert clinic.window.step is StepName.SUMMARY


def test_assisted_practice_brain_and_muscle_are_kept_apart(clinic):
    train, device = clinic.train, lambda: clinic.app_state.engine.device
    clinic.visit_state.choose(ASSISTED)
    clinic.window.show_step(StepName.TRAIN)
    clinic.start()
    QTest.keyClick(train.next_button, Qt.Key.Key_F9)
    clinic.run_until(lambda: "only while" in train.assist.hint.text())
    clinic.run_until(lambda: train.assist.offered)
    held = QKeyEvent(QEvent.Type.KeyPress, Qt.Key.Key_F9, Qt.KeyboardModifier.NoModifier, autorep=True)
    QApplication.sendEvent(train.next_button, held)
    later = clinic.clock.time + 0.5
    clinic.run_until(lambda: clinic.clock.time > later)
    assert device().activations == 0
    QTest.keyClick(clinic.window.cover, Qt.Key.Key_F9)
    clinic.run_until(lambda: not train.assist.offered)
    clinic.run_until(lambda: train.assist.offered)
    clinic.user.click(train.assist.button)
    clinic.finish()
    assert (train.hits.text(), train.movements.text()) == ("2 of 2 attempts", "2 movements today: 2 assisted")
    assert clinic.model_of_each_block() == [None] and not clinic.jobs

    clinic.calibrate()
    clinic.user.tick(train.assisted_box)
    clinic.start()
    clinic.run_until(lambda: clinic.runner.block.tally.hits)
    clinic.until_phase("relax")
    clinic.end()
    assert train.movements.text() == "3 movements today: 1 by brain, 2 assisted"
    assert clinic.jobs[-1].work.args[0].files == tuple(clinic.visit_state.visit.blocks()[1:])
    clinic.visit_state.outdate_model()
    clinic.app_state.changed.emit()
    assert clinic.jobs[-1].cancelled and not train.learning.text()

    clinic.visit_state.choose(MUSCLE)
    train.refresh()
    train.stage.artifacts.add(clinic.clock.time + 1, Artifact.MUSCLE | Artifact.OTHER_ARM)
    assert "muscles" in train.driver.text() and train.stage.artifacts.lit == Artifact.OTHER_ARM


def test_assist_is_offered_while_a_missed_attempt_can_still_be_helped(clinic):
    points = tuple(replace(point, bound_margin=1e6) for point in good_model().operating_points)
    clinic.calibrate(replace(good_model(), operating_points=points))
    assist = clinic.train.assist
    clinic.start()
    clinic.until_phase("move")
    cued = clinic.clock.time
    clinic.run_until(lambda: assist.offered)
    assert 2 < clinic.clock.time - cued < 2.6
    clinic.until_phase("relax")
    assert not assist.offered and "no movement" in assist.hint.text()


def test_still_trials_that_fire_are_cured_by_the_slider_and_then_by_calibrating_again(clinic):
    clinic.calibrate()
    train, trouble = clinic.train, clinic.train.trouble
    clinic.start()
    for n_cures in range(good_model().default_point + 1):
        assert not trouble.isVisible() and train.sensitivity.index == good_model().default_point - n_cures
        for n in range(1, 4):
            clinic.app_state.engine.event_received.emit(
                Tally(still_trials=3 * n_cures + n, still_triggers=3 * n_cures + n)
            )
        assert "3 of the last 3" in trouble.status.text()
        clinic.user.click(trouble.cure_button)
    clinic.finish()
    clinic.user.until(lambda: clinic.window.step is StepName.CALIBRATE)
    assert not clinic.visit_state.model_is_current and clinic.visit_state.visit.record.sensitivity == 0


def test_recent_still_trials_run_across_blocks_and_forget_one_that_was_cut_short():
    recent, model = RecentStillTrials(), good_model()
    for n in range(1, 21):
        recent.see(Tally(still_trials=n))
    recent.begin_block()
    for n in (1, 2, 3, 4, 3):
        recent.see(Tally(still_trials=n, still_triggers=n))
    assert (recent.n_fired, recent.n_trials, recent.are_too_many(model, 0)) == (3, 12, False)
    for n in (4, 5):
        recent.see(Tally(still_trials=n, still_triggers=n))
    assert recent.are_too_many(model, model.default_point) and not recent.are_too_many(model, 5)


def test_a_blinded_patient_has_nothing_that_shows_or_changes_the_detection(clinic, monkeypatch):
    monkeypatch.setattr(ClinicalTrial, "is_blinded", lambda *_: True)
    monkeypatch.setattr(ClinicalTrial, "arm_to_deliver", lambda *_: "sham")
    clinic.visit_state.record().save_sensitivity(2)
    clinic.calibrate()
    train = clinic.train
    train.mode.choose("continuous")
    clinic.start()
    plan = clinic.runner.block.plan.feedback
    assert (plan.point, plan.mode, plan.sham_seed is None, plan.blinded) == (3, "all-or-nothing", False, True)
    clinic.until_phase("move")
    assert not clinic.app_state.presenter.scene.gauge
    clinic.finish()
    train.sensitivity.still_trials.see(Tally(still_trials=9, still_triggers=9))
    train.refresh()
    assert not any(part.isVisible() for part in (train.evidence, train.sensitivity, train.trouble, train.mode))
    assert not any(word in clinic.shown().lower() for word in ("still", "sham", "brain", "learn", "estimate"))
    assert train.earlier_blocks.text.text().endswith("attempts moved the device")
    assert not clinic.jobs and not train.evidence.points

    def without_numbers():
        return re.sub(r"\d+|s\b", "", clinic.shown())

    in_sham = without_numbers()
    monkeypatch.setattr(ClinicalTrial, "arm_to_deliver", lambda *_: "real")
    clinic.start()
    assert clinic.runner.block.plan.feedback == replace(plan, sham_seed=None)
    clinic.finish()
    assert without_numbers() == in_sham


def test_each_kind_of_movement_is_counted_apart():
    said = words.movements_so_far(9, Outcome(hits=3, assisted=1), Tally(hits=4, muscle_hits=4), blinded=False)
    assert said == "9 movements today: 3 by brain, 4 by muscle, 1 assisted, 1 other"


def test_a_locked_step_says_why_and_another_amplifier_asks_before_it_ends_the_block(clinic):
    navigation, user = clinic.window.navigation, clinic.user
    clinic.calibrate()
    clinic.start()
    QTest.mouseClick(navigation.buttons[StepName.CONNECT], Qt.MouseButton.LeftButton)
    assert navigation.why_locked.isVisible() and navigation.why_locked.text() == "Pause the block first."
    user.click(clinic.train.next_button)
    assert not navigation.why_locked.isVisible()
    user.go(StepName.CONNECT)
    panel = user.steps.connect.amplifier
    user.choose(panel.options["sim"].profile, "none")
    for answer in ("Cancel", "End the block"):
        assert clinic.runner.paused
        user.click(panel.connect_button)
        user.click(next(button for button in user.dialog(QMessageBox).buttons() if answer in button.text()))
        clinic.app_state.engine.poll()
    assert not clinic.runner.block
