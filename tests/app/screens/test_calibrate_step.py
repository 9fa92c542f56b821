"""The Calibrate step by mouse, with prepared verdicts in place of the engine and its jobs."""

from dataclasses import replace
from datetime import datetime
from types import SimpleNamespace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from app.acquisition.simulator.montages import MONTAGES
from app.devices.messages import GuardStatus
from app.engine import events
from app.engine.calibration import jobs
from app.engine.operator.trigger_option import ASSISTED, MUSCLE, SIGNALS, TriggerOption
from app.engine.operator.visit_state import VisitState
from app.records.patient import Patient
from app.records.preferences import Preferences
from app.records.recorder import Recorder
from app.records.store import Store
from app.screens.app_state import AppState
from app.screens.calibrate.step import CalibrateStep
from app.screens.check_signal.step import SignalStep
from app.screens.common.block_controls import place_in_block
from app.screens.window.navigation import StepName, why_closed
from decoding.blocks import Event
from decoding.evaluation.wording import how_sure
from decoding.model import Verdict
from paradigms.clock import Clock
from paradigms.protocol import load_protocol
from paradigms.schedule import make_schedule
from tests.support.calibration import calibrated
from tests.support.qt import destroy

LAYOUT = MONTAGES["standard"]
LEFT, RIGHT, BOTH_SIDES = (TriggerOption("brain", side) for side in ("left", "right", "both"))
RATES = {"good": (0.82, 0.1), "weak": (0.5, 0.2), "not ready": (0.3, 0.3)}


def scored(option, tier, more="none", **others):
    base, (hits, mistakes) = calibrated(), RATES[tier]
    points = tuple(replace(p, hit_rate=hits, still_trigger_rate=mistakes) for p in base.model.operating_points)
    headline = "Not ready: it tells attempts from rest no better than chance." if tier == "not ready" else "Ready: yes."
    model = replace(
        base.model,
        settings=replace(base.model.settings, hemisphere=option.hemisphere or "left"),
        signal=SIGNALS[option.trigger],
        operating_points=points,
        verdict=Verdict(tier != "not ready", headline, (how_sure(points[0]), "Check the cap."), tier == "weak"),
        patient="P1",
    )
    trigger = replace(base.evaluation.trigger, hit_rate=hits, still_trigger_rate=mistakes)
    return replace(
        base,
        model=model,
        evaluation=replace(base.evaluation, trigger=trigger),
        more_blocks_would_help=more != "none",
        a_few_trials_would_do=more == "a few",
        other_hemispheres={side: scored(TriggerOption("brain", side), tier) for side, tier in others.items()},
    )


def write_block(path, schedule):
    recorder = Recorder(path, LAYOUT, simulated=True)
    recorder.append(np.zeros((len(LAYOUT.channels), 250)))
    for cue in schedule.cues:
        recorder.mark(Event(cue.phase, cue.onset, cue.duration, cue.details()))
    recorder.close({"completed": True, "attempts": schedule.n_trials, "clean_attempts": schedule.n_trials})


