"""The one clock that every process of a visit reads."""

from dataclasses import dataclass, field
from time import perf_counter


@dataclass(frozen=True)
class Clock:
    """Seconds on the computer's steady clock. A speed above 1 is for the simulated patient and replays only."""

    speed: float = 1.0
    origin: float = field(default_factory=perf_counter)

    def now(self) -> float:
        return self.origin + (perf_counter() - self.origin) * self.speed
