"""Frames of Hasomed's ScienceMode3 protocol, version 3.2.4, at its mid level, where the device times the pulses."""

from binascii import crc_hqx
from enum import IntEnum

from app.devices.sciencemode import ESCAPE, KEY, START, STOP, FrameParser, Packet, escape

FRAMING_BYTES = 10  # start, stop, and two bytes each of length and checksum, all four escaped
PACKET_NUMBERS = 64
TIMEOUT_S = 2.0  # without an update or a question about its state, the device stops stimulating
STIMULATION_DATA = 0x02  # what GET_STATE asks for
STIMULATING = 0x10  # in its answer, whose low four bits are each channel's electrode error

Point = tuple[int, float]
"""One stretch of a pulse: its duration in µs and its current in mA."""


class MidLevelCommand(IntEnum):
    """A command's acknowledgement has the next number."""

    INIT = 30
    UPDATE = 32
    STOP = 34
    GET_STATE = 36


class MidLevelResult(IntEnum):
    OK = 0
    TRANSFER_ERROR = 1
    BAD_VALUE = 2
    TIMED_OUT = 4
    NOT_INITIALISED = 7
    ELECTRODE = 10
    UNKNOWN_COMMAND = 11


def encode(packet: Packet) -> bytes:
    payload = escape((packet.number << 10 | packet.command).to_bytes(2, "big") + packet.data)
    header = (len(payload) + FRAMING_BYTES).to_bytes(2, "big") + crc_hqx(payload, 0).to_bytes(2, "big")
    return bytes((START, *(part for byte in header for part in (ESCAPE, byte ^ KEY)), *payload, STOP))


def encode_point(duration_us: int, current_ma: float) -> bytes:
    return (duration_us << 20 | round(2 * current_ma + 300) << 10).to_bytes(4, "big")


def encode_channel(period_half_ms: int, points: list[Point]) -> bytes:
    """One channel's part of an update, with the device's own ramp left off."""
    head = bytes([len(points) - 1 << 4]) + (period_half_ms << 1).to_bytes(2, "big")
    return head + b"".join(encode_point(*point) for point in points)


class ScienceMode3Parser(FrameParser):
    header_bytes = FRAMING_BYTES - 1
    max_payload_bytes = 2 * (3 + 4 * (3 + 16 * 4))  # four channels of sixteen points, with every byte escaped

    def _length(self, header: bytes) -> int:
        return int.from_bytes(header[:2], "big") - FRAMING_BYTES

    def _is_intact(self, header: bytes, payload: bytes) -> bool:
        return int.from_bytes(header[2:], "big") == crc_hqx(payload, 0)

    def _packet(self, plain: bytes) -> Packet:
        number, command = divmod(int.from_bytes(plain[:2], "big"), 1 << 10)
        return Packet(number, command, plain[2:])
