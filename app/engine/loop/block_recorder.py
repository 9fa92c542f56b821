"""Puts what happens on the clock in its place in the recording."""

from collections import deque
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from app.acquisition.source import Chunk, SourceInfo
from app.records.recorder import Recorder, companion_path
from decoding.blocks import Event

RECENT_CHUNKS = 1000


class BlockRecorder:
    """The recorders of one block: the amplifier's, and one for each stream at another rate."""

    def __init__(self, path: Path, info: SourceInfo, settings: Mapping[str, Any]) -> None:
        self.recorder = Recorder(path, info.layout, simulated=info.simulated, settings=settings)
        self.sfreq = info.layout.sfreq
        self._latest_mark = 0.0
        self._companions: dict[str, Recorder] = {}
        self._companion_starts: dict[str, float] = {}
        self._landmarks: deque[tuple[float, int]] = deque(maxlen=RECENT_CHUNKS)  # a sample's stamp and its index
        try:
            for name, layout in info.companions:
                self._companions[name] = Recorder(companion_path(path, name), layout, simulated=info.simulated)
        except BaseException:
            self.close({})
            raise

    @property
    def started(self) -> bool:
        return bool(self._landmarks)

    @property
    def problem(self) -> str | None:
        return next(filter(None, (each.problem for each in (self.recorder, *self._companions.values()))), None)

    def append(self, chunk: Chunk) -> None:
        self._landmarks.append((float(chunk.stamps[0]), self.recorder.n_samples))
        _append(self.recorder, chunk)
        self._landmarks.append((float(chunk.stamps[-1]), self.recorder.n_samples - 1))
        for name, companion in chunk.companions:
            _append(self._companions[name], companion)
            if name not in self._companion_starts:
                self._companion_starts[name] = self._unbounded_seconds(float(companion.stamps[0]))

    def seconds(self, time: float) -> float:
        """From the first sample to `time`, counted from the nearest stamp so that clock drift cannot add up."""
        return max(self._unbounded_seconds(time), 0.0) if self.started else 0.0

    def mark(self, name: str, time: float, duration: float = 0.0, details: Mapping[str, str] | None = None) -> None:
        event = Event(name, self.seconds(time), duration, details or {})
        self._latest_mark = max(self._latest_mark, event.onset)
        self.recorder.mark(event)

    def mark_at_end(self, name: str, details: Mapping[str, str] | None = None) -> None:
        """Just after all that is recorded: when the signal has stopped, the present has no place in the recording."""
        onset = max(self.recorder.n_samples / self.sfreq, self._latest_mark + 1 / self.sfreq)
        self.recorder.mark(Event(name, onset, 0.0, details or {}))

    def close(self, summary: Mapping[str, Any]) -> None:
        for name, companion in self._companions.items():
            companion.close({"starts_after_main_s": self._companion_starts.get(name)})
        self.recorder.close(summary)

    def _unbounded_seconds(self, time: float) -> float:
        earlier = (landmark for landmark in reversed(self._landmarks) if landmark[0] <= time)
        stamp, index = next(earlier, self._landmarks[0])
        return index / self.sfreq + time - stamp


def _append(recorder: Recorder, chunk: Chunk) -> None:
    if chunk.after_gap and recorder.n_samples:
        recorder.gap()
    recorder.append(chunk.data)
