"""The artifact lamps' limits for one patient, since resting muscle power differs tenfold between people."""

from pathlib import Path

from app.engine.recordings.blocks import load_block
from decoding.artifacts.bad_channels import find_bad_channels
from decoding.artifacts.fitting import fit_artifact_model
from decoding.artifacts.model import ArtifactModel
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
        limits = fit_artifact_model([block], central_channels(layout, bad), None, arm, bad_channels=bad)
        return limits.model_copy(update={"signature": None})  # quiet rest is no calibration for trials to be unlike
    except InputError:
        return None
