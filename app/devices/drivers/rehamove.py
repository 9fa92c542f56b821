"""Hasomed's RehaMove3, at the mid level of ScienceMode3."""

from math import ceil, inf

from app.devices.drivers.driver import DeviceError, Log
from app.devices.drivers.hasomed import ACK_WITHIN_S, ELECTRODE_ERROR, GARBLED, RAMP_STEP_S, WAYWARD, Pulses, refused
from app.devices.drivers.wire import Port, SerialDriver
from app.devices.profile import DeviceProfile
from app.devices.sciencemode import Garbled, Packet
from app.devices.sciencemode3 import (
    PACKET_NUMBERS,
    STIMULATING,
    STIMULATION_DATA,
    MidLevelCommand,
    MidLevelResult,
    ScienceMode3Parser,
    encode,
    encode_channel,
)

ASK_ON_EVERY_S, ASK_READY_EVERY_S, STOP_IDLE_EVERY_S = 0.1, 0.5, 1.0
PHASE_GAP_US = 100  # as the RehaStim2 has it


class RehaMove3(SerialDriver):
    """The device never speaks first, so a loose pad or a lost link shows only because we keep asking.

    Only an update or a question keeps it stimulating. Without a lease it is sent neither, but Stop.
    """

    baud, stop_bits, flow_control = 3_000_000, 2, True

    def __init__(self, profile: DeviceProfile, log: Log, port: Port | None = None) -> None:
        super().__init__(profile, log, port)
        self._parser = ScienceMode3Parser()
        self._number = -1
        self._awaited: Packet | None = None
        self._in_touch = self._initialised = False
        self._given: Pulses | None = None  # None while off
        self._sent_at = self._asked_at = self._updated_at = -inf

    @property
    def ready(self) -> bool:
        return self._initialised and self.confirmed_off and not self._awaited

    def set(self, level: float, seconds: float, now: float) -> None:
        pulses = Pulses.at(level, self.profile)
        if not self._given:
            self._asked_at = now
        elif self._awaited or pulses == self._given or now - self._updated_at < RAMP_STEP_S:
            return
        self._given, self._updated_at, self.confirmed_off = pulses, now, False
        period = ceil(2000 / self.profile.dose.frequency_hz)  # rounded towards the lower frequency
        channels = (  # the device gives whatever shape it is told: two equal phases balance the charge
            encode_channel(period, [(pulses.width_us, ma), (PHASE_GAP_US, 0), (pulses.width_us, -ma)])
            for ma in pulses.currents_ma.values()
        )
        self._command(MidLevelCommand.UPDATE, bytes([pulses.mask]) + b"".join(channels), now, f" {pulses}")

    def off(self, now: float) -> None:
        self._given, self._initialised = None, False
        self._command(MidLevelCommand.STOP, b"", now)

    def service(self, now: float, leased: bool) -> None:
        # Every packet is taken before any error is raised: a later one may confirm that the output is off.
        problems = [self._receive(item) for item in self._parser.feed(self._read())]
        if problem := next(filter(None, problems), None):
            raise DeviceError(problem)
        if self._awaited:
            if now - self._sent_at > ACK_WITHIN_S:
                self._give_up(now)
        elif not leased:
            if now - self._sent_at >= STOP_IDLE_EVERY_S:
                self.off(now)
        elif not self._initialised:  # done ahead, so that a train starts with a single command
            self._command(MidLevelCommand.INIT, b"\0", now)
        elif now - self._asked_at >= (ASK_ON_EVERY_S if self._given else ASK_READY_EVERY_S):
            self._asked_at = now
            self._command(MidLevelCommand.GET_STATE, bytes([STIMULATION_DATA]), now)

    def _give_up(self, now: float) -> None:
        was_in_touch, self._in_touch, self.confirmed_off = self._in_touch, False, False
        self.off(now)
        if was_in_touch:
            raise DeviceError("The stimulator does not answer: check its cable, and that it is switched on.")

    def _receive(self, item: Packet | Garbled) -> str | None:
        if isinstance(item, Garbled):  # before the first contact, it is the tail of a frame that we came in on
            return GARBLED if self._in_touch else None
        if not (self._awaited and (item.number, item.command) == (self._awaited.number, self._awaited.command + 1)):
            return None  # the answer to a command that a Stop has overtaken
        command, result = MidLevelCommand(self._awaited.command), item.data[0] if item.data else -1
        if command is MidLevelCommand.STOP:
            if result not in (MidLevelResult.OK, MidLevelResult.NOT_INITIALISED):
                return refused(command.name, result)  # it stays awaited, and so is repeated
            self._awaited, self._in_touch, self.confirmed_off = None, True, True
            return None
        self._awaited = None
        if result != MidLevelResult.OK:
            return _RESULTS.get(result) or refused(command.name, result)
        self._initialised = True
        return self._check_state(item.data) if command is MidLevelCommand.GET_STATE else None

    def _check_state(self, data: bytes) -> str | None:
        if len(data) < 3:
            return GARBLED
        if self._given and (loose := [n for n in self._given.currents_ma if data[2] >> n - 1 & 1]):
            return ELECTRODE_ERROR.replace(":", f" on channel {' and '.join(map(str, loose))}:")
        if bool(data[2] & STIMULATING) != bool(self._given):
            self.confirmed_off = False
            return WAYWARD
        return None

    def _command(self, command: MidLevelCommand, data: bytes, now: float, detail: str = "") -> None:
        self._number = (self._number + 1) % PACKET_NUMBERS
        self._awaited, self._sent_at = Packet(self._number, command, data), now
        self._write(encode(self._awaited), command.name + detail)


_RESULTS: dict[int, str] = {
    MidLevelResult.ELECTRODE: ELECTRODE_ERROR,
    MidLevelResult.NOT_INITIALISED: "The stimulator restarted: check its cable and battery.",
    MidLevelResult.TIMED_OUT: "The stimulator stopped because it heard nothing for 2 s: check its cable.",
}
