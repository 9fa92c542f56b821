"""Which changes from the baseline are more than chance, by bootstrap over trials or by sign flips over patients."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, stats

from decoding.channels import Signal

ALPHA = 0.05
N_RESAMPLES = 400
MIN_FOR_SIGN_FLIPS = 6  # with five patients, even perfect agreement comes by chance once in sixteen times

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


def sign_flip_patches(change: Signal) -> NDArray[np.bool_]:
    """Test each patient's change, (n_patients, n_channels, n_freqs, n_times) with NaN for a missing channel.

    Returns (n_channels, n_freqs, n_times): the patches whose summed |t| the largest patch on any channel reaches in
    at most 5 % of the ways to flip the patients' signs (Maris and Oostenveld 2007).
    """
    signs = _sign_flips(len(change))
    largest, mass = np.zeros(len(signs)), np.zeros(change.shape[1:])
    for channel, maps in enumerate(change.swapaxes(0, 1)):
        has = ~np.isnan(maps[:, 0, 0])
        flat, n = maps[has].reshape(has.sum(), -1), int(has.sum())
        mean = signs[:, has] @ flat / n
        t = mean / np.sqrt(np.maximum((flat**2).mean(axis=0) - mean**2, 1e-12) / (n - 1))
        masses = _patch_mass(t.reshape(-1, *maps.shape[1:]), stats.t.ppf(1 - ALPHA / 2, n - 1))
        mass[channel], largest = masses[0], np.maximum(largest, masses.max(axis=(1, 2)))
    return mass > np.sort(largest)[-1 - int(ALPHA * len(signs))]


def _sign_flips(n: int) -> NDArray[np.float32]:
    """(n_flips, n), the first without any flip. All of them where they are few, less their mirror images."""
    if 2 ** (n - 1) <= N_RESAMPLES:
        flipped = np.arange(2 ** (n - 1))[:, None] >> np.arange(n) & 1
    else:
        flipped = np.random.default_rng(0).integers(2, size=(N_RESAMPLES, n))
        flipped[0] = 0
    return (1 - 2 * flipped).astype(np.float32)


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
