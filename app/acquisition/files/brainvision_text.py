"""BrainVision's header and marker files, read so that a cut or oddly saved one still gives what it holds."""

import re
from pathlib import Path

from decoding.blocks import Event
from paradigms.documents import read_text

_MARKER = re.compile(r"^Mk\d+=([^,\n]*),([^,\n]*),\s*(\d{1,15}),\s*(\d{0,15}),", re.MULTILINE | re.IGNORECASE)


def header_value(header: str, key: str) -> str | None:
    found = re.search(rf"^{key}[ \t]*=(.*)$", header, re.MULTILINE | re.IGNORECASE)
    return found[1].strip() if found else None


def channel_fields(header: str) -> dict[int, list[str]]:
    """Each channel's name, reference, resolution and unit, by its number."""
    section = re.search(r"^\[Channel Infos\](.*?)(?=^\[|\Z)", header, re.MULTILINE | re.DOTALL | re.IGNORECASE)
    lines = re.findall(r"^Ch(\d{1,9})[ \t]*=(.*)$", section[1] if section else "", re.MULTILINE | re.IGNORECASE)
    return {int(number): [_unescaped(field) for field in f"{text},,,".split(",")[:4]] for number, text in lines}


def read_markers(path: Path, sfreq: float) -> tuple[list[Event], list[int]]:
    """The events, named "type/description" as in MNE, and the samples that follow a break."""
    events, gaps = [], []
    for kind, description, position, length in _MARKER.findall(read_text(path) if path.is_file() else ""):
        sample, n_samples = max(0, int(position) - 1), int(length or 0)
        if kind == "New Segment":
            gaps.append(sample)
        else:
            name = "/".join(filter(None, map(_unescaped, (kind, description))))
            events.append(Event(name, sample / sfreq, n_samples / sfreq if n_samples > 1 else 0.0))
    return events, gaps


def _unescaped(field: str) -> str:
    return field.replace("\\1", ",").replace("\x01", ",").strip()
