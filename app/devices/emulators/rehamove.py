"""A RehaMove3 at the mid level of ScienceMode3."""

from math import inf

from app.devices.emulators.emulator import Emulator
from app.devices.sciencemode import Garbled, Packet
from app.devices.sciencemode3 import (
    STIMULATING,
    STIMULATION_DATA,
    TIMEOUT_S,
    MidLevelCommand,
    MidLevelResult,
    Point,
    ScienceMode3Parser,
    encode,
)

MAX_CURRENT_MA, SHORTEST_PERIOD_HALF_MS = 130, 4


class RehaMove3Emulator(Emulator):
    """A loose pad does not stop it, and is told only to a host that asks."""

    def __init__(self, reply_delay_s: float = 0.0) -> None:
        super().__init__()
        self.reply_delay_s = reply_delay_s
        self.initialised = False
        self.currents_ma: dict[int, float] = {}  # by channel, from 1
        self.frequency_hz = 0.0
        self.fed_at = -inf
        self._loose = 0  # a mask of channels
        self._parser = ScienceMode3Parser()
        self._delayed: list[tuple[float, Packet]] = []

    @property
    def current_ma(self) -> float:
        return max(self.currents_ma.values(), default=0)

    def _run(self, received: bytes, now: float) -> None:
        if self.on and now - self.fed_at > TIMEOUT_S:  # it stays initialised, so a late update starts it again
            self._halt(now)
        if self.on and self._happens("electrode"):
            self._loose |= 1 << max(self.currents_ma) - 1
        for item in self._parser.feed(received):
            if isinstance(item, Garbled):
                self.violations.append("a garbled frame")
                if item.packet:
                    self._acknowledge(item.packet, MidLevelResult.TRANSFER_ERROR, now)
            else:
                self._acknowledge(item, self._handle(item, now), now)
        while self._delayed and self._delayed[0][0] <= now:
            self._replies += encode(self._delayed.pop(0)[1])

    def _handle(self, packet: Packet, now: float) -> MidLevelResult:
        if packet.command == MidLevelCommand.STOP:
            self._stop(now)
            return MidLevelResult.OK
        if self._happens("refusal"):
            return MidLevelResult.BAD_VALUE
        if packet.command == MidLevelCommand.INIT:
            self.initialised = packet.data == b"\0"
            valid = self.initialised
        elif packet.command not in (MidLevelCommand.UPDATE, MidLevelCommand.GET_STATE):
            self.violations.append(f"unknown command {packet.command}")
            return MidLevelResult.UNKNOWN_COMMAND
        elif not self.initialised:
            return MidLevelResult.NOT_INITIALISED
        else:
            self.fed_at = now
            is_update = packet.command == MidLevelCommand.UPDATE
            valid = self._update(packet.data, now) if is_update else packet.data == bytes([STIMULATION_DATA])
        if not valid:
            self.violations.append(f"{MidLevelCommand(packet.command).name}: a bad value")
        return MidLevelResult.OK if valid else MidLevelResult.BAD_VALUE

    def _update(self, data: bytes, now: float) -> bool:
        if not (channels := _read_update(data)):
            return False
        pulses = [points for _, points in channels.values()]
        if any(sum(us * ma for us, ma in points) for points in pulses):  # the real one would give it
            self.violations.append("a pulse whose charge is not balanced")
        self.currents_ma = {n: max(abs(ma) for _, ma in points) for n, (_, points) in channels.items()}
        self.frequency_hz = 2000 / min(period for period, _ in channels.values())
        self._give(max(points[0][0] for points in pulses), now)
        return True

    def _acknowledge(self, packet: Packet, result: MidLevelResult, now: float) -> None:
        data: list[int] = [result]
        if (packet.command, result) == (MidLevelCommand.GET_STATE, MidLevelResult.OK):
            data += [STIMULATION_DATA, STIMULATING * self.on | self._loose]
        answer = Packet(packet.number, (packet.command + 1) % 1024, bytes(data))
        self._delayed.append((now + self.reply_delay_s, answer))

    def _halt(self, now: float) -> None:
        self.currents_ma = {}
        self._give(0, now)

    def _stop(self, now: float) -> None:
        self._halt(now)
        self.initialised, self._loose = False, 0

    def _restart(self, now: float) -> None:
        self._stop(now)
        self._delayed.clear()


def _read_update(data: bytes) -> dict[int, tuple[int, list[Point]]] | None:
    """Each active channel's period in half milliseconds, and its points. None if anything is out of range."""
    if not data or data[0] > 0x0F:
        return None
    channels, rest = {}, data[1:]
    for channel in (bit + 1 for bit in range(4) if data[0] >> bit & 1):
        if not rest or len(rest) < (size := 3 + 4 * ((rest[0] >> 4) + 1)):
            return None
        words = [int.from_bytes(rest[start : start + 4], "big") for start in range(3, size, 4)]
        points: list[Point] = [(word >> 20, ((word >> 10 & 0x3FF) - 300) / 2) for word in words]
        period = int.from_bytes(rest[1:3], "big") >> 1
        if period < SHORTEST_PERIOD_HALF_MS or any(abs(ma) > MAX_CURRENT_MA for _, ma in points):
            return None
        channels[channel], rest = (period, points), rest[size:]
    return None if rest else channels
