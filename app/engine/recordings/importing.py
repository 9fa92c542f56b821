"""Turns another program's recording into one of our blocks."""

import contextlib
import hashlib
import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from app.acquisition.files import Recording, open_recording
from app.acquisition.setup import ChannelSetup
from app.engine.recordings.event_meanings import Meaning, trials_as_meant
from app.records.names import BlockFiles
from app.records.overrides import save_overrides
from app.records.places import check_room
from app.records.readers import read_block_record
from app.records.recorder import Recorder
from app.records.store import locate
from decoding.blocks import Event, Overrides, gap_free_segments
from decoding.errors import InputError
from decoding.progress import Progress, no_progress
from paradigms.cues import FLAG_EVENT, Cue
from paradigms.trials import OUTSIDE_PREFIX

_MOST_UNWRITTEN_BYTES = 64_000_000


def import_recording(
    source: Path,
    target: Path,
    meanings: Mapping[str, Meaning] | None,
    setup: ChannelSetup | None = None,
    progress: Progress = no_progress,
    attempt_s: float | None = None,
) -> Path:
    """`meanings` are by event name; with None it is quiet rest. The file's own events are kept as outside markers."""
    recording = open_recording(source, setup)
    if not recording.n_samples:
        raise InputError(f"{source.name} holds no samples: choose another recording.")
    _check_whose(recording, target)
    cues = [Event("rest", 0.0, recording.duration)] if meanings is None else _cues(recording, meanings, attempt_s)
    check_room(target.parent, 4 * len(recording.layout.channels) * recording.n_samples)
    # Not the file's name, which often holds the patient's.
    settings = {"imported": True, "format": source.suffix.lower(), "digest": _new_digest(recording, target)}
    with Recorder(target, recording.layout, recording.simulated, settings) as recorder:
        _copy_samples(recording, recorder, progress)
        for event in cues + [replace(event, name=OUTSIDE_PREFIX + event.name) for event in recording.events]:
            recorder.mark(event)
        recorder.close({"completed": True})
    if recorder.problem:
        raise InputError(recorder.problem)
    if recording.bad_channels:
        save_overrides(target, Overrides(bad_channels=recording.bad_channels))
    return target


def discard_import(target: Path) -> None:
    """Remove what a failed or cancelled import left, so that half a block is never calibrated on."""
    files = BlockFiles.of(target)
    for path in (*files.raw, files.record, files.decisions, files.device_log, files.overrides, files.lock):
        with contextlib.suppress(OSError):
            path.unlink()


def _check_whose(recording: Recording, target: Path) -> None:
    """A real patient's visit takes nothing that is known to be simulated or someone else's."""
    _, patient, visit = locate(target) or (None, None, None)
    if not (patient and visit) or visit.simulated:
        return
    _, owner, origin = locate(recording.path) or (None, patient, None)
    if recording.simulated or (origin and origin.simulated) or owner.uid != patient.uid:
        raise InputError(f"{recording.path.name} is simulated or another patient's: use the practice patient for it.")


def _new_digest(recording: Recording, target: Path) -> str:
    """Of a stretch in the middle, by which the visit knows a recording that it already holds."""
    middle = recording.n_samples // 2
    stretch = recording.read(middle, min(middle + 1000, recording.n_samples))
    digest = hashlib.sha256(stretch.tobytes() + str(recording.n_samples).encode()).hexdigest()
    for other in target.parent.glob("*.vhdr"):
        try:
            held = read_block_record(other).settings.get("digest")
        except InputError:
            continue
        if held == digest:
            raise InputError(f"The recording in {recording.path.name} would be in this visit twice: leave it out.")
    return digest


def _cues(recording: Recording, meanings: Mapping[str, Meaning], attempt_s: float | None) -> list[Event]:
    name = recording.path.name
    try:
        trials = trials_as_meant(recording.events, recording.duration, meanings, attempt_s)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if all(trial.catch for trial in trials):
        raise InputError(f"{name} holds no whole movement of those events: choose others.")
    if any(trial.side is None and not trial.catch for trial in trials):
        raise InputError(f"{name} does not say which arm moved: choose the left or the right arm for its events.")
    events = []
    for number, trial in enumerate(trials, start=1):
        cue = Cue("move", 0.0, trial=number, side=trial.side, movement=trial.movement)
        details = replace(cue, tracking=trial.tracking, self_paced=trial.self_paced).details()
        phase = "still" if trial.still else "catch" if trial.catch else "move"
        events += [
            Event("rest", trial.rest_start, trial.cue - trial.rest_start, details),
            Event(phase, trial.cue, trial.move_end - trial.cue, details),
            *[Event(FLAG_EVENT, trial.cue)] * trial.flagged,
        ]
    return events


def _copy_samples(recording: Recording, recorder: Recorder, progress: Progress) -> None:
    samples_file, sample_bytes = BlockFiles.of(recorder.path).samples, 4 * len(recording.layout.channels)
    for start, stop in gap_free_segments(recording.gaps, recording.n_samples):
        recorder.gap()
        for first, piece in recording.pieces(start, stop):
            progress(first / recording.n_samples, "Copying the signal")
            recorder.append(piece)
            # The recorder queues without limit, and a file is read faster than a disk is written.
            while first * sample_bytes - samples_file.stat().st_size > _MOST_UNWRITTEN_BYTES and not recorder.problem:
                time.sleep(0.02)
