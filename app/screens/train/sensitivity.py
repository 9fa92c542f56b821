"""The sensitivity through a visit: carried over, kept across models, and watched for mistakes."""

import contextlib

from app.engine import commands, events
from app.engine.operator.still_trials import RecentStillTrials
from app.records.course import carried_sensitivity
from app.screens.app_state import AppState
from decoding.errors import InputError
from decoding.model import Model
from widgets.sensitivity_slider import SensitivitySlider


class VisitSensitivity(SensitivitySlider):
    """Only ever moved by the therapist. A blinded patient stays at the default, since nobody sees their mistakes."""

    def __init__(self, app_state: AppState) -> None:
        super().__init__()
        self._app_state = app_state
        self.still_trials = RecentStillTrials()
        self._model: Model | None = None
        self._steps: int | None = None  # from the model's default
        self._blinded, self._point = False, 0
        self.changed.connect(self._use_point)
        app_state.patient_changed.connect(self._forget)
        app_state.engine.event_received.connect(self._handle_event)
        app_state.runner.ended.connect(self._save)

    @property
    def fires_too_often(self) -> bool:
        return bool(self._model and not self._blinded and self.still_trials.are_too_many(self._model, self.index))

    def refresh(self, blinded: bool) -> None:
        visit_state = self._app_state.current
        if not (model := visit_state.model) or (model is self._model and blinded == self._blinded):
            return
        if self._steps is None:
            self._steps = carried_sensitivity(visit_state.store, visit_state.patient, visit_state.visit)
        if self._model and model.verdict is not self._model.verdict:  # a new calibration, and not just more learning
            self.still_trials.start_afresh()
        self._model, self._blinded = model, blinded
        self.set_points(model.operating_points, model.default_point + (0 if blinded else self._steps))
        self._point = self.index

    def step_down(self) -> None:
        self.slider.setValue(self.index - 1)

    def return_to_default(self) -> None:
        if self._model:
            self.slider.setValue(self._model.default_point)

    def _use_point(self, index: int) -> None:
        assert self._model
        if index < self._point:
            self.still_trials.start_afresh()
        self._point, self._steps = index, index - self._model.default_point
        self._app_state.engine.processes.send(commands.SetOperatingPoint(index))
        if not self._app_state.runner.block:
            self._save()

    def _handle_event(self, item: events.EngineEvent) -> None:
        block = self._app_state.runner.block
        if isinstance(item, events.BlockStarted):
            self.still_trials.begin_block()
        elif isinstance(item, events.Tally) and block and block.plan.feedback and block.plan.feedback.model_path:
            self.still_trials.see(item)
            self._app_state.changed.emit()

    def _save(self) -> None:
        visit_state = self._app_state.visit_state
        if self._steps is not None and not self._blinded and visit_state and visit_state.visit:
            with contextlib.suppress(InputError):  # a block's own problem will say that the disk has failed
                visit_state.visit.save_sensitivity(self._steps)

    def _forget(self) -> None:
        self.still_trials = RecentStillTrials()
        self._model = self._steps = None
