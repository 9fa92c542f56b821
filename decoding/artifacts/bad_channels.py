"""Finds the channels that calibration must do without."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import partial

import numpy as np

from decoding.blocks import Block
from decoding.errors import InputError
from decoding.parallel import for_each
from decoding.quality import electrode_states
from decoding.stored_signal import derived

PIECE_S = 2.0
MAX_PIECES = 40  # of each block
OFTEN = 0.3  # of a block's pieces; rarer faults cost only their own windows

REASONS = {
    "missing": "has no samples",
    "flat": "is flat",
    "railed": "is railed",
    "noisy": "is noisy",
    "bridged": "is a copy of {twin}",
}


def find_bad_channels(blocks: Sequence[Block]) -> dict[str, str]:
    """Each bad EEG, EOG or EMG channel with its reason, which follows the name: "C3" and "is flat"."""
    bad: dict[str, str] = {}
    for block in blocks:
        faults = derived(block, "faults", partial(_faults, block))
        bad = dict.fromkeys(sorted(block.overrides.bad_channels), "was marked bad in review") | faults | bad
    return bad


def _faults(block: Block) -> dict[str, str]:
    width, n_samples = round(PIECE_S * block.layout.sfreq), block.data.shape[1]
    starts = np.linspace(0, max(n_samples - width, 0), min(n_samples // width, MAX_PIECES)).astype(int)
    seen: defaultdict[str, Counter[str]] = defaultdict(Counter)
    pieces = for_each(lambda start: electrode_states(block.data[:, start : start + width], block.layout, True), starts)
    eeg = block.layout.names("eeg")
    # Where every electrode fails at once, the amplifier has dropped out, and no one channel is to blame.
    live = [states for states in pieces if not eeg or any(states[name][0] not in ("flat", "missing") for name in eeg)]
    if eeg and pieces and not live:
        raise InputError(f"Every EEG channel of {block.name} is flat or has no samples: leave that recording out.")
    for states in live:
        for name, (state, twin) in states.items():
            if state in REASONS:
                seen[name][REASONS[state].format(twin=twin)] += 1
    return {name: found.most_common(1)[0][0] for name, found in seen.items() if found.total() > OFTEN * len(live)}
