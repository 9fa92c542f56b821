import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QLineEdit, QMessageBox

from app.engine.recordings.importing import import_recording
from app.records.clinical_trial import ClinicalTrial
from app.records.store import Store
from app.screens.clinical_trial.dialog import ClinicalTrialDialog
from app.screens.clinical_trial.forms import TrialForm
from app.screens.imported.dialog import ImportedRecordingsDialog
from app.screens.summary.study_dialog import StudyDialog
from tests.support.visits import add_patient

PASSPHRASE = "twelve letters"


@pytest.fixture
def store(tmp_path):
    add_patient(store := Store(tmp_path / "data"), "P1", "right")
    return store


@pytest.fixture
def click(qtbot):
    def click(button, opens=None):
        assert button.isEnabled()
        window = button.window()
        qtbot.mouseClick(button, Qt.MouseButton.LeftButton)
        return opens and next(child for child in window.findChildren(opens) if child.isVisible())

    return click


def test_a_trial_is_made_joined_and_unblinded_by_mouse(qtbot, click, store, tmp_path, monkeypatch):
    monkeypatch.setattr("app.records.allocation.SCRYPT_COST", 4)
    qtbot.addWidget(dialog := ClinicalTrialDialog(store))
    dialog.show()
    form = click(dialog.allocate_button, TrialForm)
    for field in (form.passphrase, form.repeated):
        qtbot.keyClicks(field, PASSPHRASE)
    chooser = click(form.ok_button, QFileDialog)
    chooser.findChild(QLineEdit, "fileNameEdit").setText(str(tmp_path / "list.json"))
    chooser.accept()
    form = click(dialog.enrol_button, TrialForm)
    form.patient.setCurrentIndex(1)
    click(form.ok_button)
    assert dialog.patients.table.rows[0][::4] == ("P1", "Concealed") and not dialog.results_button.isEnabled()

    arm = ClinicalTrial(store.root).arm_to_deliver(store.patient("P1"))
    form = click(dialog.end_button, TrialForm)
    for field, text in ((form.by, "Dr A"), (form.reason, "The end"), (form.passphrase, PASSPHRASE[:-1])):
        qtbot.keyClicks(field, text)
    click(form.ok_button)
    assert "not the passphrase" in form.status.text()
    qtbot.keyClicks(form.passphrase, PASSPHRASE[-1])
    click(form.ok_button)
    assert dialog.patients.table.rows[0][4] == arm.capitalize()
    assert [row[1] for row in dialog.log.table.rows[2:]] == ["Wrong passphrase", "Unblinded study"]
    study = click(dialog.results_button, StudyDialog)
    assert study.visit.currentText() == "The trial by arm"
    study.reject()


def test_imported_blocks_are_listed_again_and_can_be_removed(qtbot, click, store, real_data):
    qtbot.addWidget(dialog := ImportedRecordingsDialog(store))
    dialog.show()
    assert not dialog.import_button.isEnabled()
    dialog.patient.choose("P1")
    dialog.patient.activated.emit(1)
    meanings = {"T0": "rest", "T1": "left", "T2": "right"}
    import_recording(real_data / "eegmmidb" / "S001R03.edf", dialog.imported.new_block("calibration"), meanings)
    dialog.patient.activated.emit(1)
    assert dialog.blocks.table.rows[0][3:5] == ("8", "7")
    assert dialog.counts.text().startswith("7 attempts with the affected arm (right)")
    dialog.blocks.selectRow(0)
    click(click(dialog.remove_button, QMessageBox).button(QMessageBox.StandardButton.Yes))
    assert (dialog.blocks.table.rows, dialog.calibrate_button.isEnabled()) == ((), False)
    dialog.reject()
    assert store.visits("P1") == []
