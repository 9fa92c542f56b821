"""Records a source and nothing else: no cues, no decoder, no device."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

from app.acquisition.source import Chunk, Marker, Source, SourceLost
from app.engine.loop.block_recorder import BlockRecorder
from decoding.progress import Progress, no_progress

SILENCE_S = 5.0
_WAIT_S = 0.2


@dataclass(frozen=True)
class Captured:
    n_samples: int
    n_gaps: int
    fault: str | None
    notices: tuple[str, ...] = ()


def capture(source: Source, path: Path, seconds: float, progress: Progress = no_progress) -> Captured:
    """Record `seconds` of samples, or until a replay ends or a fault. Companions get files of their own."""
    block = BlockRecorder(path, source.info, {"source": source.info.name})
    wanted, half_sample = max(1, round(seconds * block.sfreq)), 0.5 / block.sfreq
    start, n_gaps, fault = None, 0, None
    markers: list[Marker] = []  # those that are ahead of the samples
    notices: tuple[str, ...] = ()
    try:
        while block.recorder.n_samples < wanted and not (fault := block.problem):
            chunk = _next_chunk(source)
            start = float(chunk.stamps[0]) if start is None else start
            chunk = _trimmed(chunk, start, wanted - block.recorder.n_samples)
            n_gaps += chunk.after_gap and block.started
            block.append(chunk)
            notices += chunk.notices
            markers += [marker for marker in chunk.markers if marker.time >= start - half_sample]
            until = chunk.stamps[-1] + half_sample
            for marker in markers:
                if marker.time <= until:
                    block.mark(marker.name, marker.time, marker.duration, dict(marker.details))
            markers = [marker for marker in markers if marker.time > until]
            progress(block.recorder.n_samples / wanted, "Recording")
            if chunk.last:
                break
    except SourceLost as loss:
        fault = str(loss)
    finally:
        block.close({})
    return Captured(block.recorder.n_samples, n_gaps, fault or block.problem, notices)


def _trimmed(chunk: Chunk, start: float, most: int) -> Chunk:
    """At most so many samples, and nothing of a companion from before `start`, so that all files begin together."""
    companions = tuple(
        (name, replace(own, data=own.data[:, kept], stamps=own.stamps[kept]))
        for name, own in chunk.companions
        if (kept := own.stamps >= start).any()
    )
    return replace(chunk, data=chunk.data[:, :most], stamps=chunk.stamps[:most], companions=companions)


def _next_chunk(source: Source) -> Chunk:
    """Silence is counted in waits and not by the clock, which runs on while this computer is frozen."""
    for _ in range(math.ceil((SILENCE_S + 1 / source.info.layout.sfreq) / _WAIT_S)):
        if chunk := source.read(_WAIT_S):
            return chunk
    raise SourceLost(f"{source.info.name} has sent nothing for {SILENCE_S:g} s: check it and record again.")
