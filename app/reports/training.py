"""A visit's training blocks, each with what drove it. From what they recorded, since a prescription may change."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError

from app.devices.profile import DeviceProfile
from app.records.clinical_trial import BLINDED_SETTING, ClinicalTrial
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
    started: datetime
    blinded: bool  # nothing may be shown of how the model answered
    sham: bool  # never while it is blinded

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
    def blinded(self) -> bool:
        return any(block.blinded for block in self.blocks)

    @property
    def n_sham(self) -> int:
        return sum(block.sham for block in self.blocks)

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
    trial = ClinicalTrial(visit.root)
    blinded, in_sham_arm = trial.is_blinded(visit.patient), trial.revealed_arm(visit.patient) == "sham"
    found = [_read_block(path, blinded, in_sham_arm) for path in visit.blocks("feedback")]
    return Training(tuple(filter(None, found)), found.count(None))


def _read_block(path: Path, blinded: bool, in_sham_arm: bool) -> TrainingBlock | None:
    try:
        record, outcome = read_block_record(path), block_outcome(path)
        assists = sum(event.name == ASSIST_EVENT for event in read_events(path, record.signal.sfreq))
    except (InputError, OSError):
        return None
    if outcome.unreadable:
        return None
    settings = record.settings
    by_trial = in_sham_arm and bool(settings.get(BLINDED_SETTING) and settings.get("model"))
    sham = not blinded and (by_trial or settings.get("sham_seed") is not None)
    return TrainingBlock(path, outcome, settings, tuple(record.bad_channels), assists, record.started, blinded, sham)