class Calibrating:
    """The step, with a therapist at the mouse and the test in the part of the engine and the jobs."""

    def __init__(self, folder):
        self.store, self.work, self.went_to = Store(folder), [], []
        self.patient = self.store.add(Patient(code="P1", affected_arm="right", lesion_side="left", practice=True))
        self.app_state = AppState(self.store, Clock(), Preferences())
        self.step = CalibrateStep(self.app_state)
        self.step.go_to.connect(self.went_to.append)
        self.step.resize(1150, 670)

    def open(self, layout=LAYOUT, visit=None):
        self.app_state.open_patient(self.store.patient("P1"), visit)
        self.app_state.engine.info = SimpleNamespace(layout=layout, simulated=True, replayed=False, has_markers=False)
        self.app_state.engine.flowing = True
        self.step.show()
        self.app_state.changed.emit()

    def start_job(self, work, worker):
        self.work.append(work)
        return SimpleNamespace(poll=list, cancel=lambda: None)

    def finish_job(self, result):
        bar = self.step.job if self.step.job.running else self.step.wizard.alternatives.job
        assert bar.running
        bar.cancel()
        bar.finished.emit(result)

    def click(self, button):
        assert button.isVisible() and button.isEnabled()
        QTest.mouseClick(button, Qt.MouseButton.LeftButton, pos=QPoint(10, button.height() // 2))

    def finish_block(self):
        runner = self.app_state.runner
        block, runner.block = runner.block, None
        write_block(block.plan.path, block.schedule)
        block.completed, block.tally = True, events.Tally(attempts=block.schedule.n_trials)
        runner.ended.emit(block)
        runner.changed.emit()
        return block.schedule

    def record(self):
        self.click(self.step.next_button)
        return self.finish_block()

    def reach(self, verdict, layout=LAYOUT):
        self.open(layout)
        self.record()
        self.record()
        self.finish_job(verdict)

    def earlier_visit(self, exercise):
        visit = self.store.start_visit("P1", simulated=True, started=datetime(2026, 3, 2))
        write_block(visit.new_block("calibration"), make_schedule(load_protocol(exercise).for_calibration()))
        visit.finish()

    @property
    def blue(self):
        return self.step.next_button.text() if self.step.next_button.isEnabled() else None

    @property
    def choices(self):
        return [TriggerOption(each.trigger, each.hemisphere) for each in self.app_state.current.visit.record.choices]


def no_processes(clock):
    def ignore(*_):
        return None

    guard = SimpleNamespace(poll=GuardStatus, begin_visit=ignore, close_device=ignore, stop=ignore, disarm=ignore)
    return SimpleNamespace(clock=clock, guard=guard, send=ignore, poll=list, close=GuardStatus, engine_running=True)


@pytest.fixture
def clinic(qapp, tmp_path, monkeypatch):
    monkeypatch.setattr("app.screens.engine_client.EngineProcesses", no_processes)
    clinic = Calibrating(tmp_path)
    monkeypatch.setattr("app.screens.job_bar.Job", clinic.start_job)
    clinic.prepared = []
    monkeypatch.setattr("app.engine.jobs.Worker.prepare", lambda worker, work: clinic.prepared.append(work.args[0]))
    yield clinic
    clinic.app_state.engine.close()
    clinic.app_state.close(finish=False)
    destroy(clinic.step, clinic.app_state)


def without(role):
    return replace(LAYOUT, channels=tuple(channel for channel in LAYOUT.channels if channel.role != role))


def test_the_first_block_is_judged_without_holding_up_the_second(clinic):
    clinic.open()
    clinic.record()
    assert clinic.record().n_trials == 16
    assert clinic.step.job.running and not clinic.work[0].args[0].try_other_hemispheres
    assert clinic.blue == "Record more attempts"
    clinic.click(clinic.step.next_button)
    assert not clinic.step.job.running
    assert [len(request.files) for request in clinic.prepared] == [0, 1]  # only finished blocks are read ahead
    clinic.finish_block()
    assert clinic.step.job.running and clinic.blue is None


@pytest.mark.parametrize(
    ("tier", "more", "blue", "n_attempts"),
    [
        ("good", "none", "Next: Train", None),
        ("weak", "none", "Next: Train", None),
        ("weak", "a block", "Record more attempts", 16),
        ("not ready", "a few", "Record 5 more attempts", 5),
        ("not ready", "none", "Use assisted practice", None),
    ],
)
def test_the_blue_button_follows_the_verdict(clinic, tier, more, blue, n_attempts):
    clinic.store.prescribe("P1", BOTH_SIDES.as_choice())
    clinic.reach(scored(BOTH_SIDES, tier, more), without("emg"))
    assert clinic.blue == blue and clinic.step.verdict.sign.tier == tier
    assert clinic.step.choices.isVisible() == (tier != "good") != clinic.step.stage.isVisible()
    if n_attempts:
        schedule = clinic.record()
        assert schedule.n_trials == n_attempts and schedule.n_still_trials >= 4 and clinic.step.job.running
    else:
        clinic.click(clinic.step.next_button)
        assert clinic.went_to == [StepName.TRAIN] and not why_closed(StepName.TRAIN, clinic.app_state)


def test_the_figure_is_drawn_as_it_is_worded(clinic):
    clinic.reach(scored(LEFT, "good"))
    view = clinic.step.verdict
    assert (view.hits_text.text(), view.hits.filled) == ("Fires in 8 of 10 attempts,", 8)
    assert (view.mistakes_text.text(), view.mistakes.filled) == ("and in 1 of 10 when asked to stay still.", 1)
    assert "Expect {} to {} of 10 attempts".format(*view.hits.likely) in clinic.step.certainty.text()
    view.hits.show_rate(0.97, 30)
    assert view.hits.filled == 9.5


def test_another_hemisphere_is_chosen_in_one_click_recorded_and_carried_on(clinic):
    clinic.reach(scored(LEFT, "not ready"))
    cards = clinic.step.choices.cards
    assert list(cards) == [LEFT, RIGHT, BOTH_SIDES, MUSCLE, TriggerOption("both", "left"), ASSISTED]
    assert clinic.blue is None and cards[ASSISTED].button.isVisible()
    clinic.finish_job(scored(MUSCLE, "weak"))
    clinic.finish_job(scored(LEFT, "not ready", right="good", both="weak"))
    clinic.finish_job("The muscles and the brain never agree.")
    assert clinic.blue == "Train with the brain's right side" and not cards[LEFT].button.isVisible()
    assert not clinic.choices and why_closed(StepName.TRAIN, clinic.app_state)
    clinic.click(clinic.step.choices.carry_on)
    clinic.click(cards[RIGHT].button)
    visit_state = clinic.app_state.current
    assert clinic.went_to == [StepName.TRAIN] and not why_closed(StepName.TRAIN, clinic.app_state)
    assert clinic.choices == [RIGHT] and visit_state.model.settings.hemisphere == "right"
    assert clinic.store.patient("P1").prescription.hemisphere == "contralesional"
    clinic.click(clinic.step.choices.carry_on)
    assert clinic.store.patient("P1").prescription.hemisphere == "ipsilesional" and visit_state.option == RIGHT
    resumed = VisitState(clinic.store, clinic.store.patient("P1"), visit_state.visit)
    assert resumed.option == RIGHT and resumed.model_is_current
    clinic.click(clinic.step.more_button)
    clinic.finish_block()
    assert clinic.work[-1].func is jobs.run_alternative and clinic.work[-1].args[0].hemisphere == "right"


def test_a_newly_prescribed_side_withdraws_the_model(clinic):
    clinic.reach(scored(LEFT, "good"))
    clinic.app_state.update_patient(clinic.store.prescribe("P1", RIGHT.as_choice()))
    assert why_closed(StepName.TRAIN, clinic.app_state) and not clinic.step.verdict.isVisible()


def test_other_muscles_are_scored_afresh_and_remembered(clinic):
    clinic.reach(scored(LEFT, "not ready"))
    clinic.finish_job(scored(MUSCLE, "weak"))
    menu = clinic.step.choices.muscles.menu()
    menu.aboutToShow.emit()
    dropped, kept = menu.actions()
    dropped.trigger()
    request = clinic.work[-1].args[0]
    assert (request.signal, request.muscles) == ("emg", (kept.text(),))
    assert not clinic.step.choices.cards[MUSCLE].button.isVisible()
    assert VisitState(clinic.store, clinic.patient).muscles == request.muscles


def test_a_visit_without_a_cap_calibrates_the_muscles(clinic, monkeypatch):
    monkeypatch.setattr("app.engine.operator.visit_state.save_model", lambda *_: None)  # ours only claims to be of EMG
    clinic.open(without("eeg"))
    assert clinic.blue == "Use the muscles"
    clinic.click(clinic.step.next_button)
    clinic.record()
    clinic.record()
    assert clinic.choices == [MUSCLE] and clinic.work[-1].args[0].signal == "emg"
    clinic.finish_job(scored(MUSCLE, "not ready"))
    assert list(clinic.step.choices.cards) == [MUSCLE, ASSISTED]


def test_prescribed_assisted_practice_needs_no_calibration(clinic):
    clinic.store.prescribe("P1", ASSISTED.as_choice())
    signal = SignalStep(clinic.app_state)
    signal.go_to.connect(clinic.went_to.append)
    clinic.open()
    signal.show()
    clinic.click(signal.next_button)
    destroy(signal)
    assert clinic.went_to == [StepName.TRAIN] and not why_closed(StepName.TRAIN, clinic.app_state)


def test_a_short_calibration_runs_by_itself_and_asks_for_a_few_more_in_doubt(clinic):
    clinic.earlier_visit("grasp")
    clinic.open()
    assert clinic.blue == "Start short calibration"
    clinic.record()
    schedule = clinic.finish_block()
    assert (schedule.n_trials, schedule.n_still_trials) == (10, 6)
    clinic.finish_job(scored(LEFT, "not ready", "a few"))
    assert not clinic.went_to and clinic.record().n_trials == 5


def test_only_earlier_blocks_of_the_same_exercise_make_a_calibration_short(clinic):
    clinic.earlier_visit("hand-open")
    visit_state = VisitState(clinic.store, clinic.patient)
    for exercise, is_short in (("grasp", False), ("hand-open:tracking", False), ("hand-open", True)):
        visit_state.choose_exercise(exercise)
        assert visit_state.short == bool(visit_state.calibration_request().earlier_files) == is_short


def test_a_block_counts_its_attempts_and_does_not_give_away_the_next_cue():
    schedule = make_schedule(load_protocol("grasp"), n_trials=10)
    said = [(cue.phase, place_in_block(schedule, cue)) for cue in schedule.cues]
    assert [text for phase, text in said if phase == "move"] == [
        f"Attempt {n} of 10 in this block" for n in range(1, 11)
    ]
    relaxes, rests = ([text.split(":")[0] for each, text in said if each == phase] for phase in ("relax", "rest"))
    assert rests == ["0 of 10 attempts done", *relaxes[:-1]]
