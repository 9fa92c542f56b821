import os
import pickle
import shutil
from datetime import date, datetime

import pytest

from app import __version__
from app.records.outcomes import Outcome, block_outcome, visit_outcome
from app.records.readers import DEVICE_COLUMNS
from app.records.recorder import Recorder
from app.records.store import Store, locate
from app.records.tables import read_rows
from decoding.errors import InputError
from tests.support.records import LAYOUT, patient, record_trials, record_visit, samples

posix_only = pytest.mark.skipif(os.name != "posix", reason="Windows has no permission bits")


def test_awkward_codes_stay_text_and_stay_apart(store):
    codes = ["=1+1", "11", "<b>", "../x", "x", "a,b", "P-01", "P_01", "患者", "病人", "CON", "Z" * 40]
    for code in codes:
        store.add(patient(code))
        assert record_visit(store, code).blocks()[0].resolve().is_relative_to(store.root)
    assert {found.code for found in Store(store.root).patients()} == {"P01", *codes}
    assert all(len(store.visits(code)) == 1 for code in codes)


@pytest.mark.parametrize("code", ["P01", "p01", " P01\n", "P\u200b01"])
def test_a_code_that_looks_like_a_taken_one_is_refused(store, code):
    with pytest.raises(InputError, match="already a patient P01"):
        store.add(patient(code))


@pytest.mark.parametrize(
    "change",
    [{"code": " "}, {"code": "x" * 41}, *({"scores": [{"day": date(2026, 1, 1), "value": v}]} for v in (-1, 67))],
)
def test_values_out_of_range_are_refused(store, change):
    with pytest.raises(InputError, match="is wrong"):
        store.patient("P01").changed(**change)


@pytest.mark.parametrize(
    ("prescribed", "side"), [("ipsilesional", "left"), ("contralesional", "right"), ("both", "both")]
)
def test_the_decoded_hemisphere_follows_the_lesion(prescribed, side):
    assert patient(prescription={"hemisphere": prescribed}).decoded_hemisphere == side


def test_one_patients_dose_or_model_is_refused_for_another(store):
    with pytest.raises(InputError, match="made for patient P02"):
        store.save_device("P01", {"kind": "training", "patient": "P02"})
    with pytest.raises(InputError, match="another patient"):
        store.save(patient("P01"))
    with store.start_visit("P01", simulated=False) as visit:
        visit.check_model("P01", simulated=False)
        for owner, simulated in (("P02", False), ("", False), ("P01", True)):
            with pytest.raises(InputError, match="calibrate"):
                visit.check_model(owner, simulated)


def test_simulated_visits_never_count_for_a_real_patient(store):
    real, simulated = record_visit(store), record_visit(store, simulated=True)
    assert store.visits("P01") == [real, simulated]
    assert store.counted_visits("P01") == [real]
    with store.start_visit("P01", simulated=False) as today:
        record_trials(today.new_block("feedback"))
        assert store.earlier_blocks("P01", False, "feedback", before=today) == real.blocks()
        assert store.earlier_blocks("P01", True, "feedback", before=today) == simulated.blocks()


def test_stand_ins_are_made_once_and_never_take_a_real_patients_code(store):
    store.add(patient("practice"))
    assert store.practice_patient() == store.practice_patient()
    assert store.practice_patient().code == "Practice2"
    for _ in range(2):
        store.start_unassigned_visit(simulated=True).finish()
    assert len(store.visits("Unassigned")) == 2
    assert [found.code for found in store.patients()] == ["P01", "practice", "Practice2"]


def test_a_second_copy_can_read_an_open_visit_but_not_write_to_it(store):
    with store.start_visit("P01", False) as visit:
        visit.save_notes("Mine")
        other = pickle.loads(pickle.dumps(visit))
        assert other.notes == "Mine"
        for write in (lambda: other.save_notes("Theirs"), other.finish, lambda: other.new_block("rest")):
            with pytest.raises(InputError):
                write()
    other.save_notes("Theirs")
    assert visit.notes == "Theirs"


def test_a_visit_is_offered_until_it_is_finished_or_another_starts(store):
    store.start_visit("P01", False).close()
    assert len(store.unfinished_visits()) == 1
    store.start_visit("P01", False).finish()
    assert store.unfinished_visits() == []
    assert len(store.visits("P01")) == 2


def test_a_visit_keeps_the_version_settings_and_prescription_of_its_day(store):
    with store.start_visit("P01", False, datetime(2026, 3, 4, 9, 30)) as visit:
        visit.save_settings({"source": "lsl:amp"})
        visit.save_settings({"research": True})
    store.update("P01", prescription={"protocol": "reach"})
    (again,) = store.visits("P01")
    assert again.started == datetime(2026, 3, 4, 9, 30)
    assert again.record.software_version == __version__
    assert again.record.settings == {"source": "lsl:amp", "research": True}
    assert again.record.patient.prescription.protocol == "grasp"


