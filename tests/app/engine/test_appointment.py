from dataclasses import replace

import pytest

from app.engine.appointment import Appointment, Collected
from app.records.model_file import save_model
from app.records.patient import Patient
from app.records.places import settings_dir
from app.records.preferences import FILE_NAME, Preferences
from app.records.store import Store
from decoding.errors import InputError
from tests.support.bench import good_model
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
    appointment.keep_model(good_model())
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
