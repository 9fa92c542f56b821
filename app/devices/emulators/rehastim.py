"""A RehaStim2 in ScienceMode2."""

from math import inf

from app.devices.emulators.emulator import Emulator
from app.devices.sciencemode import WATCHDOG_S, Command, FrameParser, Garbled, Mode, Packet, ResultCode, Trouble, encode

GREET_EVERY_S = 0.5
VERSION = 1
ACKNOWLEDGED = (Command.GET_MODE, Command.INIT_CHANNELS, Command.START, Command.STOP, Command.SINGLE_PULSE)


class RehaStim2Emulator(Emulator):
    def __init__(self, reply_delay_s: float = 0.0) -> None:
        super().__init__()
        self.reply_delay_s = reply_delay_s  # until its acknowledgement has left, the device is busy
        self.connected = False
        self.mode = Mode.IDLE
        self.channels = 0  # a mask
        self.currents_ma: dict[int, int] = {}  # by channel, from 1
        self.frequency_hz = 0.0
        self.fed_at = -inf
        self._greeted_at = -inf
        self._number = 255
        self._decoder = FrameParser()
        self._delayed: list[tuple[float, Packet]] = []

    @property
    def current_ma(self) -> int:
        return max(self.currents_ma.values(), default=0)

    def _run(self, received: bytes, now: float) -> None:
        if self.connected and now - self.fed_at > WATCHDOG_S:
            self._restart(now)
        if self._happens("emergency"):
            self._fail(Trouble.EMERGENCY_SWITCH, now)
        if self.on and self._happens("electrode"):  # skin resistance is checked before each pulse
            self._fail(Trouble.ELECTRODE, now)
        for item in self._decoder.feed(received):
            self._receive(item, now)
        if not self.connected and now - self._greeted_at >= GREET_EVERY_S:
            self._greeted_at = now
            self._announce(Command.INIT, VERSION)
        while self._delayed and self._delayed[0][0] <= now:
            self._replies += encode(self._delayed.pop(0)[1])

    def _receive(self, item: Packet | Garbled, now: float) -> None:
        if isinstance(item, Garbled):
            self.violations.append("a garbled frame")
            if self.connected and item.packet and item.packet.command in ACKNOWLEDGED:
                self._acknowledge(item.packet, ResultCode.TRANSFER_ERROR, now)
        elif not self.connected:
            self.connected = item == Packet(self._number, Command.INIT_ACK, b"\0")
            self.fed_at = now
        else:
            self.fed_at = now
            if item.command in ACKNOWLEDGED:
                self._acknowledge(item, self._handle(item, now), now)
            elif item.command not in (Command.WATCHDOG, Command.INIT_ACK):
                self.violations.append(f"unknown command {item.command}")
                self._announce(Command.UNKNOWN, item.command)

    def _handle(self, packet: Packet, now: float) -> ResultCode:
        if packet.command == Command.STOP:
            self._halt(now)
            return ResultCode.OK
        if self._happens("refusal"):
            return ResultCode.BAD_VALUE
        if self._delayed:
            result = ResultCode.BUSY
        elif packet.command == Command.INIT_CHANNELS:
            result = self._initialise(packet.data)
        elif packet.command == Command.START:
            result = self._start(packet.data, now)
        elif packet.command == Command.SINGLE_PULSE:
            result = self._single_pulse(packet.data, now)
        else:
            result = ResultCode.OK
        if result is not ResultCode.OK:
            self.violations.append(f"{Command(packet.command).name}: {result.name}")
        return result

    def _initialise(self, data: bytes) -> ResultCode:
        if self.mode is not Mode.IDLE:
            return ResultCode.WRONG_MODE
        period = int.from_bytes(data[4:6], "big")
        if len(data) != 7 or data[0] > 7 or not data[1] or data[6] > 1 or not (period == 0 or 14 <= period <= 2048):
            return ResultCode.BAD_VALUE
        self.mode, self.channels = Mode.INITIALISED, data[1]
        self.frequency_hz = 1000 / (period / 2 + 1) if period else 0.0
        return ResultCode.OK

    def _start(self, data: bytes, now: float) -> ResultCode:
        if self.mode is Mode.IDLE:
            return ResultCode.WRONG_MODE
        pulses = [data[start : start + 4] for start in range(0, len(data), 4)]
        if len(data) != 4 * self.channels.bit_count() or not all(_valid(pulse, 2) for pulse in pulses):
            return ResultCode.BAD_VALUE
        channels = [bit + 1 for bit in range(8) if self.channels >> bit & 1]
        self.mode = Mode.STARTED
        self.currents_ma = {channel: pulse[3] for channel, pulse in zip(channels, pulses, strict=True)}
        self._give(max(map(_width, pulses)), now)
        if not self.frequency_hz:  # one-shot mode
            self._give(0, now)
        return ResultCode.OK

    def _single_pulse(self, data: bytes, now: float) -> ResultCode:
        if self.mode is not Mode.IDLE:
            return ResultCode.WRONG_MODE
        if len(data) != 4 or not _valid(data, 7):
            return ResultCode.BAD_VALUE
        self._give(_width(data), now)
        self._give(0, now)
        return ResultCode.OK

    def _acknowledge(self, packet: Packet, result: ResultCode, now: float) -> None:
        data = [result, self.mode] if (packet.command, result) == (Command.GET_MODE, ResultCode.OK) else [result]
        self._delayed.append((now + self.reply_delay_s, Packet(packet.number, packet.command + 1, bytes(data))))

    def _announce(self, command: Command, value: int) -> None:
        self._number = (self._number + 1) % 256
        self._replies += encode(Packet(self._number, command, bytes([value])))

    def _fail(self, trouble: Trouble, now: float) -> None:
        self._halt(now)
        self._announce(Command.STIMULATION_ERROR, trouble)

    def _halt(self, now: float) -> None:
        self.mode, self.currents_ma = Mode.IDLE, {}
        self._give(0, now)

    def _restart(self, now: float) -> None:
        self._halt(now)
        self.connected, self._greeted_at = False, -inf
        self._delayed.clear()


def _width(pulse: bytes) -> int:
    return max(20, int.from_bytes(pulse[1:3], "big"))


def _valid(pulse: bytes, highest_first_byte: int) -> bool:
    return pulse[0] <= highest_first_byte and _width(pulse) <= 500 and pulse[3] <= 130
