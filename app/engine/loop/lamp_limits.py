"""The artifact lamps' limits for one patient, since resting muscle power differs tenfold between people."""

from pathlib import Path

from app.engine.recordings.blocks import load_block
from decoding.artifacts.cleaning import ArtifactModel, find_bad_channels, fit_cleaning
from decoding.artifacts.montage import central_channels
from decoding.channels import Layout, Side
from decoding.errors import InputError


def limits_from_rest(path: Path, layout: Layout, arm: Side | None) -> ArtifactModel | None:
    """None where this quiet rest cannot teach any; the lamps then keep their lax ones."""
    try:
        block = load_block(path, quiet=True)
        if block.layout.ch_names != layout.ch_names or block.layout.sfreq > layout.sfreq * 1.001:
            return None
        bad = find_bad_channels([block])
        return fit_cleaning([block], central_channels(layout, bad), None, arm, bad_channels=bad)
    except InputError:
        return None
