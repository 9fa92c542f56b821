"""A patient's history, opened from the Patient step."""

from PySide6.QtWidgets import QDialog, QWidget

from app.records.patient import Patient
from app.records.store import Store
from app.records.visit import Visit
from widgets.controls import column, show_dialog


def show_past_visit(store: Store, visit: Visit, research: bool, parent: QWidget) -> None:
    from app.screens.summary.step import SummaryStep

    dialog, summary = QDialog(parent), SummaryStep()
    dialog.setWindowTitle(f"{visit.patient.code}: visit of {visit.started:%d %B %Y}")
    dialog.setLayout(column(summary, margin=16))
    dialog.resize(1160, 640)
    summary.research = research
    summary.show_visit(store, visit)
    summary.finish_requested.connect(dialog.accept)
    show_dialog(dialog)


def show_progress(store: Store, patient: Patient, parent: QWidget) -> None:
    from app.screens.summary.progress_view import ProgressDialog

    show_dialog(ProgressDialog(store, patient, parent))
