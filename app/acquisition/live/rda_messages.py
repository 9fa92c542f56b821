"""The messages of BrainVision Recorder's Remote Data Access, from bytes however they were split."""

import struct
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.acquisition.limits import check_live
from decoding.errors import InputError

GUID = bytes.fromhex("8E45584396C9864CAF4A98BBF6C91450")
MAX_MESSAGE_BYTES = 32_000_000
START, INT16_DATA, STOP, FLOAT_DATA = 1, 2, 3, 4
_HEADER = struct.Struct("<16sII")
_MARKER = struct.Struct("<IIIi")
_VALUE_TYPES: dict[int, np.dtype[Any]] = {INT16_DATA: np.dtype("<i2"), FLOAT_DATA: np.dtype("<f4")}
_CURE = "check that Remote Data Access is on in Recorder and that this is its port."


@dataclass(frozen=True)
class Start:
    sfreq: float
    labels: tuple[str, ...]
    resolutions: tuple[float, ...]  # µV for each unit of a value


@dataclass(frozen=True, eq=False)
class Data:
    number: int
    values: NDArray[Any]  # (n_channels, n_samples)
    markers: tuple[tuple[str, int, int], ...]  # name, position in the block, length


class Stop:
    """Recorder has stopped monitoring."""


class RdaParser:
    def __init__(self) -> None:
        self._buffer = bytearray()
        self._n_channels = 0

    def feed(self, received: bytes) -> None:
        self._buffer += received

    def next_message(self) -> Start | Data | Stop | None:
        """None until a whole one has come. Kinds that we do not know are skipped. Raises InputError."""
        while len(self._buffer) >= _HEADER.size:
            guid, size, kind = _HEADER.unpack_from(self._buffer)
            if guid != GUID:
                raise InputError(f"What the server sends is not RDA: {_CURE}")
            if not _HEADER.size <= size <= MAX_MESSAGE_BYTES:
                raise InputError(f"The server announced a message of {size:,} bytes, which cannot be right: {_CURE}")
            if len(self._buffer) < size:
                break
            body = bytes(self._buffer[_HEADER.size : size])
            del self._buffer[:size]
            try:
                if message := self._parse(kind, body):
                    return message
            except InputError:
                raise
            except (struct.error, ValueError, ZeroDivisionError):
                raise InputError(f"The server sent a damaged RDA message: {_CURE}") from None
        return None

    def _parse(self, kind: int, body: bytes) -> Start | Data | Stop | None:
        if kind == START:
            start = _start(body)
            self._n_channels = len(start.labels)
            return start
        if kind in _VALUE_TYPES and self._n_channels:
            return _data(body, _VALUE_TYPES[kind], self._n_channels)
        return Stop() if kind == STOP else None


def _start(body: bytes) -> Start:
    n_channels, interval_us = struct.unpack_from("<Id", body)
    check_live("The RDA server", n_channels, 1e6 / interval_us)
    resolutions = struct.unpack_from(f"<{n_channels}d", body, 12)
    if not np.isfinite(resolutions).all():
        raise ValueError
    return Start(1e6 / interval_us, _texts(body[12 + 8 * n_channels :], n_channels), resolutions)


def _data(body: bytes, value_type: np.dtype[Any], n_channels: int) -> Data:
    number, n_samples, n_markers = struct.unpack_from("<III", body)
    values = np.frombuffer(body, value_type, n_samples * n_channels, 12).reshape(n_samples, n_channels).T
    markers, offset = [], 12 + values.nbytes
    for _ in range(n_markers):
        size, position, length, _ = _MARKER.unpack_from(body, offset)
        if not _MARKER.size <= size <= len(body) - offset:
            raise ValueError
        name = "/".join(filter(None, _texts(body[offset + _MARKER.size : offset + size], 2)))
        markers.append((name, min(position, n_samples), length))
        offset += size
    return Data(number, values, tuple(markers))


def _texts(content: bytes, count: int) -> tuple[str, ...]:
    try:
        text = content.decode()
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    return tuple((text.split("\0", count) + [""] * count)[:count])
