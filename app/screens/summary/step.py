"""A visit's last step: how it went, notes, and the way to its reports. It also shows past visits."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QDialog, QMenu, QPlainTextEdit, QWidget

from app.records.store import Store
from app.records.visit import Visit
from app.reports import jobs
from app.reports.content import SIMULATED, VisitFacts, visit_title
from app.screens.job_bar import JobBar
from app.screens.summary.brain_review import BrainReviewDialog
from app.screens.summary.facts import FactLines, KeyFigures
from app.screens.summary.progress_view import ProgressDialog
from app.screens.summary.report_parts import PictureView, saving_bar
from decoding.errors import InputError
from widgets.controls import STRETCH, Button, Card, Status, Text, column, row, show_dialog
from widgets.file_dialogs import ask_to_save
from widgets.theme import Tone

_SAVE_NOTES_AFTER_MS = 800


class SummaryStep(QWidget):
    finish_requested = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.research = False
        self.facts: VisitFacts | None = None
        self.dialog: QDialog | None = None  # the one opened last
        self._store: Store
        self._visit: Visit
        self._title = Text(kind="heading")
        self._simulated = Status(wrap=False)
        self.key_figures, self.lines, self.brain = KeyFigures(), FactLines(), PictureView()
        self.brain.caption.setProperty("kind", "hint")
        self.notes = QPlainTextEdit(placeholderText="Notes on this visit. They are saved as you type.")
        self.notes.setAccessibleName("Notes")
        self.notes.setTabChangesFocus(True)
        self.notes.setMinimumHeight(56)
        self._typing = QTimer(self, singleShot=True, interval=_SAVE_NOTES_AFTER_MS)
        self.warnings, self.status = Status(), Status()
        self.counting, self.drawing, self.saving = JobBar(), JobBar(), saving_bar(self.status)
        self.review_button = Button("Brain activity…", self._open_review)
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
        self.lines.show_lines((("", "Reading the visit…"),))
        self.notes.setPlainText(visit.notes)
        self._typing.stop()
        self.finish_button.setText("Close" if visit.finished else "Finish visit")
        attempted = visit.blocks("calibration") or visit.blocks("feedback")
        self.review_button.block(None if attempted else "No attempts were recorded in this visit.")
        self.recordings_button.block(None if visit.blocks() else "Nothing was recorded in this visit.")
        self.counting.start(partial(jobs.visit_facts, visit))
        if attempted:
            self.drawing.start(partial(jobs.visit_picture, visit))
        else:
            self.brain.show_hint("There is no brain map, since no attempts were recorded.")

    def leave(self) -> None:
        """Save the notes, and end the work for this screen. A PDF that is being written goes on."""
        self.save_notes()
        self.counting.cancel()
        self.drawing.cancel()

    def save_notes(self) -> bool:
        """Returns whether they are safe."""
        self._typing.stop()
        if self.notes.document().isModified():
            try:
                self._visit.save_notes(self.notes.toPlainText())
            except InputError as error:
                self.status.say(f"The notes are not saved. {error}", Tone.BAD)
                return False
            self.notes.document().setModified(False)
            if self.status.tone is Tone.BAD:
                self.status.say("")
        return True

    def save_pdf(self, path: Path) -> None:
        if self.save_notes():
            self.saving.start(partial(jobs.visit_pdf, self._visit, path))

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():  # a minimised window goes on drawing
            self.leave()
        super().hideEvent(event)

    def _lay_out(self) -> None:
        story = column(Card("", self.lines, self.counting), (self.notes, 1))
        brain = Card("Brain activity", (self.brain, 1), self.drawing)
        others = (self.review_button, self.recordings_button, self.progress_button, self.pdf_button)
        self.setLayout(
            column(
                row((self._title, 1), self._simulated),
                self.key_figures,
                (row((story, 4), (brain, 3)), 1),
                self.warnings,
                self.saving,
                self.status,
                row(*others, STRETCH, self.finish_button),
                gap=10,
            )
        )

    def _connect(self) -> None:
        self.notes.textChanged.connect(self._typing.start)
        self._typing.timeout.connect(self.save_notes)
        self.counting.finished.connect(self._show_facts)
        self.counting.failed.connect(lambda message: self.lines.show_lines((("", message),)))
        self.counting.cancel_button.hide()  # it takes a moment, and the screen is empty without it
        self.drawing.running_changed.connect(
            lambda running: self.brain.show_hint("Drawing the map…" if running else "The map was cancelled.")
        )
        self.drawing.finished.connect(self.brain.show_picture)
        self.drawing.failed.connect(self.brain.show_hint)

    def _show_facts(self, facts: VisitFacts) -> None:
        self.facts = facts
        self.key_figures.show_figures(facts.figures)
        self.lines.show_lines(facts.lines)
        self.warnings.say(" ".join(facts.warnings), Tone.WARNING)

    def _finish(self) -> None:
        """Notes that cannot be saved stop the first click, so that they can be copied, and not the second."""
        warned = self.status.tone is Tone.BAD and not self.status.isHidden()
        if self.save_notes() or warned:
            self.notes.document().setModified(False)
            self.leave()
            self.finish_requested.emit()

    def _list_recordings(self) -> None:
        from app.screens.summary.past_block import block_title  # brings in the plots

        self.recordings.clear()
        for path in self._visit.blocks():
            self.recordings.addAction(block_title(path), partial(self._open_recording, path))
        self.recordings.popup(self.recordings_button.mapToGlobal(self.recordings_button.rect().bottomLeft()))

    def _open_recording(self, path: Path) -> None:
        from app.screens.summary.past_block import PastBlockDialog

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
