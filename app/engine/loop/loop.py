"""The closed loop: source, recorder, decoder, rule, device. It is handed its device and clock, and has no process."""

from collections.abc import Callable
from math import inf
from time import perf_counter, sleep

from app.acquisition.registry import open_source
from app.acquisition.source import Chunk, FeelsStimulation, Rewinds, Source, SourceLost, WatchesCues
from app.devices.messages import GuardStatus
from app.engine import commands, interlocks
from app.engine.events import BlockRefused, Connected, DeviceLogged, Emit, Fault, Notice, SignalLost
from app.engine.loop.block import BlockContext, RunningBlock
from app.engine.loop.feedback import Device
from app.engine.loop.outlets import Outlets
from app.engine.loop.signal_monitor import SignalMonitor
from decoding.errors import InputError
from paradigms.clock import Clock
from paradigms.cues import Cue

SILENT_AFTER_S = 1.0  # real seconds; the guard switches off sooner, as soon as its lease is stale
GUARDS_WORD_WITHIN_S = 0.2
TIMING_EVERY_S = 1.0
BACKLOG_S = 0.2  # real seconds behind
SILENT = "The amplifier has stopped sending. Check its cable, battery and program."


class Loop:
    def __init__(self, device: Device, clock: Clock, emit: Emit, opener: Callable[..., Source] = open_source) -> None:
        self._device, self._clock, self._emit, self._open = device, clock, emit, opener
        self._context = BlockContext(device, Outlets(), clock, emit, self._show_source, self._signal_problem)
        self._source: Source | None = None
        self._monitor: SignalMonitor | None = None
        self._block: RunningBlock | None = None
        self._connection = commands.Connect("")
        self._flowing: bool | None = None  # None until the source has either sent or been called silent
        self._last_chunk_at = self._timing_due = self._newest_stamp = 0.0
        self._blind_until = -inf
        self._feeling: FeelsStimulation | None = None

    @property
    def has_source(self) -> bool:
        return self._source is not None

    def turn(self, timeout: float) -> None:
        """Wait up to `timeout` for samples, and pass them down the loop."""
        if (chunk := self._read(timeout)) and self._source and self._monitor:
            self._take(chunk, self._source, self._monitor)
        self._follow_device()
        if self._block:
            if problem := self._block.recording.problem:
                self._device.fault(problem)
                self._end_block(completed=False)
            elif chunk and chunk.last:
                self._end_block(completed=True)

    def handle_command(self, command: commands.Command) -> None:
        match command:
            case commands.Connect():
                self._connect(command)
            case commands.Disconnect():
                self.close()
            case commands.StartBlock():
                self._start_block(command)
            case commands.EndBlock(completed):
                self._record_backlog()
                self._end_block(completed)
            case _ if self._block:
                self._follow_device()  # a movement may just have begun or ended, or Stop been pressed
                self._block.handle_command(command)

    def close(self) -> None:
        try:
            self._end_block(completed=False)
        finally:
            self._close_source()
            self._context.outlets.close()

    def _follow_device(self) -> GuardStatus:
        status, log = self._device.poll()
        self._blind_until = status.blind_until
        if self._feeling:
            is_stimulating = status.state == "on" and bool(status.profile and status.profile.is_stimulator)
            self._feeling.stimulate(is_stimulating, self._clock.now())
        if self._block:
            self._block.follow_device(status, log)
        elif log:
            self._emit(DeviceLogged(tuple(log)))
        return status

    def _await_device(self, plan: commands.StartBlock) -> GuardStatus:
        """The operator may have heard a moment before us that the device is open."""
        chosen, deadline = plan.feedback and plan.feedback.visit.chosen_device, perf_counter() + GUARDS_WORD_WITHIN_S
        while True:
            status = self._follow_device()
            if not chosen or (status.profile == chosen and status.state != "opening") or perf_counter() > deadline:
                return status
            sleep(0.002)

    def _signal_problem(self) -> str:
        return (self._source.timing_problem() or "") if self._source and self._flowing else interlocks.NO_SIGNAL

    def _switch_off(self) -> None:
        """Wait a moment for the guard's word, so that the block's own log ends with the device off."""
        self._device.release()
        deadline = perf_counter() + GUARDS_WORD_WITHIN_S
        while self._block:
            status, log = self._device.poll()
            self._block.follow_device(status, log)
            if not status.armed or perf_counter() > deadline:
                return
            sleep(0.002)

    def _real_time(self) -> float:
        return self._clock.now() / self._clock.speed

    @property
    def _seems_silent(self) -> bool:
        return self._flowing is not False and self._real_time() - self._last_chunk_at > SILENT_AFTER_S

    def _read(self, timeout: float) -> Chunk | None:
        if self._source is None:
            return None
        try:
            chunk = self._source.read(timeout)
            if not chunk and self._seems_silent:  # it may be this process that stalled
                chunk = self._source.read(timeout)
        except (SourceLost, InputError) as error:
            self._lose_signal(str(error))
            self._close_source()
            return None
        if chunk:
            self._last_chunk_at = self._real_time()
        elif self._seems_silent:
            self._lose_signal(SILENT)
        return chunk

    def _take(self, chunk: Chunk, source: Source, monitor: SignalMonitor) -> None:
        block, self._newest_stamp = self._block, float(chunk.stamps[-1])
        decisions = block.take(chunk) if block else []
        artifacts = block.decider.artifacts if block and block.decider else monitor.find_artifacts(chunk)
        if block and block.feedback and not block.paused and self._last_chunk_at >= self._timing_due:
            self._timing_due = self._last_chunk_at + TIMING_EVERY_S
            if problem := source.timing_problem():
                block.fault(problem)
        if block:
            block.see_artifacts(artifacts, self._newest_stamp)
        if not self._flowing:
            self._flowing = True
            self._emit(Connected(source.info, monitor.unchecked, self._connection))
        for notice in chunk.notices:
            self._emit(Notice(notice))
        if chunk.stamps[0] < self._blind_until:
            monitor.forget_signal()
        monitor.show(chunk, artifacts, decisions)

    def _connect(self, command: commands.Connect) -> None:
        if self._block and command == self._connection:
            self._device.release()
            self._block.interrupt(pause=True)
        else:
            self._end_block(completed=False)
        self._close_source()
        self._connection = command
        try:
            self._source = self._open(command.spec, self._clock, command.setup)
            self._monitor = SignalMonitor(self._source.info, command.arm, self._clock, self._emit)
        except (InputError, SourceLost) as error:
            self._close_source()
            self._emit(SignalLost(str(error), command))
            return
        self._feeling = self._source if isinstance(self._source, FeelsStimulation) else None
        self._flowing, self._last_chunk_at = None, self._real_time()
        if self._block and not self._block.carry_on_with(self._source):
            self._emit(Fault("The amplifier came back with other channels, so the block has ended: start a new one."))
            self._end_block(completed=False)

    def _close_source(self) -> None:
        source, self._source, self._flowing = self._source, None, False
        self._feeling = None
        if source:
            source.close()

    def _lose_signal(self, message: str) -> None:
        self._flowing = False
        if self._block:
            self._block.fault(message)
        self._emit(SignalLost(message, self._connection))

    def _start_block(self, plan: commands.StartBlock) -> None:
        self._end_block(completed=False)
        source, arm = self._source, self._connection.arm
        try:
            if source is None or not self._flowing:
                raise InputError(interlocks.NO_SIGNAL)
            self._block = RunningBlock(plan, source, arm, self._await_device(plan), self._context)
        except InputError as error:
            self._device.release()
            self._emit(BlockRefused(str(error)))
            return
        if plan.quiet_rest and self._monitor:
            self._monitor.learn_limits(plan.quiet_rest)
        if isinstance(source, Rewinds):
            source.rewind()

    def _record_backlog(self) -> None:
        """After a stall, the samples that are waiting belong to the block. The operator has disarmed the device."""
        recent, before = self._clock.now() - BACKLOG_S * self._clock.speed, None
        while self._block and before != self._newest_stamp < recent:
            before = self._newest_stamp
            self.turn(0.0)

    def _end_block(self, completed: bool) -> None:
        if self._block and self._block.feedback and self._monitor:
            self._switch_off()
            self._monitor.start_afresh()
        block, self._block = self._block, None
        if block:
            block.close(completed)

    def _show_source(self, cue: Cue | None, time: float) -> None:
        if isinstance(self._source, WatchesCues):
            self._source.see(cue, time)
