"""A patient's imported blocks, and the way from them to a decoder: review, calibrate, compare."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QDialog, QMessageBox, QWidget

from app.engine.calibration.jobs import run_calibration
from app.engine.calibration.request import CalibrationRequest, Comparison
from app.engine.calibration.results import Calibration
from app.engine.recordings.imported_visit import ImportedVisit, imported_visits
from app.engine.recordings.trial_counts import AttemptCount, block_contents
from app.records.model_file import save_model
from app.records.names import task_of
from app.records.patient import Patient
from app.records.store import Store
from app.reports.content import ReportTable
from app.screens.amplifier.import_dialog import ImportDialog
from app.screens.calibrate.decoder_options import DecoderOptionsDialog
from app.screens.calibrate.evaluation_dialog import EvaluationDialog
from app.screens.calibrate.trial_review import TrialReviewDialog
from app.screens.job_bar import JobBar
from app.screens.patient.form import PatientForm
from app.screens.summary.brain_review import BrainReviewDialog
from app.screens.summary.report_parts import TableView
from decoding.errors import InputError
from widgets.controls import STRETCH, Button, Choice, Status, Text, column, row, show_dialog
from widgets.file_dialogs import ask_to_save
from widgets.theme import GAP, Tone

_COLUMNS = ("Block", "Holds", "Length", "Left arm", "Right arm", "Stay still", "From the file")


class ImportedRecordingsDialog(QDialog):
    def __init__(self, store: Store, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Imported recordings")
        self.resize(980, 600)
        self._store = store
        self.imported: ImportedVisit | None = None
        self.calibration: tuple[Calibration, CalibrationRequest] | None = None
        self._sources: dict[Path, Path] = {}  # not stored, since a file's name often holds the patient's
        self.patient, self.visit = Choice("Patient"), Choice("Visit")
        self.blocks, self.job = TableView("Imported blocks"), JobBar()
        self.counts, self.verdict, self.status = Status(), Status(), Status()
        self.options_dialog = DecoderOptionsDialog(self)
        self.options = self.options_dialog.options
        self.new_patient_button = Button("New patient…", self._add_patient)
        self.import_button = Button("Import files…", self._import)
        self.remove_button = Button("Remove the block…", self._ask_to_remove)
        self.review_button = Button("Review trials…", self._review)
        self.options_button = Button("Decoder…", self.options_dialog.open)
        self.calibrate_button = Button("Calibrate", self._calibrate)
        self.scores_button = Button("Scores and comparisons…", self._show_scores)
        self.brain_button = Button("Brain activity…", self._show_brain)
        self.save_button = Button("Save the decoder…", self._ask_where_to_save)
        self._lay_out()
        self._wire()
        self._list_patients()

    def _lay_out(self) -> None:
        for choice in (self.patient, self.visit):
            choice.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        self.blocks.setSelectionMode(TableView.SelectionMode.SingleSelection)
        whose = row(Text("Whose recordings", wrap=False), self.patient, self.visit, self.new_patient_button, STRETCH)
        blocks = row(Text("Blocks", "heading"), STRETCH, self.remove_button, self.import_button, gap=8)
        steps = (self.review_button, self.options_button, self.calibrate_button, self.scores_button, self.brain_button)
        buttons = row(*steps, self.save_button, STRETCH, Button("Close", self.reject), gap=8)
        said = (self.counts, self.verdict, self.status, self.job)
        self.setLayout(column(whose, blocks, (self.blocks, 1), *said, buttons, gap=10, margin=GAP))

    def _wire(self) -> None:
        self.patient.activated.connect(self._list_visits)
        self.visit.activated.connect(self._open_visit)
        self.blocks.selectionModel().selectionChanged.connect(self._show_buttons)
        self.options.changed.connect(self._outdate)
        self.job.finished.connect(self._keep)
        self.job.failed.connect(self._complain)
        self.job.running_changed.connect(self._show_buttons)
        self.finished.connect(self._close_visit)

    def _complain(self, problem: object) -> None:
        self.status.say(str(problem), Tone.BAD)

    def _list_patients(self, chosen: Patient | None = None) -> None:
        """Nobody is chosen at first, so that recordings are not filed under whoever heads the list."""
        real = [(one.code, one.code) for one in self._store.patients() if not one.practice]
        self.patient.set_options(
            [("Choose…", None), *real, ("Nobody: the practice patient", "")], chosen and chosen.code
        )
        self._list_visits()

    def _add_patient(self) -> None:
        form = PatientForm(self._store, None, self)
        form.saved.connect(self._list_patients)
        show_dialog(form)

    def _chosen_patient(self) -> Patient | None:
        code = self.patient.value()
        return None if code is None else self._store.patient(code) if code else self._store.practice_patient()

    def _list_visits(self) -> None:
        self._close_visit()
        earlier = []
        with suppress(InputError):  # opening the visit says so
            patient = self._chosen_patient()
            earlier = imported_visits(self._store, patient)[::-1] if patient else []
        listed = [(f"Imported on {visit.started:%Y-%m-%d %H:%M}", visit) for visit in earlier]
        self.visit.set_options([*listed, ("A new visit", None)], next(iter(earlier), None))
        self._open_visit()

    def _open_visit(self) -> None:
        self._close_visit()
        self.status.say("")
        try:
            if patient := self._chosen_patient():
                self.imported = ImportedVisit(self._store, patient, self.visit.value())
        except InputError as error:
            self._complain(error)
        self._show()

    def _close_visit(self) -> None:
        self.job.cancel()
        imported, self.imported, self.calibration = self.imported, None, None
        if imported:
            with suppress(InputError, OSError):  # the next start offers whatever could not be finished
                imported.close()

    def _show(self) -> None:
        blocks = self.imported.blocks() if self.imported else []
        self.blocks.show_table(
            ReportTable(_COLUMNS, tuple(self._row(number, path) for number, path in enumerate(blocks)))
        )
        self.counts.say(*self._count_in_words())
        verdict = self.calibration[0].model.verdict if self.calibration else None
        sentences = " ".join([verdict.headline, *verdict.advice[:2]]) if verdict else ""
        self.verdict.say(sentences, Tone.GOOD if verdict and verdict.ready else Tone.BAD)
        self._show_buttons()

    def _row(self, number: int, path: Path) -> tuple[str, ...]:
        source = self._sources[path].name if path in self._sources else ""
        try:
            held = block_contents(path)
        except (InputError, OSError):
            return (str(number + 1), "Unreadable", *["–"] * 4, source)
        kind = "Quiet rest" if task_of(path) == "rest" else "Trials"
        minutes, seconds = divmod(round(held.duration_s), 60)
        counts = (held.attempts.get("left"), held.attempts.get("right"), held.still_trials)
        return (str(number + 1), kind, f"{minutes} min {seconds} s", *(str(n or "–") for n in counts), source)

    def _count_in_words(self) -> tuple[str, Tone]:
        if not self.imported:
            return "Choose whose recordings these are. No amplifier is needed.", Tone.INFO
        count, arm = self.imported.count(), f"the affected arm ({self.imported.patient.affected_arm})"
        if not self.imported.blocks():
            return f"Import files with attempts of {arm}.", Tone.INFO
        if not count.attempts:
            return f"There is no attempt with {arm}: import some, or check the patient's record.", Tone.WARNING
        if count.unchecked:
            return f"{count.attempts} attempts with {arm}. Review them to see how many are clean.", Tone.INFO
        return f"{count.clean} of {count.attempts} attempts with {arm} are clean or kept.", Tone.INFO

    def _show_buttons(self) -> None:
        busy = "Wait for the calibration, or cancel it." if self.job.running else None
        unready = busy or (None if self.imported else "Choose whose recordings these are.")
        has_attempts = bool(self.imported and self.imported.count().attempts)
        no_attempts = unready or (None if has_attempts else "Import attempts of the affected arm first.")
        self.patient.setEnabled(not busy)
        self.visit.setEnabled(not busy and self.visit.count() > 1)
        self.new_patient_button.block(busy)
        self.options_button.block(busy)
        self.import_button.block(unready)
        self.remove_button.block(unready or (None if self._selected_block() else "Click a block first."))
        for button in (self.review_button, self.calibrate_button, self.brain_button):
            button.block(no_attempts)
        for button in (self.scores_button, self.save_button):
            button.block(busy or (None if self.calibration else "Calibrate first."))
        following = self.scores_button if self.calibration else self.calibrate_button if has_attempts else None
        for button in (self.import_button, self.calibrate_button, self.scores_button):
            button.set_primary(button is (following or self.import_button))

    def _outdate(self) -> None:
        self.calibration = None
        self._show()

    def _import(self) -> None:
        assert self.imported
        dialog = ImportDialog(self.imported.new_block, self)
        dialog.imported.connect(self._take_in)
        show_dialog(dialog)

    def _take_in(self, sources: Mapping[Path, Path]) -> None:
        self._sources |= sources
        self.status.say("")
        self._outdate()

    def _selected_block(self) -> Path | None:
        rows = self.blocks.selectionModel().selectedRows()
        return self.imported.blocks()[rows[0].row()] if self.imported and rows else None

    def _ask_to_remove(self) -> None:
        text = "Remove this block's copy and its corrections? The file that it was imported from is not touched."
        buttons = QMessageBox.StandardButton.Yes | QMessageBox.StandardButton.Cancel
        question = QMessageBox(QMessageBox.Icon.Question, "Remove the block", text, buttons, self)
        question.accepted.connect(self._remove)
        show_dialog(question)

    def _remove(self) -> None:
        if self.imported and (path := self._selected_block()):
            try:
                self.imported.remove(path)
            except InputError as error:
                self._complain(error)
            self._outdate()

    def _request(self) -> CalibrationRequest:
        assert self.imported
        return self.options.apply(self.imported.calibration_request(), self.imported.patient.lesion_side)

    def _review(self) -> None:
        request = self._request()
        dialog = TrialReviewDialog(request.files, request.arm, (), self, method=request.reject)
        dialog.corrected.connect(self._outdate)
        dialog.counted.connect(self._keep_counts)
        show_dialog(dialog)

    def _keep_counts(self, counts: Mapping[Path, AttemptCount]) -> None:
        assert self.imported
        try:
            self.imported.keep_reviewed(counts)
        except InputError as error:
            self._complain(error)
        self._show()

    def _calibrate(self) -> None:
        self.status.say("")
        self.job.start(partial(run_calibration, self._request()))

    def _keep(self, calibration: Calibration) -> None:
        assert self.imported
        self.calibration = calibration, self._request()
        try:
            self.imported.keep_model(calibration.model)
        except InputError as error:
            self._complain(error)
        self._show()

    def _show_scores(self) -> None:
        assert self.calibration
        dialog = EvaluationDialog(*self.calibration, self)
        dialog.chosen.connect(self._use)
        show_dialog(dialog)

    def _use(self, what: Comparison, label: str) -> None:
        assert self.imported
        self.options.take(what, label, self._request(), self.imported.patient.lesion_side)
        self._calibrate()

    def _show_brain(self) -> None:
        assert self.imported and self.imported.visit
        show_dialog(BrainReviewDialog(self.imported.visit, self, research=True))

    def _ask_where_to_save(self) -> None:
        assert self.imported
        ask_to_save(self, "Save the decoder", f"{self.imported.patient.label}.model", self._save)

    def _save(self, path: Path) -> None:
        assert self.imported and self.imported.model
        try:
            save_model(self.imported.model, path)
        except InputError as error:
            self._complain(error)
        else:
            self.status.say(f"Saved as {path}", Tone.GOOD)
