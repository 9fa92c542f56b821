"""What the engine tells the operator's side."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from app.devices.messages import LogEntry
from app.engine.commands import Connect
from decoding.artifacts.kinds import Artifact
from paradigms.cues import Cue

if TYPE_CHECKING:
    from app.acquisition.source import SourceInfo
    from decoding.channels import Signal
    from decoding.electrodes import ElectrodeStatus


@dataclass(frozen=True)
class Connected:
    """Samples are arriving, for the first time or again."""

    info: SourceInfo
    unchecked: Artifact  # what its channels cannot show
    request: Connect  # the operator may have asked for another source since


@dataclass(frozen=True)
class SignalLost:
    """There is no signal: the source did not open, fell silent or is gone."""

    message: str
    request: Connect


@dataclass(frozen=True)
class Decision:
    time: float
    p_move: float
    active: bool
    vetoed: bool = False  # an artifact lies in its window
    progress: float = 0.0  # how near the rule is to asking for a movement, from 0 to 1


@dataclass(frozen=True, eq=False)
class Frame:
    """What is new for the screen. Frames are dropped when the window cannot keep up; the recording is not."""

    data: Signal
    start: float
    time: float  # of the newest sample
    artifacts: Artifact
    decisions: tuple[Decision, ...] = ()


@dataclass(frozen=True)
class ElectrodesChecked:
    statuses: tuple[ElectrodeStatus, ...]


@dataclass(frozen=True)
class Tally:
    """The block so far. In feedback, only the affected arm's trials count, and only movements long enough to feel."""

    attempts: int = 0
    clean: int = 0
    hits: int = 0  # attempts that were detected and moved the device; never an assisted one
    withheld: int = 0  # attempts that were detected, but only beside an artifact
    last_problem: Artifact = Artifact.NONE  # what spoiled the latest attempt
    muscle_hits: int = 0  # those of the hits that muscle activity alone triggered
    assisted: int = 0  # attempts in which the therapist gave the movement
    still_trials: int = 0
    still_triggers: int = 0  # still trials that would have been hits

    @property
    def brain_hits(self) -> int:
        return self.hits - self.muscle_hits


@dataclass(frozen=True)
class BlockStarted:
    """The first sample is recorded, so cues may begin."""

    unchecked: Artifact = Artifact.NONE  # what the decoder's own limits do not cover


@dataclass(frozen=True)
class Resumed:
    """The engine is minding the device again, so it may be armed."""


@dataclass(frozen=True)
class BlockRefused:
    message: str


@dataclass(frozen=True)
class SourceCue:
    cue: Cue


@dataclass(frozen=True)
class Triggered:
    """The device went on, and not because of Assist."""

    time: float


@dataclass(frozen=True)
class Assisted:
    """The device went on because of Assist."""

    time: float


@dataclass(frozen=True)
class AssistRefused:
    message: str


@dataclass(frozen=True)
class Withheld:
    reason: Artifact


@dataclass(frozen=True)
class Fault:
    """The device is off and the block is paused, or ended."""

    message: str


@dataclass(frozen=True)
class Notice:
    """Worth knowing, but the block goes on."""

    message: str


@dataclass(frozen=True)
class BlockEnded:
    path: Path
    tally: Tally
    completed: bool


@dataclass(frozen=True)
class DeviceLogged:
    """What the device did between blocks, such as a test. During a block its log goes into the recording."""

    entries: tuple[LogEntry, ...]


@dataclass(frozen=True)
class Stalled:
    """The engine's loop has stood still for seconds."""

    stack: str  # where


@dataclass(frozen=True)
class EngineStopped:
    """The engine's process has ended or frozen."""

    message: str
    details: str = ""


EngineEvent = (
    Connected
    | SignalLost
    | Frame
    | ElectrodesChecked
    | Tally
    | BlockStarted
    | Resumed
    | BlockRefused
    | SourceCue
    | Triggered
    | Assisted
    | AssistRefused
    | Withheld
    | Fault
    | Notice
    | BlockEnded
    | DeviceLogged
    | Stalled
    | EngineStopped
)
Emit = Callable[[EngineEvent], None]
