"""The result of the contamination check. Cheap to import, since the window shows it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from decoding.artifacts.kinds import Artifact


@dataclass(frozen=True)
class Contamination:
    kind: Artifact = Artifact.NONE  # what the decoder rests on, if not the brain
    cause: str = ""  # completes "Not ready: ...", without a full stop
    advice: tuple[str, ...] = ()  # also on artifacts that are frequent but do not spoil the decoder
    in_attempts: Mapping[Artifact, float] = field(default_factory=dict)  # the share of the windows with each kind
    at_rest: Mapping[Artifact, float] = field(default_factory=dict)
    withheld: float = 0.0  # the share of the attempts' time in which the device would be withheld
    follows_rhythms: float = 0.0  # from 0 to 1: how closely the decoder follows power that falls at 8-30 Hz
    follows_muscle: float = 0.0  # the same for power that rises at 20-48 Hz
    rhythm_change_db: float = 0.0  # from rest to attempt, where those ties are closest
    muscle_change_db: float = 0.0
    unexplained: bool = False  # no fall of a rhythm accounts for whatever the decoder detects

    @property
    def rests_on_artifacts(self) -> bool:
        return self.kind != Artifact.NONE
