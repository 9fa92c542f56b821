"""What the signal check says of one electrode. Cheap to import, since the window holds these."""

from dataclasses import dataclass
from typing import Literal

from decoding.channels import Role

ElectrodeState = Literal["good", "missing", "flat", "railed", "noisy", "mains", "bridged", "impedance"]

UNUSABLE: frozenset[ElectrodeState] = frozenset({"missing", "flat", "railed", "noisy"})
"""A decoder cannot go on with these. The other faults are worth mending."""


@dataclass(frozen=True)
class ElectrodeStatus:
    name: str
    state: ElectrodeState
    advice: str = ""  # such as "C3 is flat: add gel."; empty when good
    role: Role = "eeg"
    rms_uv: float = 0.0  # without offset, drift and mains
    impedance_kohm: float | None = None
    position: tuple[float, float] | None = None  # the head from above, nose up, with the equator at radius 1

    @property
    def usable(self) -> bool:
        return self.state not in UNUSABLE
