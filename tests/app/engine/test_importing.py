import pytest

from app.engine.operator.visit_state import VisitState
from app.engine.recordings.blocks import load_block
from app.engine.recordings.event_meanings import likely_meaning, trials_as_meant
from app.engine.recordings.imported_visit import ImportedVisit, imported_visits
from app.engine.recordings.importing import import_recording
from app.engine.recordings.review import review_trials
from app.engine.recordings.trial_counts import AttemptCount
from app.records.store import Store
from decoding.blocks import Event
from decoding.errors import InputError
from tests.support.visits import add_patient

FISTS = {"T0": "rest", "T1": "left", "T2": "right"}


@pytest.fixture
def store(tmp_path):
    add_patient(store := Store(tmp_path), "P1", "right")
    return store


@pytest.fixture
def imported(store):
    yield (visit := ImportedVisit(store, store.patient("P1")))
    visit.close()


@pytest.fixture
def fists(real_data):
    return real_data / "eegmmidb" / "S001R03.edf"


def test_an_arm_is_never_guessed():
    names = ("T0", "T1", "beep", "still")
    assert [likely_meaning(name, names) for name in names] == ["rest", None, "ignore", "still"]


@pytest.mark.parametrize(("t1", "others"), [("left", [("left", False)]), ("still", [(None, True)]), ("ignore", [])])
def test_each_event_becomes_what_it_was_said_to_mean(imported, fists, t1, others):
    path = import_recording(fists, imported.new_block("calibration"), FISTS | {"T1": t1})
    kinds = sorted(
        ((trial.side, trial.still) for trial in load_block(path).trials), key=lambda kind: kind[0] == "right"
    )
    assert kinds == others * 8 + [("right", False)] * 7
    assert imported.count() == AttemptCount(7, 7, unchecked=7)


@pytest.mark.parametrize(("attempt_s", "length"), [(None, 4.0), (3.0, 3.0)])
def test_a_briefly_shown_cue_starts_a_whole_attempt_and_its_namesake_none(attempt_s, length):
    events = [Event("7", 5.0, 1.25), Event("Response/7", 15.0), Event("8", 25.0, 1.25)]
    trials = trials_as_meant(events, 40.0, {"7": "left", "8": "right"}, attempt_s)
    assert [(t.side, t.cue, t.move_end - t.cue) for t in trials] == [("left", 5.0, length), ("right", 25.0, length)]


def test_a_file_comes_in_once_and_only_with_its_arm_known(imported, fists):
    with pytest.raises(InputError, match="which arm"):
        import_recording(fists, imported.new_block("calibration"), {"T1": "move"})
    path = import_recording(fists, imported.new_block("calibration"), FISTS)
    with pytest.raises(InputError, match="twice"):
        import_recording(fists, imported.new_block("rest"), None)
    imported.remove(path)
    assert [import_recording(fists, imported.new_block("rest"), None)] == imported.blocks()


def test_a_visit_into_which_nothing_came_leaves_no_trace(store, imported):
    imported.new_block("calibration")
    imported.close()
    assert store.visits("P1") == store.unfinished_visits() == []


def test_the_reviews_count_is_the_one_that_the_wizard_shows(store, imported, fists):
    path = import_recording(fists, imported.new_block("calibration"), FISTS)
    imported.keep_reviewed({path: AttemptCount(7, 5)})
    imported.close()
    [visit] = imported_visits(store, store.patient("P1"))
    collected = VisitState(store, visit.patient, visit).collected
    assert (collected.attempts, collected.clean, collected.unchecked) == (7, 5, 0)


def test_a_finding_lies_in_the_phase_that_it_names(real_data):
    [block] = review_trials([real_data / "eegmmidb" / "S013R03.edf"], None).blocks
    found = [(verdict, trial) for verdict, trial in zip(block.verdicts, block.trials, strict=True) if verdict.span]
    assert found
    assert all((verdict.span[1] <= trial.cue) == verdict.reason.endswith("at rest") for verdict, trial in found)
