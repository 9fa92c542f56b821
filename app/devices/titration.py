"""The rules for finding a patient's dose from 0 mA, or confirming it at a later visit."""

from app.devices.profile import CURRENT_STEP_MA, MAX_CURRENT_MA, DeviceProfile


class Titration:
    """A current can rise only one step beyond what has been tested, and only a tested dose can be kept."""

    def __init__(self, profile: DeviceProfile) -> None:
        self.profile = profile
        self._saved_ma = {channel: ma for channel, ma in profile.currents.items() if ma}  # their ceilings hold
        self._tests: list[DeviceProfile] = []

    @property
    def confirming(self) -> bool:
        return len(self._saved_ma) == len(self.profile.currents)

    @property
    def is_tested(self) -> bool:
        """Whether one completed test gave at least this much, on all channels together."""
        return any(not self.profile.delivery.beyond(test.delivery) for test in self._tests)

    @property
    def result(self) -> DeviceProfile:
        return self.profile.changed(tested=self.profile.delivery) if self.is_tested else self.profile

    def start_again(self, pulse_width_us: int, frequency_hz: int) -> None:
        zeros = dict.fromkeys(self.profile.currents, 0)
        self._saved_ma, self._tests = {}, []
        self.profile = self.profile.with_currents(zeros, zeros).changed(
            dose={"pulse_width_us": pulse_width_us, "frequency_hz": frequency_hz},
            limits={"max_pulse_width_us": pulse_width_us, "max_frequency_hz": frequency_hz},
        )

    def step(self, channel: int, change_ma: int) -> None:
        current = {channel: self.profile.currents[channel] + change_ma}
        self.profile = self.profile.with_currents(current, None if channel in self._saved_ma else current)

    def alone(self, channel: int) -> DeviceProfile:
        return self.profile.with_currents({other: 0 for other in self.profile.currents if other != channel})

    def note_test(self, given: DeviceProfile) -> None:
        """Only for one that ran to its end."""
        self._tests.append(given)

    def cannot_raise(self, channel: int) -> str | None:
        current, saved = self.profile.currents[channel], self._saved_ma.get(channel, 0)
        ceiling = self.profile.ceilings[channel] if saved else MAX_CURRENT_MA
        if current + CURRENT_STEP_MA > ceiling:
            return f"The ceiling is {ceiling} mA." + " To go higher, start again from 0 mA." * bool(saved)
        proved = max(0, saved - CURRENT_STEP_MA, *(test.currents[channel] for test in self._tests))
        return f"Test {current} mA first." if current > proved else None
