"""From samples to decoder steps. The live pipeline and calibration both cut the signal with these."""

from collections.abc import Sequence
from math import ceil

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from decoding.channels import Signal
from decoding.decoders.base import Decoder
from decoding.filters import MAX_UV, WORKING_SFREQ, HoldMissing, Resampler
from decoding.filters import regress_eog as regress_eog

RINGING_S = 0.15  # how long a click lingers in the band filters
FRAMES_AT_ONCE = 64  # stays within the processor's cache


class FrontEnd:
    """Raw rows to finite samples at the working rate."""

    def __init__(self, n_channels: int, sfreq: float) -> None:
        self._hold = HoldMissing(n_channels)
        self.resampler = Resampler(sfreq, WORKING_SFREQ)

    def __call__(self, rows: Signal) -> Signal:
        return self.resampler(np.minimum(np.maximum(self._hold(rows), -MAX_UV), MAX_UV))


class StepGrid:
    """Where frames end, counted in samples since the signal began or resumed."""

    def __init__(self, decoder: Decoder, sfreq: float) -> None:
        self.frame = round(decoder.frame_s * WORKING_SFREQ)
        self._step = decoder.step_s * WORKING_SFREQ
        self._ratio = sfreq / WORKING_SFREQ
        self.window = round(decoder.window_s * sfreq)  # in input samples
        self.recent = min(round((decoder.frame_s + RINGING_S) * sfreq), self.window)  # those that sway the newest frame

    def n_frames(self, n_working: int, n_input: int) -> int:
        """How many are complete: a frame waits for the input to reach its end, so that it ends alike at any rate."""
        reached = min(n_working, int(n_input / self._ratio + 1e-6))
        return max(0, ceil((reached - self.frame + 1) / self._step - 1e-6))

    def working_ends(self, first: int, stop: int) -> NDArray[np.intp]:
        return self.frame + (np.arange(first, stop) * self._step + 1e-7).astype(np.intp)

    def input_ends(self, working_ends: NDArray[np.intp]) -> NDArray[np.intp]:
        resampled_at = np.ceil((working_ends - 1 - 1e-6) * self._ratio) + 1
        return np.maximum(resampled_at, np.ceil((working_ends - 1e-6) * self._ratio)).astype(np.intp)

    def window_bits(
        self, bits: NDArray[np.uint8], input_ends: NDArray[np.intp], newest_frame: bool = False
    ) -> NDArray[np.uint8]:
        """Every artifact within each window, or within its newest frame alone."""
        if not np.count_nonzero(bits):
            return np.zeros(len(input_ends), np.uint8)
        starts = input_ends - (self.recent if newest_frame else self.window)
        edges = np.column_stack([np.maximum(starts, 0), input_ends]).ravel()
        return np.bitwise_or.reduceat(np.append(bits, np.uint8(0)), edges)[::2]


def cut_frames(filtered: Signal, ends: NDArray[np.intp], length: int) -> NDArray[np.float64]:
    """Returns (n_frames, n_rows, length)."""
    if len(ends) == 1:  # as in the live loop, where making the view would take longest
        return filtered[None, :, ends[0] - length : ends[0]].astype(np.float64)
    return sliding_window_view(filtered, length, axis=1).swapaxes(0, 1)[ends - length].astype(np.float64, copy=False)


def in_batches(indices: NDArray[np.intp], size: int = FRAMES_AT_ONCE) -> Sequence[NDArray[np.intp]]:
    return [indices[start : start + size] for start in range(0, len(indices), size)]
