"""The course of a calibration: what comes next, and doing it."""

from collections.abc import Callable
from dataclasses import replace
from enum import Enum, auto
from functools import partial

from PySide6.QtCore import QObject, Signal

from app.engine.calibration.jobs import prepare_calibration, run_alternative, run_calibration
from app.engine.calibration.request import CalibrationRequest
from app.engine.calibration.results import Calibration
from app.engine.jobs import Worker
from app.engine.operator.block_controller import BlockController
from app.engine.operator.trigger_option import ASSISTED, TriggerOption
from app.screens.app_state import AppState
from app.screens.calibrate.alternatives import Alternatives
from app.screens.common.protocol_choice import ProtocolChoice
from app.screens.job_bar import JobBar
from decoding.errors import InputError
from decoding.features.montage import sensorimotor_channels
from decoding.model import Model
from decoding.muscle.choice import arm_muscles, choose_muscles
from paradigms.protocol import load_protocol
from paradigms.schedule import make_schedule

A_FEW_ATTEMPTS = 5
FEWEST_TO_JUDGE = 8  # attempts
SHORT_STILL_TRIALS = 6  # with fewer, a short calibration could not tell attempts from staying still


class Next(Enum):
    USE_MUSCLES = auto()  # there is no cap
    REST = auto()
    ATTEMPTS = auto()
    A_FEW_ATTEMPTS = auto()
    LEARN = auto()
    WAIT_FOR_VERDICT = auto()
    WAIT_FOR_ALTERNATIVES = auto()
    TRY_ALTERNATIVES = auto()
    USE_ALTERNATIVE = auto()
    START_AGAIN = auto()
    ASSIST = auto()
    TRAIN = auto()


