from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from decoding.evaluation.predictions import summed, sustained
from decoding.model import OperatingPoint
from paradigms.triggers import CueRule, TriggerRule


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


TIMES = np.arange(-40, 100) * 0.05  # from a cue that lasts 4 s
RUNS = OperatingPoint(0.5, 3, 0.8, 0.1, 2.0)
SUMS = replace(RUNS, bound_margin=0.75)


def holds_at(point, evidence, vetoed=False, cue_s=4.0):
    """The times at which the rule holds, given the log-odds at each of `TIMES`."""
    rule = CueRule(SimpleNamespace(step_s=0.05, window_s=1.5, signal="eeg"), point)
    rule.start_cue(0.0, cue_s)
    steps = zip(*np.broadcast_arrays(TIMES, 1 / (1 + np.exp(-evidence)), evidence, vetoed), strict=True)
    return TIMES[[rule.step(*step) > 0 for step in steps]]


@pytest.mark.parametrize(("point", "until_s"), [(SUMS, 1.05), (RUNS, 1.45)])
def test_no_window_that_reaches_back_before_the_cue_counts(point, until_s):
    assert not holds_at(point, np.where(until_s + 0.01 > TIMES, 9.0, 0.0 if point.bound else -1.0)).size


def test_strong_evidence_decides_early_and_weak_evidence_late():
    strong, weak = (holds_at(SUMS, np.full(len(TIMES), size))[0] for size in (3.0, 0.5))
    assert (strong, weak) == pytest.approx((1.25, 2.8), abs=0.01)


def test_a_slow_starter_still_fires_but_nothing_starts_in_the_last_half_second():
    assert holds_at(SUMS, np.where(TIMES > 2.5, 3.0, -3.0))[0] < 3.1
    assert not holds_at(SUMS, np.where(TIMES > 3.3, 3.0, -3.0)).size


def test_the_rule_lets_go_soon_after_the_attempt_and_at_the_end_of_the_cue():
    assert 2.5 < holds_at(SUMS, np.where(TIMES < 2.5, 3.0, -1.0))[-1] < 3.0
    assert holds_at(SUMS, np.full(len(TIMES), 3.0))[-1] == pytest.approx(4.0)


@pytest.mark.parametrize("point", [SUMS, RUNS])
def test_a_brief_cue_can_still_fire(point):
    assert holds_at(point, np.full(len(TIMES), 3.0), cue_s=1.5)[0] < 1.0


def test_an_artifact_wipes_the_sum_and_nothing_fires_until_it_has_left_the_window():
    evidence, vetoed = np.where((TIMES > 1.19) & (TIMES < 1.8), np.nan, 1.5), (TIMES > 1.19) & (TIMES < 2.69)
    assert holds_at(SUMS, evidence, vetoed)[0] == pytest.approx(2.7)
    assert holds_at(SUMS, np.where(vetoed, np.nan, 1.5), vetoed)[0] > 3.2


def test_moving_the_threshold_moves_the_bound():
    assert holds_at(replace(SUMS, threshold=1e-12), np.full(len(TIMES), -3.0)).size
    assert not holds_at(replace(SUMS, threshold=1.0), np.full(len(TIMES), 3.0)).size


@given(st.integers(0, 10**6), st.floats(0.1, 1.5))
def test_the_summing_that_is_scored_is_the_summing_that_runs(seed, bound):
    random = np.random.default_rng(seed)
    evidence, vetoed = random.normal(0.7, 2, len(TIMES)), random.random(len(TIMES)) < 0.1
    evidence[vetoed & (random.random(len(TIMES)) < 0.3)] = np.nan
    during = (TIMES > 1.09) & (TIMES < 3.51)
    scored = TIMES[summed(evidence[None], vetoed[None], during[None], 0.05)[0] >= bound]
    assert holds_at(replace(SUMS, bound_margin=bound), evidence, vetoed)[:1].tolist() == scored[:1].tolist()
