"""What the guard is told and what it tells. Times are on the visit's Clock."""

from dataclasses import dataclass
from typing import Literal

from app.devices.profile import DeviceProfile

State = Literal["closed", "opening", "off", "on", "fault", "unconfirmed"]
"""In `fault` the output is off, or was never opened. In `unconfirmed` it may still be on."""

LogKind = Literal["on", "off", "test", "dose", "command", "reply", "fault", "note"]
"""`on` is an activation that the brain asked for and `test` one that the operator did; `off` ends either.
`dose` says that the current was lowered."""

NOT_FRESH = "the data is not fresh"  # why a movement ended, in the log


@dataclass(frozen=True)
class Lease:
    """The engine's proof that it is alive and reading the amplifier, with what it asks for."""

    data_time: float  # of the newest sample
    clean: bool
    level: float  # 0 to 1
    phase_until: float | None  # the end of the move phase; None outside it, and inf where there are no cues
    window_s: float
    follow: bool = False  # continuous or graded control: track the level, instead of one movement of fixed length


@dataclass(frozen=True)
class GuardStatus:
    state: State = "closed"
    armed: bool = False
    level: float = 0.0
    message: str = ""
    activations: int = 0
    blind_until: float = float("-inf")  # decisions on data older than this are ignored, because of stimulation
    profile: DeviceProfile | None = None  # None unless the guard holds a device
    resting: bool = False  # the shortest rest has not passed yet
    testing: bool = False
    tests: int = 0  # that ran to their end
    running: bool = True  # False once the guard's process is gone: only a new guard can drive a device
    rest_s: int = 0  # whole seconds of rest still owed; during a movement, the rest that will follow it
    lowerings: int = 0  # of the current, after each of which `profile` is the one to keep


@dataclass(frozen=True)
class LogEntry:
    time: float
    kind: LogKind
    text: str
