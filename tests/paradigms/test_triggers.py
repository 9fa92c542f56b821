import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from decoding.evaluation.thresholds import sustained
from paradigms.triggers import TriggerRule


def levels(rule, pattern):
    """One step for each character: a detection (x), none (.), or a vetoed detection (!)."""
    return [rule.step(0.1 if mark == "." else 0.9, mark == "!") for mark in pattern]


def test_fires_only_after_an_unbroken_run():
    for mode in ("continuous", "all-or-nothing"):
        assert levels(TriggerRule(0.5, 3, mode), "xx.xxxx.x") == [0, 0, 0, 0, 0, 1, 1, 0, 0]


def test_a_veto_ends_the_output_and_the_run():
    assert levels(TriggerRule(0.5, 2), "xx!xx") == [0, 1, 0, 0, 1]
    assert levels(TriggerRule(0.5, 1, "graded"), "xxx!x") == [0.1, 0.2, 0.3, 0, 0.1]


def test_graded_output_rises_and_falls_a_step_at_a_time():
    rule = TriggerRule(0.5, 1, "graded")
    assert levels(rule, ".xx.x...") == [0, 0.1, 0.2, 0.1, 0.2, 0.1, 0, 0]
    assert levels(rule, "x" * 12 + ".")[-3:] == [1, 1, 0.9]


def test_release_ends_the_output_but_keeps_the_run():
    rule = TriggerRule(0.5, 2, "graded")
    levels(rule, "xxxx")
    rule.release()
    assert rule.holds
    assert levels(rule, "x") == [0.1]


def test_a_missing_probability_is_no_detection():
    assert TriggerRule(0.5, 1).step(float("nan"), False) == 0


@given(st.lists(st.tuples(st.floats(0, 1), st.booleans()), min_size=1), st.floats(0.01, 1), st.integers(1, 5))
def test_the_rule_that_is_scored_is_the_rule_that_runs(steps, threshold, consecutive):
    rule, (p_move, vetoed) = TriggerRule(threshold, consecutive), zip(*steps, strict=True)
    scored = sustained(np.array([p_move]), np.array([vetoed]), consecutive)[0] >= threshold
    assert [rule.step(*step) > 0 for step in steps] == scored.tolist()
