import subprocess
import sys
from datetime import date, datetime

import pytest
from PySide6.QtCore import QDate, Qt
from PySide6.QtWidgets import QFileDialog, QLineEdit

from app.records.end_of_visit import EndOfVisit
from app.records.store import Store
from app.screens.patient.form import PatientForm
from app.screens.patient.listing import BADGE
from app.screens.patient.scores import ScoresDialog
from app.screens.patient.step import PatientStep
from tests.support.records import patient, record_trials, record_visit

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "records")


@pytest.fixture
def launch(qtbot, store):
    def launch(store=store):
        step = PatientStep(store)
        qtbot.addWidget(step)
        step.resize(1130, 600)
        step.show()
        return step

    return launch


@pytest.fixture
def click(qtbot):
    def click(button):
        assert button.isVisible() and button.isEnabled()
        qtbot.mouseClick(button, LEFT)

    return click


def listed(step):
    items = (step.patients.rows.item(index) for index in range(step.patients.rows.count()))
    return [item.text() for item in items if not item.isHidden()]


def choose_file(step, path):
    dialog = next(dialog for dialog in step.findChildren(QFileDialog) if dialog.isVisible())
    dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
    dialog.accept()


def test_the_first_launch_opens_a_practice_patient_in_one_click(qtbot, launch, click, store):
    step = launch()
    with qtbot.waitSignal(step.opened) as opened:
        click(step.welcome.practice_button)
    assert opened.args[0].practice
    assert store.patients() == opened.args
    store.add(patient())
    step.refresh()
    step.select("P01")
    with qtbot.waitSignal(step.opened, check_params_cb=lambda chosen: chosen.practice):
        click(step.practice_button)


def test_a_returning_patient_opens_in_two_clicks_with_their_latest_dose(qtbot, launch, click, store):
    for code, day in (("P01", 1), ("P02", 3), ("P03", 2)):
        store.add(patient(code))
        record_visit(store, code, started=datetime(2026, 1, day))
    step = launch()
    assert listed(step) == ["P02", "P03", "P01"]
    assert not step.details.start_button.isVisible()
    rows = step.patients.rows
    qtbot.mouseClick(rows.viewport(), LEFT, pos=rows.visualItemRect(step.patients.item_of("P03")).center())
    latest = store.save_device("P03", {"kind": "training", "patient": "P03"})
    with qtbot.waitSignal(step.opened) as opened:
        click(step.details.start_button)
    assert opened.args == [latest]


def test_a_new_patient_needs_a_code_and_an_arm_and_their_text_stays_text(qtbot, launch, click, store):
    step = launch()
    click(step.welcome.add_button)
    form = step.findChild(PatientForm)
    click(form.save_button)
    assert "code" in form.status.text()
    qtbot.keyClicks(form.code, "<b>=1+1")
    click(form.save_button)
    assert "affected arm" in form.status.text()
    click(form.arm.buttons["left"])
    form.protocol.choose("reach")
    click(form.save_button)
    (added,) = store.patients()
    assert (added.affected_arm, added.lesion_side, added.prescription.protocol) == ("left", "right", "reach")
    assert step.details.code.text() == added.code == "<b>=1+1"
    assert step.details.code.textFormat() == Qt.TextFormat.PlainText
    assert step.details.start_button.isVisible()


def test_a_spinal_injury_has_no_lesion_side_and_the_form_sets_the_plan(qtbot, launch, click, store):
    step = launch()
    click(step.welcome.add_button)
    form = step.findChild(PatientForm)
    qtbot.keyClicks(form.code, "S1")
    click(form.lesion.buttons["neither"])
    click(form.arm.buttons["left"])
    form.prescription.visits.setValue(40)
    form.prescription.trials.stepUp()
    form.onset_year.choose(2020)
    click(form.save_button)
    assert "month" in form.status.text()
    form.onset_month.choose(3)
    click(form.save_button)
    (added,) = store.patients()
    assert (added.lesion_side, added.decoded_hemisphere, added.background.onset) == (None, "both", date(2020, 3, 1))
    assert (added.prescription.visits, added.prescription.blocks, added.prescription.trials) == (40, 4, 21)
    click(step.details.edit_button)
    click(next(form for form in step.findChildren(PatientForm) if form.isVisible()).save_button)
    assert store.patients() == [added]


