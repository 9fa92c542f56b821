"""From a file to a block in memory."""

from collections.abc import Sequence
from pathlib import Path

import psutil

from app.acquisition.files import Recording, open_recording
from app.records.overrides import load_overrides
from decoding.blocks import Block
from decoding.errors import InputError
from paradigms.trials import trials_from_events


def load_block(path: Path, move_events: Sequence[str] = (), quiet: bool = False) -> Block:
    """Read a whole recording with its trials and the experimenter's corrections. `quiet` takes it all as rest."""
    path = Path(path)
    recording = open_recording(path)
    try:
        trials = () if quiet else trials_from_events(recording.events, recording.duration, move_events)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    _check_memory(recording)
    return Block(
        recording.read(), recording.layout, trials, recording.gaps, load_overrides(path), path.name, recording.simulated
    )


def _check_memory(recording: Recording) -> None:
    needed = 4 * recording.n_samples * len(recording.layout.channels)
    if needed > psutil.virtual_memory().available / 2:
        raise InputError(
            f"{recording.path.name} takes {needed / 1e9:.1f} GB, over half of the free memory: "
            "close other programs, or cut it into shorter blocks."
        )
