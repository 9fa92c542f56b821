"""Causal filters that keep their state, so that the size of the chunks never changes a result."""

from collections.abc import Callable
from functools import lru_cache
from importlib import import_module

import numpy as np
from numpy.typing import NDArray
from scipy.signal import butter, sosfilt, sosfilt_zi

from decoding.channels import Signal

MAX_UV = 1e7  # beyond any amplifier's range; keeps squares of garbage finite
ABSURD_UV = 1e9  # the artifact checks take a sample this large as missing
PLANNED_AHEAD = 512  # samples
WORKING_SFREQ = 160.0
"""EEG is decoded and checked at this rate, whatever the amplifier's."""


def butterworth(sfreq: float, low_hz: float | None, high_hz: float | None, order: int = 4) -> NDArray[np.float64]:
    """Second-order sections of a band-pass, or of a low- or high-pass where one edge is None or out of reach."""
    return _butterworth(sfreq, low_hz, high_hz, order).copy()


@lru_cache(256)  # designing takes longer than filtering a second, and every gap and every fold starts new filters
def _butterworth(sfreq: float, low_hz: float | None, high_hz: float | None, order: int) -> NDArray[np.float64]:
    if low_hz is None:
        return butter(order, high_hz, "lowpass", fs=sfreq, output="sos")
    if high_hz is None or high_hz >= sfreq / 2:
        return butter(order, low_hz, "highpass", fs=sfreq, output="sos")
    return butter(order, (low_hz, high_hz), "bandpass", fs=sfreq, output="sos")


def _checked_kernel() -> Callable[..., None] | None:
    """SciPy's private kernel if it is there and gives just what `sosfilt` gives; otherwise `sosfilt` is used.

    On a 10 ms chunk, `sosfilt` spends six times longer checking its arguments than its kernel does filtering.
    """
    sos = np.array([[0.5, 0.2, 0.1, 1, -0.3, 0.2], [1, -1, 0.4, 1, 0.1, 0.3]])
    signal, state = np.sin(np.arange(15.0)).reshape(3, 5), np.cos(np.arange(12.0)).reshape(3, 2, 2)
    expected, next_state = sosfilt(sos, signal, zi=state.swapaxes(0, 1).copy())
    try:
        kernel = import_module("scipy.signal._sosfilt")._sosfilt
        kernel(sos, signal, state)
    except (ImportError, AttributeError, TypeError, ValueError):
        return None
    return kernel if np.array_equal(signal, expected) and np.array_equal(state.swapaxes(0, 1), next_state) else None


_kernel = _checked_kernel()


class CausalFilter:
    """Starts as if the first sample had always been there, so that an offset does not ring. Takes finite samples."""

    def __init__(self, sos: NDArray[np.float64], from_zero: bool = False) -> None:
        self.sos, self._from_zero = np.array(sos, np.float64, order="C"), from_zero
        self._state: NDArray[np.float64] | None = None  # (n_channels, n_sections, 2)

    def __call__(self, signal: Signal) -> Signal:
        """Takes the next (n_channels, n_samples) and returns the same shape."""
        if signal.size == 0:
            return signal.astype(np.float64)
        if self._state is None and self._from_zero:
            self._state = np.zeros((len(signal), len(self.sos), 2))
        elif self._state is None:
            self._state = np.ascontiguousarray(sosfilt_zi(self.sos) * signal[:, :1, None])
        if _kernel is None or signal.shape[:-1] != self._state.shape[:1]:  # the kernel checks no shapes
            filtered, state = sosfilt(self.sos, signal, zi=self._state.swapaxes(0, 1))
            self._state = state.swapaxes(0, 1)
            return filtered
        filtered = np.array(signal, np.float64, order="C")
        _kernel(self.sos, filtered, self._state)
        return filtered


class HoldMissing:
    """Replaces each NaN or infinity with its channel's last good sample, so that the filters behind it survive."""

    def __init__(self, n_channels: int, limit: float = np.inf) -> None:
        """A sample as large as `limit` counts as missing too."""
        self._last, self._limit = np.zeros((n_channels, 1)), limit
        self.holes: NDArray[np.bool_] | None = None  # the samples that the latest chunk lacked, if it lacked any

    def __call__(self, signal: Signal) -> Signal:
        good, self.holes = np.abs(signal) < self._limit, None
        if np.count_nonzero(good) < good.size:
            newest_good = np.maximum.accumulate(good * np.arange(1, signal.shape[1] + 1), axis=1)
            signal, self.holes = np.take_along_axis(np.hstack([self._last, signal]), newest_good, axis=1), ~good
        if signal.shape[1]:
            self._last = signal[:, -1:].astype(np.float64)
        return signal


def completing_samples(first: int, stop: int, ratio: float) -> NDArray[np.intp]:
    """For each of these output samples, the input sample that completes it, with `ratio` inputs to an output."""
    return np.ceil(np.arange(first, stop) * ratio - 1e-6 * ratio).astype(np.intp)


class Resampler:
    """Low-pass, then linear interpolation. Output sample k lies at k / `to_sfreq` s and needs no later input."""

    def __init__(self, from_sfreq: float, to_sfreq: float) -> None:
        self._ratio = from_sfreq / to_sfreq
        self._anti_alias = CausalFilter(butterworth(from_sfreq, None, 0.36 * min(from_sfreq, to_sfreq), order=8))
        self._n_in = 0
        self._n_out = 0
        self._last: Signal | None = None
        self.completed_by = np.empty(0, np.intp)  # for each of the latest outputs, the sample of its chunk that did so
        self._plan(0)

    def n_output(self, n_input: int) -> int:
        """How many samples have come out once `n_input` have gone in."""
        return int((n_input - 1) / self._ratio + 1e-6) + 1 if n_input else 0

    def __call__(self, signal: Signal) -> Signal:
        smooth, n_before, first = self._anti_alias(signal), self._n_in, self._n_out
        self._n_in += smooth.shape[1]
        self._n_out = self.n_output(self._n_in)
        if self._n_out > self._planned_from + len(self._after):
            self._plan(first)
        planned = slice(first - self._planned_from, self._n_out - self._planned_from)
        self.completed_by = at = np.minimum(self._after[planned] - n_before, smooth.shape[1] - 1)
        if smooth.shape[1] == 0:
            return smooth
        earlier = np.concatenate([smooth[:, :1] if self._last is None else self._last, smooth], axis=1)
        self._last = smooth[:, -1:]
        return smooth.take(at, 1) * self._near[planned] + earlier.take(at, 1) * self._back[planned]

    def _plan(self, first: int) -> None:
        """Work out the interpolation some way ahead, since on a small chunk that costs more than doing it."""
        stop = self._n_out + PLANNED_AHEAD
        self._planned_from, self._after = first, completing_samples(first, stop, self._ratio)
        self._back = self._after - np.arange(first, stop) * self._ratio
        self._near = 1 - self._back


def regress_eog(eeg_and_eog: Signal, eog_weights: NDArray[np.float64]) -> Signal:
    """Subtract the eyes from the EEG (López-Larraz et al. 2018).

    Takes EEG rows and then EOG rows in µV, and weights (n_eeg, n_eog). Further rows are ignored. Returns the EEG rows.
    """
    n_eeg, n_eog = eog_weights.shape
    eeg = eeg_and_eog[:n_eeg]
    return eeg - eog_weights @ eeg_and_eog[n_eeg : n_eeg + n_eog] if n_eog else eeg
