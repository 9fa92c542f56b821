"""A walk over an XDF file's chunks, since pyxdf believes every size that it reads."""

import io
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from app.acquisition.description import Description, describe, parse_info
from app.acquisition.limits import check_shape

_STREAM_HEADER, _SAMPLES = 2, 3
_MAX_CHUNK_BYTES = 2**30


@dataclass
class StreamEntry:
    description: Description
    is_text: bool
    n_samples: int = 0


def survey(path: Path) -> tuple[dict[int, StreamEntry], int]:
    """The streams by their numbers, and how many bytes are whole, believable chunks."""
    streams: dict[int, StreamEntry] = {}
    size = path.stat().st_size
    with path.open("rb") as file:
        if file.read(4) != b"XDF:":
            raise ValueError("it does not begin with XDF:")
        sound = 4
        while 2 <= (length := _count(file)) <= min(size - file.tell(), _MAX_CHUNK_BYTES):
            end = file.tell() + length
            tag, number = (int.from_bytes(file.read(width), "little") for width in (2, 4))
            if tag == _STREAM_HEADER and length > 6:
                streams[number] = _entry(file.read(length - 6), path)
            elif tag == _SAMPLES:
                n_samples = _count(file)
                if number not in streams or not 0 <= n_samples * len(streams[number].description.channels) <= length:
                    break
                streams[number].n_samples += n_samples
            sound = file.seek(end)
    return streams, sound


def _count(file: BinaryIO) -> int:
    width = file.read(1)
    return int.from_bytes(file.read(width[0]), "little") if width in (b"\1", b"\4", b"\x08") else -1


def _entry(xml: bytes, path: Path) -> StreamEntry:
    info = parse_info(xml.decode(errors="replace"))
    n_channels, sfreq = int(info.findtext("channel_count", "")), float(info.findtext("nominal_srate", ""))
    check_shape(path.name, n_channels, 1)
    return StreamEntry(describe(info, n_channels, sfreq), info.findtext("channel_format") == "string")


class FirstBytes(io.FileIO):
    """A file that ends after `length` bytes, when read through a buffer."""

    def __init__(self, path: Path, length: int) -> None:
        super().__init__(path)
        self._length = length

    def readinto(self, buffer: Any) -> int:
        return super().readinto(memoryview(buffer)[: max(0, self._length - self.tell())]) or 0
