"""The measures and thresholds by which López-Larraz et al. (2014, 2018) reject trials."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.fft import rfft, rfftfreq
from scipy.signal.windows import tukey

from decoding.channels import Signal

MOTION_BAND = (1.0, 4.0)
MUSCLE_BAND = (30.0, 48.0)
OUTLIER_BANDS = {
    "delta power": (1.0, 4.0),
    "theta power": (4.0, 7.0),
    "alpha power": (7.0, 12.0),
    "beta power": (12.0, 30.0),
}
OUTLIER_Z = 2.5
N_SD = 3.0
EMG_STEP_S = 0.02


def eog_regression(eeg: Signal, eog: Signal) -> NDArray[np.float64]:
    """How much of each EOG channel lies in each EEG channel, by least squares (López-Larraz et al. 2018).

    Takes (n_eeg, n_samples) and (n_eog, n_samples) in µV, and returns (n_eeg, n_eog).
    """
    eog = eog - eog.mean(axis=1, keepdims=True)
    return eeg @ eog.T @ np.linalg.pinv(eog @ eog.T, rcond=1e-4, hermitian=True)


def waveform_length(emg: Signal, sfreq: float, window_s: float = 0.2, step_s: float = EMG_STEP_S) -> Signal:
    """Sum the absolute sample-to-sample change in sliding windows.

    Takes (n_channels, n_samples) in µV and returns (n_channels, n_windows).
    """
    travelled = np.cumsum(np.abs(np.diff(emg, prepend=emg[:, :1])), axis=1)
    width = round(window_s * sfreq)
    starts = np.arange(0, emg.shape[1] - width - 0.5, step_s * sfreq).round().astype(int)
    return travelled[:, starts + width] - travelled[:, starts]


def sustained_level(lengths: Signal, longer_than_s: float = 0.2, step_s: float = EMG_STEP_S) -> Signal:
    """The highest threshold that each channel's waveform length stays above for longer than this.

    Takes (n_channels, n_windows) from `waveform_length` and returns (n_channels,), in µV (López-Larraz et al. 2018).
    """
    run = round(longer_than_s / step_s) + 1
    if lengths.shape[1] < run:
        return np.zeros(len(lengths))
    return sliding_window_view(lengths, run, axis=1).min(axis=2).max(axis=1)


def band_powers(eeg: Signal, sfreq: float, bands: Sequence[tuple[float, float]]) -> Signal:
    """From (n_channels, n_samples) in µV to power in µV², (n_bands, n_channels), by a detrended periodogram."""
    ramp, taper, hz = _periodogram_parts(eeg.shape[1], sfreq)
    level = eeg - eeg.mean(axis=1, keepdims=True) - np.outer(eeg @ ramp / (ramp @ ramp), ramp)
    spectrum = rfft(level * taper)
    in_band = np.array([(hz >= low) & (hz <= high) for low, high in bands]) * 2 / (len(taper) * (taper @ taper))
    return in_band @ (spectrum.real**2 + spectrum.imag**2).T


@lru_cache(512)
def _periodogram_parts(n_samples: int, sfreq: float) -> tuple[Signal, Signal, Signal]:
    return np.linspace(-1, 1, n_samples), tukey(n_samples, 0.25), rfftfreq(n_samples, 1 / sfreq)


def two_pass_threshold(rest: Signal, tested: Signal | None = None, floor: Signal | float = 0.0) -> Signal:
    """Mean + 3 SD over the trials, taken again without the trials that exceed it in any column.

    `rest` is (n_trials, n_measures). `tested` is what the first threshold is applied to, if not `rest` itself.
    Returns (n_measures,), in the measures' own units (López-Larraz et al. 2018).
    """

    def threshold(values: Signal) -> Signal:
        return np.maximum(values.mean(axis=0) + N_SD * values.std(axis=0, ddof=1), floor)

    first = threshold(rest)
    passed = ((rest if tested is None else tested) <= first).all(axis=1)
    return threshold(rest[passed]) if passed.sum() > 2 else first


def outlier_measures(eeg: Signal, sfreq: float) -> dict[str, Signal]:
    """The six measures of López-Larraz et al. (2014), each (n_channels,), from one trial's (n_channels, n_samples).

    Powers and the variance are in µV², and the peak amplitude is in µV.
    """
    centred = eeg - eeg.mean(axis=1, keepdims=True)
    powers = dict(zip(OUTLIER_BANDS, band_powers(eeg, sfreq, list(OUTLIER_BANDS.values())), strict=True))
    return powers | {"variance": centred.var(axis=1), "peak amplitude": np.abs(centred).max(axis=1)}
