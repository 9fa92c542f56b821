"""Hasomed's RehaStim2, in channel list mode."""

from math import ceil, inf

from app.devices import sciencemode
from app.devices.drivers.driver import DeviceError, Log
from app.devices.drivers.hasomed import ACK_WITHIN_S, ELECTRODE_ERROR, GARBLED, RAMP_STEP_S, WAYWARD, Pulses, refused
from app.devices.drivers.wire import Port, SerialDriver
from app.devices.profile import DeviceProfile
from app.devices.sciencemode import Command, Garbled, Mode, Packet, ResultCode, Trouble

KEEP_ALIVE_S = 0.25
ASK_MODE_AFTER_S = 0.45  # a keep-alive has no answer, so every second one is a question
AWAKE_S = 0.9  # after our last packet; later than that, the device's watchdog may beat the next one
SILENT_S = 3.0  # left alone, the device announces itself at least every 1.7 s
QUICK_STOPS, SLOW_STOP_S = 3, 1.5  # later repeats leave the device's own watchdog time to act
SPACING_CODE = 13  # 8 ms, the least that the protocol allows

TROUBLES = {
    bytes([Trouble.EMERGENCY_SWITCH]): "The stimulator's emergency switch is pressed or unplugged: check it.",
    bytes([Trouble.ELECTRODE]): ELECTRODE_ERROR,
}


class RehaStim2(SerialDriver):
    """While no lease is renewed, the device's watchdog is left to expire and we only answer its greetings."""

    baud, parity = 460_800, "E"

    def __init__(self, profile: DeviceProfile, log: Log, port: Port | None = None) -> None:
        super().__init__(profile, log, port)
        self._decoder = sciencemode.FrameParser()
        self._mode = Mode.IDLE
        self._number = 0
        self._awaited: Packet | None = None
        self._awake = False
        self._sent_at = -inf
        self._heard_at = inf
        self._stops = 0
        self._given: Pulses | None = None

    @property
    def ready(self) -> bool:
        return self._awake and self._mode is Mode.INITIALISED and not self._awaited

    def set(self, level: float, seconds: float, now: float) -> None:
        pulses = Pulses.at(level, self.profile)
        if self._mode is Mode.STARTED and (self._awaited or pulses == self._given or now - self._sent_at < RAMP_STEP_S):
            return
        self._mode, self._given, self.confirmed_off = Mode.STARTED, pulses, False
        data = b"".join(bytes((0, *pulses.width_us.to_bytes(2, "big"), ma)) for ma in pulses.currents_ma.values())
        self._command(Command.START, data, now, f" {pulses}")

    def off(self, now: float) -> None:
        self._stops = 0
        self._stop(now)

    def service(self, now: float, leased: bool) -> None:
        if now - self._sent_at > AWAKE_S:
            self._awake = False
        # Every packet is taken before any error is raised: a later one may confirm that the output is off.
        problems = [self._receive(item, now) for item in self._decoder.feed(self._read())]
        if problem := next(filter(None, problems), None) or self._overdue(now):
            raise DeviceError(problem)
        if self._awaited:
            patience = ACK_WITHIN_S if self._stops < QUICK_STOPS else SLOW_STOP_S
            if self._awaited.command == Command.STOP and now - self._sent_at > patience:
                self._stop(now)
        elif leased and self._awake:
            self._keep_ready(now)

    def _keep_ready(self, now: float) -> None:
        if self._mode is Mode.IDLE:  # done ahead, so that a train starts with a single command
            period = ceil((1000 / self.profile.dose.frequency_hz - 1) * 2)  # rounded towards the lower frequency
            data = bytes((0, Pulses.at(1, self.profile).mask, 0, SPACING_CODE, *period.to_bytes(2, "big"), 0))
            self._mode = Mode.INITIALISED
            self._command(Command.INIT_CHANNELS, data, now)
        elif now - self._sent_at >= KEEP_ALIVE_S:
            self._command(Command.GET_MODE if now - self._heard_at > ASK_MODE_AFTER_S else Command.WATCHDOG, b"", now)

    def _overdue(self, now: float) -> str | None:
        unanswered = self._awaited and self._awake and now - self._sent_at > ACK_WITHIN_S
        if not unanswered and now - self._heard_at <= SILENT_S:
            return None
        self._awake, self._heard_at, self.confirmed_off = False, inf, False
        if not self._stops:
            self._stop(now)
        return "The stimulator does not answer: check its cable, and that it is on and set to ScienceMode2."

    def _receive(self, item: Packet | Garbled, now: float) -> str | None:
        if isinstance(item, Garbled):  # before the first contact, it is the tail of a frame that we came in on
            return GARBLED if self._awake else None
        self._heard_at = now
        if item.command == Command.INIT:
            return self._greet(item, now)
        if item.command == Command.STIMULATION_ERROR:
            return TROUBLES.get(item.data, "The stimulator reports an internal error: restart it.")
        if item.command == Command.UNKNOWN:
            return "The stimulator did not know a command: check that it is set to ScienceMode2."
        if self._awaited and (item.number, item.command) == (self._awaited.number, self._awaited.command + 1):
            return self._acknowledged(Command(self._awaited.command), item.data)
        return None  # the answer to a command that a Stop has overtaken

    def _greet(self, init: Packet, now: float) -> str | None:
        """The device greets us only after a reset, which also ends its output."""
        unexpected = self._mode is Mode.STARTED or (self._mode is Mode.INITIALISED and self.ready)
        self._write(sciencemode.encode(Packet(init.number, Command.INIT_ACK, b"\0")), "INIT_ACK")
        self._mode, self._awaited, self._stops, self._sent_at = Mode.IDLE, None, 0, now
        self._awake = self.confirmed_off = True
        return "The stimulator restarted its link: check its cable and battery." if unexpected else None

    def _acknowledged(self, command: Command, data: bytes) -> str | None:
        if data[:1] != bytes([ResultCode.OK]):
            if command is not Command.STOP:  # which stays awaited, and so is repeated
                self._awaited = None
            return refused(command.name, int.from_bytes(data[:1], "big", signed=True))
        self._awaited, self._awake = None, True
        if command is Command.STOP:
            self._stops, self.confirmed_off = 0, True
        if command is Command.GET_MODE and data[1:] != bytes([self._mode]):
            self.confirmed_off = False
            return WAYWARD
        return None

    def _stop(self, now: float) -> None:
        self._mode = Mode.IDLE
        self._stops += 1
        self._command(Command.STOP, b"", now)

    def _command(self, command: Command, data: bytes, now: float, detail: str = "") -> None:
        while True:  # implementations disagree on reserved bytes in these two places, so skip such numbers
            self._number = (self._number + 1) % 256
            packet = Packet(self._number, command, data)
            frame = sciencemode.encode(packet)
            if self._number not in sciencemode.RESERVED and frame[2] not in sciencemode.RESERVED:
                break
        self._awake &= now - self._sent_at <= AWAKE_S
        self._sent_at = now
        self._awaited = None if command is Command.WATCHDOG else packet
        self._write(frame, command.name + detail)
