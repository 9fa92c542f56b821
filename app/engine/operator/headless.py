"""One feedback block with no window, for scripts."""

import contextlib
import math
import secrets
import shutil
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from time import perf_counter

from app.acquisition.setup import ChannelSetup
from app.acquisition.source import SourceInfo
from app.devices.messages import GuardStatus
from app.devices.profile import DeviceProfile
from app.devices.readiness import TRIGGER_BOX_POWER
from app.engine import commands, events, interlocks
from app.engine.operator.awake import KeepAwake
from app.engine.operator.block_controller import BlockController, State
from app.engine.operator.processes import EngineProcesses
from app.records.store import Store
from app.records.visit import Visit
from decoding.artifacts.advice import why_withheld
from decoding.channels import Side
from decoding.electrodes import ElectrodeStatus
from decoding.errors import InputError
from decoding.model import Model
from paradigms.clock import Clock
from paradigms.cues import Cue
from paradigms.protocol import Protocol, load_protocol
from paradigms.schedule import Schedule, make_schedule

POLL_S = 0.02
SAY_WAITING_AFTER_S = 30.0


@dataclass
class Report:
    path: Path | None = None
    simulated: bool = False
    tally: events.Tally = field(default_factory=events.Tally)
    triggers: int = 0
    fault: str = ""  # what cut the run short
    sham: bool = False


