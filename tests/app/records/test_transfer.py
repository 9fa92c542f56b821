import random
import zipfile
from datetime import date
from pathlib import Path

import pytest

from app.records.patient import Score
from app.records.store import Store
from app.records.transfer import export_patient, import_patient
from decoding.errors import InputError
from tests.support.records import patient, record_visit


@pytest.fixture
def elsewhere(tmp_path):
    return Store(tmp_path / "elsewhere")


@pytest.fixture
def exported(store, tmp_path):
    record_visit(store, notes="First")
    record_visit(store, simulated=True)
    return export_patient(store, "P01", tmp_path / "P01.zip")


def contents(store):
    files = (path for path in store.root.rglob("*") if path.is_file() and path.suffix != ".lock")
    return {path.relative_to(store.root): path.read_bytes() for path in files}


def test_a_patient_arrives_byte_for_byte(store, exported, elsewhere):
    assert import_patient(elsewhere, exported).new_visits == 2
    assert contents(elsewhere) == contents(store)
    assert import_patient(elsewhere, exported).new_visits == 0
    assert contents(elsewhere) == contents(store)


def test_an_export_holds_nobody_else(store, tmp_path):
    store.add(patient("P011"))
    record_visit(store, "P011")
    with zipfile.ZipFile(export_patient(store, "P01", tmp_path / "P01.zip")) as archive:
        assert archive.namelist() == ["reachloop-patient.json"]


def test_coming_back_adds_visits_scores_and_notes_but_changes_no_dose(store, exported, elsewhere, tmp_path):
    import_patient(elsewhere, exported)
    with elsewhere.start_visit("P01", False) as visit:
        visit.finish()
    elsewhere.update("P01", scores=[Score(day=date(2026, 2, 1), value=20)], notes="There")
    elsewhere.save_device("P01", {"kind": "training"})
    store.update("P01", scores=[Score(day=date(2026, 3, 1), value=25)], notes="Here")
    back = import_patient(store, export_patient(elsewhere, "P01", tmp_path / "back.zip"))
    assert (back.new_visits, back.prescription_differs, back.patient.prescription.device) == (1, True, None)
    assert [score.value for score in back.patient.scores] == [20, 25]
    assert back.patient.notes == "Here\n\nThere"


def test_a_prescribed_protocol_file_travels_too(store, elsewhere, tmp_path):
    (tmp_path / "own.json").write_text('{"name": "own"}')
    store.update("P01", prescription={"protocol": str(tmp_path / "own.json")})
    arrived = import_patient(elsewhere, export_patient(store, "P01", tmp_path / "P01.zip")).patient
    assert Path(arrived.prescription.protocol).is_relative_to(elsewhere.root)
    assert Path(arrived.prescription.protocol).read_text() == '{"name": "own"}'


def test_two_people_with_one_code_are_never_merged(exported, elsewhere):
    elsewhere.add(patient("P01"))
    with pytest.raises(InputError, match="Another patient"):
        import_patient(elsewhere, exported)
    assert elsewhere.visits("P01") == []


def test_a_damaged_export_is_refused_whole(store, exported, tmp_path):
    content, rng = exported.read_bytes(), random.Random(0)
    n_refused = 0
    for attempt in range(40):
        at = rng.randrange(len(content)) if attempt % 4 else len(content) - rng.randrange(1, 3000)
        damaged = content[:at] if attempt % 5 == 0 else content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]
        exported.write_bytes(damaged)
        target = Store(tmp_path / str(attempt))
        try:
            import_patient(target, exported)
        except InputError:
            n_refused += 1
            assert not list(target.root.rglob("sub-*"))
        else:  # the byte was one that nothing reads, such as a date
            assert contents(target) == contents(store)
    assert n_refused > 25


@pytest.mark.parametrize(
    "name", ["../outside.txt", "sub-P01/ses-20260101T000000/../../x", "sub-P02/ses-20260101T000000/eeg/a.eeg"]
)
def test_an_entry_outside_the_patients_visits_is_refused(exported, elsewhere, name):
    with zipfile.ZipFile(exported, "a") as archive:
        archive.writestr(name, "x")
    with pytest.raises(InputError, match="not this patient's"):
        import_patient(elsewhere, exported)
    assert not elsewhere.root.exists()


def test_export_neither_overwrites_nor_takes_an_open_visit(store, exported, tmp_path):
    with pytest.raises(InputError, match="never overwritten"):
        export_patient(store, "P01", exported)
    with store.start_visit("P01", False), pytest.raises(InputError, match="still open"):
        export_patient(store, "P01", tmp_path / "second.zip")
