"""From a file, or from a recording that MNE holds, to a block."""

import logging
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import psutil

from app.acquisition.files import Recording, open_recording
from app.acquisition.files.through_mne import recording_of
from app.acquisition.setup import ChannelSetup
from app.records.overrides import load_overrides
from decoding.blocks import Block, Overrides, Trial
from decoding.channels import Signal
from decoding.errors import InputError
from decoding.stored_signal import StoredSignal
from paradigms.cues import INTERRUPTION_EVENT
from paradigms.trials import bad_spans, phase_of, trials_from_events

HELD_VALUES = 8_000_000  # a recording no larger is quicker to hold than to read in pieces


def load_block(
    path: Path,
    move_events: Sequence[str] = (),
    quiet: bool = False,
    setup: ChannelSetup | None = None,
    still_events: Sequence[str] = (),
    attempt_s: float | None = None,
) -> Block:
    """Read a whole recording with its trials and the experimenter's corrections.

    `quiet` takes it all as rest. `attempt_s` is how long each attempt lasts, in place of what the events suggest.
    """
    path = Path(path)
    recording = open_recording(path, setup)
    trials = () if quiet else _trials(recording, move_events, still_events, attempt_s)
    return _block(recording, trials, load_overrides(path), _start_of_rest(recording) if quiet else 0)


class BlockOpener:
    """Like `load_block`, but samples stay in their files until they are asked for.

    A finished recording that is opened again has fresh trials and corrections, and keeps all that was filtered of it.
    """

    def __init__(self) -> None:
        self._signals: dict[Hashable, Signal] = {}

    def with_trials(
        self, recording: Recording, move_events: Sequence[str], still_events: Sequence[str], attempt_s: float | None
    ) -> Block:
        trials = _trials(recording, move_events, still_events, attempt_s)
        return _block(recording, trials, load_overrides(recording.path), 0, self._signal)

    def quiet(self, recording: Recording) -> Block:
        return _block(recording, (), load_overrides(recording.path), _start_of_rest(recording), self._signal)

    def _signal(self, recording: Recording, first: int) -> Signal:
        file = recording.path.resolve(), recording.path.stat().st_mtime_ns, recording.n_samples, recording.gaps
        if (key := (*file, recording.layout, recording.normalised.gains.tobytes(), first)) not in self._signals:
            self._signals[key] = cast(Signal, _stored(recording, first))
        return self._signals[key]


def block_from_raw(
    raw: Any, move: Sequence[str] = (), still: Sequence[str] = (), attempt_s: float | None = None
) -> Block:
    """A block from an `mne.io.Raw`, with names, roles and units settled as for a file. `raw` is left as it is.

    `move` and `still` name annotations, or codes of a stim channel. With neither, and no event that is known to start
    a movement, the block is quiet rest. Times count from the first sample that `raw` holds. Guesses are logged.
    """
    move, still = ([names] if isinstance(names, str) else list(map(str, names)) for names in (move, still))
    recording = recording_of(raw, Path(), None)  # with no path: tables beside its file know nothing of a crop
    recording = replace(recording, path=Path(Path(next(iter(raw.filenames), None) or "Raw").name))
    for warning in recording.warnings:
        logging.getLogger(__name__).warning("%s: %s", recording.path.name, warning)
    cued = move or still or any(phase_of(event.name) == "move" for event in recording.events)
    trials = _trials(recording, move, still, attempt_s) if cued else ()
    if raw.first_samp:  # cropping moves the onset of an attempt that it cuts to the first sample
        trials = tuple(trial for trial in trials if trial.cue * recording.layout.sfreq >= 1)
    return _block(recording, trials, Overrides())


def _trials(
    recording: Recording, move_events: Sequence[str], still_events: Sequence[str], attempt_s: float | None
) -> tuple[Trial, ...]:
    try:
        return trials_from_events(recording.events, recording.duration, move_events, still_events, attempt_s)
    except InputError as error:
        raise InputError(f"{recording.path.name}: {error}") from None


def _in_memory(recording: Recording, first: int) -> Signal:
    _check_memory(recording)
    return recording.read(first)


def _stored(recording: Recording, first: int) -> StoredSignal:
    shape = len(recording.layout.channels), recording.n_samples - first
    if shape[0] * shape[1] > HELD_VALUES:
        return StoredSignal(lambda rows, start, stop: recording.read(first + start, first + stop, rows), shape)
    held = recording.read(first)
    return StoredSignal(lambda rows, start, stop: held[list(rows), start:stop], shape)


def _block(
    recording: Recording,
    trials: tuple[Trial, ...],
    overrides: Overrides,
    first: int = 0,
    signal: Callable[[Recording, int], Signal] = _in_memory,
) -> Block:
    """From sample `first` on. What the file itself marks as bad joins the experimenter's corrections."""
    skipped_s = first / recording.layout.sfreq
    spans = dict.fromkeys((*overrides.bad_spans, *bad_spans(recording.events)))
    overrides = replace(
        overrides,
        bad_spans=tuple((max(start - skipped_s, 0.0), stop - skipped_s) for start, stop in spans if stop >= skipped_s),
        bad_channels=overrides.bad_channels | recording.bad_channels,
    )
    gaps = tuple(gap - first for gap in recording.gaps if gap > first)
    data = signal(recording, first)
    return Block(data, recording.layout, trials, gaps, overrides, recording.path.name, recording.simulated)


def _start_of_rest(recording: Recording) -> int:
    """A quiet rest starts again after a pause, in which the patient may have talked or been handled."""
    names = {event.name for event in recording.events}
    if INTERRUPTION_EVENT not in names or "move" in names:
        return 0
    onset = max((event.onset for event in recording.events if event.name == "rest"), default=0.0)
    return min(round(onset * recording.layout.sfreq), recording.n_samples)


def _check_memory(recording: Recording) -> None:
    needed = 4 * recording.n_samples * len(recording.layout.channels)
    if needed > psutil.virtual_memory().available / 2:
        raise InputError(
            f"{recording.path.name} takes {needed / 1e9:.1f} GB, over half of the free memory: "
            "close other programs, or cut it into shorter blocks."
        )
