"""Frames of Hasomed's ScienceMode2 protocol, version 1.24. ScienceMode3 keeps its escaping and its parser."""

from dataclasses import dataclass
from enum import IntEnum

START, STOP, ESCAPE, KEY = 0xF0, 0x0F, 0x81, 0x55
RESERVED = (START, STOP, ESCAPE)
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


def escape(plain: bytes) -> bytes:
    return bytes(part for byte in plain for part in ((ESCAPE, byte ^ KEY) if byte in RESERVED else (byte,)))


def encode(packet: Packet) -> bytes:
    payload = escape(bytes((packet.number, packet.command, *packet.data)))
    return bytes((START, ESCAPE, crc8(payload) ^ KEY, ESCAPE, len(payload) ^ KEY, *payload, STOP))


class FrameParser:
    """Finds frames in a stream. The header is read by position, since its checksum can look like a start or stop."""

    header_bytes = 5  # the start, then an escape before each value
    max_payload_bytes = 2 * 62  # when every byte is escaped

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
        if len(held) < self.header_bytes:
            return None
        escapes, header = held[1 : self.header_bytes : 2], bytes(byte ^ KEY for byte in held[2 : self.header_bytes : 2])
        length = self._length(header)
        end = self.header_bytes + length
        payload = bytes(held[self.header_bytes : end])
        if set(escapes) != {ESCAPE} or not 0 <= length <= self.max_payload_bytes or START in payload:
            return self._skip()
        if len(held) <= end:
            return None
        plain = _unescape(payload)
        if held[end] != STOP or len(plain) < 2:
            return self._skip()
        del held[: end + 1]
        packet = self._packet(plain)
        return packet if self._is_intact(header, payload) else Garbled(packet)

    def _length(self, header: bytes) -> int:
        return header[1]

    def _is_intact(self, header: bytes, payload: bytes) -> bool:
        return header[0] == crc8(payload)

    def _packet(self, plain: bytes) -> Packet:
        return Packet(plain[0], plain[1], plain[2:])

    def _skip(self) -> Garbled:
        following = self._bytes.find(START, 1)
        del self._bytes[: following if following > 0 else None]
        return Garbled()


def _unescape(payload: bytes) -> bytes:
    stream = iter(payload)
    return bytes(next(stream, KEY) ^ KEY if byte == ESCAPE else byte for byte in stream)
