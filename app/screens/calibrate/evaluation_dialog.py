"""Research mode's look at a calibration."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDialog, QWidget

from app.engine.calibration.jobs import run_comparison
from app.engine.calibration.request import CalibrationRequest, Comparison
from app.engine.calibration.results import Calibration
from app.screens.job_bar import JobBar
from decoding.evaluation.results import Contender
from decoding.progress import Progress
from widgets.controls import STRETCH, Button, Status, column, row
from widgets.evaluation_view import EvaluationView
from widgets.file_dialogs import ask_to_save
from widgets.theme import GAP, Tone


class EvaluationDialog(QDialog):
    chosen = Signal(str, str)  # what was compared, and the label of the choice to calibrate with

    def __init__(self, calibration: Calibration, request: CalibrationRequest, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._calibration, self._request = calibration, request
        self._comparing: Comparison | None = None
        self.setWindowTitle("Decoder evaluation" + " (simulated)" * calibration.model.simulated)
        self.view, self.job_bar, self.status = EvaluationView(), JobBar(), Status()
        self.save_button = Button("Save as PDF…", self._choose_file)
        self.close_button = Button("Close", self.accept)
        buttons = row((self.job_bar, 3), STRETCH, self.save_button, self.close_button)
        self.setLayout(column((self.view, 1), self.status, buttons, margin=GAP))
        self.resize(1180, 660)
        self.view.show_evaluation(calibration.evaluation, _in_use(calibration, request))
        self.view.chosen.connect(self._choose)
        self.view.compare_requested.connect(self._compare)
        self.job_bar.finished.connect(self._show_result)
        self.job_bar.failed.connect(lambda message: self.status.say(message, Tone.BAD))
        self.job_bar.running_changed.connect(self._set_busy)
        self.finished.connect(self.job_bar.cancel)

    def save(self, path: Path) -> None:
        self._comparing = None
        self.job_bar.start(partial(_write_pdf, self._calibration, dict(self.view.comparisons), path), "Drawing…")

    def _choose_file(self) -> None:
        ask_to_save(self, "Save the evaluation", "evaluation.pdf", self.save)

    def _choose(self, what: str, label: str) -> None:
        self.chosen.emit(what, label)
        self.accept()

    def _compare(self, what: Comparison) -> None:
        self._comparing = what
        self.job_bar.start(partial(run_comparison, self._request, what))

    def _show_result(self, result: tuple[Contender, ...] | Path) -> None:
        if isinstance(result, Path):
            self.status.say(f"Saved {result}", Tone.GOOD)
        elif self._comparing:
            self.view.show_comparison(self._comparing, result)

    def _set_busy(self, busy: bool) -> None:
        reason = "Wait for the work in progress, or cancel it." if busy else None
        self.view.block_comparing(reason)
        self.save_button.block(reason)
        if busy:
            self.status.say("")


def _in_use(calibration: Calibration, request: CalibrationRequest) -> dict[str, str]:
    """The label that the calibration's own choice has in each comparison."""
    model = calibration.model
    return {
        "decoder": request.decoder,
        "hemisphere": request.hemisphere,
        "window": f"{model.window_s:g} s",
        "reject": model.cleaning.method,
    }


def _write_pdf(
    calibration: Calibration, comparisons: dict[str, Sequence[Contender]], path: Path, progress: Progress
) -> Path:
    from app.reports.evaluation import write_evaluation_pdf

    write_evaluation_pdf(calibration, comparisons, path)
    return path
