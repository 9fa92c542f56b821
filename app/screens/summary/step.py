"""A visit's last step: how it went, how the patient is, and the way to its reports. It also shows past visits."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QHideEvent, QResizeEvent
from PySide6.QtWidgets import QDialog, QMenu, QPlainTextEdit, QTabWidget, QWidget

from app.records.store import Store
from app.records.visit import Visit
from app.reports import jobs
from app.reports.content import SIMULATED, VisitSummary, visit_title
from app.reports.wording import block_names
from app.screens.job_bar import JobBar
from app.screens.summary.brain_review import BrainReviewDialog
from app.screens.summary.end_of_visit import EndOfVisitForm
from app.screens.summary.facts import FactLines, KeyFigures
from app.screens.summary.progress_view import ProgressDialog
from app.screens.summary.report_parts import PictureView, SavingStatus, TableView, saving_bar
from decoding.errors import InputError
from widgets.controls import STRETCH, Button, Card, Status, Text, column, row, show_dialog
from widgets.file_dialogs import ask_to_save
from widgets.theme import Tone

_SAVE_NOTES_AFTER_MS = 800
_ROOMY_HEIGHT = 760
_BRAIN_TAB = "Brain activity"


class SummaryStep(QWidget):
    finish_requested = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.research = False
        self.facts: VisitSummary | None = None
        self.dialog: QDialog | None = None  # the one opened last
        self._store: Store
        self._visit: Visit
        self._title = Text(kind="heading")
        self._simulated = Status(wrap=False)
        self.headline, self.caveat = Text(kind="heading"), Text(kind="hint")
        self.key_figures, self.lines, self.blocks = KeyFigures(), FactLines(), TableView("Blocks")
        self.brain, self.tabs = PictureView(caption_beside=True), QTabWidget()
        self.end_of_visit = EndOfVisitForm()
        self._answers_are_unsaved = False
        self.brain.caption.setProperty("kind", "hint")
        self.notes = QPlainTextEdit(placeholderText="Notes, and what happened in any adverse event")
        self.notes.setAccessibleName("Notes")
        self.notes.setTabChangesFocus(True)
        self.notes.setMinimumHeight(44)
        self._typing = QTimer(self, singleShot=True, interval=_SAVE_NOTES_AFTER_MS)
        self.warnings, self.status = Status(), SavingStatus()
        self.counting, self.drawing, self.saving = JobBar(), JobBar(), saving_bar(self.status)
        self.review_button = Button("Brain maps…", self._open_review)
        self.recordings_button = Button("Open a recording…", self._list_recordings)
        self.recordings = QMenu(self)
        self.progress_button = Button("Progress…", self._open_progress)
        self.pdf_button = Button("Save as PDF…", self._ask_for_pdf)
        self.finish_button = Button("Finish visit", self._finish, "primary")
        self._lay_out()
        self._connect()

    def show_visit(self, store: Store, visit: Visit) -> None:
        self.leave()
        self._store, self._visit, self.facts = store, visit, None
        self._title.setText(visit_title(visit))
        self._simulated.say(SIMULATED if visit.simulated else "", Tone.WARNING)
        self.status.say("")
        self.warnings.say("")
        self.key_figures.show_figures(())
        self.headline.setText("Reading the visit…")
        self.caveat.hide()
        self.lines.show_lines(())
        self.tabs.setTabVisible(self.tabs.indexOf(self.blocks), False)
        self.end_of_visit.show_answers(visit.record.end_of_visit, store.recent_therapists())
        self._answers_are_unsaved = False
        self.notes.setPlainText(visit.notes)
        self._typing.stop()
        self.finish_button.setText("Close" if visit.finished else "Finish visit")
        attempted = visit.blocks("calibration") or visit.blocks("feedback")
        self.review_button.block(None if attempted else "No attempts were recorded in this visit.")
        self.recordings_button.block(None if visit.blocks() else "Nothing was recorded in this visit.")
        self.counting.start(partial(jobs.visit_facts, visit), "Counting the movements…")
        if attempted:
            self.drawing.start(partial(jobs.visit_picture, visit), "Drawing the brain's map…")
        else:
            self.brain.show_hint("There is no brain map, since no attempts were recorded.")

    def leave(self) -> None:
        """Save the notes, and end the work for this screen. A PDF that is being written goes on."""
        self.save_notes()
        self.counting.cancel()
        self.drawing.cancel()

    def save_notes(self) -> bool:
        """With the answers beside them. Returns whether all is safe."""
        self._typing.stop()
        if self._answers_are_unsaved or self.notes.document().isModified():
            try:
                if self._answers_are_unsaved:
                    self._visit.save_end_of_visit(self.end_of_visit.answers())
                if self.notes.document().isModified():
                    self._visit.save_notes(self.notes.toPlainText())
            except InputError as error:
                self.status.say(f"The notes and answers are not saved. {error}", Tone.BAD)
                return False
            self._forget_changes()
            self.status.say("")  # neither a failure nor a PDF saved earlier holds any longer
        return True

    def save_pdf(self, path: Path) -> None:
        if self.save_notes():
            self.saving.start(partial(jobs.visit_pdf, self._visit, path), "Writing the PDF…")

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():  # a minimised window goes on drawing
            self.leave()
        super().hideEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """A large screen has room for the brain's map beneath the tabs."""
        tab = self.tabs.indexOf(self.brain)
        if self.height() >= _ROOMY_HEIGHT and tab >= 0:
            self.tabs.removeTab(tab)
            self._below_figures.addWidget(self.brain, 1)
            self.brain.show()
        elif self.height() < _ROOMY_HEIGHT and tab < 0:
            self.tabs.addTab(self.brain, _BRAIN_TAB)
        super().resizeEvent(event)

    def _forget_changes(self) -> None:
        self._answers_are_unsaved = False
        self.notes.document().setModified(False)

    def _lay_out(self) -> None:
        for page, title in ((self.lines, "What was done"), (self.blocks, "Blocks"), (self.brain, _BRAIN_TAB)):
            self.tabs.addTab(page, title)
        self.tabs.setStyleSheet("QTabWidget::pane { padding-top: 8px }")
        lead = column(self.headline, self.caveat, gap=2)
        self._below_figures = column((self.tabs, 1))
        result = Card("", lead, self.key_figures, self.warnings, (self._below_figures, 1), self.counting, self.drawing)
        heading = row(Text("How is the patient?", "heading", False), STRETCH, Text("All optional", "hint", False))
        questions = Card("", heading, self.end_of_visit, (self.notes, 1))
        questions.setFixedWidth(410)
        others = (self.review_button, self.recordings_button, self.progress_button)
        self.setLayout(
            column(
                row((self._title, 1), self._simulated),
                (row((result, 1), questions), 1),
                self.saving,
                self.status,
                row(*others, STRETCH, self.pdf_button, self.finish_button),
                gap=10,
            )
        )

    def _connect(self) -> None:
        self.notes.textChanged.connect(self._typing.start)
        self._typing.timeout.connect(self.save_notes)
        self.counting.finished.connect(self._show_facts)
        self.counting.failed.connect(self.headline.setText)
        self.end_of_visit.changed.connect(self._answer_changed)
        self.counting.cancel_button.hide()  # it takes a moment, and the screen is empty without it
        self.drawing.running_changed.connect(
            lambda running: self.brain.show_hint("Drawing the map…" if running else "The map was cancelled.")
        )
        self.drawing.finished.connect(self.brain.show_picture)
        self.drawing.failed.connect(self.brain.show_hint)

    def _answer_changed(self) -> None:
        self._answers_are_unsaved = True
        self._typing.start()

    def _show_facts(self, facts: VisitSummary) -> None:
        self.facts = facts
        self.headline.setText(facts.headline)
        self.caveat.setText(facts.caveat)
        self.caveat.setVisible(bool(facts.caveat))
        self.key_figures.show_figures(facts.figures)
        self.blocks.show_table(facts.blocks)
        self.tabs.setTabVisible(self.tabs.indexOf(self.blocks), bool(facts.blocks.rows))
        self.lines.show_lines(facts.lines)
        self.warnings.say(" ".join(facts.warnings), Tone.WARNING)

    def _finish(self) -> None:
        """Notes that cannot be saved stop the first click, so that they can be copied, and not the second."""
        warned = self.status.tone is Tone.BAD and not self.status.isHidden()
        if self.save_notes() or warned:
            self._forget_changes()
            self.leave()
            self.finish_requested.emit()

    def _list_recordings(self) -> None:
        self.recordings.clear()
        for path, name in block_names(self._visit.blocks()).items():
            self.recordings.addAction(name, partial(self._open_recording, path))
        self.recordings.popup(self.recordings_button.mapToGlobal(self.recordings_button.rect().bottomLeft()))

    def _open_recording(self, path: Path) -> None:
        from app.screens.summary.past_block import PastBlockDialog  # brings in the plots

        self._open(PastBlockDialog(path, self))

    def _open_review(self) -> None:
        self._open(BrainReviewDialog(self._visit, self, self.research))

    def _open_progress(self) -> None:
        self._open(ProgressDialog(self._store, self._visit.patient, self))

    def _open(self, dialog: QDialog) -> None:
        self.dialog = dialog
        show_dialog(dialog)

    def _ask_for_pdf(self) -> None:
        ask_to_save(self, "Save the summary", f"sub-{self._visit.patient.label}_{self._visit.name}.pdf", self.save_pdf)
