"""A recording as EDF+."""

import contextlib
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import BinaryIO

import edfio
import numpy as np
import psutil
from numpy.typing import NDArray

from app.acquisition.files import Recording
from app.engine.recordings.timeline import Timeline, true_spans, without_attempts
from app.records.brainvision import GAP_EVENT
from app.records.readers import read_block_record
from decoding.channels import Channel
from decoding.errors import InputError
from decoding.progress import Progress

_EDF_LIMIT = 9_999_999  # the header gives each bound of a channel eight characters


def write_edf(file: BinaryIO, recording: Recording, timeline: Timeline, progress: Progress) -> list[str]:
    """Returns a sentence on anything that the format could not hold."""
    layout = recording.layout
    if 12 * recording.n_samples * len(layout.channels) > psutil.virtual_memory().available:
        raise InputError(f"{recording.path.name} is too long to turn into EDF+ in the free memory: export it as CSV.")
    per_record = max(1, round(layout.sfreq))
    record_s = round(per_record / layout.sfreq, 5 if per_record / layout.sfreq >= 10 else 6)
    padding = -recording.n_samples % per_record  # EDF holds whole records only
    data = recording.read()
    missing = true_spans(np.logical_or.reduce(~np.isfinite(data)), layout.sfreq)
    signals: list[edfio.EdfSignal] = []
    for channel, label, values in zip(layout.channels, _edf_labels(layout.ch_names), data, strict=True):
        progress(len(signals) / len(data), "Writing EDF+")
        signals.append(_edf_signal(np.pad(values, (0, padding), "edge"), per_record / record_s, channel, label))
    artifacts = without_attempts(timeline.artifacts, recording.events)
    marks = [
        *recorded_marks(recording),
        *((start, stop - start, "BAD_missing") for start, stop in missing),
        *((start, stop - start, f"artifact {kind.name}".lower()) for kind, (start, stop) in artifacts),
        *((start, stop - start, "decoder active") for start, stop in timeline.active),
        *((start, stop - start, "device on") for start, stop in timeline.device_on),
        *([(recording.duration, padding / layout.sfreq, GAP_EVENT)] if padding else []),
    ]
    edf = edfio.Edf(signals, data_record_duration=record_s, annotations=list(_annotations(marks, recording)))
    with contextlib.suppress(InputError, OSError, ValueError):  # only our own recordings have a start that we know
        if recording.path.suffix == ".vhdr":
            started = read_block_record(recording.path).started.astimezone()
            edf.startdate, edf.starttime = started.date(), started.time().replace(microsecond=0)
    edf.write(file)  # type: ignore[arg-type]
    return _edf_losses(signals, layout.channels, bool(missing))


def _edf_signal(values: NDArray[np.float32], sfreq: float, channel: Channel, label: str) -> edfio.EdfSignal:
    exact = np.clip(values.astype(np.float64), -_EDF_LIMIT, _EDF_LIMIT)
    known = np.isfinite(values)
    exact[~known] = np.median(exact[known]) if known.any() else 0.0
    low, high = math.floor(exact.min()), math.ceil(exact.max())
    if high - low <= 65535 and low + 65535 <= _EDF_LIMIT and np.array_equal(exact, exact.round()):
        high = low + 65535  # a step of one, so that codes and counters stay exact
    elif low == high:
        low -= 1
    return edfio.EdfSignal(
        exact,
        sfreq,
        label=label,
        transducer_type=" ".join(filter(None, (channel.role.upper(), channel.arm))),
        physical_dimension=_ascii(channel.unit.replace("µ", "u"))[:8],
        physical_range=(low, high),
    )


def _edf_labels(ch_names: Sequence[str]) -> list[str]:
    """Sixteen ASCII characters at most, and still all different."""
    labels: list[str] = []
    for number, name in enumerate(ch_names, start=1):
        label = _ascii(name)[:16].strip()
        labels.append(f"{label[:11]}~{number}" if label in (*labels, "", "EDF Annotations") else label)
    return labels


def _annotations(marks: Iterable[tuple[float, float, str]], recording: Recording) -> Iterator[edfio.EdfAnnotation]:
    for onset, duration, name in marks:
        if onset <= recording.duration:
            length = duration if name == GAP_EVENT else min(duration, recording.duration - onset)
            yield edfio.EdfAnnotation(round(max(onset, 0), 6), round(length, 6), re.sub(r"[\x00-\x1f]", " ", name))


def _edf_losses(signals: Sequence[edfio.EdfSignal], channels: Sequence[Channel], any_missing: bool) -> list[str]:
    coarse, clipped = [], []
    for signal, channel in zip(signals, channels, strict=True):
        low, high = signal.physical_range
        if max(-low, high) >= _EDF_LIMIT:
            clipped.append(channel.name)
        elif high - low > 65535 and channel.role != "imu":
            coarse.append(channel.name)
    losses = [
        coarse and f"EDF+ holds {', '.join(coarse)} only in steps of over one unit: use CSV for the exact values.",
        clipped and f"The values of {', '.join(clipped)} are too large for EDF+ and were clipped: use CSV for them.",
        any_missing and "EDF+ cannot hold missing samples: they are filled with the median and marked BAD_missing.",
    ]
    return [loss for loss in losses if isinstance(loss, str)]


def _ascii(text: str) -> str:
    return re.sub(r"[^ -~]", "_", text)


def recorded_marks(recording: Recording) -> list[tuple[float, float, str]]:
    """The onset, duration and name of each event and gap."""
    gaps = [(sample / recording.layout.sfreq, 0.0, GAP_EVENT) for sample in recording.gaps]
    simulated = [(0.0, 0.0, "simulated")] if recording.simulated else []
    return [*simulated, *((event.onset, event.duration, event.name) for event in recording.events), *gaps]
