"""A visit's training blocks, each with what drove it. From what they recorded, since a prescription may change."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError

from app.devices.profile import DeviceProfile
from app.records.outcomes import ASSIST_EVENT, Outcome, block_outcome
from app.records.prescription import Trigger
from app.records.readers import read_block_record, read_events
from app.records.visit import Visit
from decoding.errors import InputError

_TRIGGER_OF_SIGNAL: dict[str, Trigger] = {"eeg": "brain", "emg": "muscle", "eeg+emg": "both"}


@dataclass(frozen=True)
class TrainingBlock:
    path: Path
    outcome: Outcome
    settings: dict[str, Any]
    bad_channels: tuple[str, ...]
    assists: int  # every movement that the therapist gave, also in attempts that are not counted

    @property
    def trigger(self) -> Trigger:
        if self.settings.get("model", "") is None:
            return "assisted"
        return _TRIGGER_OF_SIGNAL.get(str(self.settings.get("signal")), "brain")

    @property
    def model_name(self) -> str:
        """The file's, in the visit's folder; empty if none is recorded."""
        return Path(str(self.settings.get("model") or "")).name

    @property
    def device(self) -> DeviceProfile | None:
        try:
            return DeviceProfile.model_validate(self.settings.get("device"))
        except ValidationError:
            return None

    @property
    def exercise(self) -> str:
        match self.settings.get("schedule"):
            case {"definition": {"title": str(title)}}:
                return title
        return ""


@dataclass(frozen=True)
class Training:
    blocks: tuple[TrainingBlock, ...] = ()
    n_damaged: int = 0  # blocks that are left out

    def __add__(self, other: "Training") -> "Training":
        return Training(self.blocks + other.blocks, self.n_damaged + other.n_damaged)

    @property
    def total(self) -> Outcome:
        return added_up(self.blocks)

    @property
    def by_trigger(self) -> dict[Trigger, "Training"]:
        groups = {trigger: tuple(b for b in self.blocks if b.trigger == trigger) for trigger in get_args(Trigger)}
        return {trigger: Training(blocks) for trigger, blocks in groups.items() if blocks}

    @property
    def by_signal(self) -> dict[Trigger, Outcome]:
        """The blocks that brain, muscle or both drove, never pooled. Assisted practice detects nothing."""
        return {trigger: part.total for trigger, part in self.by_trigger.items() if trigger != "assisted"}

    @property
    def movements(self) -> dict[Trigger, int]:
        """Every time that the device moved, by what set it off."""
        counts: dict[Trigger, int] = dict.fromkeys(get_args(Trigger), 0)
        for block in self.blocks:
            counts[block.trigger] += block.outcome.triggers - block.assists
            counts["assisted"] += block.assists
        return counts


def added_up(blocks: Iterable[TrainingBlock]) -> Outcome:
    return sum((block.outcome for block in blocks), Outcome())


def read_training(visit: Visit) -> Training:
    found = [_read_block(path) for path in visit.blocks("feedback")]
    return Training(tuple(filter(None, found)), found.count(None))


def _read_block(path: Path) -> TrainingBlock | None:
    try:
        record, outcome = read_block_record(path), block_outcome(path)
        assists = sum(event.name == ASSIST_EVENT for event in read_events(path, record.signal.sfreq))
    except (InputError, OSError):
        return None
    return (
        None
        if outcome.unreadable
        else TrainingBlock(path, outcome, record.settings, tuple(record.bad_channels), assists)
    )
