"""The loop's watch on its own speed."""

from collections import deque

import numpy as np

BIN_EDGES_MS = np.geomspace(0.01, 100_000, 700)  # each 2.3 % wider than the last
LATE_MS = 100.0


class Latencies:
    """Percentiles in memory that does not grow."""

    def __init__(self) -> None:
        self._counts = np.zeros(BIN_EDGES_MS.size, dtype=np.int64)
        self._longest = 0.0

    def add(self, milliseconds: float) -> None:
        self._counts[min(int(BIN_EDGES_MS.searchsorted(milliseconds)), BIN_EDGES_MS.size - 1)] += 1
        self._longest = max(self._longest, milliseconds)

    def summary(self) -> dict[str, float]:
        """Each percentile is its bin's upper edge, so it errs on the slow side."""
        total = np.cumsum(self._counts)
        if not total[-1]:
            return {}
        edges = {f"p{share}": BIN_EDGES_MS[total.searchsorted(total[-1] * share / 100)] for share in (50, 95, 99)}
        return {name: round(float(min(ms, self._longest)), 3) for name, ms in (edges | {"max": self._longest}).items()}


class LatencyMonitor:
    def __init__(self) -> None:
        self.from_sample = Latencies()  # includes the amplifier's driver and the transport
        self.in_engine = Latencies()
        self._recently_late: deque[bool] = deque(maxlen=100)

    @property
    def falling_behind(self) -> bool:
        return sum(self._recently_late) > 20

    def add(self, since_sample_s: float, in_engine_s: float) -> None:
        self.from_sample.add(since_sample_s * 1000)
        self.in_engine.add(in_engine_s * 1000)
        self._recently_late.append(since_sample_s * 1000 > LATE_MS)

    def summary(self) -> dict[str, dict[str, float]]:
        return {"latency_ms": self.from_sample.summary(), "processing_ms": self.in_engine.summary()}
