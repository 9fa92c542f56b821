"""Devices that are only on or off, never answer, and have no fail-safe of their own."""

from math import inf

from app.devices.drivers.wire import SerialDriver


class Relay(SerialDriver):
    """An LCUS USB relay board."""

    baud = 9600

    def set(self, level: float, seconds: float, now: float) -> None:
        if self.confirmed_off:
            self.confirmed_off = False
            self._switch(1, "on")

    def off(self, now: float) -> None:
        self._switch(0, "off")
        self.confirmed_off = True

    def service(self, now: float, leased: bool) -> None:
        self._read()

    def _switch(self, state: int, meaning: str) -> None:
        frame = (0xA0, self.profile.channel, state)
        self._write(bytes((*frame, sum(frame) % 256)), meaning)


class TriggerBox(SerialDriver):
    """Each byte sets eight output lines. They are held while on, or for the profile's pulse."""

    _pulse_ends = inf

    def set(self, level: float, seconds: float, now: float) -> None:
        if self.confirmed_off:
            self.confirmed_off = False
            self._write(bytes([self.profile.code]), "on")
            self._pulse_ends = now + (self.profile.pulse_s or inf)

    def off(self, now: float) -> None:
        self._lower("off")
        self.confirmed_off = True

    def service(self, now: float, leased: bool) -> None:
        if now >= self._pulse_ends:
            self._lower("end of pulse")
        self._read()

    def _lower(self, meaning: str) -> None:
        self._pulse_ends = inf
        self._write(b"\0", meaning)
