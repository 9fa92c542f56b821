"""One block under way: what is recorded, which phase it is in, and what the operator is told."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from app.acquisition.source import Chunk, Marker, SourceInfo
from app.devices.messages import NOT_FRESH, GuardStatus, LogEntry
from app.engine import commands, events
from app.engine.loop.block_recorder import BlockRecorder
from app.engine.loop.decider import DecidedStep
from app.engine.loop.feedback import Device, Feedback
from app.engine.loop.outlets import Outlets
from app.engine.loop.trial_counter import TrialCounter
from decoding.artifacts.advice import main_kind
from decoding.artifacts.kinds import WITHHOLDING, Artifact
from decoding.channels import Side
from decoding.errors import InputError
from paradigms.clock import Clock
from paradigms.cues import FLAG_EVENT, INTERRUPTION_EVENT, Cue
from paradigms.trials import OUTSIDE_PREFIX, cue_for_marker

TOO_SLOW = (
    "The computer or the amplifier is not keeping up, so movements may come late or not at all: close other "
    "programs, and check the amplifier's link."
)
CUT_SHORT = "A movement was cut short because samples came late: check the amplifier's link, and close other programs."


@dataclass(frozen=True)
class BlockContext:
    """What a block reaches out to."""

    device: Device
    outlets: Outlets
    clock: Clock
    emit: events.Emit
    show_source: Callable[[Cue | None, float], None]  # lets the simulated patient see the screen


def _shape(info: SourceInfo) -> list[object]:
    """Without the mains frequency, which is a guess and may differ from one connection to the next."""
    return [(name, layout.channels, layout.sfreq) for name, layout in (("", info.layout), *info.companions)]


class RunningBlock:
    def __init__(self, plan: commands.StartBlock, info: SourceInfo, arm: Side | None, context: BlockContext) -> None:
        self.plan = plan
        self.paused = False
        self.feedback: Feedback | None = None
        self._info, self._arm, self._context = info, arm, context
        self._counter = TrialCounter(arm)
        self._emitted_tally = events.Tally()
        self._status = GuardStatus()
        self._withheld_for = Artifact.NONE
        self._warned_of_pace = self._rejoined = False
        settings = {"source": info.name, "replayed": info.replayed, **plan.settings}
        if plan.feedback:
            self.feedback = Feedback(plan.feedback, info.layout, context.device, context.outlets, context.clock)
            settings |= self.feedback.settings()
            self._open_outlets(self.feedback.decider.model.step_s)
        self.recording = BlockRecorder(plan.path, info, settings)

    def take(self, chunk: Chunk) -> list[events.Decision]:
        if self._rejoined:
            chunk, self._rejoined = replace(chunk, after_gap=True), False
        steps = self.feedback.take(chunk, leasing=not self.paused) if self.feedback else []
        if not self.recording.started:
            self._context.emit(events.BlockStarted(self.feedback.decider.unchecked if self.feedback else Artifact.NONE))
        self.recording.append(chunk)
        for step in steps:
            self._note_step(step)
        for marker in chunk.markers:
            self._note_marker(marker)
        if self.feedback and steps and not self._warned_of_pace and self.feedback.pace.falling_behind:
            self._warned_of_pace = True
            self._context.emit(events.Notice(TOO_SLOW))
        return [events.Decision(step.time, step.p_move, step.active, step.vetoed) for step in steps]

    def see_artifacts(self, artifacts: Artifact, time: float) -> None:
        if time >= self._status.blind_until:  # stimulation is not the patient's doing
            self._counter.see(artifacts, time)

    def follow_device(self, status: GuardStatus, log: list[LogEntry]) -> None:
        self._status = status
        for entry in log:
            self.recording.recorder.device(self.recording.seconds(entry.time), entry.kind, entry.text)
            if entry.kind == "on":
                self._mark("trigger", entry.time)
                self._counter.note_trigger()
                self._context.emit(events.Triggered(entry.time))
                self._emit_tally()
            elif (entry.kind, entry.text) == ("off", NOT_FRESH):
                self._context.emit(events.Notice(CUT_SHORT))
            elif entry.kind == "fault" and self.feedback and not self.paused:
                self._halt(entry.text)

    def handle_command(self, command: commands.Command) -> None:
        match command:
            case commands.CueShown(cue, time) if not self.paused:
                self._begin_phase(cue, time, cue.duration)
            case commands.Interrupt(pause):
                self.interrupt(pause)
            case commands.Resume():
                self.paused = False
                self._context.emit(events.Resumed())
            case commands.FlagTrial():
                self._mark(FLAG_EVENT, self._context.clock.now())
                self._counter.flag()
                self._emit_tally()
            case commands.SetOperatingPoint(index) if self.feedback:
                self.feedback.decider.set_point(index)
                point = self.feedback.decider.point
                details = {"threshold": repr(point.threshold), "consecutive": str(point.consecutive)}
                self.recording.mark_at_end("sensitivity", details)

    def interrupt(self, pause: bool) -> None:
        """Whoever pauses has disarmed the guard. Doing it again here could undo the click that resumes."""
        if self.feedback:
            self.feedback.set_move_phase(None)
        if self._counter.interrupt():
            self.recording.mark_at_end(INTERRUPTION_EVENT)
            self._emit_tally()
        self.paused |= pause
        self._context.show_source(None, self._context.clock.now())

    def fault(self, message: str) -> None:
        if self.feedback and not self.paused:
            self._context.device.fault(message)
        self._halt(message)

    def carry_on_with(self, info: SourceInfo) -> bool:
        """Whether a source that was connected again can go on in the same recording."""
        self._rejoined = True
        return _shape(info) == _shape(self._info)

    def close(self, completed: bool) -> None:
        if completed:
            self._counter.begin(None, self._context.clock.now())
        tally = self._counter.tally()
        summary = {"completed": completed, "attempts": tally.attempts, "clean_attempts": tally.clean}
        try:
            self.interrupt(pause=True)
        finally:
            self.recording.close(summary | (self.feedback.pace.summary() if self.feedback else {}))
        if problem := self.recording.problem:
            self._context.emit(events.Fault(problem))
        self._context.emit(events.BlockEnded(self.plan.path, tally, completed and not problem))

    def _open_outlets(self, step_s: float) -> None:
        try:
            self._context.outlets.open(step_s)
        except InputError as error:
            self._context.emit(events.Notice(f"Other programs cannot follow the decisions. {error}"))

    def _halt(self, message: str) -> None:
        self.interrupt(pause=True)
        self.recording.mark_at_end("fault", {"reason": message})
        self._context.outlets.marker(self._context.clock.now(), f"fault: {message}")
        self._context.emit(events.Fault(message))

    def _begin_phase(self, cue: Cue, time: float, known_duration: float) -> None:
        if self.feedback:
            is_for_the_device = cue.phase == "move" and (self.plan.source_cues or cue.side == (self._arm or cue.side))
            self.feedback.set_move_phase(time + cue.duration if is_for_the_device else None)
        self._withheld_for = Artifact.NONE
        self._context.show_source(cue, time)
        self._mark(cue.phase, time, known_duration, cue.details())
        self._counter.begin(cue, time)
        self._emit_tally()

    def _note_marker(self, marker: Marker) -> None:
        self.recording.mark(OUTSIDE_PREFIX + marker.name.removeprefix(OUTSIDE_PREFIX), marker.time, marker.duration)
        if not self.plan.source_cues or self.paused:
            return
        if cue := cue_for_marker(marker.name, marker.duration, marker.details, self.plan.move_events):
            self._begin_phase(cue, marker.time, marker.duration)
            self._context.emit(events.SourceCue(cue))

    def _note_step(self, step: DecidedStep) -> None:
        device_on = self._status.state == "on"
        self.recording.recorder.decision(
            step.end / self.recording.sfreq, step.p_move, step.artifacts, step.active, device_on
        )
        could_fire = self.feedback and self.feedback.may_fire and not self.paused and not device_on
        reason = main_kind(step.artifacts & WITHHOLDING) if step.withheld else Artifact.NONE
        if could_fire and reason and not reason & self._withheld_for and step.time >= self._status.blind_until:
            self._mark("withheld", step.time, details={"reason": str(reason.name).lower()})
            self._counter.note_withheld()
            self._context.emit(events.Withheld(reason))
            self._withheld_for |= reason
        elif self.feedback and self.feedback.plan.uncued and not step.vetoed:
            self._withheld_for = Artifact.NONE  # without phases, each burst is noted once

    def _mark(self, name: str, time: float, duration: float = 0.0, details: dict[str, str] | None = None) -> None:
        self.recording.mark(name, time, duration, details)
        if self.feedback:
            self._context.outlets.marker(time, name)

    def _emit_tally(self) -> None:
        if (tally := self._counter.tally()) != self._emitted_tally:
            self._emitted_tally = tally
            self._context.emit(tally)