@dataclass
class HeadlessRun:
    source: str
    model: Model
    plan: commands.FeedbackPlan
    device: DeviceProfile
    store: Store
    protocol: Protocol | None = None
    move_events: tuple[str, ...] = ()
    seconds: float = math.inf
    seed: int | None = None
    setup: ChannelSetup | None = None
    still_events: tuple[str, ...] = ()
    armed: bool = False  # on purpose, which a stimulator needs
    sham: bool = False

    def __post_init__(self) -> None:
        self._stopping = False
        self._named: set[str] = set()  # electrodes that failed
        self._report = Report(sham=self.sham)
        self._awake = KeepAwake()
        self._facts = interlocks.VisitFacts(
            research=True, chosen_device=self.device, checklist_done=self.armed or not self.device.is_stimulator
        )
        self._controller: BlockController | None = None

    def stop(self) -> None:
        """Safe to call from a signal handler."""
        self._stopping = True

    def run(self, say: Callable[[str], None]) -> Report:
        """Raises InputError if the block cannot start."""
        self._check(GuardStatus("off", profile=self.device))  # all that can be refused before anything is opened
        self._say = say
        self._processes = EngineProcesses(Clock())
        visit = None
        try:
            if info := self._connect():
                visit = self.store.start_unassigned_visit(info.simulated or info.replayed)
                self._conduct(self._start(info, visit))
        finally:
            status = self._processes.close()
            self._awake.stop()
            if visit:
                visit.close()
                with contextlib.suppress(InputError, OSError):  # a failed disk is in the report already
                    visit.recover()  # in case the engine was killed
                    visit.finish()
        if status.state == "unconfirmed":
            self._report.fault = f"{self._report.fault} The device did not confirm that it is off: check it.".strip()
        return self._report

    def _check(self, device: GuardStatus, source: SourceInfo | None = None) -> None:
        interlocks.enforce(interlocks.Situation(self._facts, self.model, device, source))

    def _connect(self) -> SourceInfo | None:
        processes, info, impatient_at = self._processes, None, perf_counter() + SAY_WAITING_AFTER_S
        processes.guard.open(self.device)
        processes.send(commands.Connect(self.source, self.setup, self.model.cleaning.arm))
        while not self._stopping:
            for item in processes.poll(POLL_S):
                if isinstance(item, events.SignalLost | events.EngineStopped):
                    raise InputError(item.message)
                info = item.info if isinstance(item, events.Connected) else info
            status = processes.guard.poll()
            if status.state in ("fault", "unconfirmed"):
                raise InputError(status.message)
            if info and status.state == "off":
                self._check(status, info)
                return info
            if perf_counter() > impatient_at:
                impatient_at = math.inf
                self._say(f"Still waiting for {self.device.label if info else self.source}. Ctrl+C gives up.")
        return None

    def _start(self, info: SourceInfo, visit: Visit) -> BlockController:
        for warning in info.warnings:
            self._say(warning)
        if self.device.is_physical and visit.simulated:
            self._say("The signal is simulated or replayed: the device must not be on a person.")
        if self.device.kind == "trigger":
            self._say(TRIGGER_BOX_POWER)
        self._awake.start()
        schedule = self._schedule(info)
        assert self.plan.model_path
        kept_model = Path(shutil.copyfile(self.plan.model_path, visit.new_model_path()))
        kept_model.chmod(0o600)
        plan = commands.StartBlock(
            visit.new_block("feedback"),
            replace(
                self.plan,
                model_path=kept_model,
                uncued=bool(schedule and not schedule.cues),
                visit=replace(self._facts, arm=self._affected_arm(schedule)),
                sham_seed=(secrets.randbits(32) if self.seed is None else self.seed) if self.sham else None,
            ),
            move_events=self.move_events,
            still_events=self.still_events,
        )
        self._report.simulated = info.simulated
        self._controller = BlockController(self._processes, plan, schedule, self._show)
        return self._controller

    def _schedule(self, info: SourceInfo) -> Schedule | None:
        if not self.protocol and (self.move_events or self.still_events or (info.replayed and info.has_markers)):
            return None
        return make_schedule(self.protocol or load_protocol("grasp"), self.seed, self.model.cleaning.arm)

    def _affected_arm(self, schedule: Schedule | None) -> Side | None:
        """Where the model names none, a protocol's trials of the healthy arm must still not move the device."""
        if schedule and any(each.arm in ("healthy", "alternating") for each in schedule.protocol.conditions):
            return schedule.arm
        return self.model.cleaning.arm

    def _conduct(self, controller: BlockController) -> None:
        ends = math.inf
        while controller.state is not State.ENDED:
            wait = min(max((controller.next_due or math.inf) - perf_counter(), 0.0), POLL_S)
            for item in self._processes.poll(wait):
                if isinstance(item, events.BlockStarted):
                    ends = perf_counter() + self.seconds
                self._handle_event(item, controller)
            controller.tick()
            if not self._report.simulated and (problem := self._awake.take_problem()):
                self._say(problem)
            if self._stopping or controller.state is State.PAUSED or perf_counter() >= ends:
                controller.end()  # nobody is here to resume
        self._report.tally, self._report.fault = controller.tally, controller.problem

    def _handle_event(self, item: events.EngineEvent, controller: BlockController) -> None:
        controller.handle_event(item)
        match item:
            case events.BlockRefused(message):
                raise InputError(message)
            case events.BlockStarted():
                self._report.path = controller.plan.path
                self._say(f"Feedback is running with: {self.device.label}. Ctrl+C stops it.")
            case events.Triggered():
                self._report.triggers += 1
            case events.Withheld(reason):
                self._say(why_withheld(reason))
            case events.ElectrodesChecked(statuses):
                self._name_failed(status for status in statuses if not status.usable)
            case events.Notice(message):
                self._say(message)
            case events.EngineStopped(_, details) if details:
                self._say(details)

    def _name_failed(self, failed: Iterable[ElectrodeStatus]) -> None:
        for status in failed:
            if status.name in self.model.needed_channels and status.name not in self._named:
                self._named.add(status.name)
                self._say(f"The decoder needs {status.name}, so the device may be withheld. {status.advice}")

    def _show(self, cue: Cue | None) -> None:
        if cue and self._controller:
            self._say("rest" if cue.phase == "catch" else cue.phase)
            self._controller.cue_painted(cue, perf_counter())
