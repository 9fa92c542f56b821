"""Where the electrodes of the 10-05 system sit."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray


@cache
def scalp_positions() -> dict[str, NDArray[np.float64]]:
    """Unit vectors on a spherical head, by name: x to the right, y to the nose, z through Cz."""
    from mne.channels import make_standard_montage  # slow to import, and most runs of the engine never need it

    on_sphere = make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    return {name: point / np.linalg.norm(point) for name, point in on_sphere.items()}


def flat_positions(ch_names: Sequence[str]) -> NDArray[np.float64]:
    """The head from above, nose up, with the equator at radius 1. Returns (n_channels, 2)."""
    points = np.array([scalp_positions()[name] for name in ch_names]).reshape(-1, 3)
    radius = np.arccos(np.clip(points[:, 2], -1, 1)) / (np.pi / 2)
    angle = np.arctan2(points[:, 1], points[:, 0])
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])
