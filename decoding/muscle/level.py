"""From raw EMG to each muscle's level: its amplitude without the mains, the heartbeat and other brief events."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from decoding.channels import Signal
from decoding.filters import HoldMissing
from decoding.muscle.band import MuscleBand

BIN_S = 0.025
WINDOW_BINS = 10
LEFT_OUT_BINS = 5  # the loudest run of a window, in which a heartbeat, a knock or the onset of hum fits
SKIRT = 0.04  # this share of such an event's power may lie beside it, and is taken off too

FLAT_BINS = 4
DEAD_UV = 0.05  # below any amplifier's own noise
SWAMPED_UV = 3000.0  # above any muscle
RAILED_SHARE, RAILED_SPAN_UV = 0.25, 100.0  # of a window's samples at its very top or bottom, if those are so far apart
ABSURD_UV = 1e7

_N_KEPT = WINDOW_BINS - LEFT_OUT_BINS
_KEPT = (
    np.array(
        [[not first <= place < first + LEFT_OUT_BINS for first in range(_N_KEPT + 1)] for place in range(WINDOW_BINS)]
    )
    / _N_KEPT
)


@dataclass(frozen=True, eq=False)
class Levels:
    """One row for each muscle, and one column for each bin that a chunk completed."""

    end: NDArray[np.intp]  # input samples since the meter began
    microvolts: Signal  # over the window that ends there
    faulty: NDArray[np.bool_]  # the electrode is dead or railed, or samples are missing, within that window


class LevelMeter:
    """Causal, and the same whatever the size of the chunks. The band is that of the calibration, at any higher rate."""

    def __init__(self, n_muscles: int, sfreq: float, calibration_sfreq: float) -> None:
        self._per_bin = BIN_S * sfreq
        self._hold, self._band = HoldMissing(n_muscles), MuscleBand(sfreq, calibration_sfreq)
        self._n_bins = self._n_used = 0
        self._waiting = np.empty((n_muscles, 0))
        self._past = np.full((7, n_muscles, WINDOW_BINS - 1), np.nan)  # as `_describe` gives them

    def __call__(self, emg: Signal) -> Levels:
        """Takes the next (n_muscles, n_samples), in µV. Before the first whole window the level is NaN."""
        waiting = np.hstack([self._waiting, emg])
        n_input = self._n_used + waiting.shape[1]
        ends = np.ceil(np.arange(self._n_bins + 1, n_input / self._per_bin + 1) * self._per_bin - 1e-6)
        ends = ends[ends <= n_input].astype(np.intp)
        edges = np.append(0, ends - self._n_used)
        self._waiting = waiting[:, edges[-1] :]
        if ends.size == 0:
            return Levels(ends, np.empty((len(emg), 0)), np.empty((len(emg), 0), bool))
        bins = np.concatenate([self._past, self._describe(waiting[:, : edges[-1]], edges)], axis=2)
        self._past, self._n_bins, self._n_used = bins[..., 1 - WINDOW_BINS :], self._n_bins + len(ends), int(ends[-1])
        windows = sliding_window_view(bins, WINDOW_BINS, axis=2)
        microvolts = _level(windows[:2]).min(axis=0)  # the filter for the wrong mains leaves the hum in
        is_implausible = (microvolts < DEAD_UV) | (microvolts > SWAMPED_UV)
        return Levels(ends, microvolts, is_implausible | self._has_failed(*windows[2:]))

    def _describe(self, emg: Signal, edges: NDArray[np.intp]) -> Signal:
        """Each bin's power through both filters, its top and bottom, and its samples at each of those and missing."""
        starts, sizes, missing = edges[:-1], np.diff(edges), ~(np.abs(emg) < ABSURD_UV)
        raw = self._hold(np.where(missing, np.nan, emg))
        top, bottom = np.maximum.reduceat(raw, starts, axis=1), np.minimum.reduceat(raw, starts, axis=1)
        counted = np.array([raw == top.repeat(sizes, axis=1), raw == bottom.repeat(sizes, axis=1), missing], float)
        power = np.add.reduceat(self._band(raw) ** 2, starts, axis=2) / sizes
        return np.array([*power, top, bottom, *np.add.reduceat(counted, starts, axis=2)])

    def _has_failed(
        self, top: Signal, bottom: Signal, n_top: Signal, n_bottom: Signal, n_missing: Signal
    ) -> NDArray[np.bool_]:
        highest, lowest = top.max(axis=2, keepdims=True), bottom.min(axis=2, keepdims=True)
        at_the_rails = (n_top * (top == highest) + n_bottom * (bottom == lowest)).sum(axis=2)
        is_wide = (highest - lowest)[..., 0] > RAILED_SPAN_UV
        is_railed = is_wide & (at_the_rails > RAILED_SHARE * WINDOW_BINS * self._per_bin)
        is_flat = top[..., -FLAT_BINS:].max(axis=2) == bottom[..., -FLAT_BINS:].min(axis=2)
        return is_railed | is_flat | (n_missing > 0).any(axis=2)


def _level(power: Signal) -> Signal:
    """The root mean square of each window of bins, along the last axis, without its loudest run."""
    kept = (power @ _KEPT).min(axis=-1)
    return np.sqrt(np.maximum(kept - SKIRT * power.max(axis=-1), kept / 2))
