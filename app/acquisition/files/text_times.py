"""A table's rate and gaps, from its time column."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from app.acquisition.files.text_cells import TextColumn
from app.acquisition.limits import check_shape
from decoding.errors import InputError
from paradigms.cells import bare

TIME_TITLE = re.compile(
    r"(?:lsl|unix|elapsed|sample|date)?(?:timestamps?|times?|t|zeit|tiempo|(?=sec|mill))(?:in)?"
    r"(?:(s|secs?|seconds)|(ms|msec|millis|milliseconds)|(us|μs|microseconds)|(ns)|\d+hz)?"
)
_PER_SECOND = {"seconds": 1.0, "milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}
_SLOWEST_HZ = 20  # a table that would be slower in one unit is in the next
_LEAST_JITTERED_GAP_S = 0.05


@dataclass(frozen=True)
class Times:
    sfreq: float
    gaps: list[int]  # samples that do not follow on from the one before
    warnings: list[str]


def times_of(column: TextColumn, name: str) -> Times:
    numbers = column.numbers()
    times = _clock_seconds(column, name) if numbers is None else numbers
    lag = max(1, min(256, times.size // 8))  # long enough to even out bursts and rounding
    period = float(np.median(times[lag:] - times[:-lag])) / lag
    if not period > 0 or not np.isfinite(times).all():
        raise InputError(f"In {name}, the times under '{column.title}' are missing or do not rise: export it again.")
    title = TIME_TITLE.fullmatch(bare(column.title))
    stated = next(
        (unit for unit, said in zip(_PER_SECOND, title.groups() if title else (), strict=False) if said), None
    )
    likeliest = next((unit for unit, count in _PER_SECOND.items() if count / period >= _SLOWEST_HZ), "seconds")
    unit = "seconds" if numbers is None else stated or likeliest
    steps, period = np.diff(times) / _PER_SECOND[unit], period / _PER_SECOND[unit]
    if not stated and period == 1 / _PER_SECOND[unit] and unit != "seconds":
        raise InputError(
            f"In {name}, '{column.title}' rises in steps of 1, which may be milliseconds or samples: "
            "name the column time_ms, or give it in seconds."
        )
    usual = float(np.median(steps))
    if regular := usual > period / 2 and np.mean(np.abs(steps - usual) < 0.1 * usual) > 0.9:
        is_gap = (steps > 1.6 * usual) | (steps < 0)
    else:
        is_gap = np.abs(steps) > max(_LEAST_JITTERED_GAP_S, 3 * np.percentile(steps, 99.5), 3 * period)
    sfreq = float(1 / steps[~is_gap].mean())
    check_shape(name, 1, sfreq)
    slack = max(1e-4 if regular else 2e-3, float(np.ptp(steps[~is_gap]) / steps[~is_gap].sum()))
    guessed = unit != "seconds" and not stated
    return Times(
        round(sfreq) if abs(sfreq - round(sfreq)) <= slack * sfreq else round(sfreq, 4),
        (np.flatnonzero(is_gap) + 1).tolist(),
        [f"'{column.title}' states no unit, so {unit} is a guess, which makes {sfreq:.0f} Hz."] if guessed else [],
    )


def _clock_seconds(column: TextColumn, name: str) -> NDArray[np.float64]:
    def seconds(text: str) -> float:
        try:
            moment = datetime.fromisoformat(text if "-" in text else f"2000-01-01 {text}")
        except ValueError:
            raise InputError(
                f"{name} has '{text[:40]}' under '{column.title}': write seconds, or 2025-03-14 09:30:00.004."
            ) from None
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()

    return np.array([seconds(text.strip()) for text in column.texts])
