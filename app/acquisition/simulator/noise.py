"""Endless seeded signals that owe nothing to the cues. Each call returns the next (n_sources, n_samples)."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.signal import sosfilt, sosfreqz, zpk2sos

Sources = Callable[[int], NDArray[np.float64]]


def one_over_f(sfreq: float) -> NDArray[np.float64]:
    """A filter whose power falls as about 1/f^1.4 from 0.5 Hz, by alternating poles and zeros."""
    poles_hz = 0.5 * 4.0 ** np.arange(5)
    poles = np.exp(-2 * np.pi * np.array([0.1, *poles_hz]) / sfreq)
    zeros = np.exp(-2 * np.pi * np.array([0.0, *poles_hz * 4**0.7]) / sfreq)
    return zpk2sos(zeros, poles, 1.0)


class ColouredNoise:
    """Filtered white noise with a standard deviation of 1."""

    def __init__(self, rng: np.random.Generator, sos: NDArray[np.float64], n_sources: int) -> None:
        self._rng, self._sos = rng, sos
        self._scale = 1 / np.sqrt(np.mean(np.abs(sosfreqz(sos, 16384)[1]) ** 2))
        self._state = np.zeros((len(sos), n_sources, 2))

    def __call__(self, n_samples: int) -> NDArray[np.float64]:
        white = self._rng.standard_normal((self._state.shape[1], n_samples))
        if white.size == 0:
            return white
        noise, self._state = sosfilt(self._sos, white, zi=self._state)
        return noise * self._scale


class Bursts:
    """One shape, again and again, at random times and in sizes around 1."""

    def __init__(self, rng: np.random.Generator, shape: NDArray[np.float64], mean_gap: float) -> None:
        """`mean_gap` is in samples."""
        self._rng, self._shape, self._mean_gap = rng, shape, mean_gap
        self._ahead = np.zeros(0)

    def __call__(self, n_samples: int) -> NDArray[np.float64]:
        while self._ahead.size < n_samples:
            gap = np.zeros(round(self._rng.gamma(2, self._mean_gap / 2)))
            self._ahead = np.concatenate([self._ahead, gap, self._shape * self._rng.uniform(0.7, 1.3)])
        now, self._ahead = np.split(self._ahead, [n_samples])
        return now[None]


class Hum:
    def __init__(self, cycles_per_sample: float) -> None:
        self._step = 2 * np.pi * cycles_per_sample
        self._made = 0

    def __call__(self, n_samples: int) -> NDArray[np.float64]:
        self._made += n_samples
        return np.sin(self._step * np.arange(self._made - n_samples, self._made))[None]


class Beats:
    """One shape at a steady rate, as a function of the seconds since each beat began."""

    def __init__(self, shape: Callable[[NDArray[np.float64]], NDArray[np.float64]], hz: float, sfreq: float) -> None:
        self._shape, self._period_s, self._sfreq = shape, 1 / hz, sfreq
        self._made = 0

    def __call__(self, n_samples: int) -> NDArray[np.float64]:
        self._made += n_samples
        return self._shape(np.arange(self._made - n_samples, self._made) / self._sfreq % self._period_s)[None]


def heartbeat(seconds: NDArray[np.float64]) -> NDArray[np.float64]:
    """The P, Q, R, S and T waves, with R at 1."""
    waves = ((0.1, 0.1, 0.025), (-0.2, 0.22, 0.012), (1.0, 0.25, 0.012), (-0.3, 0.28, 0.012), (0.25, 0.5, 0.05))
    return np.sum([size * np.exp(-(((seconds - at) / width) ** 2)) for size, at, width in waves], axis=0)


def evoked_wave(seconds: NDArray[np.float64]) -> NDArray[np.float64]:
    """A stimulus pulse, and the muscle's answer to it."""
    return np.exp(-seconds / 0.008) * np.cos(2 * np.pi * 70 * seconds)


def steady(n_samples: int) -> NDArray[np.float64]:
    return np.ones((1, n_samples))
