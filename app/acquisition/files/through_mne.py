"""What the formats that MNE reads have in common."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from app.acquisition.channel_normalisation import normalise_channels
from app.acquisition.files.recording import ReadValues, Recording, middle_sample
from app.acquisition.limits import check_file
from app.acquisition.setup import ChannelSetup, Declared
from decoding.blocks import Event
from decoding.errors import InputError

_BREAKS = ("BAD_ACQ_SKIP", "BAD boundary", "EDGE boundary", "boundary")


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


def annotations_of(raw: Any) -> tuple[list[Event], list[int]]:
    """The events, and the samples that follow a break."""
    notes, sfreq = raw.annotations, raw.info["sfreq"]
    events, gaps = [], []
    for name, onset, duration in zip(notes.description, notes.onset - raw.first_time, notes.duration, strict=True):
        if name in _BREAKS:
            gaps += [round(onset * sfreq), round((onset + duration) * sfreq)]
        else:
            events.append(Event(str(name), float(onset), float(duration) if duration * sfreq > 1.5 else 0.0))
    return events, gaps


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
    normalised = normalise_channels(declared, sfreq, middle_sample(read_values, len(declared), n_samples, sfreq), setup)
    events, gaps = timeline
    inside = sorted((e for e in events if 0 <= e.onset < n_samples / sfreq), key=lambda event: event.onset)
    if outside := len(events) - len(inside):
        file_warnings = [*file_warnings, f"{outside} of the events lie outside the signal and were left out."]
    breaks = tuple(sorted({gap for gap in gaps if 0 < gap < n_samples}))
    return Recording(
        path, normalised, n_samples, read_values, tuple(inside), breaks, tuple(file_warnings)
    ).with_trigger_events()


def open_fif(path: Path, setup: ChannelSetup | None) -> Recording:
    from mne.io import read_raw_fif

    with read_by_library(path, "a continuous FIF recording"):
        raw = read_raw_fif(path, verbose="error")
    declared = [
        Declared(name, kind, "V") if kind in ("eeg", "emg", "eog") else Declared(name, _fif_type(kind))
        for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)
    ]
    return foreign_recording(
        path, declared, raw.info["sfreq"], raw.n_times, values_of(raw, path), annotations_of(raw), setup
    )


def _fif_type(kind: str) -> str:
    return "trigger" if kind == "stim" else "misc"
