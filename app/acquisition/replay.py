"""A recording, delivered at the pace at which it was made."""

import time
from bisect import bisect_left, bisect_right

import numpy as np
from numpy.typing import NDArray

from app.acquisition.files import Recording
from app.acquisition.source import Chunk, Marker, SourceInfo, SourceLost
from decoding.errors import InputError
from paradigms.clock import Clock

CHUNK_S = 0.02
_READ_AHEAD_VALUES = 200_000


class Replay:
    def __init__(self, recording: Recording, clock: Clock, chunk_s: float = CHUNK_S, gap_s: float = 0.0) -> None:
        """`gap_s` is how long to pause at each gap, and before starting again."""
        if not recording.n_samples:
            raise InputError(f"{recording.path.name} holds no samples: choose another recording.")
        self.info = SourceInfo(
            recording.path.name,
            recording.layout,
            recording.simulated,
            replayed=True,
            has_markers=bool(recording.events),
            warnings=recording.warnings,
        )
        self._recording, self._clock, self._sfreq = recording, clock, recording.layout.sfreq
        self._chunk_length = max(1, round(chunk_s * self._sfreq))
        self._event_samples = [
            min(max(round(e.onset * self._sfreq), 0), recording.n_samples - 1) for e in recording.events
        ]
        self._ahead_from, self._ahead = 0, recording.read(0, 0)
        self._gap_s = gap_s
        self._next = 0
        self._start: float | None = None  # when the first sample falls due, set by the first read
        self._last_stamp = -np.inf

    def rewind(self) -> None:
        self._next, self._start = 0, None

    def read(self, timeout: float) -> Chunk | None:
        if self._start is None:
            self._start = max(self._clock.now(), self._last_stamp + 1 / self._sfreq + self._gap_s)
        gaps, first = self._recording.gaps, self._next
        next_gap = bisect_right(gaps, first)
        end = gaps[next_gap] if next_gap < len(gaps) else self._recording.n_samples
        least = min(first + self._chunk_length, end)
        wait = (self._start + (least - 1) / self._sfreq - self._clock.now()) / self._clock.speed
        if wait > 0:
            time.sleep(min(wait, timeout))
            if wait > timeout:
                return None
        due = int((self._clock.now() - self._start) * self._sfreq) + 1
        stop = max(least, min(due, end, first + round(self._sfreq)))
        after_gap = gaps[next_gap - 1 : next_gap] == (first,) if first else self._last_stamp > -np.inf
        chunk = Chunk(
            self._samples(first, stop),
            self._start + np.arange(first, stop) / self._sfreq,
            after_gap,
            self._markers(first, stop, self._start),
            last=stop == self._recording.n_samples,
        )
        self._next, self._last_stamp = stop, float(chunk.stamps[-1])
        if chunk.last:
            self.rewind()
        elif stop == end:
            self._start += self._gap_s
        return chunk

    def timing_problem(self) -> str | None:
        return None

    def close(self) -> None:
        """The file is open only while it is being read."""

    def _samples(self, start: int, stop: int) -> NDArray[np.float32]:
        if start < self._ahead_from or stop > self._ahead_from + self._ahead.shape[1]:
            try:
                self._ahead = self._recording.read(start, stop + _READ_AHEAD_VALUES // len(self._ahead))
            except (InputError, OSError) as error:
                raise SourceLost(
                    f"{self.info.name} can no longer be read: check its disk and connect again."
                ) from error
            self._ahead_from = start
        return self._ahead[:, start - self._ahead_from : stop - self._ahead_from].copy()

    def _markers(self, first: int, stop: int, start_time: float) -> tuple[Marker, ...]:
        events = self._recording.events[
            bisect_left(self._event_samples, first) : bisect_left(self._event_samples, stop)
        ]
        return tuple(Marker(e.name, start_time + e.onset, e.duration, tuple(e.details.items())) for e in events)
