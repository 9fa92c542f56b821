import numpy as np
import pytest

from decoding.brain.comparisons import Comparison, compare_conditions, compare_pair, corrected, correlate

RISING = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]


def test_six_patients_in_one_order_give_the_textbook_values():
    conditions = {"a": [*RISING, 9], "b": [2 * x for x in RISING] + [None], "c": [3 * x for x in RISING] + [0]}
    friedman, *pairs = compare_conditions("fall", conditions)
    assert (friedman.n_patients, friedman.statistic) == (6, pytest.approx(12))  # n (k - 1)
    assert friedman.p == pytest.approx(np.exp(-6))
    assert [pair.between for pair in pairs] == ["a against b", "a against c", "b against c"]
    assert pairs[0].p == pytest.approx(2 / 2**6)
    assert pairs[0].p_fdr == pytest.approx(2 / 2**6 * 3 / 2)


def test_fdr_follows_benjamini_and_hochberg():
    family = [Comparison("", "", "", 9, 0, p) for p in (0.01, 0.04, 0.03, 0.5)]
    assert [c.p_fdr for c in corrected(family)] == pytest.approx([0.04, 0.16 / 3, 0.16 / 3, 0.5])


def test_equal_conditions_do_not_differ_and_few_patients_are_not_tested():
    assert {c.p_fdr for c in compare_conditions("fall", dict.fromkeys("abc", RISING))} == {1}
    assert compare_pair("fall", {"a": RISING[:4], "b": RISING[2:]}) == []
    assert correlate("dropped", {"a": RISING, "b": [0] * 6}) == []
    assert correlate("dropped", {"a": RISING, "b": [2, 1, 3, 4, 5, 6]})[0].statistic == pytest.approx(1 - 12 / 210)
