"""An Arduino that runs StandardFirmata. It acknowledges nothing, so we keep reading the pin back."""

import re
from math import inf

from app.devices.drivers.driver import DeviceError
from app.devices.drivers.wire import SerialDriver

SYSEX, END_SYSEX = 0xF0, 0xF7
PIN_MODE, DIGITAL_PORT, ANALOG = 0xF4, 0x90, 0xE0
STATE_QUERY, STATE_REPLY, SERVO_CONFIG = 0x6D, 0x6E, 0x70
VERSION_REPORT = 0xF9  # the sketch's first word
OUTPUT, SERVO = 1, 4
PULSE_RANGE_US = (544, 2400)  # the Servo library's own, for 0 and 180 degrees

ASK_EVERY_S, ASK_IDLE_EVERY_S = 0.1, 1.0
AGREE_WITHIN_S = 0.35
BOOT_SILENCE_S = 3.5  # a Mega's bootloader starts the sketch only after about 2 s without a byte
INSIST_S = 10.0  # how long a board that may be on is told off without pause, before it is given that silence
SERVO_FRAME_S = 0.02
BYTE_S = 10 / 57_600
DETACH_AFTER_S = 0.03  # from attaching: midway between the first pulse and the second
_STATE = re.compile(rb"\xf0\x6e([\x00-\x7f])([\x00-\x7f])([\x00-\x7f]{1,4})\xf7")


def seven_bits(value: int) -> tuple[int, int]:
    return value & 0x7F, value >> 7


class FirmataPin(SerialDriver):
    """A digital pin that is high while on."""

    baud = 57_600
    _on = False
    _received = b""
    _asked_at = -inf
    _doubted_since = inf  # the first query that no fitting reply has followed
    _in_touch = False
    _insist_until = -inf  # opening the port restarts many boards, so at first there is one off and then silence

    def set(self, level: float, seconds: float, now: float) -> None:
        if not self._on:
            self._on, self.confirmed_off = True, False
            self._write(self._digital(1), "on")
            self._ask(now)

    def off(self, now: float) -> None:
        was_on, self._on = self._on, False
        if was_on or self._may_speak(now):
            lead_in = self._before_off() if was_on else b""
            self._write(lead_in + bytes((PIN_MODE, self.profile.pin, OUTPUT)) + self._digital(0), "off")
            self._ask(now)

    def service(self, now: float, leased: bool) -> None:
        self._read_back(now)
        if self._in_touch and now - self._doubted_since > AGREE_WITHIN_S:
            self._in_touch = self.confirmed_off = False
            self._insist_until = now + INSIST_S
            raise DeviceError("The Arduino does not confirm what it was told: check its cable and power.")
        settled = self.confirmed_off and self._doubted_since == inf
        if now - self._asked_at >= (ASK_IDLE_EVERY_S if settled else ASK_EVERY_S):
            if self._on or self.confirmed_off:
                self._ask(now)
            else:
                self.off(now)

    def _may_speak(self, now: float) -> bool:
        return self._in_touch or now < self._insist_until or now - self._asked_at >= BOOT_SILENCE_S

    def _before_off(self) -> bytes:
        return b""

    def _read_back(self, now: float) -> None:
        received, used = self._received + (news := self._read()), 0
        if VERSION_REPORT in news:
            self._insist_until = now + INSIST_S
        for reply in _STATE.finditer(received):
            used = reply.end()
            if reply[1][0] == self.profile.pin:
                mode, state = reply[2][0], sum(part << 7 * place for place, part in enumerate(reply[3]))
                self.confirmed_off = not self._on and (mode, state) == (OUTPUT, 0)
                if self.confirmed_off or (self._on and self._shows_on(mode, state)):
                    self._in_touch, self._doubted_since = True, inf
        self._received = received[used:][-16:]

    def _shows_on(self, mode: int, state: int) -> bool:
        return (mode, state) == (OUTPUT, 1)

    def _ask(self, now: float) -> None:
        self._write(bytes((SYSEX, STATE_QUERY, self.profile.pin, END_SYSEX)), "read back")
        self._asked_at, self._doubted_since = now, min(self._doubted_since, now)

    def _digital(self, value: int) -> bytes:
        port, bit = divmod(self.profile.pin, 8)
        return bytes((DIGITAL_PORT + port, *seven_bits(value << bit)))


class FirmataServo(FirmataPin):
    """A servo whose angle follows the level. Off ends its drive, so that Stop never commands a movement."""

    _angle: float | None = None  # kept while off: after a Stop the servo is not at rest
    _moved_at = -inf

    def set(self, level: float, seconds: float, now: float) -> None:
        if self._on and now - self._moved_at < SERVO_FRAME_S:
            return
        travel = self.profile.travel
        low, high = sorted((travel.rest_deg, travel.end_deg))
        before = travel.rest_deg if self._angle is None else min(max(self._angle, low), high)
        wanted = travel.rest_deg + level * (travel.end_deg - travel.rest_deg)
        reach = travel.max_speed_deg_s * min(now - self._moved_at, 2 * SERVO_FRAME_S) if self._on else 0
        self._angle, self._moved_at = min(max(wanted, before - reach), before + reach), now
        angle = round(self._angle)
        move = self._move()
        if not self._on:
            self._on, self.confirmed_off = True, False
            self._write(self._attach() + move, f"drive at {angle} degrees")  # as one, or it would head for 90 degrees
            self._ask(now)
        elif angle != round(before):
            self._write(move, f"{angle} degrees")

    def _before_off(self) -> bytes:
        """A pulse that the detaching cuts short is a last command to go elsewhere, so we detach between two.

        Nothing tells us when the board pulses, but attaching again starts its frame anew. The angle is then repeated
        for as long as the wait takes on the wire, which is more exact than this computer and needs no more of it.
        """
        move = self._move()
        return self._attach() + move * round(DETACH_AFTER_S / BYTE_S / len(move))

    def _attach(self) -> bytes:
        shortest, longest = map(seven_bits, PULSE_RANGE_US)
        return bytes((SYSEX, SERVO_CONFIG, self.profile.pin, *shortest, *longest, END_SYSEX))

    def _move(self) -> bytes:
        return bytes((ANALOG + self.profile.pin, *seven_bits(round(self._angle or 0))))

    def _shows_on(self, mode: int, state: int) -> bool:
        low, high = sorted((self.profile.travel.rest_deg, self.profile.travel.end_deg))
        return mode == SERVO and low <= state <= high
