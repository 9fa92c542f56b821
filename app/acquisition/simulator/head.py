"""How each source shows on each channel. The anatomy is the same for every seed, as one person's is on every day."""

import numpy as np
from numpy.typing import NDArray

from decoding.channels import Layout, Side
from decoding.positions import scalp_positions

Weights = NDArray[np.float64]
"""One weight for each channel of the layout."""

_EARS = np.array([[-0.95, 0.0, -0.31], [0.95, 0.0, -0.31]])
_DIPOLE_RADIUS = 0.68  # deeper than the cortex, which in a uniform sphere stands in for the skull's blurring


class Head:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._eeg = layout.rows(layout.names("eeg"))
        self._electrodes = np.array([scalp_positions()[name] for name in layout.names("eeg")]).reshape(-1, 3)

    def dipole(self, *under: str) -> Weights:
        """A radial source below the middle of these electrode sites."""
        return self._dipole(_middle(under))

    def cortex(self, n_sources: int) -> NDArray[np.float64]:
        """Radial sources spread evenly over the brain. Returns (n_channels, n_sources)."""
        height = np.linspace(0.99, -0.1, n_sources)
        turn = np.arange(n_sources) * np.pi * (3 - np.sqrt(5))
        ring = np.sqrt(1 - height**2)
        points = np.column_stack([ring * np.cos(turn), ring * np.sin(turn), height])
        return np.column_stack([self._dipole(point) for point in points])

    def surface(self, *near: str, reach: float) -> Weights:
        """A source outside the skull, such as an eye or a muscle, which fades by e over `reach` head radii."""
        return self._on_eeg(np.exp(-np.linalg.norm(self._electrodes - _middle(near), axis=1) / reach))

    def only(self, *ch_names: str) -> Weights:
        return np.isin(self._layout.ch_names, ch_names).astype(np.float64)

    def muscles(self, arm: Side) -> NDArray[np.float64]:
        """One source for each EMG channel of an arm, the first the strongest. Returns (n_channels, n_muscles)."""
        rows = [row for row, channel in enumerate(self._layout.channels) if (channel.role, channel.arm) == ("emg", arm)]
        return np.eye(len(self._layout.channels))[:, rows] / np.sqrt(np.arange(1, len(rows) + 1))

    def _dipole(self, direction: NDArray[np.float64]) -> Weights:
        """Against linked ears, and scaled to 1 straight above the source."""
        on_scalp = _sphere_potential(self._electrodes @ direction) - _sphere_potential(_EARS @ direction).mean()
        return self._on_eeg(on_scalp / _sphere_potential(np.ones(1)))

    def _on_eeg(self, values: NDArray[np.float64]) -> Weights:
        weights = np.zeros(len(self._layout.channels))
        weights[self._eeg] = values
        return weights


def _middle(sites: tuple[str, ...]) -> NDArray[np.float64]:
    point = np.sum([scalp_positions()[site] for site in sites], axis=0)
    return point / np.linalg.norm(point)


def _sphere_potential(cosine: NDArray[np.float64]) -> NDArray[np.float64]:
    """On a uniform unit sphere, at this angle from a radial dipole."""
    distance = np.sqrt(1 + _DIPOLE_RADIUS**2 - 2 * _DIPOLE_RADIUS * cosine)
    return 2 * (cosine - _DIPOLE_RADIUS) / distance**3 + (1 / distance - 1) / _DIPOLE_RADIUS
