"""What Research mode adds to the wizard."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from app.engine.calibration.request import Comparison
from app.screens.amplifier.import_dialog import ImportDialog
from app.screens.app_state import AppState
from app.screens.calibrate.decoder_options import DecoderOptionsDialog
from app.screens.calibrate.evaluation_dialog import EvaluationDialog
from app.screens.calibrate.wizard import Wizard
from widgets.controls import Button, Text, column, row, show_dialog
from widgets.file_dialogs import ask_to_open
from widgets.theme import Tone


class ResearchTools(QWidget):
    def __init__(self, app_state: AppState, wizard: Wizard) -> None:
        super().__init__()
        self._app_state, self._wizard = app_state, wizard
        self.options_dialog = DecoderOptionsDialog(self)
        self.options, self.done_button = self.options_dialog.options, self.options_dialog.done_button
        self.options_button = Button("Decoder…", self.options_dialog.open)
        self.plots_button = Button("Scores and plots…", self._show_plots)
        self.import_button = Button("Import blocks…", self._import)
        self.model_button = Button("Use a model file…", self._ask_for_model)
        wizard.adjust = lambda request: self.options.apply(request, app_state.current.patient.lesion_side)
        self.options.changed.connect(wizard.outdate)
        rows = row(self.options_button, self.plots_button, gap=6), row(self.import_button, self.model_button, gap=6)
        self.setLayout(column(Text("Research", "heading"), *rows, gap=6))

    def refresh(self) -> None:
        self.setVisible(self._app_state.research)
        self.plots_button.block(
            None if self._wizard.calibration else "They are shown for a decoder that has just been trained here."
        )

    def _show_plots(self) -> None:
        if calibration := self._wizard.calibration:
            dialog = EvaluationDialog(calibration, self._wizard.request(), self)
            dialog.chosen.connect(self._train_with)
            show_dialog(dialog)

    def _train_with(self, what: Comparison, label: str) -> None:
        self.options.take(what, label, self._wizard.request(), self._app_state.current.patient.lesion_side)
        self._wizard.learn()

    def _import(self) -> None:
        dialog = ImportDialog(lambda task: self._app_state.current.record().new_block(task), self)
        dialog.imported.connect(self._wizard.outdate)
        show_dialog(dialog)

    def _ask_for_model(self) -> None:
        ask_to_open(self, "Use a model file", "All files (*)", self._use_model)

    def _use_model(self, path: Path) -> None:
        with self._app_state.showing_errors():
            self._app_state.current.adopt_model(path)
            self._wizard.alternatives.clear()
            self._app_state.say(f"The decoder is now the one in {path.name}.", Tone.GOOD)
