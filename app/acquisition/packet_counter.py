"""Finds lost samples by a board's own count of its packets."""

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

_GANGLION_RESTART = (0, 101)  # its compressed packets count from 101, after one numbered 0


class PacketCounter:
    """Boards count in ones or twos, repeat a number for each sample of a packet, and start again at various values."""

    def __init__(self) -> None:
        self._steps: Counter[float] = Counter()
        self._last = np.empty(0)
        self._highest = -np.inf
        self._restarts: set[tuple[float, float]] = set()

    def gaps(self, numbers: NDArray[Any]) -> list[int]:
        """The samples that follow a loss, among `numbers` of shape (n_samples,), which has at least one."""
        numbers = np.concatenate([self._last if self._last.size else numbers[:1], numbers])
        steps, self._last = np.diff(numbers), numbers[-1:]
        self._highest = max(self._highest, float(np.nan_to_num(numbers).max()))
        self._steps.update(steps[steps > 0].tolist())
        usual, count = self._steps.most_common(1)[0] if self._steps else (0.0, 0)
        if 2 * count <= self._steps.total():
            return []  # it is no counter, or has not counted yet
        odd = np.flatnonzero((steps > usual) | (steps < 0)).tolist()
        return [at for at in odd if not self._starts_again(float(numbers[at]), float(numbers[at + 1]), usual)]

    def _starts_again(self, before: float, after: float, step: float) -> bool:
        if after > before or before + step <= self._highest:
            return (before, after) == _GANGLION_RESTART
        period = round(before + step - after)
        is_round = (period >= 16 and period & (period - 1) == 0 and after <= step) or (
            after % 100 <= step and (period % 100 == 0 or before % 100 == 0)
        )
        seen = (before, after) in self._restarts and after <= step
        self._restarts.add((before, after))
        return is_round or seen
