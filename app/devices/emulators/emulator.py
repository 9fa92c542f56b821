"""What all emulators share."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from typing import Literal

Fault = Literal["unplugged", "deaf", "mute", "garbled", "restart", "electrode", "emergency", "refusal"]
"""The first four last until `mend`, and the others happen once. The last three are a stimulator's, and
only the RehaStim2 has an emergency switch."""


class Emulator(ABC):
    """Bytes in and bytes out, with no port or clock of its own."""

    def __init__(self) -> None:
        self.output = 0.0  # 0 when off; otherwise 1, the pulse width in µs, or the servo's pulse in µs
        self.changes: deque[tuple[float, float]] = deque(maxlen=100_000)  # time and output
        self.violations: deque[str] = deque(maxlen=100)  # the host's breaches of the protocol
        self.faults: set[Fault] = set()
        self._replies = bytearray()

    @property
    def on(self) -> bool:
        return self.output > 0

    def inject(self, fault: Fault) -> None:
        self.faults.add(fault)

    def mend(self) -> None:
        self.faults.clear()

    def exchange(self, received: bytes, now: float) -> bytes:
        """Let time pass, take the host's bytes, and return the device's."""
        if self._happens("restart"):
            self._restart(now)
        self._run(b"" if self.faults & {"deaf", "unplugged"} else received, now)
        replies, self._replies = bytes(self._replies), bytearray()
        if self.faults & {"mute", "unplugged"}:
            return b""
        return bytes(byte ^ 0x10 for byte in replies) if "garbled" in self.faults else replies

    @abstractmethod
    def _run(self, received: bytes, now: float) -> None: ...

    def _restart(self, now: float) -> None:
        self._give(0, now)

    def _give(self, output: float, now: float) -> None:
        if output != self.output:
            self.changes.append((now, output))
            self.output = output

    def _happens(self, fault: Fault) -> bool:
        due = fault in self.faults
        if due:
            self.faults.remove(fault)
        return due


class MemoryPort:
    """A cable to an emulator in the same process. It needs no pseudo-terminal, so it works on Windows."""

    def __init__(self, emulator: Emulator, now: Callable[[], float]) -> None:
        self._emulator = emulator
        self._now = now
        self._waiting = b""

    def write(self, data: bytes) -> None:
        if "unplugged" in self._emulator.faults:
            raise OSError("unplugged")
        self._waiting += self._emulator.exchange(data, self._now())

    def read(self, size: int) -> bytes:
        self.write(b"")
        data, self._waiting = self._waiting[:size], self._waiting[size:]
        return data

    def close(self) -> None:
        self._waiting = b""
