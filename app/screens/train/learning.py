"""Learning between blocks, in the background."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from app.engine.calibration.jobs import run_refit
from app.engine.calibration.request import CalibrationRequest
from app.engine.calibration.results import Refit
from app.engine.recordings.trial_counts import kinds_of_attempt
from app.records.readers import read_block_record
from app.records.visit import Visit
from app.screens.app_state import AppState
from app.screens.job_bar import JobBar
from decoding.errors import InputError
from decoding.model import Model
from widgets.controls import Text

UNDER_WAY = "Learning from the last block. You need not wait."
AFTER_THIS_BLOCK = "What was learned will be used from the next block on."
FAILED = "The detection stays as it was: the last block could not be learned from."


class Learning(Text):
    """The one quiet line about it. No block waits for it, and a model is taken up only between blocks."""

    def __init__(self, app_state: AppState, calibration_request: Callable[[], CalibrationRequest]) -> None:
        super().__init__(kind="hint")
        self._app_state, self._calibration_request = app_state, calibration_request
        self._model: Model | None = None  # the one that the line, the job and the result are about
        self._result: Refit | None = None
        self.job = JobBar()
        self.job.setParent(unseen := QWidget(self))
        unseen.hide()
        self.job.finished.connect(self._finished)
        self.job.failed.connect(lambda: self.setText(FAILED))
        app_state.changed.connect(self._forget_if_outdated)
        app_state.closing.connect(self.forget)

    def start(self, newest: Path) -> None:
        """Call when the training block at this path has ended."""
        self._forget_if_outdated()
        visit_state = self._app_state.current
        if not (visit_state.model and visit_state.model_is_current) or visit_state.model.signal != "eeg":
            return
        request = self._calibration_request()
        blocks = blocks_to_learn_from(visit_state.record(), request)
        if blocks[-1:] == (newest,):
            self._model = visit_state.model
            self.job.start(partial(run_refit, replace(request, files=request.files + blocks), self._model))
            self.setText(UNDER_WAY)

    def take_up(self) -> None:
        """Adopt what has been learned, as a new file in the visit. Call only between blocks."""
        self._forget_if_outdated()
        result, self._result = self._result, None
        if not result:
            return
        self.setText(result.outcome)
        if result.model:
            try:
                self._app_state.current.keep_model(result.model)
            except InputError as error:
                self.setText(f"The detection stays as it was. {error}")
            self._model = self._app_state.current.model

    def forget(self) -> None:
        self.job.cancel()
        self._model = self._result = None
        self.setText("")

    def _finished(self, result: Refit) -> None:
        self._result = result
        if self._app_state.runner.block:
            self.setText(AFTER_THIS_BLOCK if result.model else result.outcome)
        else:
            self.take_up()
            self._app_state.changed.emit()

    def _forget_if_outdated(self) -> None:
        """Another patient, calibration or trigger must never be overwritten by what an earlier one learned."""
        visit_state = self._app_state.visit_state
        if self._model and not (visit_state and visit_state.model is self._model and visit_state.model_is_current):
            self.forget()


def blocks_to_learn_from(visit: Visit, request: CalibrationRequest) -> tuple[Path, ...]:
    """Those since the calibration, of its exercise, that a model drove. None if the model was made elsewhere."""
    blocks, training = visit.blocks(), visit.blocks("feedback")
    if not request.files or request.files[-1] not in blocks:
        return ()
    calibrated = frozenset().union(*map(kinds_of_attempt, request.files))
    since = (path for path in blocks[blocks.index(request.files[-1]) :] if path in training)
    return tuple(path for path in since if _had_model(path) and frozenset() < kinds_of_attempt(path) <= calibrated)


def _had_model(path: Path) -> bool:
    try:
        return bool(read_block_record(path).settings.get("model"))
    except InputError:
        return False
