"""Every reason against moving a patient, through every way in."""

from contextlib import closing
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from types import SimpleNamespace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox

from app.cli.main import main
from app.devices.drivers.screen import ScreenHand
from app.devices.local import LocalGuard
from app.devices.profile import default_profile
from app.engine import commands, events, interlocks
from app.engine.interlocks import VisitFacts
from app.engine.loop.loop import Loop
from app.engine.operator.visit_state import VisitState
from app.records.model_file import save_model
from app.records.patient import Patient
from app.records.preferences import Preferences
from app.records.store import Store
from app.screens.app_state import AppState
from app.screens.connect.step import ConnectStep
from app.screens.train.step import TrainStep
from app.screens.window.navigation import StepName, why_closed
from decoding.errors import InputError
from decoding.model import Verdict
from paradigms.clock import Clock
from paradigms.cues import Cue
from tests.support.bench import Amplifier, HandClock, eager_model
from tests.support.qt import destroy

STIMULATOR = default_profile("rehastim2", "COM3").changed(
    patient="P1", dose={"current_ma": 10}, limits={"max_current_ma": 20}
)
NOT_READY = {"verdict": Verdict(False, "Not ready")}


@dataclass(frozen=True)
class Case:
    """How it differs from patient P1, with their own signal, model and confirmed stimulator."""

    says: str  # part of the reason; nothing where there must be none
    model: dict | None = field(default_factory=dict)
    model_arm: str = "right"
    device: object = STIMULATOR
    status: dict = field(default_factory=dict)
    visit: dict = field(default_factory=dict)
    signal: dict = field(default_factory=dict)
    assisted: bool = False
    uncued: bool = False
    command_line_says: str | None = None  # where it differs; "-" where the command line cannot be in this state

    @property
    def facts(self):
        return replace(VisitFacts("P1", "right", False, chosen_device=self.device, checklist_done=True), **self.visit)

    def make_model(self):
        if self.model is None:
            return None
        cleaning = eager_model().cleaning.model_copy(update={"arm": self.model_arm})
        return replace(eager_model(), **{"patient": "P1", "simulated": False, "cleaning": cleaning} | self.model)


def in_a_visit(says, **changes):
    return Case(says, command_line_says="-", **changes)


SOUND = Case("")
CASES = {
    "all is well": SOUND,
    "assisted practice needs no model": in_a_visit("", model=None, assisted=True),
    "research on the screen": Case("", NOT_READY, device=default_profile("screen"), visit={"research": True}),
    "late samples": Case("too late", signal={"problem": "The samples come too late."}),
    "a simulated signal in a real visit": in_a_visit("never share a visit", signal={"simulated": True}),
    "a replay on a real stimulator": in_a_visit(
        "may not drive a real stimulator", signal={"replayed": True}, visit={"simulated": True}
    ),
    "no device": in_a_visit("device's port", device=None),
    "a device that is opening": in_a_visit("Wait until", status={"state": "opening"}),
    "off is not confirmed": Case("not confirmed that it is off", status={"state": "unconfirmed"}),
    "an earlier device may be on": in_a_visit("Make sure that the device is off", visit={"device_in_doubt": True}),
    "no checklist": Case("checklist", visit={"checklist_done": False}, command_line_says="--arm"),
    "no checklist for assisted practice": in_a_visit(
        "checklist", model=None, assisted=True, visit={"checklist_done": False}
    ),
    "a trigger box without its checklist": in_a_visit(
        "powering", device=default_profile("trigger", "COM3"), visit={"checklist_done": False}
    ),
    "a visit from yesterday": in_a_visit("too long ago", visit={"is_stale": True}),
    "no model": in_a_visit("Calibrate first", model=None),
    "another patient's model": Case("patient P2", {"patient": "P2"}),
    "nobody's model": Case("no recorded patient", {"patient": ""}, command_line_says="calibrate --patient P1"),
    "the other arm's model, in research": in_a_visit("left arm", model_arm="left", visit={"research": True}),
    "the simulator's model": Case("on the simulator", {"simulated": True}),
    "a model that is not ready, in research": Case("not ready", NOT_READY, visit={"research": True}),
    "a model that is not ready, on the screen": in_a_visit(
        "not ready", model=NOT_READY, device=default_profile("screen")
    ),
    "an outdated model": in_a_visit("has changed", visit={"model_is_current": False}),
    "another patient's dose": Case("dose is patient P2", device=STIMULATOR.changed(patient="P2")),
    "no current": Case("0 mA", device=STIMULATOR.at_zero()),
    "ramps longer than the movement": Case("two ramps", device=STIMULATOR.changed(on_s=0.6)),
    "more than was tested": Case("more than was tested", device=STIMULATOR.adjusted(on_s=4)),
    "an orthosis with no range": Case("no range", device=default_profile("servo", "COM3")),
    "the visit's movements are used up": Case("limit of 200", status={"activations": 200}),
    "assisted practice without cues": in_a_visit("exercise with cues", model=None, assisted=True, uncued=True),
}


