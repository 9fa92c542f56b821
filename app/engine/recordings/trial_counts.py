"""How many trials a recorded block holds, counted in one way for every screen. Cheap to import."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from app.records.readers import count_samples, read_block_record, read_events
from app.records.visit import Visit
from decoding.channels import Side
from decoding.errors import InputError

REVIEWED = "reviewed_attempts"  # among the visit's settings: each block's attempts and clean ones, by its name

AttemptKind = tuple[str, bool, bool]
"""The movement, whether its cue is followed with the eyes, and whether the patient chooses the moment."""


@dataclass(frozen=True)
class AttemptCount:
    """Of the trained arm. Counts add up."""

    attempts: int = 0
    clean: int = 0  # unchecked ones pass for clean
    unchecked: int = 0  # imported or cut short, and not reviewed yet

    def __add__(self, other: "AttemptCount") -> "AttemptCount":
        return AttemptCount(self.attempts + other.attempts, self.clean + other.clean, self.unchecked + other.unchecked)


@dataclass(frozen=True)
class BlockContents:
    duration_s: float
    n_channels: int
    attempts: Mapping[str, int]  # by arm; "" where it is not recorded
    still_trials: int


def block_contents(path: Path) -> BlockContents:
    record = read_block_record(path)
    events = read_events(path, record.signal.sfreq)
    return BlockContents(
        count_samples(path, record) / record.signal.sfreq,
        len(record.signal.channels),
        Counter(event.details.get("side", "") for event in events if event.name == "move"),
        sum(event.name == "still" for event in events),
    )


def kinds_of_attempt(path: Path) -> frozenset[AttemptKind]:
    """Empty for a block that cannot be read."""
    try:
        cues = [
            event.details for event in read_events(path, read_block_record(path).signal.sfreq) if event.name == "move"
        ]
    except (InputError, OSError):
        return frozenset()
    return frozenset((cue.get("movement", "grasp"), "tracking" in cue, cue.get("pacing") == "self") for cue in cues)


def count_attempts(visit: Visit, path: Path, arm: Side) -> AttemptCount:
    """As the trial review last judged them or, before that, as the artifact lamps did."""
    if reviewed := visit.record.settings.get(REVIEWED, {}).get(path.name):
        return AttemptCount(*reviewed)
    try:
        if "attempts" in (live := read_block_record(path).summary):
            return AttemptCount(live["attempts"], live["clean_attempts"])
        by_arm = block_contents(path).attempts
    except (InputError, OSError):
        return AttemptCount()
    attempts = by_arm.get(arm, 0) + by_arm.get("", 0)
    return AttemptCount(attempts, attempts, unchecked=attempts)


def keep_reviewed(visit: Visit, counts: Mapping[Path, AttemptCount]) -> None:
    visit.save_settings({REVIEWED: {path.name: (count.attempts, count.clean) for path, count in counts.items()}})
