"""Brings a stream at one rate to the sample times of another."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.acquisition.continuity import Stamps

SLACK_S = 0.02


def nearest_samples(stamps: Stamps, wanted: Stamps) -> NDArray[np.intp]:
    after = np.minimum(np.searchsorted(stamps, wanted), stamps.size - 1)
    before = np.maximum(after - 1, 0)
    return np.where(wanted - stamps[before] <= stamps[after] - wanted, before, after)


def at_times(values: NDArray[Any], stamps: Stamps, wanted: Stamps, reach_s: float) -> NDArray[np.float32]:
    """The sample nearest to each time, or NaN where none is within reach.

    There is no low-pass: EMG is used for its power, and most of that would go with a filter for the slower rate.
    """
    if not stamps.size:
        return np.full((len(values), wanted.size), np.nan, np.float32)
    nearest = nearest_samples(stamps, wanted)
    aligned = values[:, nearest].astype(np.float32)
    aligned[:, np.abs(stamps[nearest] - wanted) > reach_s] = np.nan
    return aligned
