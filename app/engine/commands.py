"""What the operator's side asks of the engine."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from app.engine.interlocks import VisitFacts
from decoding.channels import Side
from paradigms.cues import Cue

if TYPE_CHECKING:
    from app.acquisition.setup import ChannelSetup
    from paradigms.triggers import TriggerMode


@dataclass(frozen=True)
class Connect:
    spec: str
    setup: ChannelSetup | None = None
    arm: Side | None = None  # the affected one, which tells the EMG lamps apart


@dataclass(frozen=True)
class Disconnect:
    pass


@dataclass(frozen=True)
class SetOperatingPoint:
    index: int


@dataclass(frozen=True)
class FeedbackPlan:
    model_path: Path | None  # None for assisted practice, in which only Assist moves the device
    point: int | None = None  # among the model's operating points; None is its default
    artifact_sensitivity: float = 1.0
    mode: TriggerMode = "all-or-nothing"
    uncued: bool = False  # the device may fire whenever its limits allow
    visit: VisitFacts = field(default_factory=VisitFacts)
    sham_seed: int | None = field(default=None, repr=False)  # with one, the device moves as in the sham arm
    blinded: bool = False  # the engine keeps the decoder's output to the recording, and records no arm


@dataclass(frozen=True)
class StartBlock:
    path: Path
    feedback: FeedbackPlan | None = None
    source_cues: bool = False  # the source's own events drive the cues
    move_events: tuple[str, ...] = ()
    quiet_rest: Path | None = None  # a recording from which the artifact lamps take this patient's limits
    settings: Mapping[str, Any] = field(default_factory=dict)  # kept with the recording
    still_events: tuple[str, ...] = ()


@dataclass(frozen=True)
class CueShown:
    cue: Cue
    time: float  # when it was painted


@dataclass(frozen=True)
class Interrupt:
    """The trial is cut short. With `pause` the block then waits for Resume."""

    pause: bool


@dataclass(frozen=True)
class Resume:
    visit: VisitFacts | None = None  # as they are now, for feedback


@dataclass(frozen=True)
class Assist:
    """The therapist asks for one movement, now or not at all."""


@dataclass(frozen=True)
class FlagTrial:
    pass


@dataclass(frozen=True)
class EndBlock:
    completed: bool


@dataclass(frozen=True)
class Shutdown:
    pass


Command = (
    Connect
    | Disconnect
    | StartBlock
    | CueShown
    | Interrupt
    | Resume
    | Assist
    | FlagTrial
    | SetOperatingPoint
    | EndBlock
    | Shutdown
)
