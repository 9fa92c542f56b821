"""What one movement of a stimulator puts into the arm, so that a dose can be held against the one that was tested."""

from paradigms.documents import Section


class DeliveredDose(Section):
    channels: tuple[int, ...]
    currents_ma: tuple[int, ...]  # one for each channel
    pulse_width_us: int
    frequency_hz: int
    on_s: float
    ramp_s: float

    def current_ma(self, channel: int) -> int:
        return dict(zip(self.channels, self.currents_ma, strict=False)).get(channel, 0)

    def beyond(self, tested: "DeliveredDose") -> list[str]:
        """Each way in which this gives more than `tested` did, as part of a sentence."""
        currents = [(f"channel {n}'s current", self.current_ma(n), tested.current_ma(n), "mA") for n in self.channels]
        raised = [
            f"{name} is {asked:g} {unit}, not {proved:g} {unit}"
            for name, asked, proved, unit in (
                *currents,
                ("the pulse width", self.pulse_width_us, tested.pulse_width_us, "µs"),
                ("the frequency", self.frequency_hz, tested.frequency_hz, "Hz"),
                ("the on-time", self.on_s, tested.on_s, "s"),
            )
            if asked > proved
        ]
        if self.ramp_s < tested.ramp_s:  # more sudden, and longer at full strength
            raised.append(f"the ramp is {self.ramp_s:g} s, not {tested.ramp_s:g} s")
        return raised
