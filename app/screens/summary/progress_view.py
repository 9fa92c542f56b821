"""A patient's progress over visits."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QTabWidget, QWidget

from app.records.patient import Patient
from app.records.store import Store
from app.reports import jobs
from app.reports.content import SIMULATED, Picture, ReportTable
from app.screens.summary.report_parts import PictureView, ReportDialog, TableView
from widgets.controls import STRETCH, Button, Card, Status, Text, column, row
from widgets.file_dialogs import ask_to_save
from widgets.theme import GAP, Tone


class ProgressDialog(ReportDialog):
    def __init__(self, store: Store, patient: Patient, parent: QWidget | None = None) -> None:
        super().__init__("Progress", parent)
        self._store, self._patient = store, patient
        self.view, self.visits = PictureView(), TableView("Visits and scores")
        self.tabs = QTabWidget()
        self.tabs.addTab(Card("", self.view), "Charts")
        self.tabs.addTab(self.visits, "Visits and scores")
        self.tabs.setTabVisible(1, False)
        name = f"sub-{patient.label}_progress.pdf"
        self.pdf_button = Button("Save as PDF…", lambda: ask_to_save(self, "Save the progress", name, self.save_pdf))
        simulated = patient.practice and any(visit.simulated for visit in store.visits_of(patient))
        warning = Status(SIMULATED if simulated else "", Tone.WARNING, wrap=False)
        heading = row((Text(f"Progress of patient {patient.code}", "heading"), 1), warning)
        buttons = row(STRETCH, self.pdf_button, self.close_button)
        self.setLayout(column(heading, (self.tabs, 1), self.drawing, self.saving, self.status, buttons, margin=GAP))
        self.drawing.running_changed.connect(
            lambda running: self.view.show_hint("Reading the visits…" if running else "Cancelled: open this again.")
        )
        self.drawing.finished.connect(self._show_progress)
        self.drawing.failed.connect(self.view.show_hint)
        self.drawing.start(partial(jobs.progress_view, store, patient.code))

    def save_pdf(self, path: Path) -> None:
        self.saving.start(partial(jobs.progress_pdf, self._store, self._patient.code, path))

    def _show_progress(self, result: tuple[Picture, ReportTable]) -> None:
        picture, table = result
        self.view.show_picture(picture)
        self.visits.show_table(table)
        self.tabs.setTabVisible(1, bool(table.rows))
