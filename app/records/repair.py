"""Bring a block's files into agreement with the samples that reached the disk, after a normal end or a crash."""

import contextlib
import hashlib
import os
from collections.abc import Sequence
from pathlib import Path

from app.records import brainvision, sidecars, tables
from app.records.block_record import BlockRecord
from app.records.locks import try_lock
from app.records.names import BlockFiles, task_of, visit_folder_of
from app.records.overrides import load_overrides
from app.records.places import make_folder
from app.records.readers import count_samples, read_block_record, read_events
from decoding.blocks import Event
from decoding.errors import InputError
from paradigms.documents import replace_file


def repair_folder(eeg_folder: Path) -> None:
    for header in {path.with_suffix(".vhdr") for path in eeg_folder.glob("*_eeg.*")}:
        with contextlib.suppress(InputError, OSError):  # a block beyond repair must not keep the others shut
            repair_block(header)
    for unsaved in eeg_folder.glob(".saving-*"):
        unsaved.unlink()


def fingerprint(*folders: Path) -> bytes:
    """Changes when a file in these folders comes, goes, grows or is cut."""
    sizes = sorted(
        (entry.name, entry.stat().st_size) for folder in filter(Path.is_dir, folders) for entry in os.scandir(folder)
    )
    return hashlib.sha256(repr(sizes).encode()).hexdigest().encode()


def repair_block(vhdr_path: Path) -> bool:
    """Mend whichever files were cut, and no others. Returns False, and does nothing, if it is still being recorded."""
    files = BlockFiles.of(vhdr_path)
    if not (lock := try_lock(files.lock)):
        return False
    try:
        if not files.samples.exists() or files.samples.stat().st_size == 0:
            set_aside(files)
            return True
        record = read_block_record(vhdr_path)
        sfreq, n_samples = record.signal.sfreq, count_samples(vhdr_path, record)
        events = [event for event in read_events(vhdr_path, sfreq) if round(event.onset * sfreq) < n_samples]
        finalise_block(files, record, events)
        return True
    finally:
        lock.release()
        with contextlib.suppress(OSError):
            files.lock.unlink()


def finalise_block(files: BlockFiles, record: BlockRecord, events: Sequence[Event]) -> None:
    """Write the final form of every file. `events` are in order, and within the recording."""
    signal, n_samples = record.signal, count_samples(files.header, record)
    _cut(files.samples, n_samples * signal.bytes_per_sample)
    for log in (files.decisions, files.device_log):
        if log.exists():
            _cut(log, log.read_bytes().rfind(b"\n") + 1)
    markers = (brainvision.marker(index, event, signal.sfreq, n_samples) for index, event in enumerate(events))
    rows = (sidecars.event_row(event, signal.sfreq) for event in events)
    has_gaps = any(event.name == brainvision.GAP_EVENT for event in events)
    _update(files.header, brainvision.header(files, signal))
    _update(files.markers, brainvision.marker_preamble(files, record.started) + b"".join(markers))
    _update(files.events, tables.line(sidecars.EVENT_COLUMNS) + b"".join(rows))
    _update(files.channels, sidecars.channels_table(record, _marked_bad(files)))
    _update(files.sidecar, sidecars.eeg_sidecar(task_of(files.header), record, n_samples, has_gaps))
    if n_samples == 0:
        set_aside(files)


def set_aside(files: BlockFiles) -> None:
    """BIDS allows no empty recording, so its files move to the visit's records."""
    if visit_folder := visit_folder_of(files.header):
        for path in files.raw:
            if path.exists():
                path.replace(make_folder(visit_folder / "empty") / path.name)


def _marked_bad(files: BlockFiles) -> frozenset[str]:
    try:
        return load_overrides(files.header).bad_channels
    except InputError:
        return frozenset()


def _cut(path: Path, size: int) -> None:
    if path.stat().st_size > size:
        os.truncate(path, size)


def _update(path: Path, content: bytes) -> None:
    if not path.exists() or path.read_bytes() != content:
        replace_file(path, content)
