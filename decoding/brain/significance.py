"""Which changes from the baseline are more than chance, by bootstrap over trials."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from decoding.channels import Signal

ALPHA = 0.05
N_RESAMPLES = 400

_WITHIN_ONE_MAP = np.pad(ndimage.generate_binary_structure(2, 1)[None], ((1, 1), (0, 0), (0, 0)))


@dataclass(frozen=True, eq=False)
class Significance:
    """Masks of shape (n_channels, n_freqs, n_times)."""

    pointwise: NDArray[np.bool_]  # the papers' test, which marks one point in twenty by chance
    corrected: NDArray[np.bool_]  # patches that chance would put anywhere on the head once in twenty sets of maps


def resampling_weights(n_trials: int, seed: int = 0) -> NDArray[np.float32]:
    """(N_RESAMPLES, n_trials): a row times the trials is the mean of one draw with replacement."""
    counts = np.random.default_rng(seed).multinomial(n_trials, np.full(n_trials, 1 / n_trials), N_RESAMPLES)
    return (counts / n_trials).astype(np.float32)


def bootstrap_maps(change: Signal) -> Significance:
    """Test each trial's change from its baseline, (n_trials, n_channels, n_freqs, n_times), against zero.

    Points are tested by the t-percentile bootstrap (Graimann and Pfurtscheller 2006). A patch of such points
    counts if its summed |t| is above what the largest patch on any channel reaches in 95 % of the same resamples.
    """
    weights = resampling_weights(len(change))
    largest_by_chance = np.zeros(N_RESAMPLES)
    pointwise, mass = np.zeros(change.shape[1:], bool), np.zeros(change.shape[1:])
    for channel, trials in enumerate(change.swapaxes(0, 1)):
        observed = _t_values(trials, np.full((1, len(trials)), 1 / len(trials), np.float32))
        by_chance = _t_values(trials - trials.mean(axis=0), weights)
        limit = np.quantile(np.abs(by_chance[:, :, ::4]), 1 - ALPHA)  # t is a pivot, so the points can be pooled
        pointwise[channel] = np.abs(observed[0]) > limit
        mass[channel] = _patch_mass(observed, limit)[0]
        largest_by_chance = np.maximum(largest_by_chance, _patch_mass(by_chance, limit).max(axis=(1, 2)))
    return Significance(pointwise, mass > np.quantile(largest_by_chance, 1 - ALPHA))


def _t_values(trials: Signal, weights: Signal) -> Signal:
    flat = trials.reshape(len(trials), -1)
    mean = weights @ flat
    variance = np.maximum(weights @ flat**2 - mean**2, 1e-3 * flat.var(axis=0) + 1e-20)
    return (mean / np.sqrt(variance / (len(trials) - 1))).reshape(-1, *trials.shape[1:])


def _patch_mass(t_maps: Signal, limit: float) -> Signal:
    """At each point of each map, the summed |t| of the patch that it lies in, or 0."""
    size = np.abs(t_maps)
    above = size > limit
    patches = ndimage.label(above, _WITHIN_ONE_MAP)[0][above]
    mass = np.zeros_like(size)
    mass[above] = np.bincount(patches, size[above])[patches]
    return mass
