"""Runs a block in the window: cues go to the patient's view on time, and their painted times to the engine."""

import math

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from app.devices.profile import DeviceProfile
from app.engine import commands, events
from app.engine.interlocks import VisitFacts
from app.engine.operator.block_controller import BlockController, State
from app.screens.engine_client import EngineClient
from app.screens.presenter import Presenter
from paradigms.cues import Cue
from paradigms.schedule import Schedule

LONGEST_WAIT_MS = 100


class BlockRunner(QObject):
    changed = Signal()
    cue_shown = Signal(object, float)  # a Cue and its time
    progressed = Signal(float)
    ended = Signal(object)  # the BlockController of the block

    def __init__(self, engine: EngineClient, presenter: Presenter, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.block: BlockController | None = None
        self.task = ""  # of the block under way, or of the last one
        self.cue: Cue | None = None
        self.device_at_start: DeviceProfile | None = None
        self._engine, self._presenter = engine, presenter
        self._told: tuple[object, ...] = ()
        self._timer = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        engine.event_received.connect(self._handle_event)
        engine.device_changed.connect(lambda status: presenter.show_device(status.level))
        presenter.painted.connect(self._painted)
        presenter.lost.connect(self.pause)
        presenter.assist_pressed.connect(self.assist)

    @property
    def running(self) -> bool:
        return self.block is not None and self.block.state in (State.STARTING, State.RUNNING)

    @property
    def paused(self) -> bool:
        return self.block is not None and self.block.state is State.PAUSED

    def start(self, task: str, plan: commands.StartBlock, schedule: Schedule | None) -> None:
        """Without a schedule, the source's events are the cues."""
        self.task, self.device_at_start = task, self._engine.device.profile
        feedback = plan.feedback
        uncued, assisted = bool(feedback and feedback.uncued), bool(feedback and not feedback.model_path)
        self._presenter.begin_block(schedule, feedback is not None, uncued, assisted)
        self.block = BlockController(self._engine.processes, plan, schedule, self._show)
        self._tick()

    def pause(self, problem: str = "") -> None:
        if self.block:
            self.block.pause(problem)
            self._tick()

    def resume(self, visit: VisitFacts | None = None) -> None:
        if self.block:
            self._presenter.show_cue(None)
            self.block.resume(visit)
            self._tick()

    def assist(self) -> None:
        if self.block:
            self.block.assist()

    def skip(self) -> None:
        if self.block:
            self.block.skip()
            self._tick()

    def repeat(self) -> None:
        if self.block:
            self.block.repeat()
            self._tick()

    def end(self) -> None:
        if self.block:
            self.block.end()
            self._tick()

    def abandon(self) -> None:
        """The engine has ended, and closed the block as it did so."""
        self._timer.stop()
        self.block = None

    def flag_trial(self) -> None:
        self._engine.processes.send(commands.FlagTrial())

    def _tick(self) -> None:
        if not (block := self.block):
            return
        block.tick()
        if block.schedule and block.schedule.cues:
            self._presenter.show_progress(block.progress)
            self.progressed.emit(block.progress)
        self._tell(block)
        if self.block:
            clock = self._engine.processes.clock
            wait_ms = ((block.next_due or math.inf) - clock.now()) / clock.speed * 1000
            self._timer.start(math.ceil(min(max(wait_ms, 0), LONGEST_WAIT_MS)))

    def _tell(self, block: BlockController) -> None:
        state = (block, block.state, block.problem, block.tally, self.cue)
        if state == self._told:
            return
        self._told = state
        self._presenter.show_successes(block.tally.hits)
        if block.state is State.PAUSED:
            self._presenter.show_paused()
        elif block.state is State.ENDED:
            self.block = None
            self._presenter.end_block(block.tally.hits, block.tally.attempts, block.schedule)
            self.ended.emit(block)
        self.changed.emit()

    def _show(self, cue: Cue | None) -> None:
        self.cue = cue
        self._presenter.show_cue(cue)

    def _painted(self, cue: Cue, time: float) -> None:
        if self.block:
            self.block.cue_painted(cue, time)
            self.cue_shown.emit(cue, time)

    def _handle_event(self, item: events.EngineEvent) -> None:
        if not (block := self.block):
            return
        if not isinstance(item, events.Frame):
            block.handle_event(item)
            self._tick()
        if block.plan.feedback and block.state is State.RUNNING:
            self._show_feedback(item)

    def _show_feedback(self, item: events.EngineEvent) -> None:
        match item:
            case events.Triggered():
                self._presenter.show_hit()
            case events.Frame(time=time, artifacts=artifacts, decisions=decisions) if (
                time >= self._engine.device.blind_until
            ):
                self._presenter.show_hint(artifacts)
                if decisions and self._presenter.scene.gauge:
                    evidence = 0.0 if decisions[-1].vetoed else decisions[-1].progress  # never reward an artifact
                    self._presenter.show_evidence(evidence)
