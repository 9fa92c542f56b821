"""Our own recordings, which come back bit for bit and with nothing guessed."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from urllib.parse import parse_qsl, unquote

import numpy as np
from numpy.typing import NDArray

from app.acquisition.channel_normalisation import already_normalised
from app.acquisition.files.brainvision_text import read_markers
from app.acquisition.files.recording import Recording
from app.acquisition.limits import check_file
from app.acquisition.setup import ChannelSetup, OwnSignal
from decoding.blocks import Event
from decoding.errors import InputError

_GAP_EVENT = "BAD_ACQ_SKIP"


def open_own(path: Path, description: str, samples: Path, markers: Path, setup: ChannelSetup | None) -> Recording:
    signal = OwnSignal.parse(description, path.name)
    n_channels, sfreq = len(signal.channels), signal.sfreq
    n_samples = samples.stat().st_size // (4 * n_channels)
    check_file(path.name, n_channels, sfreq, n_samples)

    def read_values(start: int, stop: int) -> NDArray[np.float32]:
        values = np.fromfile(samples, "<f4", (stop - start) * n_channels, offset=4 * start * n_channels)
        if values.size < (stop - start) * n_channels:
            raise InputError(f"{samples.name} has become shorter since it was opened: open it again.")
        return values.reshape(-1, n_channels).T

    events, gaps = _timeline(path, markers, sfreq)
    return Recording(
        path,
        already_normalised(signal.layout, setup),
        n_samples,
        read_values,
        tuple(sorted((e for e in events if round(e.onset * sfreq) < n_samples), key=lambda event: event.onset)),
        tuple(sorted({gap for gap in gaps if 0 < gap < n_samples})),
        simulated=signal.simulated,
    )


def _timeline(path: Path, markers: Path, sfreq: float) -> tuple[list[Event], list[int]]:
    """The table has the details. The marker file supplies whatever a cut or missing table has lost."""
    listed = list(_table_events(path.with_name(f"{path.stem.removesuffix('_eeg')}_events.tsv")))
    events = [event for event in listed if event.name != _GAP_EVENT]
    marked, gaps = read_markers(markers, sfreq)
    events += [replace(event, name=event.name.removeprefix("Stimulus/")) for event in marked[len(events) :]]
    return events, gaps + [round(event.onset * sfreq) for event in listed if event.name == _GAP_EVENT]


def _table_events(table: Path) -> Iterator[Event]:
    lines = table.read_bytes().decode(errors="replace").split("\n")[1:-1] if table.is_file() else []
    for line in lines:
        with contextlib.suppress(ValueError):
            onset, duration, name, _, _, _, details = line.rstrip("\r").split("\t")
            if math.isfinite(float(onset) + float(duration)):
                known = {} if details == "n/a" else dict(parse_qsl(details, keep_blank_values=True))
                yield Event(unquote(name), float(onset), float(duration), known)
