"""What a calibration needs to know of the recordings where the muscle takes part."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from app.engine.calibration.request import CalibrationRequest
from decoding.blocks import Block
from decoding.channels import Side
from decoding.errors import InputError
from decoding.muscle.choice import choose_muscles
from decoding.muscle.detector import MuscleDetector
from decoding.stored_signal import only_rows

TOO_SOON_S = 0.2  # nobody's answer to a cue has been detected by then
LEAD_IN_S = 4.0


def without_cap(block: Block) -> Block:
    """So that EEG channels with nothing on them cannot stand in the way of the muscle."""
    kept = [row for row, channel in enumerate(block.layout.channels) if channel.role not in ("eeg", "eog")]
    layout = block.layout.only(kept)
    overrides = replace(block.overrides, bad_channels=block.overrides.bad_channels & set(layout.ch_names))
    return replace(block, data=only_rows(block.data, kept), layout=layout, overrides=overrides)


def working_muscles(
    blocks: Sequence[Block], request: CalibrationRequest, bad_channels: Mapping[str, str]
) -> tuple[tuple[str, ...], Side | None]:
    """The chosen muscles that work in every block, and their arm where it is known."""
    sides = {trial.side for block in blocks for trial in block.trials if not trial.catch}
    arm = request.arm or (sides.pop() if len(sides) == 1 else None)
    by_block = [choose_muscles(block.layout, arm, request.muscles) for block in blocks]
    shared = [name for name in by_block[0] if all(name in chosen for chosen in by_block)]
    if not (working := tuple(name for name in shared if name not in bad_channels)):
        problem = f"{shared[0]} {bad_channels[shared[0]]}" if shared else "the blocks share no EMG channel"
        raise InputError(f"No muscle can be read, since {problem}: check its electrodes, and record again.")
    return working, arm or next((c.arm for c in blocks[0].layout.channels if c.name in working and c.arm), None)


def bursts_precede_events(block: Block, request: CalibrationRequest) -> bool:
    """Whether the muscle is mostly at work too soon after the events for them to be cues."""
    muscles, sfreq = choose_muscles(block.layout, request.arm, request.muscles), block.layout.sfreq
    at_work = []
    for trial in block.trials:
        first, last = (max(0, round((trial.cue + offset) * sfreq)) for offset in (-LEAD_IN_S, TOO_SOON_S))
        at_work.append(MuscleDetector(muscles, block.layout, sfreq).push(block.data[:, first:last])[0][-1] >= 0)
    return bool(np.mean(at_work) > 0.5) if at_work else False
