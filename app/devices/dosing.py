"""When an activation may start, how it rises and falls, and when it must end. Times are on the visit's Clock."""

from dataclasses import dataclass
from math import inf, isfinite

from app.devices.messages import Lease
from app.devices.profile import DeviceProfile, Kind
from decoding.evaluation.intervals import SHORTEST_MOVEMENT_S

SETTLE_S = 0.3  # after a train, for the last pulse and the amplifier's recovery
TEST_HOLD_S = 1.0  # at full level, between the ramps
FIRST_LEVEL = 0.01  # a ramp starts here, so that the first command leaves at once


@dataclass
class Activation:
    ends: float
    level: float
    updated: float
    follows: bool = False
    is_test: bool = False


class Dosing:
    """Belongs to the visit: choosing another device clears neither the rest, the count nor a lowered current."""

    def __init__(self) -> None:
        self.current: Activation | None = None
        self.ending = False  # told to switch off, and not yet known to have done so
        self.activations = 0
        self.rest_until = -inf
        self._moved_until = -inf  # the end of the last movement that a rest had to follow
        self._lowered_ma: dict[tuple[Kind, int], int] = {}  # by stimulator and channel
        self._stimulated_until = -inf
        self._served_until = -inf  # the end of the last move phase that had its movement

    def begin_visit(self, activations: int, rest_until: float) -> None:
        """A rest that is under way runs on, since the same patient's visit may have been opened again."""
        self.activations, self._lowered_ma = activations, {}
        self.rest_until = max(self.rest_until, rest_until)

    def take_up(self, profile: DeviceProfile) -> None:
        """Of the old and the new device's rests, the longer one holds."""
        self.rest_until = max(self.rest_until, self._moved_until + profile.limits.min_off_s)

    def note_lowered(self, profile: DeviceProfile, channel: int) -> None:
        self._lowered_ma[profile.kind, channel] = profile.currents[channel]

    def note_tested(self, profile: DeviceProfile) -> None:
        for channel, current in profile.currents.items():
            if (key := (profile.kind, channel)) in self._lowered_ma:
                self._lowered_ma[key] = max(self._lowered_ma[key], current)

    def raised_again(self, profile: DeviceProfile) -> bool:
        return any(ma > self._lowered_ma.get((profile.kind, n), inf) for n, ma in profile.currents.items())

    def blind_until(self, window_s: float) -> float:
        return self._stimulated_until + SETTLE_S + max(window_s, 0.0)

    def wanted(self, profile: DeviceProfile, lease: Lease, now: float) -> bool:
        """Whether a fresh lease earns an activation: one long enough to be felt, and to reach half of a dose."""
        shortest_s = max(SHORTEST_MOVEMENT_S, profile.ramp_s if profile.currents else 0.0)
        return (
            lease.level > 0
            and lease.clean
            and _in_phase(lease, now + shortest_s)
            and now >= max(self.rest_until, self._served_until)
            and lease.data_time >= self.blind_until(lease.window_s)
        )

    def start(self, profile: DeviceProfile, lease: Lease, now: float) -> None:
        follows = lease.follow and not profile.is_stimulator  # stimulation would feed its own detection
        self._begin(profile, now, profile.limits.max_on_s if follows else profile.on_s, follows=follows)
        self.activations += 1
        if not follows and lease.phase_until is not None and isfinite(lease.phase_until):
            self._served_until = lease.phase_until

    def start_test(self, profile: DeviceProfile, now: float) -> None:
        """A dose is tested at its whole length, since a test proves only what it delivers."""
        seconds = profile.on_s if profile.currents else min(profile.on_s, TEST_HOLD_S + 2 * profile.ramp_s)
        self._begin(profile, now, seconds, is_test=True)

    def advance(self, profile: DeviceProfile, lease: Lease | None, now: float) -> float:
        """The level to give now, where 0 ends the activation. `lease` is None unless it is fresh."""
        activation, target = self.current, 1.0
        if not activation:
            return 0.0
        if not activation.is_test:
            # A train's own artifact must not cut it short.
            if not (lease and _in_phase(lease, now) and (lease.clean or profile.is_stimulator)):
                return 0.0
            activation.ends = min(activation.ends, lease.phase_until or inf)
            if activation.follows:
                target = min(lease.level, 1.0) if lease.level > 0 else 0.0
        if now >= activation.ends:
            return 0.0
        if profile.ramp_s:
            reach = (now - activation.updated) / profile.ramp_s
            target = min(max(target, activation.level - reach), activation.level + reach)
            target = min(target, (activation.ends - now) / profile.ramp_s)  # the way down is part of the on-time
        activation.level, activation.updated = target, now
        return target

    def end(self, profile: DeviceProfile, now: float) -> None:
        self.current, self.ending = None, True
        if profile.limits.min_off_s:
            self._moved_until = now
        self.take_up(profile)
        if profile.is_stimulator:
            self._stimulated_until = now

    def _begin(self, profile: DeviceProfile, now: float, seconds: float, **kind: bool) -> None:
        self.current = Activation(now + seconds, FIRST_LEVEL, now, **kind)
        if profile.is_stimulator:
            self._stimulated_until = now + seconds


def _in_phase(lease: Lease, now: float) -> bool:
    return lease.phase_until is not None and now < lease.phase_until
