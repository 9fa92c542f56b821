"""Markers as other programs send them, in files and streams alike."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from decoding.blocks import Event

DOUBLED_S = 0.05  # a marker that comes again within this was sent twice, or by two routes
DOUBLED_NOTE = "Some markers came twice, such as '{}', and each is counted once."
MAX_MARKER_LENGTH = 1000


def marker_name(value: object) -> str:
    """A number digit for digit, with 2.0 as "2"; text without its padding."""
    if isinstance(value, float | np.floating):
        if float(value).is_integer():
            return str(int(value))
        single = np.float32(value) if math.fabs(value) < 1e30 else math.nan
        return str(single if float(single) == float(value) else value)  # 0.1 sent in 32 bits is still 0.1
    text = (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip("\0 \t\r\n")
    code, mark, tail = text.partition("@" if "@" in text else ".")
    # ANT's connector writes "code@sample", which would make every marker's name a new one.
    is_code = code.isdecimal() and (tail.isdecimal() if mark == "@" else set(tail) == {"0"})
    return code if is_code else text[:MAX_MARKER_LENGTH]


def without_doubles(ordered: Iterable[Event]) -> tuple[list[Event], list[str]]:
    """Each event once, with the longer of its durations, and a note if any was doubled."""
    kept: list[Event] = []
    newest: dict[str, int] = {}
    notes: list[str] = []
    for event in ordered:
        at = newest.get(event.name)
        if at is not None and event.onset - kept[at].onset < DOUBLED_S:
            kept[at] = replace(kept[at], duration=max(kept[at].duration, event.duration))
            notes = notes or [DOUBLED_NOTE.format(event.name[:40])]
        else:
            newest[event.name] = len(kept)
            kept.append(event)
    return kept, notes
