import subprocess
import sys
from datetime import datetime
from pathlib import Path
from unittest.mock import Mock

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QLineEdit

from app.records.end_of_visit import EndOfVisit
from app.records.store import Store
from app.screens.summary.past_block import PastBlockDialog
from app.screens.summary.step import SummaryStep
from app.screens.summary.study_dialog import StudyDialog
from tests.support.visits import add_patient, record_calibration, record_training, start_visit

PATIENCE_MS = 180_000


@pytest.fixture
def store(tmp_path):
    store = Store(tmp_path / "data")
    add_patient(store)
    return store


@pytest.fixture
def visit(store):
    with start_visit(store) as visit:
        record_calibration(visit)
        record_training(visit)
        yield visit


@pytest.fixture
def step(qtbot):
    step = SummaryStep()
    qtbot.addWidget(step, before_close_func=SummaryStep.leave)
    step.resize(1130, 600)
    step.show()
    return step


def click(qtbot, button):
    qtbot.mouseClick(button, Qt.MouseButton.LeftButton)


def save_as(qtbot, screen, button, path):
    click(qtbot, button)
    chooser = next(dialog for dialog in screen.findChildren(QFileDialog) if dialog.isVisible())
    chooser.findChild(QLineEdit, "fileNameEdit").setText(str(path))
    chooser.accept()
    qtbot.waitUntil(lambda: path.name in screen.status.text(), timeout=PATIENCE_MS)
    return path.read_bytes()


def test_a_therapist_reads_the_visit_adds_notes_saves_it_and_finishes(qtbot, step, store, visit, tmp_path, monkeypatch):
    step.show_visit(store, visit)
    qtbot.waitUntil(lambda: bool(step.facts and step.brain.picture), timeout=PATIENCE_MS)
    assert "7 of 10 attempts" in step.headline.text()
    assert step.brain.picture.png
    assert step.minimumSizeHint().width() <= 1130
    assert step.minimumSizeHint().height() <= 600
    qtbot.keyClicks(step.notes, "<b>Went well")
    assert save_as(qtbot, step, step.pdf_button, tmp_path / "visit.pdf").startswith(b"%PDF")
    assert visit.notes == "<b>Went well"
    monkeypatch.setattr("app.screens.summary.report_parts.QDesktopServices", desktop := Mock())
    click(qtbot, step.status.open_button)
    assert Path(desktop.openUrl.call_args.args[0].toLocalFile()) == tmp_path / "visit.pdf"
    form = step.end_of_visit
    for button in (form.pain.buttons[4], form.pain.buttons[0], form.fatigue.buttons[7], form.fatigue.buttons[7]):
        click(qtbot, button)
    form.adverse_event.choose("none")
    qtbot.keyClicks(form.therapist, "AB")
    qtbot.keyClicks(step.notes, "!")
    with qtbot.waitSignal(step.finish_requested):
        click(qtbot, step.finish_button)
    assert visit.notes == "<b>Went well!"
    assert visit.record.end_of_visit == EndOfVisit(pain=0, adverse_event="none", therapist="AB")
    with start_visit(store, started=datetime(2026, 3, 4)) as later:
        step.show_visit(store, later)
    assert (form.answers(), form.therapist.itemText(0)) == (EndOfVisit(), "AB")


def test_the_review_and_the_progress_open_by_mouse(qtbot, step, store, visit):
    step.show_visit(store, visit)
    step.leave()
    click(qtbot, step.review_button)
    review = step.dialog
    qtbot.waitUntil(lambda: bool(review.pictures), timeout=PATIENCE_MS)
    last = review.pages.visualItemRect(review.pages.item(review.pages.count() - 1))
    qtbot.mouseClick(review.pages.viewport(), Qt.MouseButton.LeftButton, pos=last.center())
    assert "too few to place a source" in review.view.picture.caption
    review.arm.choose("left")
    assert review.drawing.running
    assert not review.pdf_button.isEnabled()
    click(qtbot, review.close_button)
    assert not review.drawing.running

    click(qtbot, step.progress_button)
    qtbot.waitUntil(lambda: bool(step.dialog.view.picture), timeout=PATIENCE_MS)
    assert step.dialog.visits.table.rows[0][4] == "7 of 10"
    tabs = step.dialog.tabs.tabBar()
    qtbot.mouseClick(tabs, Qt.MouseButton.LeftButton, pos=tabs.tabRect(1).center())
    qtbot.waitUntil(lambda: bool(step.dialog.brain.picture), timeout=PATIENCE_MS)
    assert step.dialog.brain.picture.png
    click(qtbot, step.dialog.close_button)

    click(qtbot, step.recordings_button)
    assert len(step.recordings.actions()) == 2
    first = step.recordings.actionGeometry(step.recordings.actions()[0])
    qtbot.mouseClick(step.recordings, Qt.MouseButton.LeftButton, pos=first.center())
    assert isinstance(step.dialog, PastBlockDialog)
    step.dialog.close()


def test_notes_stay_with_their_own_visit_and_a_failed_save_is_told(qtbot, step, store):
    with start_visit(store) as first:
        first.finish()
    with start_visit(store) as second:
        step.show_visit(store, first)
        assert not step.review_button.isEnabled()
        qtbot.keyClicks(step.notes, "first")
        step.show_visit(store, store.visits("P01")[1])  # a copy, without the lock
        assert (first.notes, step.notes.toPlainText()) == ("first", "")
        qtbot.keyClicks(step.notes, "second")
        with qtbot.assertNotEmitted(step.finish_requested):
            click(qtbot, step.finish_button)
        assert "not saved" in step.status.text()
    assert step.save_notes()
    assert second.notes == "second"


def test_the_study_runs_and_saves_by_mouse(qtbot, store, visit, tmp_path):
    dialog = StudyDialog(store)
    qtbot.addWidget(dialog)
    dialog.open()
    assert not dialog.csv_button.isEnabled()
    click(qtbot, dialog.compare_button)
    qtbot.waitUntil(lambda: bool(dialog.study), timeout=PATIENCE_MS)
    assert [row[0] for row in dialog.patients.table.rows] == ["P01"] * 4
    assert {"Mean maps", "Rejection methods", "Electrodes", "Hand areas"} <= {
        one.title for one in dialog.study.pictures if one.png
    }
    assert b"alpha_ipsilesional" in save_as(qtbot, dialog, dialog.csv_button, tmp_path / "table.csv")
    assert save_as(qtbot, dialog, dialog.pdf_button, tmp_path / "study.pdf").startswith(b"%PDF")


def test_the_screens_import_nothing_heavy():
    code = "import sys, app.screens.summary.step, app.screens.summary.study_dialog; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"matplotlib", "mne", "scipy", "sklearn", "pyqtgraph"} & set(loaded)
