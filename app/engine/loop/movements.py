"""What the device did in one cue, or in a still trial would have done."""

from math import inf

from app.devices.dosing import Dosing
from app.devices.messages import GuardStatus, Lease
from app.devices.profile import DeviceProfile
from app.records.outcomes import was_felt


class CueMovement:
    """The device's time on within one cue. Real and imagined movements are judged alike, by this."""

    def __init__(self, cue_end: float = inf) -> None:
        self.began: float | None = None
        self.assisted = False
        self._cue_end = cue_end
        self._on_since: float | None = None
        self._earlier_s = 0.0

    def switch_on(self, time: float, assisted: bool = False) -> None:
        if self.began is None:
            self.began, self.assisted = time, assisted
        self._on_since = time

    def switch_off(self, time: float) -> None:
        self._earlier_s, self._on_since = self._on_s(time), None

    def was_felt(self, profile: DeviceProfile, now: float) -> bool:
        return self.began is not None and was_felt(self._on_s(now), profile.on_s)

    def _on_s(self, now: float) -> float:
        return self._earlier_s + (0.0 if self._on_since is None else max(min(now, self._cue_end) - self._on_since, 0.0))


class DryRun:
    """The guard's own dosing with no device behind it, for a still trial."""

    def __init__(self, movement: CueMovement) -> None:
        self._movement = movement
        self._dosing = Dosing()

    def step(self, lease: Lease | None, device: GuardStatus, now: float) -> None:
        """`lease` is what a cue to move would have earned, or None if its data is too old."""
        if not (profile := device.profile):
            return
        if not self._dosing.current and lease and is_free(device, lease) and self._dosing.wanted(profile, lease, now):
            self._dosing.start(profile, lease, now)
            self._movement.switch_on(now)
        if self._dosing.current and self._dosing.advance(profile, lease, now) <= 0:
            self._dosing.end(profile, now)
            self._movement.switch_off(now)


def is_free(device: GuardStatus, lease: Lease) -> bool:
    """Whether the real device is in a state to answer."""
    return device.armed and device.state == "off" and not device.resting and lease.data_time >= device.blind_until
