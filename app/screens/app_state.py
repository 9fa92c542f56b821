"""What the steps of a visit share."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, Signal

from app.devices.messages import LogEntry
from app.engine import commands, events, interlocks
from app.engine.operator.awake import KeepAwake
from app.engine.operator.block_controller import BlockController
from app.engine.operator.visit_state import VisitState
from app.records.patient import Patient
from app.records.preferences import Preferences
from app.records.store import Store
from app.records.visit import Visit
from app.screens.block_runner import BlockRunner
from app.screens.engine_client import EngineClient
from app.screens.presenter import Presenter
from decoding.errors import InputError
from paradigms.clock import Clock
from paradigms.schedule import Schedule
from widgets.theme import Tone

if TYPE_CHECKING:
    from app.acquisition.source import SourceInfo
    from app.screens.device.panel import DevicePanel

STOPPED = "Stop was pressed."


class AppState(QObject):
    """A step reads what it needs from here whenever `changed` fires, and keeps no copy."""

    changed = Signal()
    patient_changed = Signal()
    stopped = Signal()
    closing = Signal()
    crashed = Signal(str)
    said = Signal(str, object)  # a sentence for the banner, and its Tone

    def __init__(self, store: Store, clock: Clock, preferences: Preferences, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.store, self.preferences = store, preferences
        self.visit_state: VisitState | None = None
        self.device_panel: DevicePanel | None = None  # the Connect step's, where the device is chosen and confirmed
        self.busy = False  # a decoder is being trained
        self.protocols_edited = 0  # a count, by which lists know to fill themselves again
        self.engine = EngineClient(clock, self)
        self.presenter = Presenter(clock, self)
        self.runner = BlockRunner(self.engine, self.presenter, self)
        self._awake = KeepAwake()
        self._unsaved_log: list[tuple[datetime, str, str]] = []
        for source in (self.engine.changed, self.runner.changed, self.presenter.display_changed):
            source.connect(self.changed)
        self.engine.event_received.connect(self._handle_event)
        self.runner.ended.connect(self._block_ended)
        self.presenter.notice.connect(lambda message: self.say(message, Tone.INFO))
        self.presenter.lost.connect(lambda message: self.say(message, Tone.WARNING))

    @property
    def research(self) -> bool:
        return self.preferences.research_mode

    @property
    def current(self) -> VisitState:
        """For the steps that can be reached only with a patient open."""
        assert self.visit_state
        return self.visit_state

    def say(self, message: str, tone: Tone = Tone.BAD) -> None:
        self.said.emit(message, tone)

    @contextlib.contextmanager
    def showing_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.say(str(error))
        self.changed.emit()

    def prefer(self, **changes: Any) -> None:
        with self.showing_errors():
            self.preferences = self.preferences.remember(**changes)

    def open_patient(self, patient: Patient, visit: Visit | None = None) -> None:
        from app.records.outcomes import visit_outcome  # brings numpy, which the first screen does without

        self.close_patient(finish=False)
        self.visit_state = VisitState(self.store, patient, visit)
        self._awake.start()
        self.engine.begin_visit(visit_outcome(visit).triggers if visit else 0)
        self._configure_patient_view()
        self.patient_changed.emit()
        self.changed.emit()

    def update_patient(self, patient: Patient) -> None:
        if not (self.visit_state and self.visit_state.patient.uid == patient.uid):
            return
        with self.showing_errors():
            if patient.affected_arm != self.visit_state.patient.affected_arm:
                self.close_patient(finish=True)
                self.say("The visit has ended, since its calibration and dose were for the other arm.", Tone.WARNING)
            else:
                self.visit_state.use_record(patient)
                self._configure_patient_view()

    def close_patient(self, finish: bool) -> None:
        if visit_state := self.visit_state:
            if finish:
                visit_state.finish()
            visit_state.close()
            self.visit_state, self._unsaved_log = None, []
            self._awake.stop()
            self.say("")
            self.engine.disconnect_all()
            self.presenter.show_welcome()
            self.presenter.course.forget()

    def cannot_start(self) -> str | None:
        """Why no block can start or go on."""
        return self._signal_problem() or self.presenter.not_ready()

    def situation(self, uncued: bool = False) -> interlocks.Situation:
        """What the interlocks are asked about: the training block under way, or else the next."""
        visit_state, panel, engine = self.current, self.device_panel, self.engine
        block = self.runner.block.plan.feedback if self.runner.block else None
        assisted = block.model_path is None if block else visit_state.assisted
        facts = replace(
            visit_state.facts,
            research=self.research,
            chosen_device=panel.profile if panel else None,
            checklist_done=bool(panel and panel.checklist_done),
            device_in_doubt=engine.device_in_doubt is not None,
        )
        return interlocks.Situation(
            facts,
            None if assisted else visit_state.model,
            engine.device,
            engine.info,
            self._signal_problem(),
            assisted,
            block.uncued if block else uncued,
            self.runner.device_at_start if block else None,
        )

    def start_block(self, task: str, schedule: Schedule | None, **plan: Any) -> None:
        """`plan` holds the fields of StartBlock but for its path."""
        with self.showing_errors():
            visit = self.current.record()
            self._save_device_log()
            if self.engine.electrodes:
                visit.save_signal_check(self.engine.electrodes)
            self.say("")
            if not self.current.simulated and (problem := self._awake.take_problem()):
                self.say(problem, Tone.WARNING)
            self.runner.start(task, commands.StartBlock(visit.new_block(task), **plan), schedule)

    def stop(self) -> None:
        self.engine.processes.guard.stop()
        self.runner.pause(STOPPED)
        self.stopped.emit()

    def set_busy(self, busy: bool) -> None:
        self.busy = busy
        self.changed.emit()

    def close(self, finish: bool) -> None:
        """Call once the engine and the guard have ended."""
        self.runner.abandon()
        self.closing.emit()
        self.presenter.close()
        self._awake.stop()
        with contextlib.suppress(InputError):  # the next start offers whatever could not be finished
            self.close_patient(finish)

    def _signal_problem(self) -> str:
        return "" if self.engine.flowing else self.engine.problem or interlocks.NO_SIGNAL

    def _configure_patient_view(self) -> None:
        patient, info = self.current.patient, self.engine.info
        self.presenter.configure(patient.view, patient.affected_arm, bool(info and info.simulated))
        self.presenter.course.follow(self.store, patient, self.current.simulated)

    def _handle_event(self, item: events.EngineEvent) -> None:
        if not self.visit_state:
            return
        match item:
            case events.Connected(info) if not self.runner.block:
                self._use_signal(info)
            case events.EngineStopped(message, details) if details:
                self.crashed.emit(message)
            case events.Notice(message):
                self.say(message, Tone.WARNING)
            case events.DeviceLogged(entries):
                with self.showing_errors():
                    self._log_device(entries)

    def _use_signal(self, info: SourceInfo) -> None:
        try:
            self.current.use_signal(info.simulated or info.replayed)
        except InputError as error:
            self.engine.disconnect_source()
            self.say(str(error))
        self._configure_patient_view()

    def _log_device(self, entries: tuple[LogEntry, ...]) -> None:
        clock, now = self.engine.processes.clock, datetime.now()
        ages = [(clock.now() - entry.time) / clock.speed for entry in entries]
        self._unsaved_log += [(now - timedelta(seconds=a), e.kind, e.text) for a, e in zip(ages, entries, strict=True)]
        if (
            self.engine.device.profile
            and self.engine.device.profile.is_physical
            and any(e.kind == "test" for e in entries)
        ):
            self.current.record()  # a test train reached the patient, so this is a visit whatever follows
        self._save_device_log()

    def _save_device_log(self) -> None:
        if self.current.visit and self._unsaved_log:
            rows, self._unsaved_log = self._unsaved_log, []
            self.current.visit.log_device(rows)

    def _block_ended(self, block: BlockController) -> None:
        if block.problem and block.problem != STOPPED and block.problem != self.engine.problem:
            self.say(block.problem)
        if self.visit_state and self.runner.task != "feedback":
            with contextlib.suppress(InputError):  # the block's own problem has said that the disk has failed
                self.visit_state.outdate_model()
