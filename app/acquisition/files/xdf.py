"""XDF, as LabRecorder writes it: the EEG, with the other signals aligned to it and the markers as events."""

import io
import logging
import tempfile
import weakref
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.acquisition.alignment import SLACK_S, at_times, nearest_samples
from app.acquisition.continuity import Continuity, Stamps, rising
from app.acquisition.files.recording import Recording
from app.acquisition.files.through_mne import foreign_recording, read_by_library
from app.acquisition.files.xdf_chunks import FirstBytes, StreamEntry, survey
from app.acquisition.limits import MAX_EVENTS, check_file
from app.acquisition.live.lsl_search import DETAILS_SUFFIX
from app.acquisition.markers import marker_name
from app.acquisition.names import role_in
from app.acquisition.setup import ChannelSetup, Declared
from decoding.blocks import Event
from decoding.errors import InputError


class _Signal:
    """One stream's samples, kept in a temporary file because pyxdf would hold them all in memory."""

    def __init__(self, entry: StreamEntry) -> None:
        self.description = entry.description
        self.stamps: Stamps = np.empty(0)
        self.gaps: list[int] = []
        self._width = len(entry.description.channels)
        self._file = tempfile.TemporaryFile()  # noqa: SIM115  (it lives as long as the recording)
        weakref.finalize(self, self._file.close)

    def append(self, values: NDArray[Any]) -> None:
        self._file.write(values.astype("<f4").tobytes())

    def read(self, start: int, stop: int) -> NDArray[np.float32]:
        self._file.seek(4 * self._width * start)
        return np.frombuffer(self._file.read(4 * self._width * (stop - start)), "<f4").reshape(-1, self._width).T

    def set_stamps(self, stamps: Stamps) -> None:
        sfreq = self.description.sfreq
        continuity, step, runs = Continuity(sfreq, 0), max(round(sfreq), 1), []
        for start in range(0, stamps.size, step):
            part = stamps[start : start + step]
            runs += continuity.push(np.empty((0, part.size)), part, now=0.0)  # in a file, no waiting is too long
        parts, n_samples = [np.array([-np.inf])], 0
        for run in runs + continuity.flush():
            self.gaps += [n_samples] * run.after_gap
            parts.append(rising(run.stamps, parts[-1][-1], 1 / sfreq))
            n_samples += run.stamps.size
        self.stamps = np.concatenate(parts)[1:]

    def at(self, wanted: Stamps) -> NDArray[np.float32]:
        first, last = nearest_samples(self.stamps, wanted[[0, -1]])
        reach_s = 1 / self.description.sfreq + SLACK_S
        return at_times(self.read(first, last + 1), self.stamps[first : last + 1], wanted, reach_s)


def open_xdf(path: Path, setup: ChannelSetup | None) -> Recording:
    with read_by_library(path, "an XDF file"):
        entries, n_bytes = survey(path)
        signals = {number: _Signal(entries[number]) for number in _signal_streams(path, entries)}
        markers = _load(path, n_bytes, entries, signals)
    main, *companions = signals.values()
    sfreq = main.description.sfreq

    def read_values(start: int, stop: int) -> NDArray[np.float32]:
        return np.vstack([main.read(start, stop), *(other.at(main.stamps[start:stop]) for other in companions)])

    events, warnings = _events(markers, main)
    warnings += [*main.description.warnings, *_rate_warning(main)]
    if n_bytes < path.stat().st_size:
        warnings.append("The file is cut or damaged; everything before the damage was read.")
    if skipped := [e.description.name for n, e in entries.items() if n not in signals and _is_signal(e)]:
        warnings.append(f"Only {main.description.name} and its companions were read, not {', '.join(skipped)}.")
    declared = [channel for signal in signals.values() for channel in _declared(signal, signal is main)]
    timeline = (events, main.gaps)
    recording = foreign_recording(path, declared, sfreq, main.stamps.size, read_values, timeline, setup, warnings)
    return replace(recording, simulated=main.description.simulated)


