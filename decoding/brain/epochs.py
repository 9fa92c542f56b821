"""Trials cut to one time axis, on which 0 is the cue or the measured onset."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.signal import resample_poly, sosfiltfilt

from decoding.blocks import Block, Trial
from decoding.channels import Channel, Signal
from decoding.errors import InputError
from decoding.filters import HoldMissing, butterworth

SFREQ = 128.0
MARGIN_S = 1.0  # beyond each end, so that wavelets meet signal and not an edge
MAX_TRIALS = 600

_LOWEST_SFREQ = 90.0
_REST_S, _MOVE_S = 3.0, 4.0  # the papers' [-3, 4]
_SELF_PACED_MOVE_S = 1.5
_SHORTEST_PHASE_S = 1.0
_SLACK_S = 0.3  # a phase that is this much shorter than the others still counts

Span = tuple[float, float]
Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Epochs:
    """Each array is (n_trials, n_channels, n_times) in µV, from `tmin` - MARGIN_S to `tmax` + MARGIN_S."""

    eeg: Signal  # above 1 Hz
    slow: Signal  # the same channels in 0.1-1 Hz
    emg: Signal  # envelopes
    ch_names: tuple[str, ...]
    emg_channels: tuple[Channel, ...]
    tmin: float
    tmax: float
    origins: tuple[tuple[int, int], ...]  # each trial's block, and its index there

    @property
    def times(self) -> NDArray[np.float64]:
        return self.tmin - MARGIN_S + np.arange(self.eeg.shape[-1]) / SFREQ

    @property
    def baseline(self) -> Span:
        """[-2.5, -1] s (López-Larraz et al. 2018), shrunk in proportion where the rest is shorter."""
        return 2.5 * self.tmin / _REST_S, self.tmin / _REST_S

    def pick(self, trials: Mask) -> "Epochs":
        origins = tuple(origin for origin, picked in zip(self.origins, trials, strict=True) if picked)
        return replace(self, eeg=self.eeg[trials], slow=self.slow[trials], emg=self.emg[trials], origins=origins)


def within(axis: Signal, span: Span) -> Mask:
    return (axis >= span[0] - 1e-9) & (axis <= span[1] + 1e-9)


def is_attempt(trial: Trial) -> bool:
    """A self-paced trial has no time zero until its onset is found."""
    return not trial.catch and not (trial.self_paced and trial.onset is None)


def cut_epochs(
    blocks: Sequence[Block],
    ch_names: Sequence[str],
    eog_names: Sequence[str] = (),
    eog_weights: NDArray[np.float64] | None = None,
) -> Epochs:
    """Every whole attempt. `eog_weights` (n_channels, n_eog) says how much of each EOG channel to subtract."""
    tmin, tmax = _common_span([trial for block in blocks for trial in block.trials if is_attempt(trial)])
    offsets = np.arange(round((tmin - MARGIN_S) * SFREQ), round((tmax + MARGIN_S) * SFREQ))
    emg_channels = tuple(
        channel
        for channel in blocks[0].layout.channels
        if channel.role == "emg" and all(channel.name in block.layout.ch_names for block in blocks)
    )
    origins, pieces = [], []
    for number, block in enumerate(blocks):
        whole = [index for index, trial in enumerate(block.trials) if _is_whole(block, trial, tmin, tmax)]
        if not whole:
            continue
        eeg = _resampled(_finite(block, ch_names), block.layout.sfreq)
        if eog_names and eog_weights is not None:
            eeg -= eog_weights @ _resampled(_finite(block, eog_names), block.layout.sfreq)
        rate = block.layout.sfreq * _ratio(block.layout.sfreq)
        samples = np.array([round(block.trials[index].start * rate) + offsets for index in whole])
        signals = (_zero_phase(eeg, SFREQ, 1, None), _zero_phase(eeg, SFREQ, 0.1, 1), _envelopes(block, emg_channels))
        pieces.append([_cut(signal, samples) for signal in signals])
        origins += [(number, index) for index in whole]
    if not origins:
        raise InputError("No attempt was recorded whole, with rest before it: record another block.")
    eeg, slow, emg = (np.concatenate(parts) for parts in zip(*pieces, strict=True))
    return Epochs(eeg, slow, emg, tuple(ch_names), emg_channels, tmin, tmax, tuple(origins))


def _common_span(trials: Sequence[Trial]) -> Span:
    if not trials:
        raise InputError("There is no attempt with a known start to map: record a block with cues, or add EMG.")
    if len(trials) > MAX_TRIALS:
        raise InputError(f"{len(trials)} attempts are more than the {MAX_TRIALS} that one map takes: use fewer blocks.")
    rest_s = min(
        _REST_S, float(np.median([trial.cue - trial.rest_start or _REST_S * trial.self_paced for trial in trials]))
    )
    move_s = float(np.median([_SELF_PACED_MOVE_S if t.self_paced else t.move_end - t.start for t in trials]))
    if min(rest_s, move_s) < _SHORTEST_PHASE_S:
        raise InputError(
            f"Maps need {_SHORTEST_PHASE_S:g} s each of rest and movement: use a protocol with longer phases."
        )
    return -round(rest_s * 4) / 4, round(min(_MOVE_S, move_s) * 4) / 4


def _is_whole(block: Block, trial: Trial, tmin: float, tmax: float) -> bool:
    start, stop = trial.start + tmin, trial.start + tmax
    fits = trial.rest_start <= start + _SLACK_S and (trial.move_end >= stop - _SLACK_S or trial.onset is not None)
    broken = any(start < gap / block.layout.sfreq < stop for gap in block.gaps)
    return is_attempt(trial) and fits and stop <= block.duration + _SLACK_S and not broken


def _finite(block: Block, ch_names: Sequence[str]) -> Signal:
    """Centred first, so that an offset makes no step at a missing first sample or at the ends."""
    signal = np.ma.masked_invalid(block.data[block.layout.rows(ch_names)])
    return HoldMissing(len(ch_names))((signal - signal.mean(axis=1, keepdims=True)).filled(np.nan))


def _ratio(sfreq: float) -> Fraction:
    if sfreq < _LOWEST_SFREQ:
        raise InputError(f"{sfreq:g} Hz is too slow for brain maps: record at {_LOWEST_SFREQ:g} Hz or more.")
    return Fraction(SFREQ / sfreq).limit_denominator(1000)


def _resampled(signal: Signal, sfreq: float) -> Signal:
    ratio = _ratio(sfreq)
    return resample_poly(signal, ratio.numerator, ratio.denominator, axis=1, padtype="edge").astype(np.float64)


def _zero_phase(signal: Signal, sfreq: float, low_hz: float, high_hz: float | None) -> Signal:
    padding = min(signal.shape[1] - 1, round(3 * sfreq / low_hz))
    return sosfiltfilt(butterworth(sfreq, low_hz, high_hz, order=2), signal, padtype="even", padlen=padding)


def _envelopes(block: Block, channels: Sequence[Channel]) -> Signal:
    """Above 20 Hz, rectified and averaged over 0.1 s."""
    sfreq = block.layout.sfreq
    if not channels:
        return np.zeros((0, round(block.duration * SFREQ)))
    rectified = np.abs(_zero_phase(_finite(block, [channel.name for channel in channels]), sfreq, 20, None))
    return _resampled(uniform_filter1d(rectified, round(0.1 * sfreq)), sfreq)


def _cut(signal: Signal, samples: NDArray[np.intp]) -> Signal:
    """A margin that lies outside the recording is mirrored from inside it."""
    last = signal.shape[1] - 1
    mirrored = np.clip(last - np.abs(last - np.abs(samples)), 0, last)
    return signal[:, mirrored].transpose(1, 0, 2).astype(np.float32)
