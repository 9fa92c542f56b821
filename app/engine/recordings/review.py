"""What the trial review shows. Cheap to import: the work itself runs in a Job."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from decoding.artifacts.kinds import Artifact, RejectMethod
from decoding.artifacts.verdicts import TrialVerdict
from decoding.blocks import Block, Overrides, Trial
from decoding.channels import Layout, Side, Signal
from decoding.errors import InputError
from decoding.progress import Progress, no_progress

if TYPE_CHECKING:
    from decoding.artifacts.model import ArtifactModel


@dataclass(frozen=True, eq=False)
class ReviewedBlock:
    path: Path
    trials: tuple[Trial, ...]  # aligned to their cues, as they were judged, unless self-paced
    verdicts: list[TrialVerdict]  # by the rules alone
    onsets: list[tuple[float | None, str]]  # as measured, and from what
    overrides: Overrides
    spans: list[tuple[Artifact, float, float]]  # what the live monitor finds
    layout: Layout  # of the picture
    picture: Signal


@dataclass(frozen=True, eq=False)
class Review:
    blocks: list[ReviewedBlock]
    ch_names: tuple[str, ...]  # the EEG that was judged
    bad_channels: Mapping[str, str]
    unchecked: tuple[str, ...]
    simulated: bool
    usual_uv: float  # the size of that EEG, to choose a scale by


def review_trials(
    paths: Sequence[Path],
    arm: Side | None,
    move_events: Sequence[str] = (),
    method: RejectMethod | None = None,
    progress: Progress = no_progress,
) -> Review:
    """Judge the trials of these blocks together, on the sensorimotor channels. Without a cap, no rule drops one."""
    from app.engine.recordings.blocks import load_block
    from decoding.artifacts.bad_channels import find_bad_channels
    from decoding.artifacts.fitting import fit_artifact_model
    from decoding.artifacts.montage import central_channels
    from decoding.onsets import align_to_onsets

    if not paths:
        raise InputError("There are no trials to review yet: record a block first.")
    blocks = []
    for index, path in enumerate(paths):
        progress(0.4 * index / len(paths), "Reading the recordings…")
        block = load_block(path, move_events)
        self_paced = any(trial.self_paced for trial in block.trials)
        blocks.append(align_to_onsets(block, arm) if self_paced else block)
    progress(0.4, "Checking the electrodes…")
    bad = find_bad_channels(blocks)
    everywhere = set.intersection(*(set(block.layout.ch_names) for block in blocks))
    absent = set(blocks[0].layout.ch_names) - everywhere
    ch_names = central_channels(blocks[0].layout, {*bad, *absent}) or central_channels(blocks[0].layout, absent)
    muscles = [name for name in blocks[0].layout.names("emg") if name in everywhere]
    if not ch_names and not muscles:
        raise InputError("These recordings share no EEG channel: name the channels in the channel set-up.")
    cleaning = fit_artifact_model(blocks, ch_names, method if ch_names else "none", arm, bad_channels=bad)
    reviewed = []
    for index, (path, block) in enumerate(zip(paths, blocks, strict=True)):
        progress(0.6 + 0.4 * index / len(paths), "Checking the trials…")
        reviewed.append(_review_block(Path(path), block, cleaning))
    usual_uv = float(abs(reviewed[0].picture[reviewed[0].layout.rows(ch_names or muscles)]).mean())
    return Review(reviewed, ch_names, bad, cleaning.unchecked, any(block.simulated for block in blocks), usual_uv)


def _review_block(path: Path, block: Block, cleaning: ArtifactModel) -> ReviewedBlock:
    from decoding.artifacts.monitor import block_bits
    from decoding.artifacts.pictures import artifact_spans, picture_of
    from decoding.artifacts.trial_rejection import apply_rules
    from decoding.onsets import find_onsets

    unaligned = replace(block, trials=tuple(replace(trial, onset=None) for trial in block.trials))
    return ReviewedBlock(
        path,
        block.trials,
        apply_rules(cleaning, block),
        [(onset.time, onset.source) for onset in find_onsets(unaligned, cleaning.arm)],
        block.overrides,
        artifact_spans(block_bits(cleaning, block), block),
        *picture_of(block),
    )
