"""What a file or a stream holds, in a few figures."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from time import monotonic

import numpy as np

from app.acquisition.channel_normalisation import Reading, already_normalised
from app.acquisition.files import open_recording
from app.acquisition.live.multi_stream import MultiStream
from app.acquisition.registry import open_source
from app.acquisition.setup import ChannelSetup
from app.acquisition.source import Chunk, Source, SourceLost
from app.acquisition.spec import Spec
from decoding.channels import Layout, Signal
from decoding.errors import InputError
from decoding.progress import Progress, no_progress
from paradigms.clock import Clock

LISTEN_S = 3.0


@dataclass(frozen=True)
class Summary:
    name: str
    layout: Layout
    readings: tuple[Reading, ...]
    spreads: tuple[float | None, ...]  # each channel's standard deviation, where it has any finite samples
    events: dict[str, int]
    warnings: tuple[str, ...]
    n_gaps: int
    simulated: bool
    n_samples: int | None = None  # of a file
    measured_sfreq: float | None = None  # of a stream


def summarise(
    spec: str, setup: ChannelSetup | None = None, listen_s: float = LISTEN_S, progress: Progress = no_progress
) -> Summary:
    if Spec.parse(spec).kind == "file":
        return _of_file(spec, setup, progress)
    source = open_source(spec, Clock(), setup)
    try:
        return _of_source(source, listen_s, progress)
    finally:
        source.close()


def _of_file(path: str, setup: ChannelSetup | None, progress: Progress) -> Summary:
    recording = open_recording(path, setup)

    def pieces() -> Iterable[Signal]:
        for first, piece in recording.pieces():
            progress(first / recording.n_samples, "Reading")
            yield piece

    spreads, value_warnings = _measure(pieces(), recording.layout)
    return Summary(
        recording.path.name,
        recording.layout,
        recording.normalised.readings,
        spreads,
        dict(Counter(event.name for event in recording.events)),
        (*recording.warnings, *_gap_warning(len(recording.gaps)), *value_warnings),
        len(recording.gaps),
        recording.simulated,
        n_samples=recording.n_samples,
    )


def _of_source(source: Source, listen_s: float, progress: Progress) -> Summary:
    info, started = source.info, monotonic()
    chunks: list[Chunk] = []
    problems: list[str] = []
    try:
        while (waited := monotonic() - started) < listen_s or (not chunks and waited < listen_s + 2):
            progress(min(1.0, waited / max(listen_s, 0.1)), "Listening")
            chunks += filter(None, [source.read(0.1)])
    except SourceLost as loss:
        problems.append(str(loss))
    if not chunks:
        raise InputError(problems[0] if problems else f"{info.name} sends no samples: check it.")
    problems += [notice for chunk in chunks for notice in chunk.notices]
    problems += filter(None, [source.timing_problem()])
    n_gaps = sum(chunk.after_gap for chunk in chunks)
    spreads, value_warnings = _measure([np.hstack([chunk.data for chunk in chunks])], info.layout)
    stamps = np.concatenate([chunk.stamps for chunk in chunks])
    by_stamps = float((stamps.size - 1) / np.ptp(stamps)) if stamps.size > 1 else None
    return Summary(
        info.name,
        info.layout,
        source.readings if isinstance(source, MultiStream) else already_normalised(info.layout).readings,
        spreads,
        dict(Counter(marker.name for chunk in chunks for marker in chunk.markers)),
        (*info.warnings, *problems, *_gap_warning(n_gaps), *value_warnings),
        n_gaps,
        info.simulated,
        measured_sfreq=(source.measured_sfreq if isinstance(source, MultiStream) else None) or by_stamps,
    )


def _gap_warning(n_gaps: int) -> list[str]:
    return [f"The signal has {n_gaps} {'gap' if n_gaps == 1 else 'gaps'} in time."] if n_gaps else []


def _measure(pieces: Iterable[Signal], layout: Layout) -> tuple[tuple[float | None, ...], list[str]]:
    """Each channel's standard deviation, and sentences on those that are flat, copied or have missing values."""
    n_channels = len(layout.channels)
    counts, means, squares = np.zeros((3, n_channels))
    n_samples, prints = 0, [0] * n_channels
    for piece in pieces:
        finite = np.isfinite(piece)
        count = finite.sum(axis=1)
        mean = np.where(finite, piece, 0).sum(axis=1, dtype=np.float64) / np.maximum(count, 1)
        share = count / np.maximum(counts + count, 1)
        squares += np.square(np.where(finite, piece - mean[:, None], 0)).sum(axis=1)
        squares += (mean - means) ** 2 * counts * share
        means += (mean - means) * share
        counts += count
        n_samples += piece.shape[1]
        prints = [hash((before, row.tobytes())) for before, row in zip(prints, piece, strict=True)]
    spreads = tuple(float(np.sqrt(total / n)) if n else None for total, n in zip(squares, counts, strict=True))
    names, rows = layout.ch_names, layout.rows(layout.names("eeg", "emg", "eog")) if n_samples > 1 else []
    first_like = {prints[row]: row for row in reversed(rows)}
    faults = {
        "Flat or stuck at a limit": [names[row] for row in rows if spreads[row] == 0],
        "Copies of other channels": [
            f"{names[row]} of {names[first_like[prints[row]]]}"
            for row in rows
            if spreads[row] and first_like[prints[row]] != row
        ],
        "Some values are missing in": [names[row] for row in rows if counts[row] < n_samples],
    }
    return spreads, [f"{fault}: {', '.join(which)}." for fault, which in faults.items() if which]
