"""What happened during a recorded block, as spans of time: for viewing it again and for exporting it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from app.records.readers import Decisions, DeviceEntry, device_spans, read_decisions, read_device_log
from decoding.artifacts.kinds import Artifact

Span = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Timeline:
    """All empty for a block without feedback. A decision holds until the next one."""

    decisions: Decisions
    holds_until: NDArray[np.float64]  # for each decision; not across a stretch in which none was made
    device_log: list[DeviceEntry]
    device_on: list[Span]

    @property
    def active(self) -> list[Span]:
        return self._spans(self.decisions.active)

    @property
    def artifacts(self) -> list[tuple[Artifact, Span]]:
        return [(kind, span) for kind in Artifact for span in self._spans((self.decisions.artifacts & int(kind)) > 0)]

    def _spans(self, true: NDArray[np.bool_]) -> list[Span]:
        starts, stops = self.decisions.time[true], self.holds_until[true]
        if not len(starts):
            return []
        parted = starts[1:] > stops[:-1]
        return list(zip(starts[np.r_[True, parted]].tolist(), stops[np.r_[parted, True]].tolist(), strict=True))


def read_timeline(path: Path, duration: float) -> Timeline:
    decisions, log = read_decisions(path), read_device_log(path)
    times = decisions.time
    step = float(np.median(np.diff(times))) if len(times) > 1 else 0.0
    following = np.r_[times[1:], np.inf][: len(times)]
    holds_until = np.where(following - times <= 2 * step, following, times + step)
    return Timeline(decisions, holds_until, log, device_spans(log, duration))
