"""Reads the events that lie beside a recording, for `acquisition` and `records`, which do not import each other."""

import contextlib
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from urllib.parse import parse_qsl, unquote

from decoding.blocks import Event

GAP_EVENT = "BAD_ACQ_SKIP"  # MNE's name for a break in acquisition, across which it neither filters nor epochs

_MARKER = re.compile(r"^Mk\d+=([^,\n\0]*),([^,\n\0]*),\s*(\d{1,15}),\s*(\d{0,15}),", re.MULTILINE | re.IGNORECASE)


def marker_events(text: str, sfreq: float) -> Iterator[Event]:
    """Those of a BrainVision marker file, named "type/description" as in MNE. A new segment is a `GAP_EVENT`."""
    for kind, description, position, length in _MARKER.findall(text):
        sample, n_samples = max(0, int(position) - 1), int(length or 0)
        if kind != "New Segment":
            name = "/".join(filter(None, map(unescaped, (kind, description))))
            yield Event(name, sample / sfreq, n_samples / sfreq if n_samples > 1 else 0.0)
        elif sample:
            yield Event(GAP_EVENT, sample / sfreq)


def unescaped(field: str) -> str:
    """A field of a BrainVision file, where a comma is written as \\1."""
    return field.replace("\\1", ",").replace("\x01", ",").strip()


def own_events(table: Path, markers: Path, sfreq: float) -> list[Event]:
    """Those of one of our recordings, in order of time and with its gaps.

    The table has the details. The marker file supplies whatever a cut or missing table has lost.
    """
    events = list(_table_events(_text(table)))
    lost = list(marker_events(_text(markers), sfreq))[len(events) :]
    events += [replace(event, name=event.name.removeprefix("Stimulus/")) for event in lost]
    return sorted(events, key=lambda event: event.onset)


def _table_events(text: str) -> Iterator[Event]:
    for line in text.split("\n")[1:-1]:  # a last line without its ending was cut
        with contextlib.suppress(ValueError):  # one damaged line must not hide the others
            onset, duration, name, _, _, _, details = line.removesuffix("\r").split("\t")
            if "\0" not in line and math.isfinite(float(onset) + float(duration)):
                known = {} if details == "n/a" else dict(parse_qsl(details, keep_blank_values=True))
                yield Event("" if name == "n/a" else unquote(name), float(onset), float(duration), known)


def _text(path: Path) -> str:
    return path.read_bytes().decode(errors="replace") if path.is_file() else ""
