"""One muscle's resting level, which follows its tone but not its efforts."""

from collections import deque
from statistics import median

from decoding.muscle.level import BIN_S, DEAD_UV, WINDOW_BINS

SAMPLE_EVERY = 5  # bins; neighbouring levels share most of their window
SAMPLE_S = SAMPLE_EVERY * BIN_S
FIRST_REST_S = 0.75  # after the first window; no effort can be told before some rest is known
REST_MEMORY_S = 8.0
RELAXED = 1.6  # times the resting level; anything more is not learned as rest
LONGEST_EFFORT_S = 15.0  # a level that lasts longer is the new tone
LONG_BREAK_S = 0.5
RELAXING_BINS = 20  # in a row, after such a break


class RestingLevel:
    """The median of the latest relaxed levels, but no less than nearly all levels of the last 15 s have been."""

    def __init__(self) -> None:
        self._relaxed: deque[float] = deque(maxlen=round(REST_MEMORY_S / SAMPLE_S))
        self._latest: deque[float] = deque(maxlen=round(LONGEST_EFFORT_S / 0.9 / SAMPLE_S))
        self._microvolts = DEAD_UV
        self._n_bins = -WINDOW_BINS - SAMPLE_EVERY  # until the filter and the first window are full
        self._n_unusable = 0
        self._relaxing_owed = 0  # in bins

    def multiple(self, level: float, usable: bool) -> float:
        """Take the next bin's level in µV, and return it as a multiple of rest, or 0 where it says nothing.

        After a long break, such as stimulation, the muscle must relax before it counts again. So nothing that the
        break leaves behind can pass for an effort, however long it lasts.
        """
        self._n_unusable = 0 if usable else self._n_unusable + 1
        if not usable:
            if self._n_unusable * BIN_S >= LONG_BREAK_S:
                self._relaxing_owed = RELAXING_BINS
            return 0.0
        is_known = len(self._latest) * SAMPLE_S >= FIRST_REST_S
        multiple = level / self._microvolts if is_known else 0.0
        self._n_bins += 1
        if self._n_bins > 0 and self._n_bins % SAMPLE_EVERY == 0:
            self._learn(level, multiple < RELAXED)
        if self._relaxing_owed:
            self._relaxing_owed = self._relaxing_owed - 1 if multiple < RELAXED else RELAXING_BINS
            return 0.0
        return multiple

    def _learn(self, level: float, is_relaxed: bool) -> None:
        self._latest.append(level)
        if is_relaxed:
            self._relaxed.append(level)
        lowest_tenth = sorted(self._latest)[len(self._latest) // 10]
        self._microvolts = max(median(self._relaxed), lowest_tenth, DEAD_UV)
