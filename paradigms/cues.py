"""Cues, and the events by which a recording remembers them."""

from dataclasses import dataclass
from typing import Literal

from decoding.channels import Side

Phase = Literal["rest", "move", "still", "catch", "relax", "break"]
"""`still` is a cue to stay still, as long and as striking as a cue to move. `catch` is the stretch of a catch trial
where the move phase would be: the patient sees rest go on."""

CUE_PHASES = ("move", "still", "catch")  # each trial has one of these, after its rest

SHORTEST_QUIET_REST_S = 20.0

FLAG_EVENT = "flag"  # the operator flagged the trial in which it falls
INTERRUPTION_EVENT = "interrupted"  # a pause, skip or fault cut short the trial in which it falls


@dataclass(frozen=True)
class Cue:
    """One phase of one trial."""

    phase: Phase
    duration: float
    onset: float = 0.0  # as planned, in seconds from the start of the block
    trial: int = 0  # from 1; 0 outside trials
    side: Side | None = None
    movement: str = "grasp"
    target: int | None = None  # 1 to 3, where a reach target is prescribed
    tracking: bool = False  # a moving cue to follow with the eyes
    self_paced: bool = False

    @property
    def is_quiet_rest(self) -> bool:
        """A long rest outside any trial. A source's own cues have no trial numbers, but their rests are short."""
        return self.phase == "rest" and not self.trial and self.duration >= SHORTEST_QUIET_REST_S

    def details(self) -> dict[str, str]:
        """What a recording keeps beside the event's name, which is the phase."""
        details = {
            "trial": self.trial,
            "side": self.side,
            "movement": self.movement,
            "target": self.target,
            "pacing": "self" if self.self_paced else None,
            "tracking": "yes" if self.tracking else None,
        }
        return {key: str(value) for key, value in details.items() if value}