def test_the_last_visits_harm_and_the_next_visits_number_are_shown_before_starting(launch, store):
    store.add(patient().prescribed(visits=18))
    record_visit(store, started=datetime(2026, 1, 1)).save_end_of_visit(EndOfVisit(skin="blistered or broken"))
    store.start_visit("P01", False).finish()
    details = launch().details
    assert "skin blistered" in details.reminder.text()
    assert details.start_button.text() == "Start visit 2 of 18"


@pytest.mark.parametrize(("arm", "keeps_dose"), [("right", True), ("left", False)])
def test_editing_keeps_the_dose_unless_the_arm_changes(launch, click, store, arm, keeps_dose):
    store.add(patient())
    store.save_device("P01", {"kind": "training", "limits": {"max_current_ma": 20}, "dose": {"current_ma": 12}})
    step = launch()
    assert "12 mA" in step.details.facts["Device and dose"].text()
    click(step.details.edit_button)
    form = step.findChild(PatientForm)
    click(form.arm.buttons[arm])
    form.notes.setPlainText("Tires quickly")
    click(form.save_button)
    assert store.patient("P01").notes == step.details.notes.toPlainText() == "Tires quickly"
    assert (store.patient("P01").prescription.device is not None) == keeps_dose


def test_a_score_is_checked_dated_and_removable(qtbot, launch, click, store):
    store.add(patient())
    step = launch()
    assert step.patients.item_of("P01").data(BADGE) == "Assessment due"
    click(step.details.scores_button)
    dialog = step.findChild(ScoresDialog)

    def enter(typed, day):
        dialog.day.setDate(day)
        dialog.value.selectAll()
        qtbot.keyClicks(dialog.value, typed)
        click(dialog.add_button)
        return dialog.status.text()

    assert "0 to 66" in enter("70", QDate(2020, 5, 4))
    assert "future" in enter("23", QDate.currentDate().addDays(1))
    assert enter("23", QDate(2020, 5, 4)) == ""
    assert "already" in enter("24", QDate(2020, 5, 4))
    assert [(score.day, score.value) for score in store.patient("P01").scores] == [(date(2020, 5, 4), 23)]
    assert step.details.facts["Last assessment"].text().startswith("Fugl-Meyer 23 of 66")
    assert not step.patients.item_of("P01").data(BADGE)
    dialog.scale.choose("arat")
    assert "0 to 57" in enter("60", QDate(2020, 5, 4))
    dialog.scale.choose("modified-ashworth")
    dialog.grade.setCurrentText("1+")
    click(dialog.add_button)
    dialog.table.setCurrentItem(dialog.table.topLevelItem(0))
    click(dialog.remove_button)
    assert [(score.scale, score.value) for score in store.patient("P01").scores] == [("modified-ashworth", 1.5)]


def test_an_archived_patient_is_hidden_but_found_by_search_and_restored(qtbot, launch, click, store):
    store.add(patient("P01", diagnosis="Pontine infarct"))
    store.add(patient("P02"))
    step = launch()
    step.select("P01")
    click(step.details.archive_button)
    assert (listed(step), step.patients.selected) == (["P02"], None)
    qtbot.keyClicks(step.patients.search, "PONT")
    assert listed(step) == ["P01"]
    step.select("P01")
    assert "archived" in step.details.start_button.toolTip()
    click(step.details.archive_button)
    assert step.details.start_button.isEnabled()
    qtbot.keyClicks(step.patients.search, "zzz")
    assert step.patients.nothing_found.isVisible() and not step.details.isVisible()


