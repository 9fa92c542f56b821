"""The causal measures behind the live monitor. Calibration sets its limits from these very steps."""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.signal import iirnotch, tf2sos

from decoding.channels import Signal
from decoding.filters import WORKING_SFREQ, CausalFilter, butterworth

QUICK_MOTION_S = 0.008  # the band is smooth already
QUICK_MUSCLE_S = 0.02
SUSTAINED_S = 0.2
EMG_SMOOTHING_S = 0.06
WAVEFORM_S = 0.2
N_BROAD = 4


def motion_filter() -> CausalFilter:
    """Gentler and wider than 1-4 Hz: a sharp filter would tell of a sway a quarter of a second late."""
    return CausalFilter(_sections(WORKING_SFREQ, 1.5, 8, order=1))


def muscle_filter() -> CausalFilter:
    """From 30 Hz to the resampler's edge, without the mains of any country."""
    return CausalFilter(_sections(WORKING_SFREQ, 30, None, order=4))


def emg_rate(sfreq: float) -> float:
    """The rate at which the EMG of such an amplifier is measured."""
    return min(max(sfreq, 50.0), 500.0)


def emg_filter(sfreq: float) -> CausalFilter:
    """A high-pass at 20 Hz (López-Larraz et al. 2018), without the mains."""
    return CausalFilter(_sections(sfreq, 20, None, order=4))


@cache  # a new monitor is made after every gap, with a decision waiting
def _sections(sfreq: float, low_hz: float, high_hz: float | None, order: int) -> NDArray[np.float64]:
    """A high-pass, with a low-pass or else with notches for the mains."""
    if high_hz:
        return np.vstack([butterworth(sfreq, low_hz, None, order), butterworth(sfreq, None, high_hz, 2)])
    return np.vstack([butterworth(sfreq, low_hz, None, order), *mains_notches(sfreq)])


def mains_notches(sfreq: float) -> list[NDArray[np.float64]]:
    """Second-order sections, 6 Hz wide, at whichever of 50 and 60 Hz this rate can hold."""
    return [tf2sos(*iirnotch(hz, hz / 6, fs=sfreq)) for hz in (50, 60) if hz < 0.45 * sfreq]


def smoother(time_constant_s: float, sfreq: float = WORKING_SFREQ) -> CausalFilter:
    """An exponential mean along the last axis of (n_rows, n_samples), which starts from zero."""
    keep = np.exp(-1 / (time_constant_s * sfreq))
    return CausalFilter(np.array([[1 - keep, 0, 0, 1, -keep, 0]]), from_zero=True)


def band_views(whitener: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Three views of a band's power, each about 1 at rest: `pooling @ (filters @ signal) ** 2`.

    The mean of all components shows noise in a few channels, or of a shape that rest never has. It dilutes whatever
    has the smooth shape of the EEG itself, so the strongest components are also watched apart, and so is the part
    that all channels share. Blinks count for little in all three, since rest has them too.
    """
    n = len(whitener)
    shared = whitener @ np.ones(n)
    filters = np.vstack([whitener, shared @ whitener / (np.linalg.norm(shared) + 1e-12)])
    pooling = np.zeros((3, n + 1))
    pooling[0, :n] = 1 / n
    pooling[1, : min(n, N_BROAD)] = 1 / min(n, N_BROAD)
    pooling[2, n] = 1
    return filters, pooling


class EmgActivity:
    """Waveform length of filtered EMG, in µV over 200 ms, from a quick running mean instead of a window."""

    def __init__(self, n_channels: int, sfreq: float) -> None:
        self._scale = WAVEFORM_S * sfreq
        self._smooth = smoother(EMG_SMOOTHING_S, sfreq)
        self._last: Signal = np.zeros((n_channels, 1))

    def __call__(self, emg: Signal) -> Signal:
        before = np.concatenate([self._last, emg[:, :-1]], axis=1)
        self._last = emg[:, -1:]
        return self._smooth(np.abs(emg - before)) * self._scale
