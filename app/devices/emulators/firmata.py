"""An Arduino with StandardFirmata, watched at one pin. Like the real one, it has no watchdog."""

from math import inf

from app.devices.emulators.emulator import Emulator

OUTPUT, SERVO = 1, 4
BYTE_S, SERVO_FRAME_S = 10 / 57_600, 0.02
VERSION = bytes((0xF9, 2, 5))
FIRMWARE = bytes((0xF0, 0x79, 2, 5, *"StandardFirmata".encode("utf-16-le"), 0xF7))
LENGTHS = {0xF4: 3, 0xF5: 3, 0xF9: 1, 0xFF: 1} | dict.fromkeys((*range(0x90, 0xA0), *range(0xE0, 0xF0)), 3)


class FirmataEmulator(Emulator):
    """With `needs_silence` it is a Mega, whose bootloader begins its wait of `boot_s` again at every byte."""

    def __init__(self, pin: int = 9, boot_s: float = 0.0, needs_silence: bool = False) -> None:
        super().__init__()
        self.pin = pin
        self.mode, self.state = OUTPUT, 0  # a servo's state is its angle
        self._boot_s = boot_s  # the bootloader swallows whatever arrives in this time
        self._booted_at: float | None = None
        self._needs_silence = needs_silence
        self._message = bytearray()
        self._arrived_at = -inf  # of the latest byte, at the wire's speed; only a servo's pulses are timed so finely
        self._attached_at = 0.0  # a servo's first pulse comes one frame later

    def _run(self, received: bytes, now: float) -> None:
        if self._booted_at is None:
            self._booted_at = now + self._boot_s
        if now < self._booted_at:
            if received and self._needs_silence:
                self._booted_at = now + self._boot_s
            return
        if self._booted_at > -inf:
            self._booted_at = -inf
            self._replies += VERSION + FIRMWARE
        for byte in received:
            self._arrived_at = max(self._arrived_at, now) + BYTE_S
            self._take(byte)
            self._give(544 + self.state * (2400 - 544) / 180 if self.mode == SERVO else self.state, now)

    def _take(self, byte: int) -> None:
        if byte >= 0x80 and byte != 0xF7 and self._message:
            self.violations.append(f"{self._message.hex(' ')} was cut short")
            self._message.clear()
        self._message.append(byte)
        first = self._message[0]
        complete = byte == 0xF7 if first == 0xF0 else len(self._message) >= LENGTHS.get(first, 1)
        if complete:
            message, self._message = list(self._message), bytearray()
            self._handle(message)

    def _handle(self, message: list[int]) -> None:
        match message:
            case [0xF4, self.pin, mode]:
                self._check_last_pulse()
                self._attached_at = self._arrived_at
                self.mode, self.state = mode, 90 if mode == SERVO else 0
            case [0xF5, self.pin, value] if self.mode == OUTPUT:
                self.state = value
            case [command, low, high] if command == 0x90 + self.pin // 8 and self.mode == OUTPUT:
                self.state = (low | high << 7) >> self.pin % 8 & 1
            case [command, low, high] if command == 0xE0 + self.pin and self.mode == SERVO:
                self.state = min(low | high << 7, 180)
            case [0xF0, 0x70, self.pin, _, _, _, _, 0xF7]:
                self._attached_at = self._arrived_at
                self.mode, self.state = SERVO, self.state if self.mode == SERVO else 90
            case [0xF0, 0x6D, self.pin, 0xF7]:
                state = [self.state & 0x7F, self.state >> 7] if self.state > 0x7F else [self.state]
                self._replies += bytes((0xF0, 0x6E, self.pin, self.mode, *state, 0xF7))
            case [0xF9] | [0xF0, 0x79, 0xF7]:
                self._replies += VERSION if len(message) == 1 else FIRMWARE
            case [0xFF]:
                self.mode, self.state = OUTPUT, 0
            case _:
                self.violations.append(f"{bytes(message).hex(' ')} does not fit pin {self.pin} in mode {self.mode}")

    def _check_last_pulse(self) -> None:
        frames, into_frame_s = divmod(self._arrived_at - self._attached_at, SERVO_FRAME_S)
        if self.mode == SERVO and frames >= 1 and into_frame_s * 1e6 < self.output:
            self.violations.append("the servo was detached in mid-pulse")

    def _restart(self, now: float) -> None:
        self.mode, self.state, self._booted_at = OUTPUT, 0, None
        self._give(0, now)
