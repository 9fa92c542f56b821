"""The brain's response from visit to visit. From calibrations only, since a device's movement changes the EEG."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

from app.engine.operator.visit_state import SET_ASIDE
from app.records.visit import Visit
from app.reports.brain.findings import load_findings
from app.reports.content import review_of
from decoding.brain.hand_areas import hand_channels
from decoding.brain.rhythms import BOTH_BANDS
from decoding.channels import Side
from decoding.errors import InputError

MIN_VISITS_FOR_TREND = 4
_TAIL = 0.025


@dataclass(frozen=True)
class ChangeEstimate:
    """With its 95 % interval."""

    value: float
    low: float
    high: float


def hand_area_changes(visit: Visit) -> dict[Side, ChangeEstimate]:
    """By hemisphere: the change of 7-30 Hz power in clean attempts, in percent of rest. Empty if they are too few."""
    request, set_aside = review_of(visit, "calibration"), visit.record.settings.get(SET_ASIDE, ())
    try:
        files = tuple(path for path in request.files if path.name not in set_aside)
        rhythms = load_findings(replace(request, files=files)).clean.rhythms
    except InputError:
        return {}
    # Plain percentiles are too narrow for a short calibration's few attempts, so they are widened as a t-interval is.
    n = rhythms.n_trials
    tail = stats.norm.cdf(np.sqrt(n / (n - 1)) * stats.t.ppf(_TAIL, n - 1))
    changes, estimates = rhythms.band_change(BOTH_BANDS), {}
    for side, name in hand_channels(rhythms.ch_names).items():
        resampled = rhythms.resampled_courses(name, BOTH_BANDS)[:, rhythms.times >= 0].mean(axis=1)
        low, high = np.quantile(resampled, (tail, 1 - tail)).tolist()
        estimates[side] = ChangeEstimate(float(changes[rhythms.ch_names.index(name)]), low, high)
    return estimates


def trend(numbers: Sequence[int], values: Sequence[float]) -> ChangeEstimate | None:
    """The least-squares slope per visit. Its interval comes from the scatter between days, which trials cannot show."""
    if len(numbers) < MIN_VISITS_FOR_TREND:
        return None
    line = stats.linregress(numbers, values)
    margin = float(stats.t.ppf(1 - _TAIL, len(numbers) - 2) * line.stderr)
    return ChangeEstimate(float(line.slope), float(line.slope) - margin, float(line.slope) + margin)
