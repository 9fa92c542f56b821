"""Devices that are only on or off, never answer, and have no fail-safe of their own."""

from abc import abstractmethod
from math import inf

from app.devices.drivers.wire import SerialDriver

REPEAT_OFF_S = 1.0  # nothing would tell us that an off was lost


class Switch(SerialDriver):
    _off_due = inf

    def set(self, level: float, seconds: float, now: float) -> None:
        if self.confirmed_off:
            self.confirmed_off = False
            self._write(self._frame(True), "on")
            self._off_due = now + (self.profile.pulse_s or inf)

    def off(self, now: float) -> None:
        self._lower(now)
        self.confirmed_off = True

    def service(self, now: float, leased: bool) -> None:
        self._read()
        if now >= self._off_due:
            self._lower(now)

    def _lower(self, now: float) -> None:
        self._write(self._frame(False), "off")
        self._off_due = now + REPEAT_OFF_S

    @abstractmethod
    def _frame(self, on: bool) -> bytes: ...


class Relay(Switch):
    """An LCUS USB relay board."""

    baud = 9600

    def _frame(self, on: bool) -> bytes:
        frame = (0xA0, self.profile.channel, int(on))
        return bytes((*frame, sum(frame) % 256))


class TriggerBox(Switch):
    """Each byte sets eight output lines."""

    def _frame(self, on: bool) -> bytes:
        return bytes([self.profile.code if on else 0])
