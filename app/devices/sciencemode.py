"""Frames of Hasomed's ScienceMode2 protocol, version 1.24."""

from dataclasses import dataclass
from enum import IntEnum

START, STOP, ESCAPE, KEY = 0xF0, 0x0F, 0x81, 0x55
RESERVED = (START, STOP, ESCAPE)
HEADER_BYTES = 5
MAX_PAYLOAD_BYTES = 2 * 62  # when every byte is escaped
WATCHDOG_S = 1.2


class Command(IntEnum):
    """A command's acknowledgement has the next number."""

    INIT = 1
    INIT_ACK = 2
    UNKNOWN = 3
    WATCHDOG = 4
    GET_MODE = 10
    INIT_CHANNELS = 30
    START = 32
    STOP = 34
    SINGLE_PULSE = 36
    STIMULATION_ERROR = 38


class Mode(IntEnum):
    IDLE = 0
    INITIALISED = 1
    STARTED = 2


class ResultCode(IntEnum):
    """Signed bytes, as they are on the wire."""

    OK = 0
    TRANSFER_ERROR = 0xFF
    BAD_VALUE = 0xFE
    WRONG_MODE = 0xFD
    BUSY = 0xF8


class Trouble(IntEnum):
    EMERGENCY_SWITCH = 0xFF
    ELECTRODE = 0xFE
    MODULE = 0xFD


@dataclass(frozen=True)
class Packet:
    number: int
    command: int
    data: bytes = b""


@dataclass(frozen=True)
class Garbled:
    """Bytes that are no frame. `packet` is what they seemed to say, if only the checksum was wrong."""

    packet: Packet | None = None


def crc8(data: bytes) -> int:
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc << 1 ^ 0x07 if crc & 0x80 else crc << 1) & 0xFF
    return crc


def encode(packet: Packet) -> bytes:
    payload = bytearray()
    for byte in (packet.number, packet.command, *packet.data):
        payload.extend((ESCAPE, byte ^ KEY) if byte in RESERVED else (byte,))
    return bytes((START, ESCAPE, crc8(bytes(payload)) ^ KEY, ESCAPE, len(payload) ^ KEY, *payload, STOP))


class FrameParser:
    """Finds frames in a stream. The header is read by position, since its checksum can look like a start or stop."""

    def __init__(self) -> None:
        self._bytes = bytearray()

    def feed(self, data: bytes) -> list[Packet | Garbled]:
        self._bytes += data
        found = []
        while self._bytes and (item := self._next()):
            found.append(item)
        return found

    def _next(self) -> Packet | Garbled | None:
        held = self._bytes
        if held[0] != START:
            return self._skip()
        if len(held) < HEADER_BYTES:
            return None
        length = held[4] ^ KEY
        end = HEADER_BYTES + length
        payload = bytes(held[HEADER_BYTES:end])
        if held[1] != ESCAPE or held[3] != ESCAPE or length > MAX_PAYLOAD_BYTES or START in payload:
            return self._skip()
        if len(held) <= end:
            return None
        plain = _unescape(payload)
        if held[end] != STOP or len(plain) < 2:
            return self._skip()
        intact = held[2] ^ KEY == crc8(payload)
        del held[: end + 1]
        packet = Packet(plain[0], plain[1], plain[2:])
        return packet if intact else Garbled(packet)

    def _skip(self) -> Garbled:
        following = self._bytes.find(START, 1)
        del self._bytes[: following if following > 0 else None]
        return Garbled()


def _unescape(payload: bytes) -> bytes:
    stream = iter(payload)
    return bytes(next(stream, KEY) ^ KEY if byte == ESCAPE else byte for byte in stream)