class Wizard(QObject):
    passed = Signal()  # training can begin, and the therapist has nothing left to decide

    def __init__(self, app_state: AppState, protocol: ProtocolChoice, job: JobBar, parent: QObject) -> None:
        super().__init__(parent)
        self.adjust: Callable[[CalibrationRequest], CalibrationRequest] = lambda request: request  # in Research mode
        self._worker = job.worker = Worker()  # it filters the finished blocks while the next is recorded
        self.alternatives = Alternatives(self.request, self._worker, self)
        self.prescribed_before: TriggerOption | None = None  # set while choices are carried on to later visits
        self._app_state, self._protocol, self._job = app_state, protocol, job
        self._by_itself = False
        self._was_picked = False  # today's trigger is the best of several that were scored
        self._replayed: set[str] = set()
        app_state.runner.ended.connect(self._block_ended)
        app_state.runner.changed.connect(self._free_memory)
        app_state.patient_changed.connect(self._forget)
        protocol.activated.connect(self._choose_exercise)
        app_state.closing.connect(self._forget)
        app_state.stopped.connect(self._wait_for_clicks)
        job.finished.connect(self._learned)
        job.failed.connect(app_state.say)
        job.running_changed.connect(app_state.set_busy)

    @property
    def model(self) -> Model | None:
        """The one whose verdict stands."""
        visit_state = self._app_state.current
        is_settled = visit_state.model_is_current and not self._app_state.runner.block and not self._job.running
        return visit_state.model if is_settled else None

    @property
    def calibration(self) -> Calibration | None:
        """All that is known of that model, unless it came from a file or from before the program was last closed."""
        found = self.alternatives.found.get(TriggerOption.of_model(self.model)) if self.model else None
        return found if isinstance(found, Calibration) else None

    @property
    def muscles(self) -> tuple[str, ...]:
        """The affected arm's EMG channels."""
        info = self._app_state.engine.info
        return arm_muscles(info.layout, self._app_state.current.patient.affected_arm) if info else ()

    @property
    def chosen_muscles(self) -> tuple[str, ...]:
        """Those chosen in an earlier visit may not all be connected today."""
        return tuple(name for name in self.muscles if name in self._app_state.current.muscles) or self.muscles

    @property
    def has_cap(self) -> bool:
        info = self._app_state.engine.info
        return bool(info and info.layout.names("eeg"))

    def request(self, option: TriggerOption | None = None) -> CalibrationRequest:
        request = self._app_state.current.calibration_request(option)
        request = replace(request, muscles=self.chosen_muscles) if request.muscles else request
        return self.adjust(request) if self._app_state.research else request

    def next(self) -> Next:
        visit_state = self._app_state.current
        collected = visit_state.collected
        if visit_state.assisted:
            return Next.TRAIN
        if self._job.running:  # a look at the first block holds nobody up
            is_early = collected.attempts < collected.wanted and not self._by_itself and not self._is_replay
            return Next.ATTEMPTS if is_early else Next.WAIT_FOR_VERDICT
        if self.model:
            return self._after_verdict(self.model)
        if visit_state.option.uses_brain and self.muscles and not self.has_cap:
            return Next.USE_MUSCLES
        if self._is_replay:  # it has no quiet rest to give, and only so many trials
            return Next.LEARN if collected.attempts else Next.ATTEMPTS
        if not collected.has_rest:
            return Next.REST
        was_judged = visit_state.model and not collected.mostly_spoiled and collected.attempts >= FEWEST_TO_JUDGE
        return Next.LEARN if collected.enough or was_judged else Next.ATTEMPTS

    def _after_verdict(self, model: Model) -> Next:
        """More trials are asked for only where the verdict says that they would help."""
        found, collected = self.calibration, self._app_state.current.collected
        if not found:
            return Next.TRAIN if model.verdict.ready else Next.TRY_ALTERNATIVES if collected.attempts else Next.ATTEMPTS
        is_settled = model.verdict.ready and (collected.enough or self._was_picked)
        if found.more_blocks_would_help and not is_settled and not self._is_replay:
            return Next.A_FEW_ATTEMPTS if found.a_few_trials_would_do else Next.ATTEMPTS
        if model.verdict.ready:
            return Next.TRAIN
        if self.alternatives.job.running:
            return Next.WAIT_FOR_ALTERNATIVES
        if self.alternatives.best():
            return Next.USE_ALTERNATIVE
        return Next.START_AGAIN if found.contamination.rests_on_artifacts else Next.ASSIST

    def cannot_record(self) -> str | None:
        connection = self._app_state.engine.connection
        if connection and connection.spec in self._replayed:
            return "This recording is already in the calibration, and twice would flatter the score: connect another."
        return self._app_state.cannot_start() or self._nothing_to_learn_from()

    def _nothing_to_learn_from(self) -> str | None:
        """Said now, and not after ten minutes of the patient's effort."""
        info, visit_state = self._app_state.engine.info, self._app_state.current
        try:
            if info and visit_state.trigger != "muscle":
                hemisphere = "both" if self._app_state.research else visit_state.hemisphere
                sensorimotor_channels(info.layout.names("eeg"), hemisphere)
            if info and visit_state.trigger != "brain":
                choose_muscles(info.layout, visit_state.patient.affected_arm)
        except InputError as error:
            return str(error)
        return None

    def record_rest(self) -> None:
        self._by_itself = self._app_state.current.short
        self._app_state.start_block("rest", make_schedule(load_protocol("quiet-rest")))

    def record_attempts(self) -> None:
        """A block, or as few as the verdict or a short calibration needs."""
        visit_state, found = self._app_state.current, self.calibration
        collected, n_attempts, n_still = visit_state.collected, None, None
        if visit_state.short and not collected.attempts:
            n_attempts, n_still = collected.wanted, SHORT_STILL_TRIALS
        elif found and found.a_few_trials_would_do:
            n_attempts = A_FEW_ATTEMPTS
        elif visit_state.short and not found:
            n_attempts = max(collected.wanted - collected.clean, A_FEW_ATTEMPTS)
        number = len(visit_state.blocks("calibration")) + 1 if self._app_state.research else 1
        self._job.cancel()
        self.alternatives.job.cancel()
        with self._app_state.showing_errors():
            self._stop_assisting()
            schedule = self._protocol.schedule(n_attempts, number, calibrating=True, n_still=n_still)
            self._worker.prepare(partial(prepare_calibration, self.request()))
            self._app_state.start_block("calibration", schedule, quiet_rest=next(reversed(visit_state.rests), None))

    def learn(self) -> None:
        self._app_state.say("")
        self._start_learning()

    def outdate(self) -> None:
        self.alternatives.clear()
        self._job.cancel()
        with self._app_state.showing_errors():
            self._app_state.current.outdate_model()

    def start_again(self) -> None:
        self.alternatives.clear()
        self._stop_idle_worker()
        with self._app_state.showing_errors():
            self._stop_assisting()
            self._app_state.current.start_again()
            self._replayed.clear()
            self._was_picked = False

    def retrain_without(self, ch_names: tuple[str, ...]) -> None:
        visit_state = self._app_state.current
        visit_state.left_out = tuple(dict.fromkeys(visit_state.left_out + ch_names))
        self._by_itself = True
        self.learn()

    def choose(self, option: TriggerOption) -> None:
        """Make it today's trigger. One that has not been scored is calibrated on the attempts so far."""
        visit_state = self._app_state.current
        found = self.alternatives.found.get(option) if self.model else None
        is_new = option != TriggerOption(visit_state.trigger, visit_state.hemisphere)
        model = found.model if isinstance(found, Calibration) and is_new else None
        self._job.cancel()
        with self._app_state.showing_errors():
            visit_state.choose(option, model)
            self._was_picked |= model is not None
            if self.prescribed_before:
                visit_state.prescribe(option)
            if option != ASSISTED and not self.model and visit_state.collected.attempts >= FEWEST_TO_JUDGE:
                self.learn()

    def train_with(self, option: TriggerOption) -> None:
        self.choose(option)
        if self._app_state.current.assisted or (self.model and self.model.verdict.ready):
            self.passed.emit()

    def carry_on(self, wanted: bool) -> None:
        """Whether today's choice, made or still to be made, becomes the prescription."""
        visit_state, before = self._app_state.current, self.prescribed_before
        with self._app_state.showing_errors():
            if wanted:
                self.prescribed_before = TriggerOption.prescribed_for(visit_state.patient)
                visit_state.prescribe(visit_state.option)
            elif before:
                visit_state.prescribe(before)
                self.prescribed_before = None

    def choose_muscles(self, muscles: tuple[str, ...]) -> None:
        had_verdict = self.model is not None
        self.alternatives.forget_muscles()
        with self._app_state.showing_errors():
            self._app_state.current.choose_muscles(muscles)
            if self.model:
                self.alternatives.score()
            elif had_verdict or self._job.running:
                self.learn()

    def try_alternatives(self) -> None:
        if self.calibration:
            self.alternatives.score()
        else:
            self.learn()

    @property
    def _is_replay(self) -> bool:
        return bool(self._app_state.engine.info and self._app_state.engine.info.replayed)

    def _stop_assisting(self) -> None:
        visit_state = self._app_state.current
        visit_state.choose(TriggerOption(visit_state.trigger, visit_state.hemisphere))

    def _start_learning(self) -> None:
        self.alternatives.clear()
        self._job.start(partial(run_alternative if self._was_picked else run_calibration, self.request()))

    def _choose_exercise(self) -> None:
        with self._app_state.showing_errors():
            self._app_state.current.choose_exercise(self._protocol.value())

    def _forget(self) -> None:
        self._job.cancel()
        self.alternatives.clear()
        self._worker.stop()
        self.prescribed_before, self._by_itself, self._was_picked, self._replayed = None, False, False, set()

    def _free_memory(self) -> None:
        if self._app_state.runner.task == "feedback" and self._app_state.runner.block:
            self._stop_idle_worker()

    def _stop_idle_worker(self) -> None:
        if not self._worker.is_busy:
            self._worker.stop()

    def _wait_for_clicks(self) -> None:
        self._by_itself = False

    def _block_ended(self, block: BlockController) -> None:
        task, visit_state = self._app_state.runner.task, self._app_state.visit_state
        if task == "feedback" or not visit_state:
            return
        self.alternatives.clear()
        if self._is_replay and block.tally.attempts and (connection := self._app_state.engine.connection):
            self._replayed.add(connection.spec)
        self._by_itself &= block.completed
        unprompted = self._by_itself or (block.completed and not self._app_state.research)
        if task == "rest":
            if self._by_itself and self.next() is Next.ATTEMPTS:
                self.record_attempts()
        elif unprompted and visit_state.collected.attempts >= FEWEST_TO_JUDGE:
            self._by_itself &= not visit_state.collected.mostly_spoiled  # the therapist should see that verdict
            self._start_learning()

    def _learned(self, result: Calibration) -> None:
        with self._app_state.showing_errors():
            self._app_state.current.keep_model(result.model)
            self.alternatives.begin(result, self.has_cap, bool(self.muscles))
            by_itself, self._by_itself = self._by_itself, False
            if by_itself and result.model.verdict.ready:
                self.passed.emit()
            else:
                self.alternatives.score()
