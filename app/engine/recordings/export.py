"""A recording as EDF+ or CSV, with its cues, artifacts, decisions and device actions."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from app.acquisition.files import Recording, open_recording
from app.engine.recordings.edf import recorded_marks, write_edf
from app.engine.recordings.timeline import Timeline, read_timeline
from app.records.places import whole_file
from decoding.errors import InputError
from decoding.progress import Progress, no_progress

_CSV_ROWS_AT_ONCE = 4096
_BLINDED = "The detection is left out while the patient is blinded: export again after unblinding."


def export_recording(source: Path, target: Path, progress: Progress = no_progress) -> list[str]:
    """The target's suffix chooses the format. Returns a sentence on anything that the format could not hold."""
    write = {".edf": write_edf, ".csv": _write_csv}.get(target.suffix.lower())
    if not write:
        raise InputError(
            f"Recordings are exported as EDF+ or CSV: give {target.name} a name that ends in .edf or .csv."
        )
    recording = open_recording(source)
    if not recording.n_samples:
        raise InputError(f"{source.name} holds no samples: choose another recording.")
    timeline = read_timeline(source, recording.duration)
    with whole_file(target) as file:
        losses = write(file, recording, timeline, progress)
    return [*losses, _BLINDED] if timeline.blinded and len(timeline.decisions) else losses


def _write_csv(file: BinaryIO, recording: Recording, timeline: Timeline, progress: Progress) -> list[str]:
    sfreq, names = recording.layout.sfreq, recording.layout.ch_names
    happenings = defaultdict(list)
    for onset, _, name in recorded_marks(recording):
        happenings[min(max(round(onset * sfreq), 0), recording.n_samples - 1)].append(name)
    events = {sample: _csv_cells(["; ".join(named)]) for sample, named in happenings.items()}
    feedback = ["p_move", "artifacts", "active", "device_on"] if len(timeline.decisions) or timeline.device_log else []
    file.write((_csv_cells(["time", *names, "event", *feedback]) + "\n").encode())
    row = "%.6f" + ",%.9g" * len(names) + ",%s%s\n"  # nine digits give back the very same float32
    for first in range(0, recording.n_samples, _CSV_ROWS_AT_ONCE):
        progress(first / recording.n_samples, "Writing CSV")
        values = recording.read(first, first + _CSV_ROWS_AT_ONCE).T.tolist()
        times = np.arange(first, first + len(values)) / sfreq
        tails = _feedback_cells(timeline, times) if feedback else [""] * len(values)
        lines = (
            row % (time, *sample, events.get(first + at, ""), tail)
            for at, (time, sample, tail) in enumerate(zip(times.tolist(), values, tails, strict=True))
        )
        file.write("".join(lines).encode())
    return []


def _feedback_cells(timeline: Timeline, times: NDArray[np.float64]) -> Iterator[str]:
    decisions = timeline.decisions
    latest = np.searchsorted(decisions.time, times, side="right") - 1
    device_on = np.zeros(len(times), bool)
    for start, stop in timeline.device_on:
        device_on |= (times >= start) & (times < stop)
    for time, at, on in zip(times.tolist(), latest.tolist(), device_on.tolist(), strict=True):
        if at < 0 or time >= timeline.holds_until[at]:
            yield f",,,,{on:d}"
        elif timeline.blinded:
            yield f",,{decisions.artifacts[at]},,{on:d}"
        else:
            yield f",{decisions.p_move[at]:.6g},{decisions.artifacts[at]},{int(decisions.active[at])},{on:d}"


def _csv_cells(texts: Iterable[str]) -> str:
    """A leading apostrophe keeps a spreadsheet from running the text as a formula."""
    line = io.StringIO()
    csv.writer(line).writerow(f"'{text}" if re.match(r"\s*[=+@-]", text) else text for text in texts)
    return line.getvalue().removesuffix("\r\n")
