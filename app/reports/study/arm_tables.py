"""A trial's tables: its patients, dose, contingency, brain signal, outcomes and harms in each arm."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any, get_args

import numpy as np

from app.records.allocation import TrialArm
from app.records.end_of_visit import AdverseEvent
from app.records.patient import AgeBand, LesionType, Sex
from app.records.scores import SCALES
from app.reports.content import ReportTable
from app.reports.study.arms import ArmStudy, Row
from app.reports.study.patients import scale_key
from app.reports.wording import signed
from decoding.brain.comparisons import MeanDifference, compare_groups

ARMS: tuple[TrialArm, ...] = ("real", "sham")
METHODS = {
    "Patients": "Everyone who was enrolled, in the arm that they were allocated to.",
    "Dose": "For each patient, from enrolment to the unblinding.",
    "Delivered contingency": (
        "The contingency is the share of attempts that moved the device less the share of still trials that would "
        "have. A detection is a request of the real trigger rule, which ran in both arms. Assisted movements are "
        "left out."
    ),
    "Brain signal": (
        "The change of 7-30 Hz power over the hand area in clean attempts, in percent of rest, in each patient's "
        "first and last calibration of the trial. Lower means a more active area."
    ),
    "Outcomes": (
        "Before is the last score up to the first day of training. After is the first from the last day of training "
        "on or, without one, the last before it. Scores dated after the unblinding are left out."
    ),
    "Harms": "Out of the patients who were asked at least once. No answer is never taken for no harm.",
}
HOW_TO_READ = (
    "Cells hold the mean (SD) or a count, with n where some patients have no value. Differences are real less sham, "
    "with Welch's 95 % interval and p, unadjusted and not corrected for the number of measures."
)
_DOSE = {
    "visits": "Visits with training",
    "training_min": "Training (min)",
    "attempts": "Attempts",
    "movements": "Movements of the device",
    "assisted": "Of them, assisted",
    "device_on_min": "Device on (min)",
}
_CONTINGENCY = {
    "hit_rate": "Attempts that moved the device (%)",
    "still_trigger_rate": "Still trials that would have (%)",
    "contingency": "Contingency (points)",
    "detected_share": "Movements on a detection (%)",
    "unanswered_share": "Attempts detected, not moved (%)",
}


@dataclass(frozen=True)
class InArm:
    """One measure in one arm: a count of `n` patients, or a summary of their values."""

    n: int
    count: int | None = None
    mean: float | None = None
    sd: float | None = None
    median: float | None = None


@dataclass(frozen=True)
class ArmMeasure:
    measure: str
    real: InArm
    sham: InArm
    difference: MeanDifference | None = None
    decimals: int = 1
    table: str = ""


def arm_measures(study: ArmStudy) -> list[ArmMeasure]:
    """Without those for which nobody has a value."""
    parts = (_patients, _dose, _contingency, _brain, _outcomes, _harms)
    found = (replace(one, table=table) for table, part in zip(METHODS, parts, strict=True) for one in part(study.rows))
    return [one for one in found if one.real.n or one.sham.n]


def arm_records(study: ArmStudy) -> list[Row]:
    """For CSV and JSON: one for each measure."""
    records = []
    for one in arm_measures(study):
        record: Row = {"table": one.table, "measure": one.measure}
        record |= {f"{arm}_{name}": value for arm in ARMS for name, value in vars(getattr(one, arm)).items()}
        record |= {name: getattr(one.difference, name, None) for name in ("difference", "low", "high", "p")}
        rounded = {key: float(f"{value:.5g}") for key, value in record.items() if isinstance(value, float)}
        records.append(record | rounded | {"simulated": study.request.simulated})
    return records


def arm_tables(study: ArmStudy) -> dict[str, ReportTable]:
    sizes = {arm: sum(row["trial_arm"] == arm for row in study.rows) for arm in ARMS}
    headings, tables = tuple(f"{arm.title()} (n = {n})" for arm, n in sizes.items()), {}
    for title, measures in groupby(arm_measures(study), lambda one: one.table):
        rows = tuple(
            (one.measure, *(_cell(getattr(one, arm), sizes[arm], one.decimals) for arm in ARMS), *_difference(one))
            for one in measures
        )
        compared = ("Difference (95 % CI)", "p") if any(row[3] for row in rows) else ("", "")
        tables[title] = ReportTable((title, *headings, *compared), rows)
    return tables


def _patients(rows: Sequence[Row]) -> Iterator[ArmMeasure]:
    yield _count(rows, "Trained at least once", "visits")
    yield _count(rows, "Unblinded before the end", "unblinded_early")
    strata = sorted({row["stratum"] for row in rows} - {None})
    for title, key, kinds in (
        ("Stratum", "stratum", strata),
        ("Age", "age_band", get_args(AgeBand)),
        ("Sex", "sex", get_args(Sex)),
        ("Lesion", "lesion_type", get_args(LesionType)),
        ("Lesion side", "lesion", ("left", "right")),
    ):
        for kind in kinds:
            if any(row.get(key) == kind for row in rows):
                yield _count(rows, f"{title}: {kind}", key, kind.__eq__)
    yield _summary(rows, "Months since onset", "months_since_onset")
    for scale, definition in SCALES.items():
        if not definition.grades:
            yield _summary(rows, f"{definition.name} at the start", f"{scale_key(scale)}_before")


def _dose(rows: Sequence[Row]) -> Iterator[ArmMeasure]:
    return (_summary(rows, title, key, compared=True) for key, title in _DOSE.items())


def _contingency(rows: Sequence[Row]) -> Iterator[ArmMeasure]:
    yield from (_summary(rows, title, key, compared=True, times=100) for key, title in _CONTINGENCY.items())
    yield replace(_summary(rows, "Median delay from the cue (s)", "delay_s", compared=True), decimals=2)


def _brain(rows: Sequence[Row]) -> Iterator[ArmMeasure]:
    for role in ("ipsilesional", "contralesional"):
        yield from _before_and_after(rows, f"{role.title()} 7-30 Hz (%)", f"erd_{role}")


def _outcomes(rows: Sequence[Row]) -> Iterator[ArmMeasure]:
    for scale, definition in SCALES.items():
        if definition.grades:  # they are not points, so they have no mean
            key = f"{scale_key(scale)}_change"
            yield _count(rows, f"{definition.name}: lower than before", key, lambda change: change < 0)
            yield _count(rows, f"{definition.name}: higher than before", key, lambda change: change > 0)
        else:
            yield from _before_and_after(rows, definition.name, scale_key(scale))


def _before_and_after(rows: Sequence[Row], title: str, key: str) -> Iterator[ArmMeasure]:
    for when in ("before", "after", "change"):
        yield _summary(rows, f"{title}, {when}", f"{key}_{when}", compared=when == "change")


def _harms(rows: Sequence[Row]) -> Iterator[ArmMeasure]:
    yield _count(rows, "Patients with an adverse event", "adverse_events")
    for kind in get_args(AdverseEvent):
        asked = [
            row | {"has": kind in (row["adverse_event_kinds"] or "").split("; ")}
            for row in rows
            if row.get("visits_asked")
        ]
        if any(row["has"] for row in asked):
            yield _count(asked, f"Patients with: {kind}", "has")
    yield _count(rows, "Patients with lasting skin harm", "skin_harms")
    yield _summary(rows, "Adverse events for each patient", "adverse_events")
    yield _summary(rows, "Visits at which they were asked", "visits_asked")
    for name in ("pain", "fatigue"):
        yield _summary(rows, f"{name.title()} (0 to 10), mean", f"{name}_mean", compared=True)
        yield _summary(rows, f"{name.title()} (0 to 10), worst", f"{name}_worst", compared=True)
    yield _summary(rows, "Presses of Stop", "stops")
    yield _summary(rows, "Faults", "faults")


def values_in(rows: Sequence[Row], arm: TrialArm, key: str) -> list[Any]:
    return [row[key] for row in rows if row["trial_arm"] == arm and row.get(key) is not None]


def _count(rows: Sequence[Row], title: str, key: str, applies: Callable[[Any], bool] = bool) -> ArmMeasure:
    real, sham = (InArm(len(values := values_in(rows, arm, key)), sum(map(applies, values))) for arm in ARMS)
    return ArmMeasure(title, real, sham)


def _summary(rows: Sequence[Row], title: str, key: str, compared: bool = False, times: float = 1.0) -> ArmMeasure:
    real, sham = ([times * value for value in values_in(rows, arm, key)] for arm in ARMS)
    difference, decimals = compare_groups(real, sham) if compared else None, int(max((0, *real, *sham)) < 200)
    return ArmMeasure(title, _summarised(real), _summarised(sham), difference, decimals)


def _summarised(values: list[float]) -> InArm:
    if not values:
        return InArm(0)
    sd = float(np.std(values, ddof=1)) if len(values) > 1 else None
    return InArm(len(values), None, float(np.mean(values)), sd, float(np.median(values)))


def _cell(found: InArm, n_allocated: int, decimals: int) -> str:
    if not found.n:
        return "–"
    if found.mean is None:
        return f"{found.count} of {found.n}"
    spread = "" if found.sd is None else f" ({found.sd:.{decimals}f})"
    return signed(found.mean, decimals).removeprefix("+") + spread + (f", n = {found.n}" * (found.n < n_allocated))


def _difference(one: ArmMeasure) -> tuple[str, str]:
    if not (found := one.difference):
        return "", ""
    size = signed(found.difference, one.decimals)
    if found.low is None or found.high is None or found.p is None:
        return size, ""
    interval = f"{signed(found.low, one.decimals)} to {signed(found.high, one.decimals)}"
    return f"{size} ({interval})", "< 0.001" if found.p < 0.001 else f"{found.p:.3f}"
