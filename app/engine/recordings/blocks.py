"""From a file to a block in memory."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import psutil

from app.acquisition.files import Recording, open_recording
from app.acquisition.setup import ChannelSetup
from app.records.overrides import load_overrides
from decoding.blocks import Block
from decoding.errors import InputError
from paradigms.cues import INTERRUPTION_EVENT
from paradigms.trials import trials_from_events


def load_block(
    path: Path,
    move_events: Sequence[str] = (),
    quiet: bool = False,
    setup: ChannelSetup | None = None,
    still_events: Sequence[str] = (),
) -> Block:
    """Read a whole recording with its trials and the experimenter's corrections. `quiet` takes it all as rest."""
    path = Path(path)
    recording = open_recording(path, setup)
    try:
        trials = () if quiet else trials_from_events(recording.events, recording.duration, move_events, still_events)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    _check_memory(recording)
    first, overrides = _start_of_rest(recording) if quiet else 0, load_overrides(path)
    if first:
        skipped_s = first / recording.layout.sfreq
        overrides = replace(
            overrides, bad_spans=tuple((a - skipped_s, b - skipped_s) for a, b in overrides.bad_spans if a >= skipped_s)
        )
    gaps = tuple(gap - first for gap in recording.gaps if gap > first)
    data = recording.read(first, recording.n_samples)
    return Block(data, recording.layout, trials, gaps, overrides, path.name, recording.simulated)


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