def cases(keep=lambda case: True):
    kept = {name: case for name, case in CASES.items() if keep(case)}
    return pytest.mark.parametrize("case", kept.values(), ids=kept)


class Processes:
    """The engine and the guard without their processes, in the state that a case describes."""

    engine_running = can_connect = True

    def __init__(self, clock, case):
        self.clock, self.events = clock, []
        self.device = LocalGuard(ScreenHand(), STIMULATOR, clock)
        true_status = self.device.status
        self.device.status = lambda: replace(true_status(), **self.case.status)
        commanded = ("open", "close_device", "begin_visit", "arm", "disarm", "stop")
        self.guard = SimpleNamespace(poll=self.device.status, **{n: getattr(self.device, n) for n in commanded})
        self.amplifier = Amplifier(clock, "good", "standard")
        self.loop = Loop(self.device, clock, self.events.append, lambda *_: self.amplifier)
        self.send = self.loop.handle_command
        self.become(case)

    def become(self, case):
        self.case, signal = case, {"simulated": False, "replayed": False} | case.signal
        self.amplifier.problem = signal.pop("problem", None)
        self.amplifier.info = replace(self.amplifier.info, **signal)
        self.device.open(case.device) if case.device else self.device.close_device()

    def poll(self, timeout=0.0):
        self.loop.turn(0)
        return [self.events.pop(0) for _ in tuple(self.events)]

    def close(self):
        self.loop.close()
        return self.device.status()


class Engine(Processes):
    """With an operator's side that checks nothing."""

    def __init__(self, case, folder):
        super().__init__(HandClock(), case)
        self.send(commands.Connect("amplifier", arm="right"))
        self.run(0.1)
        if model := case.make_model():
            save_model(model, folder / "model")
        plan = commands.FeedbackPlan(model and folder / "model", uncued=case.uncued, visit=case.facts)
        if case.assisted or model:
            self.send(commands.StartBlock(folder / "block.vhdr", plan))
        else:  # a model that is named and missing
            self.send(commands.StartBlock(folder / "block.vhdr", replace(plan, model_path=folder / "none")))

    def run(self, seconds):
        for _ in range(round(seconds / 0.1)):
            self.clock.time += 0.1
            self.loop.turn(0)

    def moves_when_armed_and_cued(self):
        self.device.arm()
        self.run(0.1)
        self.send(commands.CueShown(Cue("move", 4.0, side="right"), self.clock.now()))
        self.send(commands.Assist())
        self.run(0.3)
        return any(isinstance(item, events.Triggered | events.Assisted) for item in self.events) or self.is_on

    @property
    def is_on(self):
        return self.device.status().level > 0

    def reasons(self, kind):
        return [item.message for item in self.events if isinstance(item, kind)]


def test_the_table_holds_a_reason_from_every_interlock():
    def situation(case):
        with closing(Processes(HandClock(), case)) as parts:
            parts.device.step()
            found = parts.device.status(), parts.amplifier.info, parts.amplifier.problem or ""
            return interlocks.Situation(case.facts, case.make_model(), *found, case.assisted, case.uncued, STIMULATOR)

    situations = list(map(situation, CASES.values()))
    assert all(any(list(interlock(each)) for each in situations) for interlock in interlocks.INTERLOCKS)


@cases()
def test_the_engine_starts_no_block_against_an_interlock(case, tmp_path):
    with closing(Engine(case, tmp_path)) as engine:
        assert engine.moves_when_armed_and_cued() == (not case.says) == (tmp_path / "block.vhdr").exists()
        says = "no model at" if case.model is None and not case.assisted else case.says
        assert [says in reason for reason in engine.reasons(events.BlockRefused)] == [True] * bool(says)


@cases(lambda case: case.model == {} and case.model_arm == "right")  # a block keeps the model that it began with
def test_the_engine_resumes_no_block_against_an_interlock(case, tmp_path):
    with closing(Engine(SOUND, tmp_path)) as engine:
        engine.send(commands.Interrupt(pause=True))
        engine.become(case)
        engine.send(commands.Resume(case.facts))
        assert engine.moves_when_armed_and_cued() == (not case.says) == (events.Resumed() in engine.events)
        assert [case.says in reason for reason in engine.reasons(events.Fault)] == [True] * bool(case.says)


@pytest.mark.parametrize("change", [{"on_s": 2}, {"dose": {"current_ma": 12}}, {"patient": "P2"}, {"channel": 2}])
def test_a_device_that_is_changed_behind_a_running_block_never_moves(change, tmp_path):
    with closing(Engine(SOUND, tmp_path)) as engine:
        engine.device.open(STIMULATOR.changed(**change))
        assert not engine.moves_when_armed_and_cued() and len(engine.reasons(events.Fault)) == 1


