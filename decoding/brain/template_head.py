"""The fsaverage head that comes with MNE. Its MRI coordinates are MNI coordinates."""

from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray
from scipy.spatial import Delaunay

from decoding.brain.epochs import SFREQ

GRID_MM = 7.0
_LOWEST_MM = -21.0  # below lie the cerebellum and brain stem
_SKULL_CLEARANCE = 0.94


def bundled_surface(name: str) -> dict[str, Any]:
    """`head` or `inner_skull-bem`, with its points `rr` in metres."""
    return mne.read_bem_surfaces(str(files("mne") / "data" / "fsaverage" / f"fsaverage-{name}.fif"), verbose="error")[0]


@cache
def inner_skull_mm() -> NDArray[np.float64]:
    return 1000 * bundled_surface("inner_skull-bem")["rr"]


@cache
def _montage() -> Any:
    return mne.channels.make_standard_montage("fsaverage_1005")


def has_place(ch_name: str) -> bool:
    return ch_name in _montage().ch_names


def electrodes(ch_names: Sequence[str]) -> Any:
    """An MNE Info with the electrodes on the template's scalp."""
    return mne.create_info(list(ch_names), SFREQ, "eeg").set_montage(_montage(), verbose="error")


def forward_model(info: Any) -> Any:
    """Sources on a grid inside the template's skull, conducted through four shells fitted to its scalp."""
    sphere = mne.make_sphere_model("auto", "auto", electrodes(_montage().ch_names), verbose="error")
    grid = _grid_mm() / 1000
    sources = mne.setup_volume_source_space(
        pos={"rr": grid, "nn": np.tile([0.0, 0, 1], (len(grid), 1))}, verbose="error"
    )
    return mne.make_forward_solution(info, "fsaverage", sources, sphere, meg=False, verbose="error")


def positions_mm(forward: Any) -> NDArray[np.float64]:
    """The MNI position of each source that the model kept."""
    return _grid_mm()[forward["src"][0]["vertno"]]


@cache
def _grid_mm() -> NDArray[np.float64]:
    skull = inner_skull_mm()[:642]  # the first points of an icosahedral mesh are a coarser one
    centre = skull.mean(axis=0)
    axis = GRID_MM * np.arange(-16, 17)
    grid = np.stack(np.meshgrid(axis, axis, axis[axis >= _LOWEST_MM]), axis=-1).reshape(-1, 3)
    return grid[Delaunay(centre + _SKULL_CLEARANCE * (skull - centre)).find_simplex(grid) >= 0]
