"""Everything that the patient's view shows at one moment."""

from dataclasses import dataclass, field
from typing import Literal

from decoding.channels import Side
from paradigms.cues import Cue
from paradigms.view_settings import ViewSettings
from widgets.patient_view.successes import Successes

Note = Literal["hit", "jaw", "head", "other-arm", "arm", "upright"]
Screen = Literal["idle", "demonstration", "paused", "rest", "move", "still", "relax", "break", "result", "free"]


@dataclass(frozen=True)
class Scene:
    settings: ViewSettings = field(default_factory=ViewSettings)
    arm: Side = "right"
    simulated: bool = False
    cue: Cue | None = None
    paused: bool = False
    feedback: bool = False
    uncued: bool = False  # free practice
    evidence: float = 0.0
    pose: float = 0.0  # how far the device has moved the limb, or the demonstration has
    progress: float | None = None
    tracked: float = 0.0  # the share of a tracking cue, or of a break, that has passed
    note: Note | None = None
    note_opacity: float = 0.0
    gauge: bool = True  # off for a patient who must not learn whether the device follows their brain
    assisted: bool = False  # only the therapist moves the device, so there is no evidence to show
    demonstrating: bool = False  # the cue is only being shown, before a block
    successes: Successes | None = None  # before, in and after a block of cued training
    last_attempt: Literal["hit", "miss"] | None = None

    @property
    def screen(self) -> Screen:
        if self.paused:
            return "paused"
        if self.demonstrating:
            return "demonstration"
        if self.cue is None:
            return "free" if self.feedback and self.uncued else "idle"
        if self.cue.phase == "break" and self.successes and not self.feedback:
            return "result"
        return "rest" if self.cue.phase == "catch" else self.cue.phase

    @property
    def cued(self) -> bool:
        """A cue to stay still behaves as a cue to move does, so that a mere response to the screen cannot part them."""
        return self.screen in ("move", "still", "free")

    @property
    def scored(self) -> bool:
        """Whether the EEG is being judged now. The device never answers the healthy arm."""
        return self.feedback and self.cued and self.side == self.arm

    @property
    def side(self) -> Side:
        return self.cue.side if self.cue and self.cue.side else self.arm

    @property
    def movement(self) -> str:
        return self.cue.movement if self.cue else "hand-open"
