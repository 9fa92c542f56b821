"""Leads one block from the operator's side: starts it, says which cue is due, pauses it and ends it."""

from collections.abc import Callable
from dataclasses import replace
from enum import Enum, auto

from app.engine import commands, events
from app.engine.interlocks import VisitFacts
from app.engine.operator.processes import EngineProcesses
from paradigms.cues import Cue
from paradigms.schedule import Schedule
from paradigms.scheduler import Scheduler

TAIL_S = 0.3  # recorded after the last phase, whose final samples are still on their way when it ends


class State(Enum):
    STARTING = auto()
    RUNNING = auto()
    PAUSED = auto()
    ENDING = auto()
    ENDED = auto()


class BlockController:
    """`show` puts a cue before the patient, or the idle screen for None, and answers through `cue_painted`."""

    def __init__(
        self,
        processes: EngineProcesses,
        plan: commands.StartBlock,
        schedule: Schedule | None,
        show: Callable[[Cue | None], None],
    ) -> None:
        """Without a schedule, the source's events are the cues. For feedback, the device is armed as it starts."""
        self.plan = replace(plan, source_cues=schedule is None)
        self.state = State.STARTING
        self.problem = ""  # why it paused or ended without being asked to
        self.lost_signal = ""  # what was said when the amplifier last dropped out
        self.tally = events.Tally()
        self.completed = False
        self._processes, self._show = processes, show
        self._scheduler = Scheduler(schedule) if schedule else None
        self._started = False
        self._end_at: float | None = None
        if schedule:
            self.plan = replace(self.plan, settings={**plan.settings, "schedule": schedule.to_dict()})
        processes.send(self.plan)

    @property
    def schedule(self) -> Schedule | None:
        return self._scheduler.schedule if self._scheduler else None

    @property
    def progress(self) -> float:
        return self._scheduler.progress if self._scheduler else 0.0

    @property
    def next_due(self) -> float | None:
        """When `tick` next has something to do."""
        if self.state is not State.RUNNING or not self._scheduler:
            return None
        return self._end_at or self._scheduler.next_due

    def tick(self) -> None:
        if self.state is not State.RUNNING or not self._scheduler:
            return
        now = self._processes.clock.now()
        if cue := self._scheduler.poll(now):
            self._show(cue)
        elif self._scheduler.finished:
            self._end_at = self._end_at or now + TAIL_S
            if now >= self._end_at:
                self.end(completed=True)

    def cue_painted(self, cue: Cue, time: float) -> None:
        if self.state is State.RUNNING and self._scheduler:
            self._processes.send(commands.CueShown(cue, time))

    def handle_event(self, item: events.EngineEvent) -> None:
        match item:
            case events.BlockStarted():
                self._begin()
            case events.Resumed() if self.state is State.RUNNING:
                self._arm()
            case events.SourceCue(cue) if self.state is State.RUNNING:
                self._show(cue)
            case events.Tally():
                self.tally = item
            case events.Fault(message):
                self.pause(message)
                self.problem = message
            case events.SignalLost(message):
                self.lost_signal = message
            case events.BlockRefused(message) | events.EngineStopped(message):
                self._processes.guard.disarm()
                self.problem = message
                self._close()
            case events.BlockEnded(path, tally, completed) if path == self.plan.path:
                self.tally, self.completed = tally, completed
                self._close()

    def pause(self, problem: str = "") -> None:
        if self.state in (State.STARTING, State.RUNNING):
            self._processes.guard.disarm()
            self._processes.send(commands.Interrupt(pause=True))
            self.state, self.problem = State.PAUSED, problem
            if self._scheduler:
                self._scheduler.pause(self._processes.clock.now())

    def resume(self, visit: VisitFacts | None = None) -> None:
        """Only ever called for a click. The trial that the pause cut short starts again, if the interlocks allow."""
        if self.state is State.PAUSED:
            self._processes.send(commands.Resume(visit))
            self.state, self.problem = State.RUNNING if self._started else State.STARTING, ""
            if self._scheduler:
                self._scheduler.resume(self._processes.clock.now())

    def assist(self) -> None:
        """The engine answers with Assisted or AssistRefused."""
        if self.plan.feedback and self.state in (State.RUNNING, State.PAUSED):
            self._processes.send(commands.Assist())

    def skip(self) -> None:
        self._jump(Scheduler.skip)

    def repeat(self) -> None:
        self._jump(Scheduler.repeat)

    def end(self, completed: bool = False) -> None:
        if self.state not in (State.ENDING, State.ENDED):
            self._processes.guard.disarm()
            self._processes.send(commands.EndBlock(completed))
            self.state = State.ENDING

    def _arm(self) -> None:
        if self.plan.feedback:
            self._processes.guard.arm()

    def _begin(self) -> None:
        self._started = True
        if self._scheduler:
            self._scheduler.start(self._processes.clock.now())
            if self.state is State.PAUSED:
                self._scheduler.pause(self._processes.clock.now())
        if self.state is State.STARTING:
            self.state = State.RUNNING
            self._arm()

    def _jump(self, move: Callable[[Scheduler, float], None]) -> None:
        if self._scheduler and self.state in (State.RUNNING, State.PAUSED):
            self._processes.send(commands.Interrupt(pause=False))
            move(self._scheduler, self._processes.clock.now())

    def _close(self) -> None:
        self.state = State.ENDED
        self._show(None)
