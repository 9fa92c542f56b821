from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from app.engine.operator.appointment import Appointment, Collected
from app.engine.recordings.importing import import_recording
from app.records.model_file import save_model
from app.records.patient import Patient
from app.records.places import settings_dir
from app.records.preferences import FILE_NAME, Preferences
from app.records.store import Store
from decoding.errors import InputError
from tests.support.bench import good_model
from tests.support.simulated import grasp_cues, record_simulated
from tests.support.visits import record_calibration


@pytest.fixture
def appointment(tmp_path):
    store = Store(tmp_path / "data")
    appointment = Appointment(store, store.add(Patient(code="P1", affected_arm="left", lesion_side="right")))
    yield appointment
    appointment.close()


def test_opening_a_patient_leaves_no_empty_visit(appointment):
    appointment.finish()
    assert appointment.store.visits("P1") == []


def test_a_simulated_signal_gets_a_visit_of_its_own_and_never_shortens_a_real_calibration(appointment):
    appointment.use_signal(simulated=True)
    record_calibration(appointment.record(), n_trials=2)
    appointment.keep_model(replace(good_model(), simulated=False))
    assert appointment.model.simulated
    with pytest.raises(InputError, match="finish it first"):
        appointment.use_signal(simulated=False)
    appointment.finish()
    appointment.use_signal(simulated=False)
    assert (appointment.model, appointment.visit, appointment.short) == (None, None, False)
    appointment.use_signal(simulated=True)
    assert appointment.short and len(appointment.calibration_request().earlier_files) == 1


def test_attempts_that_are_set_aside_stay_on_disk_and_out_of_every_calibration(appointment):
    record_calibration(appointment.record(), n_trials=2)
    (spoiled,) = appointment.blocks("calibration")
    appointment.start_again()
    assert appointment.calibration_request().files == () and appointment.collected.attempts == 0
    appointment.finish()
    assert spoiled.exists() and not Appointment(appointment.store, appointment.patient).earlier


def test_a_visit_that_was_left_unfinished_still_shortens_the_next_calibration(appointment):
    record_calibration(appointment.record(), n_trials=2)
    appointment.close()
    assert Appointment(appointment.store, appointment.patient).short


def test_yesterdays_visit_is_stale(appointment):
    with appointment.store.start_visit("P1", False, datetime.now() - timedelta(days=1)) as visit:
        assert Appointment(appointment.store, appointment.patient, visit).is_stale and not appointment.is_stale


def test_prescribing_the_other_hemisphere_withdraws_the_model(appointment):
    appointment.keep_model(good_model())
    appointment.use_record(appointment.patient.changed(notes="Tired today"))
    assert appointment.model
    appointment.use_record(appointment.patient.changed(prescription={"hemisphere": "both"}))
    assert not appointment.model


@pytest.mark.parametrize("why", ["hemisphere", "correction"])
def test_a_withdrawn_model_stays_withdrawn_when_the_visit_is_taken_up(appointment, why):
    def taken_up():
        return Appointment(appointment.store, appointment.patient, appointment.visit)

    appointment.keep_model(good_model())
    assert taken_up().model_is_current
    if why == "hemisphere":
        appointment.use_record(appointment.patient.changed(lesion_side="left"))
    else:
        appointment.outdate_model()
    assert not taken_up().model_is_current
    appointment.keep_model(good_model())
    assert taken_up().model_is_current


def test_a_visit_for_the_other_arm_is_neither_taken_up_nor_pooled(appointment):
    record_calibration(appointment.record(), n_trials=2)
    appointment.close()
    patient = appointment.store.update("P1", affected_arm="right")
    with pytest.raises(InputError, match="for the left arm"):
        appointment.store.resume(appointment.visit)
    assert not Appointment(appointment.store, patient).short


def test_a_real_visit_imports_no_simulated_recording(appointment, tmp_path):
    source = record_simulated(tmp_path / "simulated.vhdr", cues=grasp_cues(1))
    with pytest.raises(InputError, match="simulated or another patient's"):
        import_recording(source, appointment.record().new_block("calibration"), ["move"])


def test_the_prescription_chooses_the_hemisphere(appointment):
    assert appointment.calibration_request().hemisphere == "right"


@pytest.mark.parametrize(("owner", "simulated"), [("P2", False), ("", False), ("P1", True)])
def test_a_real_visit_takes_no_model_but_the_patients_own(appointment, tmp_path, owner, simulated):
    save_model(replace(good_model(), patient=owner, simulated=simulated), tmp_path / "other.model")
    with pytest.raises(InputError, match="calibrate"):
        appointment.adopt_model(tmp_path / "other.model")
    assert appointment.model is None


def test_more_trials_are_asked_for_when_too_few_are_clean():
    assert Collected(attempts=40, clean=29).mostly_spoiled
    assert Collected(attempts=40, clean=30).enough
    assert not Collected(attempts=20, clean=20).enough


def test_damaged_preferences_are_set_aside():
    assert Preferences().remember(amplifier="lsl:A") == Preferences.recall()
    (settings_dir() / FILE_NAME).write_text("{")
    assert Preferences.recall() == Preferences()
    assert (settings_dir() / "preferences.unreadable").read_text() == "{"
