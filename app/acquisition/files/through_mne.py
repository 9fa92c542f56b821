"""What the formats that MNE reads have in common."""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from app.acquisition.channel_normalisation import normalise_channels
from app.acquisition.files.bids import with_listed_channels, with_listed_events
from app.acquisition.files.recording import ReadValues, Recording, middle_sample
from app.acquisition.limits import check_file
from app.acquisition.markers import marker_name
from app.acquisition.setup import BODY_SIGNALS, ChannelSetup, Declared
from app.event_files import GAP_EVENT
from decoding.blocks import Event
from decoding.errors import InputError

_BREAKS = (GAP_EVENT, "BAD boundary", "EDGE boundary", "boundary", "New Segment")


@contextmanager
def read_by_library(path: Path, kind: str) -> Iterator[None]:
    """A library meets a damaged file with any kind of error, and a sound one with remarks that are not for users."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split()).split(". ")[0].rstrip(".")[:120] or type(error).__name__
        raise InputError(f"{path.name} is damaged or is not {kind} ({cause}): copy or export it again.") from error


def values_of(raw: Any, path: Path) -> ReadValues:
    def read_values(start: int, stop: int) -> NDArray[Any]:
        with read_by_library(path, "complete"):
            return raw.get_data(start=start, stop=stop, verbose="error")

    return read_values


def annotations_of(raw: Any) -> list[Event]:
    notes, sfreq = raw.annotations, raw.info["sfreq"]
    return [
        Event(marker_name(str(name)), float(onset), float(duration) if duration * sfreq > 1.5 else 0.0)
        for name, onset, duration in zip(notes.description, notes.onset - raw.first_time, notes.duration, strict=True)
    ]


def declared_by(raw: Any) -> list[Declared]:
    """MNE holds body signals in volts, unless it misread their unit, which their size then betrays."""
    return [
        Declared(name, kind, "V", bad=name in raw.info["bads"])
        if kind in BODY_SIGNALS
        else Declared(name, {"stim": "trigger", "ecg": "ecg"}.get(kind, "misc"))
        for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)
    ]


def recording_of(raw: Any, path: Path, setup: ChannelSetup | None, file_warnings: Sequence[str] = ()) -> Recording:
    """`raw` is an `mne.io.Raw`."""
    sfreq, timeline = raw.info["sfreq"], (annotations_of(raw), ())
    return foreign_recording(
        path, declared_by(raw), sfreq, raw.n_times, values_of(raw, path), timeline, setup, file_warnings
    )


def namesake(header: Path, stated: Path, *suffixes: str) -> tuple[Path, list[str]]:
    """The file named like `header`, since people rename a set of files by hand, or else the one that it points at."""
    wanted = [(header.stem + suffix).casefold() for suffix in (stated.suffix, *suffixes)]
    beside = {path.name.casefold(): path for path in header.parent.iterdir() if path.is_file()}
    if stated.stem == header.stem and stated.is_file():
        return stated, []
    stated = stated if stated.is_file() else beside.get(stated.name.casefold(), stated)
    own = next((beside[name] for name in wanted if name in beside and beside[name] != header), None)
    if own and own.name.casefold() != stated.name.casefold():
        return own, [
            f"{header.name} points at {stated.name}, as if it had been renamed, so {own.name} was read instead."
        ]
    if not own and stated.is_file() and (stated.stem + header.suffix).casefold() in beside:
        return stated, [f"{header.name} reads {stated.name}, which belongs to another recording: check that it should."]
    return own or stated, []


def _without_breaks(events: Sequence[Event], sfreq: float) -> tuple[list[Event], list[int]]:
    """The true events, and the samples that follow a break. EEGLAB puts a break halfway between two samples."""
    kept, times = [], []
    for event in events:
        name = event.name.removeprefix("Comment/").removesuffix("/")
        if name in _BREAKS:
            times.append(event.onset)
        if name == GAP_EVENT and event.duration:  # the stretch is filled with zeros, so it stays marked as bad
            times.append(event.onset + event.duration)
        if name not in _BREAKS or (name == GAP_EVENT and event.duration):
            kept.append(event)
    return kept, [math.floor(time * sfreq + 0.6) for time in times if math.isfinite(time)]


def foreign_recording(
    path: Path,
    declared: Sequence[Declared],
    sfreq: float,
    n_samples: int,
    read_values: ReadValues,
    timeline: tuple[Sequence[Event], Sequence[int]],
    setup: ChannelSetup | None,
    file_warnings: Sequence[str] = (),
) -> Recording:
    sfreq, n_samples = float(sfreq), int(n_samples)
    check_file(path.name, len(declared), sfreq, n_samples)
    events, gaps = timeline
    if path.is_file():
        declared, channel_warnings = with_listed_channels(path, declared)
        events, event_warnings = with_listed_events(path, events, sfreq)
        file_warnings = [*file_warnings, *channel_warnings, *event_warnings]
    events, marked_gaps = _without_breaks(events, sfreq)
    normalised = normalise_channels(declared, sfreq, middle_sample(read_values, len(declared), n_samples, sfreq), setup)
    inside = sorted((e for e in events if 0 <= e.onset < n_samples / sfreq), key=lambda event: event.onset)
    if outside := len(events) - len(inside):
        file_warnings = [*file_warnings, f"{outside} of the events lie outside the signal and were left out."]
    breaks = tuple(sorted({gap for gap in (*gaps, *marked_gaps) if 0 < gap < n_samples}))
    return Recording(
        path, normalised, n_samples, read_values, tuple(inside), breaks, tuple(file_warnings)
    ).with_trigger_events()


def open_fif(path: Path, setup: ChannelSetup | None) -> Recording:
    from mne.io import read_raw_fif

    with read_by_library(path, "a continuous FIF recording"):
        raw = read_raw_fif(path, verbose="error")
    return recording_of(raw, path, setup)
