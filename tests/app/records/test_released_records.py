"""What the first release stored opens whole. The fixtures were written by that release, about a made-up patient."""

import json
import shutil
from datetime import date
from pathlib import Path

import numpy as np
import pytest

from app.records.course import plan_position
from app.records.end_of_visit import EndOfVisit
from app.records.names import BlockFiles
from app.records.outcomes import visit_outcome
from app.records.overrides import load_overrides
from app.records.places import settings_dir
from app.records.preferences import Preferences
from app.records.readers import read_block_record, read_decisions, read_device_log, read_events, read_samples
from app.records.scores import Score
from app.records.store import Store
from app.records.transfer import import_patient
from decoding.blocks import Overrides

RELEASED = Path(__file__).parents[2] / "fixtures" / "released"


@pytest.fixture(params=["folder", "export"])
def released(request, tmp_path):
    if request.param == "folder":
        return Store(shutil.copytree(RELEASED / "records", tmp_path / "records"))
    store = Store(tmp_path / "records")
    assert import_patient(store, RELEASED / "exported-patient.zip").new_visits == 1
    return store


def as_released(name):
    (path,) = (RELEASED / "records").rglob(name)
    return json.loads(path.read_text("utf-8"))


def assert_holds(now, released):
    """Every released value is still there, whatever has been added beside it."""
    if not isinstance(released, dict):
        assert now == released
        return
    for name in released.keys() - {"format_version"}:
        assert_holds(now[name], released[name])


def test_the_patient_and_the_visit_open_whole_and_nothing_is_made_up(released):
    (patient,), (visit,) = released.patients(), released.visits("P01")
    assert_holds(patient.model_dump(mode="json"), as_released("patient.json"))
    assert_holds(visit.stored_record().model_dump(mode="json"), as_released("visit.json"))
    assert visit.signal_check() == as_released("signal-check.json")["electrodes"]
    assert (patient.decoded_hemisphere, patient.prescription.visits) == ("right", None)
    assert visit.record.end_of_visit == EndOfVisit()
    assert plan_position(released, patient, None).visit == 2


def test_a_block_opens_with_all_its_tables(released):
    (visit,) = released.visits("P01")
    (block,) = visit.blocks()
    record = read_block_record(block)
    assert_holds(record.model_dump(mode="json"), as_released(BlockFiles.of(block).record.name))
    assert np.array_equal(read_samples(block, record, 0, 10_000)[-1], np.arange(1600))
    assert (len(read_events(block, 100)), len(read_decisions(block)), len(read_device_log(block))) == (10, 64, 2)
    assert load_overrides(block) == Overrides(
        frozenset({0}), frozenset({1}), {2: 10.25}, ((1.0, 1.5),), frozenset({"C3"})
    )
    outcome = visit_outcome(visit)
    assert (outcome.attempts, outcome.hits, outcome.withheld, outcome.false_triggers) == (3, 1, 1, 1)
    assert (outcome.catch_trials, outcome.triggers, outcome.device_on_s, outcome.delay_s) == (1, 1, 1.0, 0.5)


def test_an_edit_keeps_the_rest_and_raises_the_version(released):
    (visit,) = released.visits("P01")
    visit.save_end_of_visit(EndOfVisit(pain=2))
    released.update("P01", scores=(*visit.patient.scores, Score(day=date(2026, 5, 1), value=9, scale="arat")))
    for path in (visit.folder / "visit.json", released.folder_of("P01") / "patient.json"):
        saved, before = json.loads(path.read_text("utf-8")), as_released(path.name)
        assert saved["format_version"] == 2
        assert saved.get("scores", [])[:2] == before.pop("scores", [])
        assert_holds(saved, before)


def test_the_preferences_open():
    shutil.copy(RELEASED / "preferences.json", settings_dir())
    assert_holds(Preferences.recall().model_dump(), json.loads((RELEASED / "preferences.json").read_text("utf-8")))
