"""The open files of a block that is being recorded."""

import contextlib
import os
from pathlib import Path
from typing import BinaryIO

from app.records import brainvision, sidecars, tables
from app.records.block_record import BlockRecord
from app.records.names import BlockFiles, task_of
from app.records.places import create_file, sync_folder
from app.records.readers import DECISION_COLUMNS, DEVICE_COLUMNS
from decoding.blocks import Event
from decoding.errors import InputError
from paradigms.file_problems import cannot_save


class BlockWriter:
    """Creates the files, or none of them, and appends so that they can be opened wherever the writing stops."""

    def __init__(self, files: BlockFiles, record: BlockRecord) -> None:
        self._files = files
        self._sfreq = record.signal.sfreq
        self._open: dict[Path, BinaryIO] = {}
        self._unsynced: set[Path] = set()
        self._new_folders: set[Path] = set()
        self._hidden_markers: list[int] = []
        self._n_events = 0
        self._log_columns = {files.decisions: DECISION_COLUMNS, files.device_log: DEVICE_COLUMNS}
        self._create_all(
            {
                files.header: brainvision.header(files, record.signal),
                files.record: (record.model_dump_json(indent=2) + "\n").encode(),
                files.markers: brainvision.marker_preamble(files, record.started),
                files.sidecar: sidecars.eeg_sidecar(task_of(files.header), record),
                files.channels: sidecars.channels_table(record),
                files.events: tables.line(sidecars.EVENT_COLUMNS),
                files.samples: b"",
            }
        )

    def append(self, path: Path, content: bytes) -> None:
        if path not in self._open:  # only blocks with feedback have logs
            self._create(path, tables.line(self._log_columns[path]))
        self._open[path].write(content)
        self._unsynced.add(path)

    def add_event(self, event: Event) -> None:
        self.append(self._files.events, sidecars.event_row(event, self._sfreq))
        # Half a marker line makes MNE refuse the whole recording. So each is written as a comment,
        # and gets its first letter only when all of it is on the disk.
        self._hidden_markers.append(self._open[self._files.markers].tell())
        self.append(self._files.markers, b";" + brainvision.marker(self._n_events, event, self._sfreq)[1:])
        self._n_events += 1

    def flush(self) -> None:
        """What was appended now outlasts the program."""
        for path in self._unsynced:
            self._open[path].flush()

    def sync(self) -> None:
        """What was appended now outlasts a power cut."""
        self.flush()
        while self._unsynced:
            os.fsync(self._open[self._unsynced.pop()].fileno())
        while self._new_folders:
            sync_folder(self._new_folders.pop())
        if self._hidden_markers:
            self._reveal_markers()

    def close(self) -> None:
        for file in self._open.values():
            with contextlib.suppress(OSError):  # a failed write has been reported, and fails again here
                file.close()

    def _reveal_markers(self) -> None:
        markers = self._open[self._files.markers]
        for position in self._hidden_markers:
            markers.seek(position)
            markers.write(b"M")
        self._hidden_markers.clear()
        markers.seek(0, os.SEEK_END)
        markers.flush()
        os.fsync(markers.fileno())

    def _create(self, path: Path, content: bytes) -> None:
        self._open[path] = create_file(path)
        self._new_folders.add(path.parent)
        self.append(path, content)

    def _create_all(self, contents: dict[Path, bytes]) -> None:
        if taken := [path for path in (*contents, *self._log_columns) if path.exists()]:
            raise InputError(f"{taken[0]} already exists, and a recording is never overwritten: choose another name.")
        try:
            for path, content in contents.items():
                self._create(path, content)
            self.flush()
        except OSError as error:
            self.close()
            for path in self._open:
                path.unlink(missing_ok=True)
            raise cannot_save(self._files.header, error) from None
