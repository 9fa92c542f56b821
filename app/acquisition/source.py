"""What every amplifier, replay and simulator looks like to the engine."""

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from decoding.channels import Layout
from paradigms.cues import Cue


class SourceLost(Exception):
    """The source is gone for good. The message tells the therapist what happened and what to do."""


@dataclass(frozen=True)
class SourceInfo:
    name: str  # as shown to the therapist
    layout: Layout
    simulated: bool = False
    replayed: bool = False
    has_markers: bool = False  # it brings events of its own, which can drive the cues
    companions: tuple[tuple[str, Layout], ...] = ()  # streams at other rates, by name, to be recorded as they came
    warnings: tuple[str, ...] = ()
    impedances_kohm: tuple[tuple[str, float], ...] = ()


@dataclass(frozen=True)
class Marker:
    """An event that came with the signal."""

    name: str
    time: float  # on our clock
    duration: float = 0.0  # 0 where it is not known
    details: tuple[tuple[str, str], ...] = ()


@dataclass(frozen=True, eq=False)
class Chunk:
    """At least one new sample, with no gap inside. Missing values stay NaN."""

    data: NDArray[np.float32]  # (n_channels, n_samples), rows as in the layout
    stamps: NDArray[np.float64]  # when each sample was taken, on our clock, rising
    after_gap: bool = False  # the first sample does not follow on from the last chunk
    markers: tuple[Marker, ...] = ()
    companions: tuple[tuple[str, "Chunk"], ...] = ()
    last: bool = False  # a replay's end; reading on starts it again, after a gap
    notices: tuple[str, ...] = ()  # what went wrong beside the signal, each said once


class Source(Protocol):
    @property
    def info(self) -> SourceInfo: ...

    def read(self, timeout: float) -> Chunk | None:
        """Return as soon as there are new samples, or None after `timeout` real seconds. Raises SourceLost."""

    def timing_problem(self) -> str | None:
        """A sentence if samples do not come at the declared rate, which rules out feedback."""

    def close(self) -> None: ...


@runtime_checkable
class WatchesCues(Protocol):
    """The simulated patient, who reacts to what is on the screen."""

    def see(self, cue: Cue | None, time: float) -> None:
        """`cue` was shown at `time` on our clock; None means that the screen went idle."""


@runtime_checkable
class FeelsStimulation(Protocol):
    """The simulated patient, whose EMG a stimulator swamps."""

    def stimulate(self, is_on: bool, time: float) -> None:
        """The stimulator's state at `time` on our clock. It may be told the same many times."""


@runtime_checkable
class Rewinds(Protocol):
    """A replay, which starts from its first sample with each block."""

    def rewind(self) -> None: ...