def test_lowering_the_current_is_no_change_of_device(tmp_path):
    with closing(Engine(SOUND, tmp_path)) as engine:
        engine.device.lower(1)
        assert engine.moves_when_armed_and_cued() and not engine.reasons(events.Fault)


@cases(lambda case: case.command_line_says != "-")
def test_the_command_line_says_each_reason(case, tmp_path, capsys, monkeypatch):
    status = case.status | {"message": "It has not confirmed that it is off."}
    monkeypatch.setattr(
        "app.engine.operator.headless.EngineProcesses", lambda clock: Processes(clock, replace(case, status=status))
    )
    save_model(case.make_model(), tmp_path / "model")
    case.device.save(tmp_path / "device.json")
    files = (f"--model={tmp_path / 'model'}", f"--device={tmp_path / 'device.json'}", f"--data-dir={tmp_path / 'data'}")
    exit_status = main(["feedback", "lsl:A", *files, "--seconds=0.01", *["--arm"] * case.facts.checklist_done])
    assert exit_status == (2 if case.says else 0) and (case.command_line_says or case.says) in capsys.readouterr().err
    assert bool(list(tmp_path.glob("data/**/*.vhdr"))) == (not case.says)


def visit_state_for(case, folder):
    store = Store(folder / "data")
    state = VisitState(store, store.add(Patient(code="P1", affected_arm="right", lesion_side="left")))
    state.simulated, state.assisted = case.facts.simulated, case.assisted
    return state


@pytest.fixture
def app_state(qapp, case, tmp_path, monkeypatch):
    monkeypatch.setattr("app.screens.engine_client.EngineProcesses", lambda clock: Processes(clock, case))
    state = visit_state_for(case, tmp_path)
    app_state = AppState(state.store, Clock(), Preferences(research_mode=case.facts.research or case.uncued))
    app_state.device_panel = SimpleNamespace(profile=case.device, checklist_done=case.facts.checklist_done)
    app_state.engine.connect_source(commands.Connect("amplifier", arm="right"))
    while not app_state.engine.flowing:
        app_state.engine.poll()
    app_state.visit_state = state
    yield app_state
    app_state.engine.close()
    app_state.close(finish=False)
    destroy(app_state)


@cases()
def test_the_window_says_each_reason(case, app_state, qtbot):
    facts, state = case.facts, app_state.current
    if model := case.make_model():
        save_model(model, path := state.record().new_model_path())
        state.model, state.model_path, state.model_is_current = model, path, facts.model_is_current
    state._began = datetime.now() - timedelta(days=facts.is_stale)
    app_state.engine.device_in_doubt = STIMULATOR.changed(port="COM4") if facts.device_in_doubt else None
    app_state.engine.problem, app_state.engine.flowing = case.signal.get("problem"), "problem" not in case.signal
    qtbot.addWidget(step := TrainStep(app_state))
    step.refresh()
    step.protocol.choose("free" if case.uncued else "grasp")
    step.refresh()
    assert step.next_button.isEnabled() == (not case.says) and case.says in step.guidance.text()
    assert why_closed(StepName.TRAIN, app_state) in (None, *interlocks.reasons_against(app_state.situation()))
    qtbot.mouseClick(step.next_button, Qt.MouseButton.LeftButton)
    assert bool(app_state.runner.block) == (not case.says)
    if not case.says:
        qtbot.waitUntil(lambda: app_state.engine.device.armed)


@pytest.mark.parametrize("case", [Case("", status={"activations": 8})])
def test_the_visits_movements_stay_in_view_when_no_attempt_is_counted(app_state, qtbot):
    qtbot.addWidget(step := TrainStep(app_state))
    step.refresh()
    assert step.movements.text() == "8 movements today"


@pytest.mark.parametrize("case", [Case("", signal={"simulated": True})])
def test_a_real_patient_gets_the_simulator_only_after_a_question(app_state, qtbot):
    qtbot.addWidget(step := ConnectStep(app_state))
    app_state.open_patient(app_state.current.patient)
    panel = step.amplifier
    assert not panel.sources.currentItem() and not panel.connect_button.isEnabled()
    panel.select("sim")
    for answer in ("Cancel", "Use the simulated signal"):
        qtbot.mouseClick(panel.connect_button, Qt.MouseButton.LeftButton)
        assert not app_state.engine.connection
        [question] = [box for box in step.findChildren(QMessageBox) if box.isVisible()]
        qtbot.mouseClick(next(b for b in question.buttons() if answer in b.text()), Qt.MouseButton.LeftButton)
    qtbot.waitUntil(lambda: app_state.current.simulated)


@cases(lambda case: case.model_arm != "right" or {"patient", "simulated"} & set(case.model or ()))
def test_a_model_from_a_file_is_refused_for_each_reason(case, tmp_path):
    save_model(case.make_model(), tmp_path / "model")
    with closing(visit_state_for(case, tmp_path)) as state, pytest.raises(InputError, match=case.says):
        state.adopt_model(tmp_path / "model")
