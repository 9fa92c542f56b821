from dataclasses import replace

import pytest

from decoding.artifacts.findings import Contamination
from decoding.evaluation.results import Evaluation, TriggerScore
from decoding.evaluation.uncertainty import fires_too_often, likely_range
from decoding.evaluation.verdict import reach_verdict


def score(hits, mistakes, n=30):
    return TriggerScore(0.12, 3, hits / 10, 0.0, 0.0, (), None, None, None, None, mistakes / 10, n, n)


def verdict_on(trigger, n_trials=32, p=0.001, **figures):
    known = {"trigger": trigger, "n_trials": n_trials, "p_value": p, "still_p_value": p, "gain_from_doubling": 0.0}
    known |= {"n_rejected": 0, "ch_names": ("C3",)}
    unused = dict.fromkeys(name for name in Evaluation.__dataclass_fields__ if name != "n_choices")
    return reach_verdict(Evaluation(**unused | known | figures), Contamination(), n_trials, True)


@pytest.mark.parametrize(
    ("hits", "mistakes", "tier"),
    [(10, 0, "good"), (8, 1, "good"), (5, 2, "weak"), (9, 3, "weak"), (3, 4, "not ready"), (9, 5, "not ready")],
)
def test_three_tiers(hits, mistakes, tier):
    verdict, _ = verdict_on(score(hits, mistakes))
    assert verdict.tier == tier
    assert f"fires in {hits} of 10 attempts, and in {mistakes} of 10 when asked to stay still" in verdict.headline


def test_the_uncertainty_is_said_and_few_trials_cannot_be_good():
    assert "Expect 7 to 9 of 10 attempts to fire" in verdict_on(score(8, 1))[0].advice[0]
    assert verdict_on(score(7, 2, n=6))[0].tier == "weak"


def test_without_still_trials_the_figure_is_called_the_weaker_kind():
    verdict, _ = verdict_on(replace(score(9, 0), still_trigger_rate=None), still_p_value=None)
    assert "rests of the same length" in verdict.headline
    assert any("weaker kind" in line for line in verdict.advice)


@pytest.mark.parametrize(
    ("trigger", "figures", "more"),
    [
        (score(9, 1), {"n_trials": 16}, "none"),
        (score(5, 2), {}, "a block"),
        (score(5, 2), {"n_trials": 60}, "none"),
        (score(5, 2), {"n_trials": 60, "gain_from_doubling": 0.05}, "a block"),
        (score(1, 1), {"p": 0.5}, "none"),
        (score(4, 1), {"p": 0.05}, "a few"),
        (score(2, 1), {"n_trials": 10, "p": 0.3, "earlier": score(8, 1)}, "a few"),
    ],
)
def test_more_trials_are_asked_for_only_where_they_would_help(trigger, figures, more):
    assert verdict_on(trigger, **figures)[1] == more


def test_earlier_visits_speak_for_a_returning_patient_only_if_they_worked():
    today = {"trigger": score(7, 1, n=10), "n_trials": 10, "p": 0.03}
    assert verdict_on(**today, earlier=score(8, 1))[0].ready
    assert not verdict_on(**today, earlier=score(2, 1))[0].ready
    assert not verdict_on(**today)[0].ready


def test_the_best_of_three_must_beat_chance_more_clearly():
    assert verdict_on(score(7, 1), p=0.005)[0].ready
    assert not verdict_on(score(7, 1), p=0.005, n_choices=3)[0].ready


def test_the_range_is_wilsons():
    from statsmodels.stats.proportion import proportion_confint

    assert likely_range(0.7, 20) == pytest.approx(proportion_confint(14, 20, 0.1, "wilson"), abs=1e-3)


def test_one_still_trial_that_fires_is_no_alarm_but_three_of_four_are():
    assert [fires_too_often(n, 4, 0.12) for n in range(5)] == [False, False, False, True, True]
