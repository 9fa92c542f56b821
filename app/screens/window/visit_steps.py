"""The steps that follow the choice of a patient, and the ways between them."""

from collections.abc import Callable

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from app.screens.app_state import AppState
from app.screens.calibrate.step import CalibrateStep
from app.screens.check_signal.step import SignalStep
from app.screens.common.step import Step
from app.screens.connect.step import ConnectStep
from app.screens.summary.step import SummaryStep
from app.screens.train.step import TrainStep
from app.screens.window.navigation import StepName


class VisitSteps:
    def __init__(self, app_state: AppState, go_to: Callable[[StepName], None], finish: Callable[[], None]) -> None:
        self._go_to = go_to
        self.connect, self.signal = ConnectStep(app_state), SignalStep(app_state)
        self.calibrate = CalibrateStep(app_state)
        self.train = TrainStep(app_state, self.calibrate.wizard.request)
        self.summary = SummaryStep()
        steps = {
            StepName.CONNECT: self.connect,
            StepName.SIGNAL: self.signal,
            StepName.CALIBRATE: self.calibrate,
            StepName.TRAIN: self.train,
            StepName.SUMMARY: _SummaryFrame(app_state, self.summary),
        }
        self.pages: dict[StepName, QWidget] = dict(steps)
        for step in steps.values():
            step.go_to.connect(go_to)
        self.train.trouble.retrain_requested.connect(self._retrain_without)
        self.train.trouble.recalibrate_requested.connect(self._calibrate_again)
        self.summary.finish_requested.connect(finish)
        app_state.closing.connect(self.summary.leave)

    def _retrain_without(self, ch_names: tuple[str, ...]) -> None:
        self._go_to(StepName.CALIBRATE)
        self.calibrate.wizard.retrain_without(ch_names)

    def _calibrate_again(self) -> None:
        self._go_to(StepName.CALIBRATE)
        self.calibrate.wizard.start_again()


class _SummaryFrame(Step):
    def __init__(self, app_state: AppState, summary: SummaryStep) -> None:
        super().__init__(app_state, "Summary", "Ask how the patient is, then finish the visit.")
        self._summary = summary
        self.arrange(summary)

    def refresh(self) -> None:
        self._summary.research = self.app_state.research

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if not event.spontaneous() and self.app_state.visit_state and (visit := self.app_state.visit_state.visit):
            self._summary.show_visit(self.app_state.store, visit)
