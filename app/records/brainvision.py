"""The text of BrainVision header and marker files."""

import json
import re
from datetime import UTC, datetime

from app.event_files import GAP_EVENT
from app.records.block_record import SignalDescription
from app.records.names import BlockFiles
from app.records.tables import whole_lines
from decoding.blocks import Event

_DESCRIPTION_KEY = "Reachloop="


def header(files: BlockFiles, signal: SignalDescription) -> bytes:
    channels = (
        f"Ch{number}={_field(channel.name)},,1,{_field(channel.unit) or 'n/a'}"
        for number, channel in enumerate(signal.channels, start=1)
    )
    return _text(
        "Brain Vision Data Exchange Header File Version 1.0",
        "",
        "[Common Infos]",
        "Codepage=UTF-8",
        f"DataFile={files.samples.name}",
        f"MarkerFile={files.markers.name}",
        "DataFormat=BINARY",
        "DataOrientation=MULTIPLEXED",
        f"NumberOfChannels={len(signal.channels)}",
        f"SamplingInterval={1e6 / signal.sfreq!r}".removesuffix(".0"),
        "",
        "[Binary Infos]",
        "BinaryFormat=IEEE_FLOAT_32",
        "",
        "[Channel Infos]",
        *channels,
        "",
        "[Comment]",
        _DESCRIPTION_KEY + json.dumps(signal.model_dump(mode="json")),
    )


def described_signal(files: BlockFiles) -> SignalDescription | None:
    """What our own header says of its channels; None for a foreign or cut one."""
    for text in whole_lines(files.header):
        if text.startswith(_DESCRIPTION_KEY):
            return SignalDescription.parse(text.removeprefix(_DESCRIPTION_KEY), files.header.name)
    return None


def marker_preamble(files: BlockFiles, started: datetime) -> bytes:
    return _text(
        "Brain Vision Data Exchange Marker File, Version 1.0",
        "",
        "[Common Infos]",
        "Codepage=UTF-8",
        f"DataFile={files.samples.name}",
        "",
        "[Marker Infos]",
        f"Mk1=New Segment,,1,1,0,{started.astimezone(UTC):%Y%m%d%H%M%S%f}",
    )


def marker(index: int, event: Event, sfreq: float, n_samples: int | None = None) -> bytes:
    """The line for the block's event of this index. Given `n_samples`, it ends with the recording."""
    start, length = max(0, round(event.onset * sfreq)), round(event.duration * sfreq)
    if n_samples is not None:
        length = min(length, n_samples - start)
    kind = "New Segment," if event.name == GAP_EVENT else f"Stimulus,{_field(event.name)}"
    return _text(f"Mk{index + 2}={kind},{start + 1},{max(1, length)},0")


def read_start(files: BlockFiles) -> datetime | None:
    for text in whole_lines(files.markers):
        if match := re.fullmatch(r"Mk1=New Segment,,1,1,0,(\d{20})", text):
            return datetime.strptime(match[1], "%Y%m%d%H%M%S%f").replace(tzinfo=UTC)
    return None


def _field(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x85\u2028\u2029]", " ", text).replace(",", r"\1")


def _text(*lines: str) -> bytes:
    return "".join(f"{text}\n" for text in lines).encode(errors="replace")
