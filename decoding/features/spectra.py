"""Power spectra of short windows. Leading axes are batches throughout."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from decoding.features.covariance import POWER_FLOOR
from decoding.filters import WORKING_SFREQ


def burg(signals: NDArray[np.float64], order: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Burg's autoregressive fit: the polynomial (..., order + 1), which starts with 1, and the noise variance."""
    forward = backward = signals - signals.mean(axis=-1, keepdims=True)
    variance = np.vecdot(forward, forward) / signals.shape[-1]
    polynomial = np.zeros((*signals.shape[:-1], order + 1))
    polynomial[..., 0] = 1
    for stage in range(1, order + 1):
        forward, backward = forward[..., 1:], backward[..., :-1]
        energy = np.vecdot(forward, forward) + np.vecdot(backward, backward)
        reflection = (-2 * np.vecdot(forward, backward) / (energy + 1e-30))[..., None]
        forward, backward = forward + reflection * backward, backward + reflection * forward
        polynomial[..., : stage + 1] += reflection * polynomial[..., stage::-1]
        variance = variance * (1 - reflection[..., 0] ** 2)
    return polynomial, variance


def burg_spectrum(signals: NDArray[np.float64], order: int, freqs: range) -> NDArray[np.float64]:
    """One-sided density in µV²/Hz at the working rate. Takes (..., n_samples) and returns (..., n_freqs)."""
    polynomial, variance = burg(signals, order)
    cosines, sines = _waves(order + 1, freqs)
    response = (polynomial @ cosines) ** 2 + (polynomial @ sines) ** 2
    return 2 * np.maximum(variance, 0)[..., None] / (WORKING_SFREQ * (response + 1e-30)) + POWER_FLOOR


def fourier_power(signals: NDArray[np.floating], freqs: range) -> NDArray[np.float64]:
    """The tapered Fourier power at whole frequencies, which is what zero-padding to one second gives."""
    n_samples = signals.shape[-1]
    taper = np.hamming(n_samples)[:, None]
    taper /= np.linalg.norm(taper)
    cosines, sines = _waves(n_samples, freqs)
    rows = signals.reshape(-1, n_samples)
    power = (rows @ (taper * cosines)) ** 2 + (rows @ (taper * sines)) ** 2
    return power.reshape(*signals.shape[:-1], len(freqs)) + POWER_FLOOR


@cache
def _waves(n_samples: int, freqs: range) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    phases = 2 * np.pi * np.outer(np.arange(n_samples), freqs) / WORKING_SFREQ
    return np.cos(phases), np.sin(phases)
