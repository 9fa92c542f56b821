"""EEG with a source at a known place, for checking DICS.

It is conducted through a boundary-element head, and not the sphere that DICS assumes, from places off DICS's grid.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF
from numpy.typing import NDArray
from scipy.signal import sosfilt
from scipy.spatial import ConvexHull

from decoding.blocks import Block, Trial
from decoding.brain.template_head import bundled_surface, electrodes
from decoding.channels import Channel, Layout
from decoding.filters import butterworth

_SFREQ = 128.0
_N_VERTICES, _N_NOISE_SOURCES, _N_TRIALS = 320, 150, 20
_CENTRE = np.array([0.0, -0.018, 0.008])


def block_with_source(position_mm: Sequence[float], ch_names: Sequence[str], seed: int = 0) -> Block:
    """A 10-20 Hz rhythm in a random direction, as strong at its best electrode as the noise, halves with movement."""
    rng = np.random.default_rng(seed)
    directions = _spread(_N_NOISE_SOURCES)
    noise_places = _CENTRE + directions * _radii("inner_skull-bem", directions)[:, None] * 0.75
    gains = _gains(np.vstack([np.array(position_mm) / 1000, noise_places]), ch_names, rng)
    times = np.arange(round(8 * _N_TRIALS * _SFREQ)) / _SFREQ
    noise = gains[:, 1:] @ rng.standard_normal((_N_NOISE_SOURCES, times.size))
    noise = noise / noise.std() + 0.15 * rng.standard_normal(noise.shape)
    band = butterworth(_SFREQ, 10, 20)
    rhythm = sosfilt(band, rng.standard_normal(times.size)) * np.where(times % 8 >= 4, 0.5, 1)
    data = 10 * (noise + np.outer(gains[:, 0] / np.abs(gains[:, 0]).max(), rhythm))
    layout = Layout(tuple(Channel(name, "eeg") for name in ch_names), _SFREQ)
    return Block(data, layout, tuple(Trial(8.0 * n, 8.0 * n + 4, 8.0 * n + 8) for n in range(_N_TRIALS)))


def _gains(places: NDArray[np.float64], ch_names: Sequence[str], rng: np.random.Generator) -> NDArray[np.float64]:
    with mne.use_log_level("error"):
        sources = mne.setup_volume_source_space(pos={"rr": places, "nn": np.tile([0.0, 0, 1], (len(places), 1))})
        forward = mne.make_forward_solution(electrodes(ch_names), "fsaverage", sources, _three_layers(), meg=False)
    fields = forward["sol"]["data"].reshape(len(ch_names), len(places), 3)
    gains = (fields * rng.standard_normal((len(places), 3))).sum(axis=2)
    return gains - gains.mean(axis=0)


@cache
def _three_layers() -> Any:
    """MNE brings no outer skull, so it is put halfway between the inner skull and the scalp."""
    directions = _spread(_N_VERTICES)
    triangles = ConvexHull(directions).simplices
    inward = np.linalg.det(directions[triangles]) < 0
    triangles[inward] = triangles[inward, ::-1]
    brain = _radii("inner_skull-bem", directions)
    scalp = np.clip(_radii("head", directions), brain + 0.010, brain + 0.022)
    layers = (
        (FIFF.FIFFV_BEM_SURF_ID_HEAD, 0.3, scalp),
        (FIFF.FIFFV_BEM_SURF_ID_SKULL, 0.006, (scalp + brain) / 2),
        (FIFF.FIFFV_BEM_SURF_ID_BRAIN, 0.3, brain),
    )
    mesh = {"tris": triangles, "np": _N_VERTICES, "ntri": len(triangles), "coord_frame": FIFF.FIFFV_COORD_MRI}
    surfaces = [
        mne.surface.complete_surface_info(
            {"id": kind, "sigma": sigma, "rr": _CENTRE + directions * radii[:, None], **mesh}
        )
        for kind, sigma, radii in layers
    ]
    return mne.make_bem_solution(surfaces)


def _radii(surface: str, directions: NDArray[np.float64]) -> NDArray[np.float64]:
    points = bundled_surface(surface)["rr"] - _CENTRE
    radii = np.linalg.norm(points, axis=1)
    return radii[(directions @ (points / radii[:, None]).T).argmax(axis=1)]


def _spread(n_points: int) -> NDArray[np.float64]:
    height = 1 - (2 * np.arange(n_points) + 1) / n_points
    turn, ring = np.arange(n_points) * np.pi * (3 - np.sqrt(5)), np.sqrt(1 - height**2)
    return np.column_stack([ring * np.cos(turn), ring * np.sin(turn), height])
