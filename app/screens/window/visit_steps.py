"""The steps that follow the choice of a patient, and the ways between them."""

from collections.abc import Callable

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from app.screens.calibrate.step import CalibrateStep
from app.screens.desk import Desk
from app.screens.steps.connect import ConnectStep
from app.screens.steps.signal import SignalStep
from app.screens.steps.step import Step
from app.screens.steps.train import TrainStep
from app.screens.summary.step import SummaryStep
from app.screens.window.navigation import StepName


class VisitSteps:
    def __init__(self, desk: Desk, go_to: Callable[[StepName], None], finish: Callable[[], None]) -> None:
        self._go_to = go_to
        self.connect, self.signal = ConnectStep(desk), SignalStep(desk)
        self.calibrate, self.train = CalibrateStep(desk), TrainStep(desk)
        self.summary = SummaryStep()
        steps = {
            StepName.CONNECT: self.connect,
            StepName.SIGNAL: self.signal,
            StepName.CALIBRATE: self.calibrate,
            StepName.TRAIN: self.train,
            StepName.SUMMARY: _SummaryFrame(desk, self.summary),
        }
        self.pages: dict[StepName, QWidget] = dict(steps)
        for step in steps.values():
            step.go_to.connect(go_to)
        self.train.retrain_requested.connect(self._retrain_without)
        self.summary.finish_requested.connect(finish)
        desk.closing.connect(self.summary.leave)

    def _retrain_without(self, ch_names: tuple[str, ...]) -> None:
        self._go_to(StepName.CALIBRATE)
        self.calibrate.wizard.retrain_without(ch_names)


class _SummaryFrame(Step):
    def __init__(self, desk: Desk, summary: SummaryStep) -> None:
        super().__init__(desk, "Summary", "Add your notes, then finish the visit.")
        self._summary = summary
        self.arrange(summary)

    def refresh(self) -> None:
        self._summary.research = self.desk.research

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if not event.spontaneous() and self.desk.appointment and (visit := self.desk.appointment.visit):
            self._summary.show_visit(self.desk.store, visit)
