"""What a new kind of amplifier has to provide."""

from dataclasses import dataclass
from typing import Any, Protocol

from numpy.typing import NDArray

from app.acquisition.continuity import Stamps
from app.acquisition.description import Description
from app.acquisition.source import Marker


@dataclass(frozen=True, eq=False)
class Delivery:
    """At least one sample, in the sender's own units and on the sender's own clock."""

    values: NDArray[Any]  # (n_channels, n_samples)
    stamps: Stamps
    markers: tuple[Marker, ...] = ()
    after_gap: bool = False  # the sender itself tells of a loss
    new_clock: bool = False  # the sender paused for a time that its stamps do not show


class Feed(Protocol):
    description: Description

    def pull(self, timeout: float) -> Delivery | None:
        """Everything that has come, as soon as there is anything. Raises SourceLost."""

    def clock_offset(self) -> float | None:
        """What to add to a stamp to get our time, or None if only arrival can tell."""

    def close(self) -> None: ...
