"""What the drivers of the two stimulators share."""

from dataclasses import dataclass
from typing import Self

from app.devices.profile import MIN_WIDTH_US, DeviceProfile

ACK_WITHIN_S = 0.25  # ScienceMode2 promises 0.1
RAMP_STEP_S = 0.03  # between changes, which is about one pulse

ELECTRODE_ERROR = "The stimulator reports an electrode error: check the pads and their leads."
GARBLED = "The stimulator's reply was garbled: check its cable."
WAYWARD = "The stimulator is not doing what it was told: restart it."


def refused(command: str, code: int) -> str:
    return f"The stimulator refused a command ({command}, error {code}): check its cable and restart it."


@dataclass(frozen=True)
class Pulses:
    """What a stimulator is to give at one moment of a movement."""

    width_us: int
    currents_ma: dict[int, int]  # by channel, ascending; one at 0 mA is left out, so that it needs no pads

    @classmethod
    def at(cls, level: float, profile: DeviceProfile) -> Self:
        width = max(MIN_WIDTH_US, int(level * profile.dose.pulse_width_us))
        return cls(width, {channel: ma for channel, ma in sorted(profile.currents.items()) if ma})

    @property
    def mask(self) -> int:
        return sum(1 << channel - 1 for channel in self.currents_ma)

    def __str__(self) -> str:
        return f"{' + '.join(map(str, self.currents_ma.values()))} mA {self.width_us} us"
