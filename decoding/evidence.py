"""Summing a decoder's evidence from a cue. The live trigger rule and its evaluation both do it with these.

This is a sequential test: log-odds are added up until they pass a bound. The bound widens slowly with time, as in the
boundaries of Wang and Tsiatis (1987), so strong evidence decides early and weak evidence can still decide late.
A bound is what the sum, in log-odds times seconds, must reach after one second of summing.
"""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Values = TypeVar("Values", float, NDArray[np.float64])

# With half-second frames, nothing from a cue's first 0.6 s counts. Any cue disturbs the rhythms for about that long.
SUMMING_FROM_S = 1.1
MAX_LOG_ODDS = 3.0  # of one step, so that no single frame decides
LOWEST_TOTAL = -0.5  # a patient who is slow to start has only this much to make up
WIDENING = 0.25


def add_evidence(total: Values, log_odds: Values, step_s: float) -> Values:
    """The total after one more step, in log-odds times seconds. Takes numbers, or arrays with one value a trial."""
    return np.maximum(total + np.minimum(np.maximum(log_odds, -MAX_LOG_ODDS), MAX_LOG_ODDS) * step_s, LOWEST_TOTAL)


def widening(summed_s: Values) -> Values:
    """What the bound is multiplied by, after summing for so many seconds."""
    return summed_s**WIDENING