def test_what_the_device_does_between_blocks_is_logged_even_after_a_cut_line(store):
    with store.start_visit("P01", False) as visit:
        visit.log_device([(datetime(2026, 3, 4, 9, 30), "on", "8 mA")])
        log = visit.folder / "device.tsv"
        log.write_bytes(log.read_bytes() + b"2026-")
        visit.log_device([(datetime(2026, 3, 4, 9, 31), "off", "")])
    assert read_rows(log, DEVICE_COLUMNS) == [
        ["2026-03-04T09:30:00.000", "on", "8 mA"],
        ["2026-03-04T09:31:00.000", "off", "n/a"],
    ]


def test_blocks_and_models_are_listed_in_the_order_of_their_making(store):
    with store.start_visit("P01", False) as visit:
        blocks = [
            record_trials(visit.new_block(task), ["miss"]) for task in ("rest", "calibration", "feedback", "rest")
        ]
        models = []
        for _ in range(11):
            models.append(visit.new_model_path())
            models[-1].touch()
    assert (visit.blocks(), visit.blocks("rest"), visit.models()) == (blocks, blocks[::3], models)


def test_any_path_leads_to_its_patient_and_visit(store, tmp_path):
    visit = record_visit(store)
    for path in (visit.blocks()[0], visit.eeg_folder.parent, visit.folder):
        assert locate(path)[1:] == (visit.patient, visit)
    for path in (store.root / "sub-P01", visit.folder.parent):
        assert locate(path)[1:] == (visit.patient, None)
    assert locate(tmp_path) is None


@posix_only
def test_only_the_owner_can_read_anything(store):
    before = os.umask(0)
    try:
        record_visit(store)
    finally:
        os.umask(before)
    assert [path for path in (store.root, *store.root.rglob("*")) if path.stat().st_mode & 0o077] == []


def test_a_full_disk_is_found_before_the_block(store, monkeypatch):
    usage = shutil.disk_usage(store.root)._replace(free=20_000_000)
    with store.start_visit("P01", False) as visit:
        monkeypatch.setattr(shutil, "disk_usage", lambda folder: usage)
        with pytest.raises(InputError, match="20 MB free"):
            visit.new_block("rest")


@posix_only
def test_a_read_only_folder_is_found_before_the_block(store):
    with store.start_visit("P01", False) as visit:
        record_trials(visit.new_block("rest"))
        visit.eeg_folder.chmod(0o500)
        if os.access(visit.eeg_folder, os.W_OK):
            pytest.skip("The superuser can write anywhere.")
        with pytest.raises(InputError, match="make it writable"):
            visit.new_block("rest")


def test_a_folder_that_has_gone_is_found_before_the_block(store):
    with store.start_visit("P01", False) as visit:
        shutil.rmtree(visit.folder)
        with pytest.raises(InputError, match="Nothing can be saved"):
            visit.new_block("rest")


def test_outcomes_count_what_was_recorded(tmp_path):
    trials = ["hit", "hit", "miss", "withheld", "false", "catch", "interrupted"]
    assert block_outcome(record_trials(tmp_path / "a.vhdr", trials)) == Outcome(
        blocks=1,
        duration_s=28,
        attempts=5,
        hits=2,
        delays_s=(0.5, 0.5),
        withheld_reasons=("muscle",),
        rests=7,
        false_triggers=1,
        catch_trials=1,
        triggers=2,
        device_on_s=2,
        detected_hits=2,
    )


def test_empty_and_damaged_records_keep_no_other_from_opening(store):
    sound, damaged = record_visit(store), record_visit(store)
    for path in (*damaged.folder.iterdir(), *damaged.eeg_folder.iterdir()):
        path.write_bytes(b"\xff\0garbage\n" * 9)
    with store.start_visit("P01", False) as short:
        for n_samples in (0, 1):
            with Recorder(short.new_block("feedback"), LAYOUT) as recorder:
                recorder.append(samples(1)[:, :n_samples])
    (sound.folder.parent / "ses-20269999T999999").mkdir()
    assert [
        (visit.damaged, visit_outcome(visit).hits, visit_outcome(visit).unreadable) for visit in store.visits("P01")
    ] == [
        (False, 1, 0),
        (True, 0, 1),
        (False, 0, 0),
    ]


def test_an_unreadable_patient_is_named_and_their_code_is_not_given_away(store):
    store.add(patient("P02"))
    for path in store.folder_of("P02").iterdir():
        path.write_text("{")
    assert [found.code for found in store.patients()] == ["P01"]
    assert store.unreadable() == [store.folder_of("P02")]
    with pytest.raises(InputError, match="cannot be read"):
        store.add(patient("P02"))
