"""Records one block as it arrives, without ever making the loop wait for the disk."""

import contextlib
import math
import threading
from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from time import monotonic
from typing import Any, Self

from app.records import tables
from app.records.block_record import BlockRecord, SignalDescription, as_json
from app.records.block_writer import BlockWriter
from app.records.brainvision import GAP_EVENT
from app.records.locks import try_lock
from app.records.names import BlockFiles, companion_path, visit_folder_of
from app.records.places import make_folder
from app.records.readers import END_SLACK_S, count_samples
from app.records.repair import finalise_block
from app.records.signal_check import bad_electrodes, read_signal_check
from decoding.blocks import Event
from decoding.channels import Layout, Signal
from decoding.errors import InputError

__all__ = ["Recorder", "companion_path"]

WRITE_EVERY_S = 0.1
SYNC_EVERY_S = 0.4
STALLED_AFTER_S = 10.0
_FROZEN_AFTER_S = 5.0


class Recorder:
    """Times are seconds from the first sample. Calls only enqueue; watch `problem` for a failed write."""

    def __init__(
        self, vhdr_path: Path, layout: Layout, simulated: bool = False, settings: Mapping[str, Any] | None = None
    ) -> None:
        if vhdr_path.suffix != ".vhdr":
            raise InputError(f"Recordings are BrainVision files: give {vhdr_path.name} a name that ends in .vhdr.")
        make_folder(vhdr_path.parent)
        self.path = vhdr_path
        self.n_samples = 0
        self._files = BlockFiles.of(vhdr_path)
        self._record = _new_record(vhdr_path, layout, simulated, settings or {})
        self._lock = try_lock(self._files.lock)  # keeps repair away while we write
        if not self._lock:
            raise InputError(f"{vhdr_path} is being recorded by another copy of Reachloop: choose another name.")
        try:
            self._writer = BlockWriter(self._files, self._record)
        except InputError:
            self._unlock()
            raise
        self._events: list[Event] = []
        self._queue: deque[Event | tuple[Path, bytes]] = deque()
        self._failure: str | None = None
        self._written_at = self._awake_at = monotonic()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._write_until_closed, name="recorder", daemon=True)
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    @property
    def problem(self) -> str | None:
        self._allow_for_freeze()
        if not self._failure and self._queue and monotonic() - self._written_at > STALLED_AFTER_S:
            return "The disk has stopped answering, so the recording is not being saved: end the block and check it."
        return self._failure

    def append(self, data: Signal) -> None:
        if data.ndim != 2 or len(data) != len(self._record.signal.channels):
            raise ValueError(f"Expected {len(self._record.signal.channels)} rows, not shape {data.shape}.")
        self._enqueue((self._files.samples, data.astype("<f4", copy=False).tobytes(order="F")))
        self.n_samples += data.shape[1]

    def mark(self, event: Event) -> None:
        if not math.isfinite(event.onset):
            event = replace(event, onset=self.n_samples / self._record.signal.sfreq)
        if not 0 <= event.duration < math.inf:
            event = replace(event, duration=0.0)
        self._events.append(event)
        self._enqueue(event)

    def gap(self) -> None:
        """The next sample does not follow on from the last one."""
        if self.n_samples:
            self.mark(Event(GAP_EVENT, self.n_samples / self._record.signal.sfreq))

    def decision(
        self, time: float, p_move: float, artifacts: int, active: bool, device_on: bool, detected: bool | None = None
    ) -> None:
        asks = active if detected is None else detected
        row = f"{time:.6f}\t{float(p_move)!r}\t{int(artifacts)}\t{int(active)}\t{int(device_on)}\t{int(asks)}\n"
        self._enqueue((self._files.decisions, row.encode()))

    def device(self, time: float, kind: str, text: str) -> None:
        self._enqueue((self._files.device_log, tables.line((round(float(time), 6), kind, text))))

    def close(self, summary: Mapping[str, Any] | None = None) -> None:
        """Wait until everything is on the disk. A failure shows in `problem`; a second call does nothing."""
        if self._closing.is_set():
            return
        self._closing.set()
        self._thread.join()
        self._writer.close()
        try:
            self.n_samples = count_samples(self.path, self._record)  # fewer, if the disk has failed
            finalise_block(self._files, self._record, self._final_events())
            ending = {"summary": as_json(summary or {}), "closed": self._failure is None}
            self._record.model_copy(update=ending).save(self._files.record)
        except (OSError, InputError) as error:
            self._fail(error)
        finally:
            self._unlock()

    def _final_events(self) -> list[Event]:
        sfreq, n_saved = self._record.signal.sfreq, self.n_samples
        saved = (e for e in self._events if e.onset < n_saved / sfreq or not (self._failure or e.name == GAP_EVENT))
        return sorted((_within(event, n_saved, sfreq) for event in saved), key=lambda event: event.onset)

    def _allow_for_freeze(self) -> None:
        """Time in which the caller did not run either is not held against the disk."""
        now = monotonic()
        if now - self._awake_at > _FROZEN_AFTER_S:
            self._written_at = now
        self._awake_at = now

    def _enqueue(self, item: Event | tuple[Path, bytes]) -> None:
        self._allow_for_freeze()
        if not self._failure:
            self._queue.append(item)

    def _write_until_closed(self) -> None:
        try:
            self._writer.sync()  # the header is safe before the first sample is written
            synced_at = monotonic()
            while not self._closing.wait(WRITE_EVERY_S):
                self._write_queue()
                if monotonic() - synced_at >= SYNC_EVERY_S:
                    synced_at = monotonic()
                    self._writer.sync()
            self._write_queue()
            self._writer.sync()
        except Exception as error:  # whatever ends this thread must raise the alarm
            self._fail(error)

    def _write_queue(self) -> None:
        for _ in range(len(self._queue)):
            item = self._queue.popleft()
            if isinstance(item, Event):
                self._writer.add_event(item)
            else:
                self._writer.append(*item)
        self._writer.flush()
        self._written_at = monotonic()

    def _fail(self, error: Exception) -> None:
        cause = getattr(error, "strerror", None) or type(error).__name__
        self._failure = self._failure or (
            str(error)
            if isinstance(error, InputError)
            else f"The recording can no longer be saved ({cause}); what came before is safe: check the disk's space."
        )

    def _unlock(self) -> None:
        if self._lock:
            self._lock.release()
        with contextlib.suppress(OSError):
            self._files.lock.unlink()


def _within(event: Event, n_samples: int, sfreq: float) -> Event:
    """What happened after the last sample, such as the loss of the amplifier, is kept at that sample."""
    last = max(n_samples - 1, 0) / sfreq
    onset = min(event.onset, last)
    overrun = onset + event.duration - n_samples / sfreq
    cut_short = (
        event.name in ("rest", "move", "still", "catch") and overrun > END_SLACK_S
    )  # its planned length shows this
    return replace(event, onset=onset, duration=event.duration if overrun <= 0 or cut_short else last - onset)


def _new_record(vhdr_path: Path, layout: Layout, simulated: bool, settings: Mapping[str, Any]) -> BlockRecord:
    visit_folder = visit_folder_of(vhdr_path)
    bad = bad_electrodes(read_signal_check(visit_folder)) if visit_folder else {}
    return BlockRecord(
        signal=SignalDescription(
            simulated=simulated, sfreq=layout.sfreq, mains_hz=layout.mains_hz, channels=layout.channels
        ),
        bad_channels={name: reason for name, reason in bad.items() if name in layout.ch_names},
        settings=as_json(settings),
    )
