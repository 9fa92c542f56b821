"""Records a source and nothing else: no cues, no decoder, no device."""

from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from time import monotonic

import numpy as np

from app.acquisition.alignment import nearest_samples
from app.acquisition.source import Chunk, Marker, Source, SourceLost
from app.records.recorder import Recorder, companion_path
from decoding.blocks import Event
from decoding.progress import Progress, no_progress

SILENCE_S = 5.0
_MARKER_MEMORY_S = 60.0


@dataclass(frozen=True)
class Captured:
    n_samples: int
    n_gaps: int
    fault: str | None


class _Track:
    """A recorder that places each marker by the stamps of its own samples."""

    def __init__(self, recorder: Recorder, sfreq: float) -> None:
        self.recorder, self._sfreq = recorder, sfreq
        self.n_gaps = 0
        self._stamps: list[np.ndarray] = []
        self._n_stamps = 0
        self._markers: list[Marker] = []

    def add(self, chunk: Chunk, most: int | None = None) -> None:
        if chunk.after_gap and self.recorder.n_samples:
            self.recorder.gap()
            self.n_gaps += 1
        self.recorder.append(chunk.data[:, :most])
        self._stamps.append(chunk.stamps[:most])
        self._n_stamps += self._stamps[-1].size
        while self._n_stamps - self._stamps[0].size > _MARKER_MEMORY_S * self._sfreq:
            self._n_stamps -= self._stamps.pop(0).size
        self._markers += chunk.markers
        self._place_markers()

    def _place_markers(self) -> None:
        half = 0.5 / self._sfreq
        due = [marker for marker in self._markers if marker.time <= self._stamps[-1][-1] + half]
        if not due:
            return
        self._markers = [marker for marker in self._markers if marker not in due]
        stamps = np.concatenate(self._stamps)
        for marker, at in zip(due, nearest_samples(stamps, np.array([marker.time for marker in due])), strict=True):
            if marker.time >= stamps[0] - half:
                onset = (self.recorder.n_samples - stamps.size + int(at)) / self._sfreq
                self.recorder.mark(Event(marker.name, onset, marker.duration, dict(marker.details)))


def capture(source: Source, path: Path, seconds: float, progress: Progress = no_progress) -> Captured:
    """Record `seconds` of samples, or until a replay ends or a fault. Companions get files of their own."""
    info = source.info
    wanted = max(1, round(seconds * info.layout.sfreq))
    fault = None
    with ExitStack() as files:
        recorder = files.enter_context(Recorder(path, info.layout, info.simulated, {"source": info.name}))
        main = _Track(recorder, info.layout.sfreq)
        companions = {
            name: _Track(
                files.enter_context(Recorder(companion_path(path, name), layout, info.simulated)), layout.sfreq
            )
            for name, layout in info.companions
        }
        tracks, start = [main, *companions.values()], None
        try:
            while recorder.n_samples < wanted and not any(track.recorder.problem for track in tracks):
                chunk = _next_chunk(source)
                start = float(chunk.stamps[0]) if start is None else start
                main.add(chunk, wanted - recorder.n_samples)
                for name, own in chunk.companions:
                    if (kept := own.stamps >= start).any():  # so that all the files begin at the same moment
                        companions[name].add(Chunk(own.data[:, kept], own.stamps[kept], own.after_gap))
                progress(recorder.n_samples / wanted, "Recording")
                if chunk.last:
                    break
        except SourceLost as loss:
            fault = str(loss)
    fault = fault or next(filter(None, (track.recorder.problem for track in tracks)), None)
    return Captured(recorder.n_samples, main.n_gaps, fault)


def _next_chunk(source: Source) -> Chunk:
    deadline = monotonic() + SILENCE_S + 1 / source.info.layout.sfreq
    while (chunk := source.read(0.2)) is None:
        if monotonic() > deadline:
            raise SourceLost(f"{source.info.name} has sent nothing for {SILENCE_S:g} s: check it and record again.")
    return chunk
