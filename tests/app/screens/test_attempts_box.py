from PySide6.QtCore import Qt

from app.records.store import Store
from app.screens.patient.form import PatientForm


def test_the_attempts_follow_the_exercise_until_they_are_changed_by_one_at_a_time(qtbot, tmp_path):
    qtbot.addWidget(form := PatientForm(Store(tmp_path)))
    assert (form.prescription.trials.text(), form.prescription.trials.prescribed()) == (
        "20, as the exercise has it",
        None,
    )
    form.protocol.choose("reach")
    assert (
        form.prescription.trials.text() == "40, as the exercise has it"
        and "three targets" in form.prescription.description.text()
    )
    qtbot.keyClick(form.prescription.trials, Qt.Key.Key_Up)
    form.protocol.choose("grasp")
    assert (form.prescription.trials.text(), form.prescription.trials.prescribed()) == ("41", 41)
