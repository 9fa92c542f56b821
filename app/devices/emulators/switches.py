"""A relay board and a trigger box. Like the real ones, they stay as they are when the host falls silent."""

from app.devices.emulators.emulator import Emulator


class RelayEmulator(Emulator):
    def __init__(self, channel: int = 1) -> None:
        super().__init__()
        self._channel = channel
        self._held = bytearray()

    def _run(self, received: bytes, now: float) -> None:
        self._held += received
        while len(self._held) >= 4:
            start, channel, state, checksum = self._held[:4]
            if start != 0xA0 or state > 1 or checksum != (start + channel + state) % 256:
                self.violations.append(f"no frame starts at {self._held[:4].hex(' ')}")
                del self._held[0]
                continue
            del self._held[:4]
            if channel == self._channel:
                self._give(state, now)


class TriggerBoxEmulator(Emulator):
    """Its output is the byte on the lines. A box that has just been plugged in has 0xFF there."""

    def __init__(self, lines: int = 0) -> None:
        super().__init__()
        self.output = lines

    def _run(self, received: bytes, now: float) -> None:
        for byte in received:
            self._give(byte, now)
