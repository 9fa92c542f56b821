"""The statistics of López-Larraz et al. 2018, over patients."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy import stats

MIN_PATIENTS = 5

Column = Sequence[float | None]
"""One value for each patient, or None where it could not be measured."""


@dataclass(frozen=True)
class Comparison:
    measure: str
    test: str
    between: str
    n_patients: int
    statistic: float
    p: float
    p_fdr: float = 1.0


@dataclass(frozen=True)
class MeanDifference:
    """With its 95 % interval, if each group has two patients and the values vary."""

    difference: float
    low: float | None = None
    high: float | None = None
    p: float | None = None


def compare_groups(first: Sequence[float], second: Sequence[float]) -> MeanDifference | None:
    """The first group's mean less the second's, by Welch's test. None if either is empty."""
    if not (first and second):
        return None
    difference = float(np.mean(first) - np.mean(second))
    if min(len(first), len(second)) < 2 or not (np.ptp(first) or np.ptp(second)):
        return MeanDifference(difference)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Precision loss")  # in a group whose values are all the same
        test = stats.ttest_ind(first, second, equal_var=False)
    low, high = test.confidence_interval()
    return MeanDifference(difference, float(low), float(high), float(test.pvalue))


def compare_conditions(measure: str, conditions: Mapping[str, Column]) -> list[Comparison]:
    """Friedman's test over three or more conditions, then Wilcoxon's for each pair, corrected among the pairs."""
    values = _complete(*conditions.values())
    pairs = corrected(
        [c for a, b in combinations(conditions, 2) for c in compare_pair(measure, {a: conditions[a], b: conditions[b]})]
    )
    if values.shape[1] < MIN_PATIENTS:
        return pairs
    statistic, p = stats.friedmanchisquare(*values) if np.ptp(values, axis=0).any() else (0.0, 1.0)
    return [
        Comparison(measure, "Friedman", ", ".join(conditions), values.shape[1], float(statistic), float(p), float(p)),
        *pairs,
    ]


def compare_pair(measure: str, pair: Mapping[str, Column]) -> list[Comparison]:
    """Wilcoxon's signed-rank test, or nothing with too few patients."""
    first, second = _complete(*pair.values())
    if first.size < MIN_PATIENTS:
        return []
    differences = (first - second)[first != second]
    statistic, p = stats.wilcoxon(differences) if differences.size else (0.0, 1.0)
    return [Comparison(measure, "Wilcoxon", " against ".join(pair), first.size, float(statistic), float(p))]


def correlate(measure: str, pair: Mapping[str, Column]) -> list[Comparison]:
    """Spearman's correlation, or nothing with too few patients or a column that never varies."""
    values = _complete(*pair.values())
    if values.shape[1] < MIN_PATIENTS or not np.ptp(values, axis=1).all():
        return []
    rho, p = stats.spearmanr(*values)
    return [Comparison(measure, "Spearman", " against ".join(pair), values.shape[1], float(rho), float(p))]


def corrected(family: Sequence[Comparison]) -> list[Comparison]:
    """Benjamini and Hochberg's control of the false discovery rate."""
    adjusted = stats.false_discovery_control([comparison.p for comparison in family]) if family else []
    return [replace(comparison, p_fdr=float(p)) for comparison, p in zip(family, adjusted, strict=True)]


def _complete(*columns: Column) -> NDArray[np.float64]:
    values = np.array(columns, dtype=float)
    return values[:, np.isfinite(values).all(axis=0)]
