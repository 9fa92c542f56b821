from types import SimpleNamespace

from app.engine.practice_course import fill_course
from app.records.course import plan_position
from app.records.outcomes import visit_outcome
from app.records.store import Store
from tests.support.bench import good_model


def test_a_missing_visit_is_simulated_before_those_that_are_there(tmp_path, monkeypatch):
    monkeypatch.setattr("app.engine.practice_course.calibrate", lambda request: SimpleNamespace(model=good_model()))
    store = Store(tmp_path)
    (today := store.start_visit(store.practice_patient().code, simulated=True)).finish()
    assert (fill_course(store, 2), fill_course(store, 2)) == (1, 0)
    made, last = store.visits("Practice")
    assert last == today and made.simulated and made.finished and "made up" in made.notes
    outcome = visit_outcome(made)
    assert (outcome.attempts, outcome.still_trials) == (20, 4) and outcome.contingency > 0.4
    assert plan_position(store, made.patient, today).visit == 2
