"""A patient's course: the plan against what was done, the outcomes, and the brain's change."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QTabWidget, QWidget

from app.records.patient import Patient
from app.records.store import Store
from app.reports import jobs
from app.reports.content import SIMULATED, CourseView, Picture
from app.screens.job_bar import JobBar
from app.screens.summary.facts import FactLines
from app.screens.summary.report_parts import PictureView, ReportDialog, TableView
from widgets.controls import STRETCH, Button, Card, Status, Text, column, row
from widgets.file_dialogs import ask_to_save
from widgets.theme import GAP, Tone


class ProgressDialog(ReportDialog):
    def __init__(self, store: Store, patient: Patient, parent: QWidget | None = None) -> None:
        super().__init__("Progress", parent)
        self._store, self._patient = store, patient
        self.lines, self.view, self.brain = FactLines(beside=False), PictureView(), PictureView()
        self.view.caption.setProperty("kind", "hint")
        self.visits, self.scores = TableView("Visits"), TableView("Assessments")
        self.measuring, self._method = JobBar(), Text(kind="hint")
        self._brain_page = Card("", (self.brain, 1), self._method, self.measuring)
        self.tabs = QTabWidget()
        self.tabs.addTab(Card("", row((self.lines, 1), (self.view, 2), gap=20)), "Overview")
        for page, title in ((self._brain_page, "Brain"), (self.visits, "Visits"), (self.scores, "Assessments")):
            self.tabs.setTabVisible(self.tabs.addTab(page, title), False)
        name = f"sub-{patient.label}_progress.pdf"
        self.pdf_button = Button("Save as PDF…", lambda: ask_to_save(self, "Save the progress", name, self.save_pdf))
        simulated = patient.practice and any(visit.simulated for visit in store.visits_of(patient))
        warning = Status(SIMULATED if simulated else "", Tone.WARNING, wrap=False)
        heading = row((Text(f"Progress of patient {patient.code}", "heading"), 1), warning)
        buttons = row(STRETCH, self.pdf_button, self.close_button)
        self.setLayout(column(heading, (self.tabs, 1), self.drawing, self.saving, self.status, buttons, margin=GAP))
        for bar, view in ((self.drawing, self.view), (self.measuring, self.brain)):
            bar.running_changed.connect(partial(_show_waiting, view))
            bar.failed.connect(view.show_hint)
        self.drawing.finished.connect(self._show_course)
        self.measuring.finished.connect(self._show_brain)
        self.tabs.currentChanged.connect(self._measure_brain)
        self.finished.connect(self.measuring.cancel)
        self.drawing.start(partial(jobs.progress_view, store, patient.code))

    def save_pdf(self, path: Path) -> None:
        self.saving.start(partial(jobs.progress_pdf, self._store, self._patient.code, path))

    def _show_course(self, course: CourseView) -> None:
        self.lines.show_lines(course.lines)
        self.view.show_picture(course.picture)
        self.visits.show_table(course.visits)
        self.scores.show_table(course.scores)
        for page, table in (
            (self._brain_page, course.visits),
            (self.visits, course.visits),
            (self.scores, course.scores),
        ):
            self.tabs.setTabVisible(self.tabs.indexOf(page), bool(table.rows))

    def _measure_brain(self) -> None:
        """Only when it is looked at, since it reads every calibration."""
        if self.tabs.currentWidget() is self._brain_page and not (self.brain.picture or self.measuring.running):
            self.measuring.start(partial(jobs.brain_change_picture, self._store, self._patient.code))

    def _show_brain(self, picture: Picture) -> None:
        self.brain.show_picture(picture)
        self._method.setText(picture.method)


def _show_waiting(view: PictureView, running: bool) -> None:
    view.show_hint("Reading the visits…" if running else "Cancelled: open this again.")
