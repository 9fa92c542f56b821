"""Puts a sender's stamps on our clock, and measures the rate that it really keeps."""

import time
from collections import deque
from statistics import median

import numpy as np

from app.acquisition.continuity import Stamps
from app.acquisition.live.stamp_rate import StampRate

OTHER_CLOCK_S = 30.0  # stamps older than this on arrival are on another clock; younger ones are believed to be late
AHEAD_S = 0.25  # a stamp may lead its arrival by a chunk's length at most
LATE_S = 1.0
USABLE_AGE_S = 0.35  # the guard holds no device on by older samples
_WINDOW_S = 10.0
_ARRIVAL_EVIDENCE_S = 2.5
_HICCUP_S = 0.3
_DRIFT_STEP_S = (0.001, 0.002)  # the least and most by which drift is corrected in one window


def unix_offset(stamp: float, now: float, unread_s: float = 0.0) -> float | None:
    """What to add to get our time, if the stamp is in Unix time."""
    wall = time.time()
    return now - wall if abs(wall - stamp) < OTHER_CLOCK_S + unread_s else None


class ClockMap:
    """Leaves sound stamps as they are. Others are tied to the arrival of the promptest samples."""

    def __init__(self, period: float) -> None:
        self._period = period
        self._declared = 0.0
        self._correction: float | None = None
        self._by_arrival = False
        self._counted = True  # the stamps only count samples, so they drift with the amplifier's crystal
        self._previous: float | None = None
        self._window_end = 0.0
        self._least_lag = np.inf
        self._usual_lag: float | None = None
        self._origin = 0.0  # the part of the correction that is for another clock, and not for drift
        self.stamp_rate = StampRate()
        self._rate_correction: float | None = None
        self.lateness = np.inf  # of the promptest recent samples

    @property
    def offset(self) -> float:
        return self._declared + (self._correction or 0.0)

    def arrived(self, stamps: Stamps, now: float, declared_offset: float | None) -> None:
        self._declared = declared_offset or 0.0
        newest = float(stamps[-1])
        if self._correction is None:
            self._choose_clock(newest, now, declared_offset is not None)
            self._origin = self._correction or 0.0
        if self._counted and self._previous is not None:
            steps = (newest - self._previous) / self._period
            self._counted = abs(steps - round(steps)) * self._period < 1e-6 and self._is_nominal(stamps)
        self._previous = newest
        if (lag := now - newest - self.offset) < -LATE_S:
            self.shift(lag)  # the sender's clock has jumped
        self._follow_rate(newest, now)
        lag = now - newest - self.offset
        if lag < (0 if self._by_arrival else -AHEAD_S):  # a stamp from the future would keep a device on
            self._nudge(lag)
            lag = 0.0
        lag += max(self._rate_correction or 0.0, 0.0)  # slow stamps cannot be told from a link that falls behind
        self._least_lag, self.lateness = min(self._least_lag, lag), min(self.lateness, lag)
        if now >= self._window_end:
            self._follow_drift()
            self._window_end, self.lateness, self._least_lag = now + _WINDOW_S, self._least_lag, np.inf

    def shift(self, seconds: float) -> None:
        """For a step in the sender's clock."""
        self._origin += seconds
        self._nudge(seconds)

    def _nudge(self, seconds: float) -> None:
        self._correction = (self._correction or 0.0) + seconds

    def _follow_rate(self, newest: float, now: float) -> None:
        before, self._rate_correction = (
            self._rate_correction,
            self.stamp_rate.correction(newest + self._declared + self._origin, now),
        )
        if before is not None or self._rate_correction is not None:
            self._correction = self._origin + (self._rate_correction or 0.0)

    def _is_nominal(self, stamps: Stamps) -> bool:
        steps = float(stamps[-1] - stamps[0]) / self._period
        return abs(steps - round(steps)) * self._period < 1e-6

    def _choose_clock(self, newest: float, now: float, declared: bool) -> None:
        lag = now - newest - self._declared
        self._window_end = now + _WINDOW_S
        if declared and -OTHER_CLOCK_S < lag < OTHER_CLOCK_S:
            self._correction = 0.0
        elif (unix := unix_offset(newest, now)) is not None and abs(now - newest - unix) < LATE_S:
            self._correction = unix - self._declared
        else:
            self._correction, self._by_arrival = lag, True

    def _follow_drift(self) -> None:
        """Slowly, so that a backlog is never made to look fresh."""
        if self._usual_lag is None:
            self._usual_lag = 0.0 if self._by_arrival else self._least_lag
        drift = self._least_lag - self._usual_lag
        if (self._counted or self._by_arrival) and self._rate_correction is None and abs(drift) > _DRIFT_STEP_S[0]:
            self._nudge(float(np.clip(drift, -_DRIFT_STEP_S[1], _DRIFT_STEP_S[1])))


class RateMeter:
    """The median rate over short spans of the last ten seconds, so that one gap or stall does not count."""

    def __init__(self, sfreq: float) -> None:
        self._sfreq = sfreq
        self._n_samples = 0
        self._points: deque[tuple[float, float, int]] = deque(maxlen=80)  # arrival, stamp, samples so far
        self._pauses: deque[float] = deque(maxlen=80)  # before the arrival of each point but the first
        self._arrived_at = 0.0

    @property
    def pause_s(self) -> float:
        """The usual wait from one burst of samples to the next, or 0 until there is enough to go on."""
        return median(self._pauses) if len(self._pauses) >= 3 else 0.0

    def arrived(self, stamps: Stamps, now: float) -> None:
        self._n_samples += stamps.size
        if not self._points or now - self._points[-1][0] >= 0.125:
            if self._points:
                self._pauses.append(now - self._arrived_at)
            self._points.append((now, float(stamps[-1]), self._n_samples))
        self._arrived_at = now

    def measure(self) -> tuple[float, bool] | None:
        """The rate, and whether it is the declared one as far as can be told. None until there is enough to go on."""
        if len(self._points) < 4:
            return None
        points = np.array(self._points)
        stride = max(1, len(points) // 4)
        waited, stamped, counted = (points[stride:] - points[:-stride]).T
        tolerance = 0.02 + 0.04 / float(np.median(waited))
        by_arrival = float(np.median(counted / waited))
        by_stamps = float(np.median(counted / np.maximum(stamped, 1e-9)))
        # Stamps are the finer measure, but some senders only count them up at the declared rate.
        stamps_mislead = min(abs(by_arrival / by_stamps - 1), _lag_growth(points[:, 0], points[:, 1])) > tolerance
        rate = by_arrival if stamps_mislead else by_stamps
        return rate, abs(rate / self._sfreq - 1) <= tolerance


def _lag_growth(arrivals: Stamps, stamps: Stamps) -> float:
    """Seconds of lag gained or lost each second by the promptest samples, which a busy computer does not delay."""
    if arrivals[-1] - arrivals[0] < _ARRIVAL_EVIDENCE_S:
        return 0.0
    lags, half = arrivals - stamps, len(arrivals) // 2
    growth = float(abs(lags[half:].min() - lags[:half].min()))
    return growth / float(arrivals[half] - arrivals[0]) if growth > _HICCUP_S else 0.0
