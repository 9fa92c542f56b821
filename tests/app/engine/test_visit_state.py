from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from app.engine.calibration.loading import read_recordings
from app.engine.calibration.request import CalibrationRequest
from app.engine.operator.visit_state import Collected, VisitState
from app.engine.recordings.importing import import_recording
from app.records.model_file import save_model
from app.records.patient import Patient
from app.records.places import settings_dir
from app.records.preferences import FILE_NAME, Preferences
from app.records.store import Store
from decoding.errors import InputError
from decoding.progress import no_progress
from tests.support.bench import good_model
from tests.support.simulated import grasp_cues, record_simulated
from tests.support.visits import record_calibration


@pytest.fixture
def visit_state(tmp_path):
    store = Store(tmp_path / "data")
    visit_state = VisitState(store, store.add(Patient(code="P1", affected_arm="left", lesion_side="right")))
    yield visit_state
    visit_state.close()


def test_opening_a_patient_leaves_no_empty_visit(visit_state):
    visit_state.finish()
    assert visit_state.store.visits("P1") == []


def test_a_simulated_signal_gets_a_visit_of_its_own_and_never_shortens_a_real_calibration(visit_state):
    visit_state.use_signal(simulated=True)
    record_calibration(visit_state.record(), n_trials=2)
    visit_state.keep_model(replace(good_model(), simulated=False))
    assert visit_state.model.simulated
    with pytest.raises(InputError, match="finish it first"):
        visit_state.use_signal(simulated=False)
    visit_state.finish()
    visit_state.use_signal(simulated=False)
    assert (visit_state.model, visit_state.visit, visit_state.short) == (None, None, False)
    visit_state.use_signal(simulated=True)
    assert visit_state.short and len(visit_state.calibration_request().earlier_files) == 1


def test_attempts_that_are_set_aside_stay_on_disk_and_out_of_every_calibration(visit_state):
    record_calibration(visit_state.record(), n_trials=2)
    (spoiled,) = visit_state.blocks("calibration")
    visit_state.start_again()
    assert visit_state.calibration_request().files == () and visit_state.collected.attempts == 0
    visit_state.finish()
    assert spoiled.exists() and not VisitState(visit_state.store, visit_state.patient).earlier


def test_a_visit_that_was_left_unfinished_still_shortens_the_next_calibration(visit_state):
    record_calibration(visit_state.record(), n_trials=2)
    visit_state.close()
    assert VisitState(visit_state.store, visit_state.patient).short


def test_yesterdays_visit_is_stale(visit_state):
    with visit_state.store.start_visit("P1", False, datetime.now() - timedelta(days=1)) as visit:
        assert VisitState(visit_state.store, visit_state.patient, visit).is_stale and not visit_state.is_stale


def test_prescribing_the_other_hemisphere_withdraws_the_model(visit_state):
    visit_state.keep_model(good_model())
    visit_state.use_record(visit_state.patient.changed(notes="Tired today"))
    assert visit_state.model
    visit_state.use_record(visit_state.patient.changed(prescription={"hemisphere": "both"}))
    assert not visit_state.model


@pytest.mark.parametrize("why", ["hemisphere", "correction"])
def test_a_withdrawn_model_stays_withdrawn_when_the_visit_is_taken_up(visit_state, why):
    def taken_up():
        return VisitState(visit_state.store, visit_state.patient, visit_state.visit)

    visit_state.keep_model(good_model())
    assert taken_up().model_is_current
    if why == "hemisphere":
        visit_state.use_record(visit_state.patient.changed(lesion_side="left"))
    else:
        visit_state.outdate_model()
    assert not taken_up().model_is_current
    visit_state.keep_model(good_model())
    assert taken_up().model_is_current


def test_a_visit_for_the_other_arm_is_neither_taken_up_nor_pooled(visit_state):
    record_calibration(visit_state.record(), n_trials=2)
    visit_state.close()
    patient = visit_state.store.update("P1", affected_arm="right")
    with pytest.raises(InputError, match="for the left arm"):
        visit_state.store.resume(visit_state.visit)
    assert not VisitState(visit_state.store, patient).short


def test_a_real_visit_imports_no_simulated_recording(visit_state, tmp_path):
    source = record_simulated(tmp_path / "simulated.vhdr", cues=grasp_cues(1))
    with pytest.raises(InputError, match="simulated or another patient's"):
        import_recording(source, visit_state.record().new_block("calibration"), {"move": "move"})


def test_the_prescription_chooses_the_hemisphere(visit_state):
    assert visit_state.calibration_request().hemisphere == "right"


@pytest.mark.parametrize(("owner", "simulated"), [("P2", False), ("", False), ("P1", True)])
def test_a_real_visit_takes_no_model_but_the_patients_own(visit_state, tmp_path, owner, simulated):
    save_model(replace(good_model(), patient=owner, simulated=simulated), tmp_path / "other.model")
    with pytest.raises(InputError, match="calibrate"):
        visit_state.adopt_model(tmp_path / "other.model")
    assert visit_state.model is None


def test_more_trials_are_asked_for_when_too_few_are_clean():
    assert Collected(attempts=40, clean=29).mostly_spoiled
    assert Collected(attempts=40, clean=30).enough
    assert not Collected(attempts=20, clean=20).enough


def test_damaged_preferences_are_set_aside():
    assert Preferences().remember(amplifier="lsl:A") == Preferences.recall()
    (settings_dir() / FILE_NAME).write_text("{")
    assert Preferences.recall() == Preferences()
    assert (settings_dir() / "preferences.unreadable").read_text() == "{"


def test_an_earlier_block_of_another_exercise_is_left_out_of_a_calibration(tmp_path):
    def block(seed, **kind):
        cues = tuple(replace(cue, **kind) for cue in grasp_cues(8, relax_s=1.0))
        return record_simulated(tmp_path / f"{seed}.vhdr", cues=cues, seed=seed, montage="headset")

    earlier = block(1), block(2, movement="hand-open"), block(3, tracking=True)
    found = read_recordings(CalibrationRequest((block(0),), earlier_files=earlier), no_progress)
    assert [block.name for visit in found.earlier for block in visit] == ["1.vhdr"]
    assert sum("another exercise" in note for note in found.notes) == 2
