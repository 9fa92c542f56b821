"""What a calibration refuses, and what it warns of."""

import hashlib
from collections.abc import Iterable, Sequence

from app.acquisition.files import Recording
from decoding.blocks import Block
from decoding.errors import InputError
from paradigms.trials import phase_of

MIN_TRIALS = 8  # with fewer, no result could be told from chance
MAX_TRIALS = 1000
MAX_HOURS = 3.0
MIN_SFREQ = 100.0


def is_self_paced(block: Block) -> bool:
    return any(trial.self_paced for trial in block.trials)


def check_size(recordings: Sequence[Recording]) -> None:
    if (hours := sum(recording.duration for recording in recordings) / 3600) > MAX_HOURS:
        raise InputError(f"The recordings last {hours:.1f} hours, and the limit is {MAX_HOURS:g}: give fewer of them.")
    for recording in recordings:
        if recording.layout.sfreq < MIN_SFREQ:
            raise InputError(
                f"{recording.path.name} comes at {recording.layout.sfreq:g} Hz: record at {MIN_SFREQ:g} Hz or more."
            )


def check_trials(blocks: Sequence[Block], recordings: Sequence[Recording], notes: Sequence[str]) -> None:
    if len({is_self_paced(block) for block in blocks}) > 1:
        raise InputError("Cued and self-paced blocks cannot be learned from together: give blocks of one kind.")
    n_trials = sum(not trial.catch for block in blocks for trial in block.trials)
    if n_trials > MAX_TRIALS:
        raise InputError(f"There are {n_trials} trials, and the limit is {MAX_TRIALS}: give fewer blocks.")
    if n_trials < MIN_TRIALS:
        held = "; ".join([contents(recordings), *(note.rstrip(".") for note in notes[:2])])
        raise InputError(f"There are {n_trials} usable trials ({held}), and {MIN_TRIALS} are needed: record more.")


def check_distinct(blocks: Sequence[Block]) -> None:
    """A block that is both learned from and tested on would score far too well."""
    seen: dict[bytes, str] = {}
    for block in blocks:
        starts = range(0, block.data.shape[1], 1 + block.data.shape[1] // 20)
        digest = hashlib.sha256(b"".join(block.data[:, start : start + 100].tobytes() for start in starts)).digest()
        if digest in seen:
            raise InputError(f"{seen[digest]} and {block.name} hold the same recording: give each block once.")
        seen[digest] = block.name


def unknown_events(recordings: Sequence[Recording], move_events: Sequence[str]) -> list[str]:
    """A note for each of `move_events` that is in none of the recordings."""
    held = {event.name for recording in recordings for event in recording.events}
    unknown = [wish for wish in move_events if all(phase_of(name, [wish]) != "move" for name in held)]
    return [f"No event is named {wish}: {contents(recordings)}." for wish in unknown]


def contents(recordings: Iterable[Recording]) -> str:
    names = [event.name for recording in recordings for event in recording.events]
    return "the events are " + ", ".join(f"'{name[:40]}' ({names.count(name)})" for name in sorted(set(names))[:12])
