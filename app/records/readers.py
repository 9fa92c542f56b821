"""Read back what the recorder kept beside the samples. A file cut at any byte gives all its whole lines."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from app.event_files import own_events
from app.records import brainvision, tables
from app.records.block_record import BlockRecord
from app.records.names import BlockFiles
from decoding.blocks import Event
from decoding.errors import InputError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

END_SLACK_S = 0.25  # a block ends on the clock, a little before its last samples have arrived
DECISION_COLUMNS = ("time", "p_move", "artifacts", "active", "device_on", "detected")
_FIRST_DECISION_COLUMNS = DECISION_COLUMNS[:5]  # of version 1
DEVICE_COLUMNS = ("time", "kind", "text")

Row = TypeVar("Row")


@dataclass(frozen=True, eq=False)
class Decisions:
    """One value for each decoder step."""

    time: NDArray[np.float64]  # the end of the window, in seconds from the first sample
    p_move: NDArray[np.float64]
    artifacts: NDArray[np.uint8]  # Artifact bits
    active: NDArray[np.bool_]
    device_on: NDArray[np.bool_]
    detected: NDArray[np.bool_] | None = None  # the real rule asked for a movement; None where that was not recorded

    def __len__(self) -> int:
        return len(self.time)


@dataclass(frozen=True)
class DeviceEntry:
    time: float
    kind: str
    text: str


def read_block_record(vhdr_path: Path) -> BlockRecord:
    """If the record is damaged, the header still gives the channels, though not the settings."""
    files = BlockFiles.of(vhdr_path)
    with contextlib.suppress(InputError):
        return BlockRecord.load(files.record)
    if not (signal := brainvision.described_signal(files)):
        raise InputError(f"{vhdr_path.name} is damaged or was not recorded by Reachloop: restore it from a backup.")
    started = brainvision.read_start(files) or datetime.fromtimestamp(files.header.stat().st_mtime, UTC)
    return BlockRecord(signal=signal, started=started, software_version="unknown")


def read_block_settings(vhdr_path: Path) -> dict[str, Any]:
    return read_block_record(vhdr_path).settings


def count_samples(vhdr_path: Path, record: BlockRecord) -> int:
    samples = vhdr_path.with_suffix(".eeg")
    return samples.stat().st_size // record.signal.bytes_per_sample if samples.exists() else 0


def read_samples(vhdr_path: Path, record: BlockRecord, start: int, stop: int) -> NDArray[np.float32]:
    """(n_channels, n_samples), clipped to the recording."""
    import numpy as np

    n_channels, stop = len(record.signal.channels), min(stop, count_samples(vhdr_path, record))
    count, offset = max(stop - start, 0) * n_channels, start * record.signal.bytes_per_sample
    return np.fromfile(vhdr_path.with_suffix(".eeg"), "<f4", count, offset=offset).reshape(-1, n_channels).T


def read_events(vhdr_path: Path, sfreq: float) -> list[Event]:
    """In order of time, gaps included. The marker file supplies any that a cut table has lost."""
    files = BlockFiles.of(vhdr_path)
    return own_events(files.events, files.markers, sfreq)


def read_decisions(vhdr_path: Path) -> Decisions:
    import numpy as np

    path = BlockFiles.of(vhdr_path).decisions
    heading, *lines = tables.whole_lines(path) or [""]
    columns = DECISION_COLUMNS if heading.endswith(DECISION_COLUMNS[-1]) else _FIRST_DECISION_COLUMNS
    try:
        rows = np.loadtxt(lines, usecols=range(len(columns)), comments=None) if any(lines) else np.empty(0)
    except ValueError:  # slower, but it steps over damaged lines
        rows = np.array(list(_parsed(path, columns, lambda *cells: [float(cell) for cell in cells])))
    time, p_move, artifacts, active, device_on, *detected = rows.reshape(-1, len(columns)).T
    return Decisions(time, p_move, artifacts.astype(np.uint8), active > 0, device_on > 0, *(d > 0 for d in detected))


def read_device_log(vhdr_path: Path) -> list[DeviceEntry]:
    return list(_parsed(BlockFiles.of(vhdr_path).device_log, DEVICE_COLUMNS, _device_entry))


def device_spans(log: Sequence[DeviceEntry], end: float) -> list[tuple[float, float]]:
    """When the device was on. A span that the log never closes lasts until `end`."""
    spans, since = [], None
    for entry in log:
        if entry.kind == "on" and since is None:
            since = entry.time
        elif entry.kind == "off" and since is not None:
            spans.append((since, max(since, entry.time)))
            since = None
    return spans if since is None else [*spans, (since, max(since, end))]


def _device_entry(time: str, kind: str, text: str) -> DeviceEntry:
    return DeviceEntry(float(time), tables.text_of(kind), tables.text_of(text))


def _parsed(path: Path, columns: Sequence[str], parse: Callable[..., Row]) -> Iterator[Row]:
    for cells in tables.read_rows(path, columns):
        with contextlib.suppress(ValueError):  # one damaged line must not hide the others
            yield parse(*cells)
