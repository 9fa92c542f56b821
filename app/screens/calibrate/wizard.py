"""The course of a calibration: what comes next, and doing it."""

from collections.abc import Callable
from enum import Enum, auto
from functools import partial

from PySide6.QtCore import QObject, Signal

from app.engine.calibration.jobs import run_calibration
from app.engine.calibration.request import CalibrationRequest
from app.engine.calibration.results import Calibration
from app.engine.operator.block_controller import BlockController
from app.screens.app_state import AppState
from app.screens.common.protocol_choice import ProtocolChoice
from app.screens.job_bar import JobBar
from decoding.errors import InputError
from decoding.features.montage import sensorimotor_channels
from paradigms.protocol import load_protocol
from paradigms.schedule import make_schedule

FEWEST_EXTRA_TRIALS = 5


class Next(Enum):
    REST = auto()
    ATTEMPTS = auto()
    TRAINING = auto()
    FEEDBACK = auto()


class Wizard(QObject):
    passed = Signal()  # a calibration that ran by itself has given a decoder that is ready

    def __init__(self, app_state: AppState, protocol: ProtocolChoice, job: JobBar, parent: QObject) -> None:
        super().__init__(parent)
        self.result: tuple[Calibration, CalibrationRequest] | None = None
        self.adjust: Callable[[CalibrationRequest], CalibrationRequest] = lambda request: request  # in Research mode
        self._app_state, self._protocol, self._job = app_state, protocol, job
        self._by_itself = False
        self._replayed: set[str] = set()
        app_state.runner.ended.connect(self._block_ended)
        app_state.patient_changed.connect(self._forget)
        protocol.activated.connect(self._choose_exercise)
        app_state.closing.connect(job.cancel)
        app_state.stopped.connect(self._wait_for_clicks)
        job.finished.connect(self._trained)
        job.failed.connect(app_state.say)
        job.running_changed.connect(app_state.set_busy)

    def next(self) -> Next:
        visit_state = self._app_state.current
        collected = visit_state.collected
        if visit_state.model and visit_state.model_is_current:
            return Next.FEEDBACK if visit_state.model.verdict.ready else Next.ATTEMPTS
        if self._is_replay:  # it has no quiet rest to give, and only so many trials
            return Next.TRAINING if collected.attempts else Next.ATTEMPTS
        if not collected.has_rest:
            return Next.REST
        return Next.TRAINING if collected.enough else Next.ATTEMPTS

    def cannot_record(self) -> str | None:
        connection = self._app_state.engine.connection
        if connection and connection.spec in self._replayed:
            return "This recording is already in the calibration, and twice would flatter the score: connect another."
        return self._app_state.cannot_start() or self._nothing_to_learn_from()

    def _nothing_to_learn_from(self) -> str | None:
        """Said now, and not after ten minutes of the patient's effort."""
        info, hemisphere = self._app_state.engine.info, self._app_state.current.patient.decoded_hemisphere
        try:
            sensorimotor_channels(
                info.layout.names("eeg") if info else (), "both" if self._app_state.research else hemisphere
            )
        except InputError as error:
            return str(error)
        return None

    def record_rest(self) -> None:
        self._by_itself = self._app_state.current.short
        self._app_state.start_block("rest", make_schedule(load_protocol("quiet-rest")))

    def record_attempts(self) -> None:
        visit_state = self._app_state.current
        missing = max(visit_state.collected.wanted - visit_state.collected.clean, FEWEST_EXTRA_TRIALS)
        number = len(visit_state.blocks("calibration")) + 1 if self._app_state.research else 1
        with self._app_state.showing_errors():
            schedule = self._protocol.schedule(missing if visit_state.short else None, number, calibrating=True)
            self._app_state.start_block("calibration", schedule, quiet_rest=next(reversed(visit_state.rests), None))

    def request(self) -> CalibrationRequest:
        request = self._app_state.current.calibration_request()
        return self.adjust(request) if self._app_state.research else request

    def train(self) -> None:
        self._app_state.say("")
        self._job.start(partial(run_calibration, self.request()), "Starting…")

    def outdate(self) -> None:
        with self._app_state.showing_errors():
            self._app_state.current.outdate_model()

    def start_again(self) -> None:
        with self._app_state.showing_errors():
            self._app_state.current.start_again()
            self._replayed.clear()

    def retrain_without(self, ch_names: tuple[str, ...]) -> None:
        visit_state = self._app_state.current
        visit_state.left_out = tuple(dict.fromkeys(visit_state.left_out + ch_names))
        self._by_itself = True
        self.train()

    @property
    def _is_replay(self) -> bool:
        return bool(self._app_state.engine.info and self._app_state.engine.info.replayed)

    def _choose_exercise(self) -> None:
        with self._app_state.showing_errors():
            self._app_state.current.choose_exercise(self._protocol.value())

    def _forget(self) -> None:
        self._job.cancel()
        self.result, self._by_itself, self._replayed = None, False, set()

    def _wait_for_clicks(self) -> None:
        self._by_itself = False

    def _block_ended(self, block: BlockController) -> None:
        if self._app_state.runner.task == "feedback" or not self._app_state.visit_state:
            return
        if self._is_replay and block.tally.attempts and (connection := self._app_state.engine.connection):
            self._replayed.add(connection.spec)
        self._by_itself &= block.completed
        if self._by_itself and self._app_state.runner.task == "rest" and self.next() is Next.ATTEMPTS:
            self.record_attempts()
        elif self._by_itself and self.next() is Next.TRAINING:
            self.train()

    def _trained(self, result: Calibration) -> None:
        with self._app_state.showing_errors():
            self._app_state.current.keep_model(result.model)
            self.result = result, self.request()
            by_itself, self._by_itself = self._by_itself, False
            if by_itself and result.model.verdict.ready:
                self.passed.emit()
