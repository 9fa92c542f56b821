"""Notices stamps that are counted at one rate while the samples come at another."""

from collections import deque
from itertools import pairwise
from statistics import median

_POINT_EVERY_S = 0.1
_LEAST_POINTS = 8
_SLOPES = (2e-4, 0.1)  # less is a crystal's drift, and more is a wrong rate, which is refused
_NOTICED_S = 0.015
_CERTAIN_S = 0.05
_PROMPT_S = 0.005


class StampRate:
    """Such stamps part from their arrival at a steady pace, which a stall or a backlog never does."""

    def __init__(self) -> None:
        self._points: deque[tuple[float, float]] = deque(maxlen=200)  # the stamp and lag of the promptest samples
        self._point_until = -float("inf")
        self._first: list[tuple[float, float]] = []
        self._first_lag = self._at_zero = 0.0
        self.slope: float | None = None  # seconds of lag gained in each second of stamps, while they are corrected
        self.certain = False

    def correction(self, stamp: float, now: float) -> float | None:
        """What to add to `stamp`, which arrived `now`. None while the stamps keep time."""
        if now >= self._point_until:
            self._fit()
            self._points.append((stamp, now - stamp))
            self._point_until = now + _POINT_EVERY_S
        elif now - stamp < self._points[-1][1]:
            self._points[-1] = stamp, now - stamp
        return None if self.slope is None else self._at_zero + self.slope * stamp

    def _fit(self) -> None:
        points = list(self._points)
        if len(points) < _LEAST_POINTS:
            return
        self._first = self._first or points[:3]
        quarters = (points[part * len(points) // 4 : (part + 1) * len(points) // 4] for part in range(4))
        lowest = [min(quarter, key=lambda point: point[1]) for quarter in quarters]
        slope, is_even = _pace(lowest)
        steady = is_even and _SLOPES[0] < abs(slope) < _SLOPES[1]
        slope = min(max(slope, -_SLOPES[1]), _SLOPES[1])
        newest, start = points[-1][0], self._first[0][0]
        first_lag = min(lag + slope * (start - stamp) for stamp, lag in self._first)
        lag_now = min(lag + slope * (newest - stamp) for stamp, lag in points[-max(4, len(points) // 8) :])
        if self.certain:
            first_lag = self._first_lag
        elif slope < 0:
            first_lag = min(first_lag, _PROMPT_S)  # a backlog that drains is no fault until stamps lead their arrival
        parted = lag_now - first_lag
        if not self.certain and not (steady and parted / slope > 0 and abs(parted) > _NOTICED_S):
            self.slope = None
            return
        self.certain |= abs(parted) > _CERTAIN_S
        if parted < 0:
            parted += min(first_lag, 0.0)  # fast stamps had already run ahead when we began to listen
        self.slope, self._first_lag, self._at_zero = slope, first_lag, parted - slope * newest


def _pace(points: list[tuple[float, float]]) -> tuple[float, bool]:
    """The lag gained in each second of stamps, and whether it is gained evenly and not in a step."""
    *slopes, overall = (
        (lag - before) / max(stamp - earlier, 1e-9)
        for (earlier, before), (stamp, lag) in (*pairwise(points), (points[0], points[-1]))
    )
    if overall < 0 and points[-1][1] < 0:  # no busy computer makes a stamp lead its arrival, so less proof is needed
        is_even = median(slopes) / overall > 0.4
    else:
        is_even = overall != 0 and all(0.7 < slope / overall < 1.4 for slope in slopes)
    return overall if is_even else median(slopes), is_even
