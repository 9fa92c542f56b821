from datetime import date, datetime

import pytest

from app.records.course import assessment_due, carried_sensitivity, plan_position
from app.records.prescription import TherapyChoice
from app.records.scores import Score
from decoding.errors import InputError
from tests.support.records import patient, record_trials, record_visit


def prescribe(store, **plan):
    return store.save(store.patient("P01").prescribed(**plan))


def test_the_position_counts_real_training_and_no_false_start(store):
    planned = prescribe(store, visits=18, blocks=2, trials=4)
    assert plan_position(store, planned, None).in_words == "Visit 1 of 18, block 1 of 2"
    record_visit(store, started=datetime(2026, 1, 1))
    record_visit(store, started=datetime(2026, 1, 2), simulated=True)
    store.start_visit("P01", False, datetime(2026, 1, 3)).finish()
    with store.start_visit("P01", False) as visit:
        record_trials(visit.new_block("feedback", 0), ["hit"])
        record_trials(visit.new_block("feedback", 0), ["hit", "miss", "hit", "miss"])
        position = plan_position(store, planned, visit)
        assert (position.in_words, position.attempts, position.movements) == ("Visit 2 of 18, block 2 of 2", 5, 3)
        assert not position.visit_is_done
        record_trials(visit.new_block("feedback", 0), ["miss"] * 4)
    assert plan_position(store, planned, visit).visit_is_done
    assert plan_position(store, planned, visit).in_words == "Visit 2 of 18, block 3 (2 planned)"


def test_an_assessment_is_due_at_the_start_at_intervals_and_at_the_end(store):
    def due_after(*days, scored=None):
        for day in days:
            record_visit(store, started=datetime(2026, 1, day))
        if scored:
            store.update("P01", scores=[Score(day=date(2026, 1, scored), value=10, scale="arat")])
        return assessment_due(store, store.patient("P01"))

    prescribe(store, visits=4, assess_every=2)
    assert "yet" in due_after()
    assert due_after(1, 2, scored=1) is None
    assert "every 2 visits" in due_after(3)
    assert due_after(scored=3) is None
    assert "complete" in due_after(4)
    assert due_after(5, scored=4) is None


def test_sensitivity_carries_over_from_real_visits_with_the_same_arm(store):
    assert carried_sensitivity(store, store.patient("P01")) == 0
    for day, simulated, steps in ((1, False, 2), (2, False, -1), (3, True, 3)):
        record_visit(store, started=datetime(2026, 1, day), simulated=simulated).save_sensitivity(steps)
    record_visit(store, started=datetime(2026, 1, 4))
    assert carried_sensitivity(store, store.patient("P01")) == -1
    assert carried_sensitivity(store, store.update("P01", affected_arm="left")) == 0


@pytest.mark.parametrize(
    ("lesion", "at_first", "kept_as"), [("left", "left", "contralesional"), (None, "both", "right")]
)
def test_a_choice_is_recorded_and_can_be_prescribed(store, lesion, at_first, kept_as):
    assert store.update("P01", lesion_side=lesion).decoded_hemisphere == at_first
    visit, choices = record_visit(store), (TherapyChoice(hemisphere="right"), TherapyChoice(trigger="muscle"))
    for choice in choices:
        visit.save_choice(choice)
        store.prescribe("P01", choice)
    stored = store.patient("P01")
    assert visit.record.choices == choices
    assert (stored.decoded_hemisphere, stored.prescription.hemisphere) == ("right", kept_as)
    assert stored.prescription.trigger == "muscle"


@pytest.mark.parametrize(
    ("scale", "good", "bad"), [("arat", 57, 58), ("modified-ashworth", 1.5, 2.5), ("cfma", 0, 0.5)]
)
def test_a_score_must_be_on_its_scale(scale, good, bad):
    assert patient().changed(scores=[{"day": "2026-01-01", "value": good, "scale": scale}]).scores[0].value == good
    with pytest.raises(InputError, match="score"):
        patient().changed(scores=[{"day": "2026-01-01", "value": bad, "scale": scale}])
