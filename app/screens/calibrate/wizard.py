"""The course of a calibration: what comes next, and doing it."""

from collections.abc import Callable
from enum import Enum, auto
from functools import partial

from PySide6.QtCore import QObject, Signal

from app.engine.calibration.jobs import run_calibration
from app.engine.calibration.request import CalibrationRequest
from app.engine.calibration.results import Calibration
from app.engine.operator.conductor import Conductor
from app.screens.desk import Desk
from app.screens.job_bar import JobBar
from app.screens.steps.protocol_choice import ProtocolChoice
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

    def __init__(self, desk: Desk, protocol: ProtocolChoice, job: JobBar, parent: QObject) -> None:
        super().__init__(parent)
        self.result: tuple[Calibration, CalibrationRequest] | None = None
        self.adjust: Callable[[CalibrationRequest], CalibrationRequest] = lambda request: request  # in Research mode
        self._desk, self._protocol, self._job = desk, protocol, job
        self._by_itself = False
        self._replayed: set[str] = set()
        desk.runner.ended.connect(self._block_ended)
        desk.patient_changed.connect(self._forget)
        desk.closing.connect(job.cancel)
        desk.stopped.connect(self._wait_for_clicks)
        job.finished.connect(self._trained)
        job.failed.connect(desk.say)
        job.running_changed.connect(desk.set_busy)

    def next(self) -> Next:
        appointment = self._desk.current
        collected = appointment.collected
        if appointment.model and appointment.model_is_current:
            return Next.FEEDBACK if appointment.model.verdict.ready else Next.ATTEMPTS
        if self._is_replay:  # it has no quiet rest to give, and only so many trials
            return Next.TRAINING if collected.attempts else Next.ATTEMPTS
        if not collected.has_rest:
            return Next.REST
        return Next.TRAINING if collected.enough else Next.ATTEMPTS

    def cannot_record(self) -> str | None:
        connection = self._desk.live.connection
        if connection and connection.spec in self._replayed:
            return "This recording is already in the calibration, and twice would flatter the score: connect another."
        return self._desk.cannot_start() or self._nothing_to_learn_from()

    def _nothing_to_learn_from(self) -> str | None:
        """Said now, and not after ten minutes of the patient's effort."""
        info, hemisphere = self._desk.live.info, self._desk.current.patient.decoded_hemisphere
        try:
            sensorimotor_channels(
                info.layout.names("eeg") if info else (), "both" if self._desk.research else hemisphere
            )
        except InputError as error:
            return str(error)
        return None

    def record_rest(self) -> None:
        self._by_itself = self._desk.current.short
        self._desk.start_block("rest", make_schedule(load_protocol("quiet-rest")))

    def record_attempts(self) -> None:
        appointment = self._desk.current
        missing = max(appointment.collected.wanted - appointment.collected.clean, FEWEST_EXTRA_TRIALS)
        number = len(appointment.blocks("calibration")) + 1 if self._desk.research else 1
        with self._desk.telling_errors():
            schedule = self._protocol.schedule(missing if appointment.short else None, number)
            self._desk.start_block("calibration", schedule, quiet_rest=next(reversed(appointment.rests), None))

    def request(self) -> CalibrationRequest:
        request = self._desk.current.calibration_request()
        return self.adjust(request) if self._desk.research else request

    def train(self) -> None:
        self._desk.say("")
        self._job.start(partial(run_calibration, self.request()), "Starting…")

    def outdate(self) -> None:
        with self._desk.telling_errors():
            self._desk.current.outdate_model()

    def start_again(self) -> None:
        with self._desk.telling_errors():
            self._desk.current.start_again()
            self._replayed.clear()

    def retrain_without(self, ch_names: tuple[str, ...]) -> None:
        appointment = self._desk.current
        appointment.left_out = tuple(dict.fromkeys(appointment.left_out + ch_names))
        self._by_itself = True
        self.train()

    @property
    def _is_replay(self) -> bool:
        return bool(self._desk.live.info and self._desk.live.info.replayed)

    def _forget(self) -> None:
        self._job.cancel()
        self.result, self._by_itself, self._replayed = None, False, set()

    def _wait_for_clicks(self) -> None:
        self._by_itself = False

    def _block_ended(self, block: Conductor) -> None:
        if self._desk.runner.task == "feedback" or not self._desk.appointment:
            return
        if self._is_replay and block.tally.attempts and (connection := self._desk.live.connection):
            self._replayed.add(connection.spec)
        self._by_itself &= block.completed
        if self._by_itself and self._desk.runner.task == "rest" and self.next() is Next.ATTEMPTS:
            self.record_attempts()
        elif self._by_itself and self.next() is Next.TRAINING:
            self.train()

    def _trained(self, result: Calibration) -> None:
        with self._desk.telling_errors():
            self._desk.current.keep_model(result.model)
            self.result = result, self.request()
            by_itself, self._by_itself = self._by_itself, False
            if by_itself and result.model.verdict.ready:
                self.passed.emit()
