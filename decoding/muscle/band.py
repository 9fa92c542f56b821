"""The filters that keep the muscle's band and remove the mains. They are short, so that nothing rings on in them."""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.signal import firwin

from decoding.channels import Signal

MAINS_HZ = (50.0, 60.0)
BAND_HZ = (32.0, 220.0)
BAND_SHARES = (0.14, 0.39)  # of the rate, where that gives less
LENGTH_S = 0.11
TAPER = 4.0  # Kaiser's beta
DOUBLED_HARMONICS = 3
FOLDING_REACH = 0.73  # of the rate: a simple amplifier lets harmonics through from beyond half of it


class MuscleBand:
    """Causal. Filters each muscle once for each mains frequency, since removing both would leave too little."""

    def __init__(self, sfreq: float, calibration_sfreq: float) -> None:
        self._filters = [_taps(sfreq, calibration_sfreq, hz) for hz in MAINS_HZ]
        self._past: Signal | None = None

    def __call__(self, emg: Signal) -> Signal:
        """Takes finite (n_muscles, n_samples), and returns (2, n_muscles, n_samples)."""
        n_past = len(self._filters[0]) - 1
        known = np.hstack([emg[:, :1].repeat(n_past, axis=1) if self._past is None else self._past, emg])
        self._past = known[:, -n_past:]
        return np.array([[np.convolve(row, taps, "valid") for row in known] for taps in self._filters])


@cache
def _taps(sfreq: float, calibration_sfreq: float, mains_hz: float) -> NDArray[np.float64]:
    """The filter nearest to a band-pass that wholly removes an offset, a slow wave and each harmonic of the mains.

    The first harmonics get a double zero, which also removes hum that swells, or is a little off its pitch.
    """
    n_taps = round(LENGTH_S * sfreq) | 1
    time = (np.arange(n_taps) - n_taps // 2) / sfreq
    edges = np.minimum(BAND_HZ, np.array(BAND_SHARES) * calibration_sfreq)
    band_pass = firwin(n_taps, edges, pass_zero=False, fs=sfreq, window=("kaiser", TAPER))
    unwanted = [np.ones(n_taps), (time / time[-1]) ** 2]
    reach_hz = min(sfreq * FOLDING_REACH, 2 * BAND_HZ[1])
    for harmonic in range(1, max(int(reach_hz / mains_hz), 1) + 1):
        angle = 2 * np.pi * harmonic * mains_hz * time
        unwanted += [np.cos(angle), time / time[-1] * np.sin(angle)][: 1 + (harmonic <= DOUBLED_HARMONICS)]
    weight = np.sqrt(np.kaiser(n_taps, TAPER))
    weighted = (np.array(unwanted) * weight).T
    return band_pass - weight * (weighted @ np.linalg.lstsq(weighted, band_pass / weight, rcond=1e-9)[0])