def _is_signal(entry: StreamEntry) -> bool:
    return not entry.is_text and entry.description.sfreq > 0 and entry.n_samples > 0


def _signal_streams(path: Path, entries: dict[int, StreamEntry]) -> list[int]:
    """The EEG first, then any muscle, eye and motion sensors."""

    def rank(number: int) -> tuple[bool, int]:
        entry = entries[number]
        return entry.description.type.lower() == "eeg", entry.n_samples * len(entry.description.channels)

    ranked = sorted((number for number, entry in entries.items() if _is_signal(entry)), key=rank, reverse=True)
    if not ranked:
        raise InputError(f"{path.name} holds no stream with samples at a steady rate: check what was recorded.")
    chosen = ranked[:1] + [n for n in ranked[1:] if role_in(entries[n].description.type) in ("emg", "eog", "imu")]
    for entry in (entries[number] for number in chosen):
        check_file(path.name, len(entry.description.channels), entry.description.sfreq, entry.n_samples)
    return chosen


def _load(
    path: Path, n_bytes: int, entries: dict[int, StreamEntry], signals: dict[int, _Signal]
) -> list[tuple[str, float]]:
    """Fill the signals, and return each marker's text and time."""
    from pyxdf import load_xdf

    def set_aside(values: Any, stamps: Stamps, header: Any, number: int) -> tuple[Any, Stamps, Any]:
        if number not in signals:
            return values, stamps, header
        signals[number].append(values)
        return np.empty((len(values), 0)), stamps, header

    marker_streams = [
        number
        for number, entry in entries.items()
        if (entry.is_text or entry.description.sfreq == 0) and 0 < entry.n_samples <= MAX_EVENTS
        if not entry.description.name.endswith(DETAILS_SUFFIX)
    ]
    logging.getLogger("pyxdf.pyxdf").setLevel(logging.CRITICAL)
    with io.BufferedReader(FirstBytes(path, n_bytes)) as file:
        streams, _ = load_xdf(file, [*signals, *marker_streams], on_chunk=set_aside, dejitter_timestamps=False)
    markers: list[tuple[str, float]] = []
    for stream in streams:
        if signal := signals.get(stream["info"]["stream_id"]):
            if not stream["time_stamps"].size or not np.isfinite(stream["time_stamps"]).all():
                raise ValueError("its time stamps are unreadable")
            signal.set_stamps(stream["time_stamps"])
        else:
            names = (marker_name(row[0]) for row in stream["time_series"])
            markers += zip(names, stream["time_stamps"], strict=True)
    return markers


def _events(markers: list[tuple[str, float]], main: _Signal) -> tuple[list[Event], list[str]]:
    """Events are placed by the samples' own stamps, so a rate that is slightly off does not move them."""
    times, period = np.array([time for _, time in markers]), 1 / main.description.sfreq
    samples = nearest_samples(main.stamps, times)
    near = np.abs(main.stamps[samples] - times) <= max(period, 0.1)
    events = [Event(name, float(at * period)) for (name, _), at, ok in zip(markers, samples, near, strict=True) if ok]
    if len(events) == len(markers):
        return events, []
    cause = "fall where there is no signal" if events else "are outside the signal's time, perhaps on another clock,"
    return events, [f"{len(markers) - len(events)} of the {len(markers)} markers {cause} and were left out."]


def _rate_warning(main: _Signal) -> list[str]:
    steps = np.delete(np.diff(main.stamps), np.array(main.gaps, dtype=int) - 1)
    measured, sfreq = (1 / steps.mean() if steps.sum() else 0), main.description.sfreq
    wrong = steps.sum() > 2 and abs(measured / sfreq - 1) > 0.02
    return [f"The stream declares {sfreq:g} Hz, but its stamps show {measured:.1f} Hz."] if wrong else []


def _declared(signal: _Signal, is_main: bool) -> list[Declared]:
    stream = signal.description
    return [
        replace(
            channel,
            label=channel.label or ("" if is_main else f"{stream.name} {row + 1}"),
            type=channel.type or stream.type,
        )
        for row, channel in enumerate(stream.channels)
    ]
