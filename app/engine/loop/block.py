"""One block under way: what is recorded, which phase it is in, and what the operator is told."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from app.acquisition.source import Chunk, Marker, Source, SourceInfo
from app.devices.messages import NOT_FRESH, GuardStatus, LogEntry
from app.engine import commands, events, interlocks
from app.engine.loop.block_recorder import BlockRecorder
from app.engine.loop.decider import DecidedStep, Decider
from app.engine.loop.feedback import Device, Feedback
from app.engine.loop.idle_alarm import NO_ANSWER, NO_DECISIONS, NOT_ARMED, IdleAlarm
from app.engine.loop.outlets import Outlets
from app.engine.loop.trial_counter import TrialCounter
from app.records.model_file import load_model
from app.records.outcomes import ASSIST_EVENT, STILL_TRIGGER_EVENT, TRIGGER_EVENT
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
STEPS_BETWEEN_DIAGNOSES = 10
NOT_ASSISTED = "The device was not ready to move: assist again, or earlier in the next attempt."


@dataclass(frozen=True)
class BlockContext:
    """What a block reaches out to."""

    device: Device
    outlets: Outlets
    clock: Clock
    emit: events.Emit
    show_source: Callable[[Cue | None, float], None]  # lets the simulated patient see the screen
    signal_problem: Callable[[], str]


def _shape(info: SourceInfo) -> list[object]:
    """Without the mains frequency, which is a guess and may differ from one connection to the next."""
    return [(name, layout.channels, layout.sfreq) for name, layout in (("", info.layout), *info.companions)]


class RunningBlock:
    def __init__(
        self, plan: commands.StartBlock, source: Source, arm: Side | None, status: GuardStatus, context: BlockContext
    ) -> None:
        """Raises InputError, and records nothing, if an interlock stands against its feedback."""
        self.plan = plan
        self.paused = False
        self.feedback: Feedback | None = None
        self._source, self._info, self._context = source, source.info, context
        self._status, self._recorded_device = status, status.profile
        self._emitted_tally = events.Tally()
        self._withheld_for = Artifact.NONE
        self._warned_of_pace = self._rejoined = False
        self._blinded = bool(plan.feedback and plan.feedback.blinded)
        self._still_trigger_logged: float | None = None
        self._n_steps = self._n_gaps = 0
        self._changes_told: set[str] = set()
        self._newest_stamp = context.clock.now()
        settings = {"source": self._info.name, "replayed": self._info.replayed, **plan.settings}
        self._model = load_model(plan.feedback.model_path) if plan.feedback and plan.feedback.model_path else None
        if plan.feedback:
            self._visit = plan.feedback.visit
            interlocks.enforce(self._situation(plan.feedback))
            arm = self._visit.arm or arm or (self._model.cleaning.arm if self._model else None)
            self.feedback = Feedback(
                plan.feedback, self._model, self._info.layout, arm, context.device, context.outlets, context.clock
            )
            settings |= {"device": status.profile, **self.feedback.settings()}
        if self._model:
            self._open_outlets(self._model.step_s)
        self._alarm = IdleAlarm(self._model.window_s if self._model else 0.0)
        self._counter = TrialCounter(arm, bool(self.feedback), by_muscle=settings.get("signal") == "emg")
        self.recording = BlockRecorder(plan.path, self._info, settings)

    @property
    def decider(self) -> Decider | None:
        return self.feedback.decider if self.feedback else None

    def take(self, chunk: Chunk) -> list[events.Decision]:
        if self._rejoined:
            chunk, self._rejoined = replace(chunk, after_gap=True), False
        steps = self.feedback.take(chunk, leasing=not self.paused) if self.feedback else []
        if not self.recording.started:
            self._context.emit(events.BlockStarted(self.decider.unchecked if self.decider else Artifact.NONE))
        self.recording.append(chunk)
        self._n_gaps, self._newest_stamp = self._n_gaps + chunk.after_gap, float(chunk.stamps[-1])
        for step in steps:
            self._note_step(step)
        for marker in chunk.markers:
            self._note_marker(marker)
        if self.feedback and steps and not self._warned_of_pace and self.feedback.pace.falling_behind:
            self._warned_of_pace = True
            self._context.emit(events.Notice(TOO_SLOW))
        if self._blinded:
            return [events.Decision(step.time, 0.0, False, step.vetoed, 0.0) for step in steps]
        return [events.Decision(step.time, step.p_move, step.active, step.vetoed, step.progress) for step in steps]

    def see_artifacts(self, artifacts: Artifact, time: float) -> None:
        if time >= self._status.blind_until:  # stimulation is not the patient's doing
            self._counter.see(artifacts, time)

    def follow_device(self, status: GuardStatus, log: list[LogEntry]) -> None:
        is_changed, self._status = status.profile != self._status.profile, status
        for entry in log:
            self._note_entry(entry)
        if self.feedback:
            self.feedback.see_device(status)
        if not self.feedback or self.paused:
            return
        if is_changed and (reasons := interlocks.reasons_against(self._situation(self.feedback.plan))):
            self.fault(reasons[0])
            return
        self.feedback.step_dry_run(status)
        self._count_movement(self._context.clock.now())
        if self.feedback.assist_lapsed():
            self._context.emit(events.AssistRefused(NOT_ASSISTED))
        self._check_idleness(self.feedback)

    def handle_command(self, command: commands.Command) -> None:
        match command:
            case commands.CueShown(cue, time) if not self.paused:
                self._begin_phase(cue, time, cue.duration)
            case commands.Interrupt(pause):
                self.interrupt(pause)
            case commands.Resume(visit):
                self._resume(visit)
            case commands.Assist() if self.feedback:
                if reason := self.feedback.assist(self._status):
                    self._context.emit(events.AssistRefused(reason))
            case commands.FlagTrial():
                self._mark(FLAG_EVENT, self._context.clock.now())
                self._counter.flag()
                self._emit_tally()
            case commands.SetOperatingPoint(index) if self.decider:
                self.decider.set_point(index)
                point = self.decider.point
                details = {"threshold": repr(point.threshold), "consecutive": str(point.consecutive)}
                self.recording.mark_at_end("sensitivity", details | {"bound": repr(point.bound)})

    def interrupt(self, pause: bool) -> None:
        """Whoever pauses has disarmed the guard. Doing it again here could undo the click that resumes."""
        if self.feedback:
            self.feedback.begin_phase(None, self._context.clock.now())
        if self._counter.interrupt():
            self.recording.mark_at_end(INTERRUPTION_EVENT)
            self._emit_tally()
        self.paused |= pause
        self._context.show_source(None, self._context.clock.now())

    def fault(self, message: str) -> None:
        if self.feedback and not self.paused:
            self._context.device.fault(message)
        self._halt(message)

    def carry_on_with(self, source: Source) -> bool:
        """Whether a source that was connected again can go on in the same recording."""
        self._source, self._rejoined = source, True
        return _shape(source.info) == _shape(self._info)

    def close(self, completed: bool) -> None:
        if completed:
            self._count_movement(self._context.clock.now())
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

    def _situation(self, plan: commands.FeedbackPlan) -> interlocks.Situation:
        return interlocks.Situation(
            self._visit,
            self._model,
            self._status,
            self._source.info,
            self._context.signal_problem(),
            assisted=plan.model_path is None,
            uncued=plan.uncued,
            recorded_device=self._recorded_device,
        )

    def _resume(self, visit: interlocks.VisitFacts | None) -> None:
        if self.feedback:
            self._visit = visit or self._visit
            if reasons := interlocks.reasons_against(self._situation(self.feedback.plan)):
                self.fault(reasons[0])
                return
        self.paused = False
        self._alarm.clear()
        self._context.emit(events.Resumed())

    def _check_idleness(self, feedback: Feedback) -> None:
        status, clock = self._status, self._context.clock
        if status.armed:
            self._alarm.clear(NOT_ARMED)
        troubles = {
            NO_DECISIONS: self.decider is not None,
            NOT_ARMED: not status.armed,
            NO_ANSWER: feedback.is_unanswered(status),
        }
        if trouble := self._alarm.check(clock.now() / clock.speed, troubles):
            standing = (
                f"idle after {self.recording.recorder.n_samples} samples, {self._n_gaps} gaps and {self._n_steps} "
                f"decisions; the newest sample is {clock.now() - self._newest_stamp:.3f} s old; "
                f"the guard says {replace(status, profile=None)}"
            )
            self.recording.recorder.device(self.recording.seconds(clock.now()), "note", standing)
            self.fault(trouble)

    def _note_entry(self, entry: LogEntry) -> None:
        self.recording.recorder.device(self.recording.seconds(entry.time), entry.kind, entry.text)
        if not self.feedback:
            return
        if entry.kind == "on":
            assisted = self.feedback.note_on(entry.time)
            self._mark(ASSIST_EVENT if assisted else TRIGGER_EVENT, entry.time)
            self._context.emit(events.Assisted(entry.time) if assisted else events.Triggered(entry.time))
            self._alarm.clear(NO_ANSWER)
        elif entry.kind == "off":
            self.feedback.note_off(entry.time)
            if entry.text == NOT_FRESH:
                self._context.emit(events.Notice(CUT_SHORT))
        elif entry.kind == "fault" and not self.paused:
            self._halt(entry.text)

    def _count_movement(self, now: float) -> None:
        """A hit, an assisted attempt or a still trial that would have fired: each counts once it could be felt."""
        if not (self.feedback and self._recorded_device and (began := self.feedback.movement.began) is not None):
            return
        movement = self.feedback.movement
        if not movement.was_felt(self._recorded_device, now):
            return
        if self._blinded and not self.feedback.may_fire:  # it would name the arm in a tally, a stream or the events
            if began != self._still_trigger_logged:
                self._still_trigger_logged = began
                self.recording.recorder.device(self.recording.seconds(began), STILL_TRIGGER_EVENT, "")
        elif self._counter.note_movement(movement.assisted):
            if not self.feedback.may_fire:
                self._mark(STILL_TRIGGER_EVENT, began)
            self._emit_tally()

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
            self._count_movement(time)
            self.feedback.begin_phase(cue, time)
        self._withheld_for = Artifact.NONE
        self._context.show_source(cue, time)
        self._mark(cue.phase, time, known_duration, cue.details())
        self._counter.begin(cue, time)
        self._emit_tally()

    def _note_marker(self, marker: Marker) -> None:
        self.recording.mark(OUTSIDE_PREFIX + marker.name.removeprefix(OUTSIDE_PREFIX), marker.time, marker.duration)
        if not self.plan.source_cues or self.paused:
            return
        names = self.plan.move_events, self.plan.still_events
        if cue := cue_for_marker(marker.name, marker.duration, marker.details, *names):
            self._begin_phase(cue, marker.time, cue.duration if cue.duration == marker.duration else 0.0)
            self._context.emit(events.SourceCue(cue))

    def _note_step(self, step: DecidedStep) -> None:
        self._n_steps += 1
        self._alarm.clear(NO_DECISIONS)
        device_on = self._status.state == "on"
        self.recording.recorder.decision(
            step.end / self.recording.sfreq, step.p_move, step.artifacts, step.active, device_on, step.detected
        )
        if step.artifacts & Artifact.CHANGED and self._n_steps % STEPS_BETWEEN_DIAGNOSES == 0:
            self._tell_change(step.time)
        could_fire = self.feedback and self.feedback.may_fire and not self.paused and not device_on
        reason = main_kind(step.artifacts & WITHHOLDING) if step.withheld else Artifact.NONE
        if could_fire and reason and not reason & self._withheld_for and step.time >= self._status.blind_until:
            self._mark("withheld", step.time, details={"reason": str(reason.name).lower()})
            self._counter.note_withheld()
            self._context.emit(events.Withheld(reason))
            self._withheld_for |= reason
        elif self.feedback and self.feedback.plan.uncued and not step.vetoed:
            self._withheld_for = Artifact.NONE  # without phases, each burst is noted once

    def _tell_change(self, time: float) -> None:
        if self.decider and (sentence := self.decider.change) and sentence not in self._changes_told:
            self._changes_told.add(sentence)
            self.recording.recorder.device(self.recording.seconds(time), "note", sentence)
            self._context.emit(events.Notice(sentence))

    def _mark(self, name: str, time: float, duration: float = 0.0, details: dict[str, str] | None = None) -> None:
        self.recording.mark(name, time, duration, details)
        if self.feedback:
            self._context.outlets.marker(time, name)

    def _emit_tally(self) -> None:
        if (tally := self._counter.tally()) != self._emitted_tally:
            self._emitted_tally = tally
            self._context.emit(tally)