def test_the_history_opens_despite_a_damaged_visit(qtbot, launch, click, store):
    store.add(patient())
    (record_visit(store, started=datetime(2026, 1, 1)).folder / "visit.json").write_text("{")
    latest = record_visit(store, simulated=True, trials=["hit", "hit", "miss"], notes="<i>Good\nday")
    step = launch()
    history = step.details.history
    qtbot.waitUntil(lambda: not history.reading)
    assert [[history.table.topLevelItem(row).text(column) for column in (1, 2)] for row in (0, 1)] == [
        ["Simulated · Brain: 2 of 3 trying, no still trials", "<i>Good day"],
        ["Brain: 1 of 2 trying, no still trials", "Notes and settings are damaged"],
    ]
    with qtbot.waitSignal(step.visit_review_requested, check_params_cb=lambda visit: visit == latest):
        click(history.review_button)
    with qtbot.waitSignal(step.progress_requested, check_params_cb=lambda chosen: chosen.code == "P01"):
        click(history.progress_button)


def test_the_next_start_offers_to_go_on_with_an_unfinished_visit(launch, click, store):
    store.add(patient())
    with store.start_visit("P01", False) as visit:
        record_trials(visit.new_block("calibration"))
    step, resumed = launch(), []
    step.resume_requested.connect(lambda visit: resumed.append(store.resume(visit)))
    assert "P01" in step.unfinished.message.text()
    click(step.unfinished.resume_button)
    assert resumed == [visit] and not step.unfinished.isVisible()
    resumed[0].close()
    click(launch().unfinished.finish_button)
    assert visit.finished and not launch().unfinished.isVisible()


def test_the_offer_follows_the_chosen_patient(launch, store):
    for code in ("P01", "P02"):
        store.add(patient().changed(code=code, uid=code))
        store.start_visit(code, False).close()
    step = launch()
    for code in ("P01", "P02"):
        step.select(code)
        assert step.unfinished.visit.patient.code == code and step.unfinished.resume_button.isVisible()


def test_a_patient_goes_to_another_computer_by_mouse(qtbot, launch, click, store, tmp_path):
    store.add(patient())
    record_visit(store)
    here, there = launch(), launch(Store(tmp_path / "there"))
    click(here.details.export_button)
    with qtbot.waitSignal(here.job_bar.finished, timeout=120_000):
        choose_file(here, tmp_path / "P01.zip")
    click(there.welcome.import_button)
    with qtbot.waitSignal(there.job_bar.finished, timeout=120_000):
        choose_file(there, tmp_path / "P01.zip")
    assert there.status.text() == "Imported P01 with 1 new visit."
    assert there.patients.selected == store.patient("P01")


def test_a_damaged_record_is_shown_from_its_copy_with_a_warning(launch, store):
    added = store.add(patient())
    (store.folder_of("P01") / "patient.json").write_text("{")
    step = launch()
    assert step.patients.selected == added
    assert "patient.json is not valid JSON" in step.details.reminder.text()


def test_a_data_folder_that_cannot_be_made_is_reported(launch, click, tmp_path):
    (tmp_path / "file").touch()
    step = launch(Store(tmp_path / "file" / "records"))
    click(step.welcome.practice_button)
    assert "cannot be made" in step.status.text()


def test_the_longest_text_does_not_push_the_step_off_the_screen(launch, store):
    store.add(patient("W" * 40, diagnosis="W" * 500, notes="W\n" * 5000))
    store.start_visit("W" * 40, True).close()
    size = launch().minimumSizeHint()
    assert size.width() <= 1130 and size.height() <= 600


def test_the_step_loads_nothing_heavy():
    heavy = "{'numpy', 'scipy', 'mne', 'pyqtgraph', 'sklearn'}"
    code = f"import sys, app.screens.patient.step; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
