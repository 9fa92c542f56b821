"""Describes the signal over its last moments, for `changes` to compare with the calibration. Nothing here is fitted."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from decoding.artifacts.kinds import BandSet
from decoding.artifacts.signature import Describer
from decoding.channels import Signal

QUICK_FRAMES, LASTING_FRAMES = 3, 23  # 1 s and 6 s; a median over them ignores any shorter artifact


@dataclass(frozen=True)
class Described:
    """The frames that one chunk completed. Each signal is (n_frames, n_features) in dB."""

    ends: NDArray[np.intp]  # each frame's last sample within the chunk
    n_seen: NDArray[np.intp]  # how many frames there have been, up to each
    newest: Signal
    quick: Signal  # the median of the last `QUICK_FRAMES`, or of as many as there are
    lasting: Signal


class ChangeMeter:
    """Describes the EEG and keeps running medians of that. Nothing in it is fitted."""

    def __init__(self, n_channels: int, bands: BandSet) -> None:
        self._describe = Describer(n_channels, bands)
        self._n_channels = n_channels
        self._recent: Signal | None = None
        self._n_seen = 0

    def __call__(self, signal: Signal) -> Described | None:
        """Takes (n_rows, n_samples) in µV at the working rate, the EEG first."""
        ends, newest = self._describe(signal[: self._n_channels])
        if not len(ends):
            return None
        known = newest if self._recent is None else np.concatenate([self._recent, newest])
        self._recent = known[1 - LASTING_FRAMES :]
        n_seen = self._n_seen + 1 + np.arange(len(ends))
        self._n_seen += len(ends)
        quick, lasting = (running_median(known, n, len(ends)) for n in (QUICK_FRAMES, LASTING_FRAMES))
        return Described(ends, n_seen, newest, quick, lasting)


def running_median(frames: Signal, length: int, n_wanted: int) -> Signal:
    """For each of the last `n_wanted` frames, the median of the `length` that end there, or of all if fewer."""
    first = len(frames) - n_wanted
    medians = [quick_median(frames[:stop].T)[None] for stop in range(first + 1, min(length, len(frames) + 1))]
    if len(frames) >= length:
        medians.append(quick_median(sliding_window_view(frames[max(first + 1 - length, 0) :], length, axis=0)))
    return np.concatenate(medians)


def quick_median(values: Signal) -> Signal:
    """Along the last axis. Sorting a few values is several times quicker than `np.median`."""
    if (n := values.shape[-1]) == 3:
        first, second, third = values[..., 0], values[..., 1], values[..., 2]
        return np.maximum(np.minimum(first, second), np.minimum(np.maximum(first, second), third))
    ordered = np.sort(values, axis=-1)
    return (ordered[..., (n - 1) // 2] + ordered[..., n // 2]) / 2
