"""Sets the live monitor's limits from rest. Move phases are left out, since straining there must not look normal."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from decoding.artifacts.model import BandLimits
from decoding.artifacts.scores import QUICK_MOTION_S, QUICK_MUSCLE_S, SUSTAINED_S, band_views, smoother
from decoding.channels import Signal
from decoding.filters import WORKING_SFREQ
from decoding.positions import scalp_positions

SPOILED = 4.0  # a second of rest with this many times the usual power is itself an artifact
SHRINKAGE = 0.01  # electrodes drift, and the faintest components most of all
FLAT_UV = 0.3
LOUDEST = 0.02  # the share of rest that is searched for blinks
FRONT_TO_BACK = 1.5  # a blink is at least this much larger on the front channels than on the back ones


@dataclass(frozen=True)
class Leeway:
    """A limit lies `above` times over the peak that nine seconds of rest in ten stay under, within these bounds."""

    quick_s: float
    above: float
    quick: tuple[float, float, float]  # the lowest limit for each view, in multiples of the power at rest
    sustained: tuple[float, float, float]
    ceiling: float = 3.0  # times the lowest limit, so that a restless calibration cannot blind the monitor


MOTION_LEEWAY = Leeway(QUICK_MOTION_S, above=1.5, quick=(20, 40, 23), sustained=(13, 15, 13))
MUSCLE_LEEWAY = Leeway(QUICK_MUSCLE_S, above=2.0, quick=(12, 30, 24), sustained=(7, 12, 9.5))


def fit_band(seconds: Signal, leeway: Leeway) -> BandLimits:
    """One band's whitener and limits, from filtered rest in µV, cut into (n_seconds, n_channels, n_samples)."""
    covariances = seconds @ seconds.transpose(0, 2, 1) / seconds.shape[2]
    size = np.trace(covariances, axis1=1, axis2=2)
    usual = size <= 25 * np.median(size)  # generous, so that blinks stay in and are tolerated later
    for _ in range(2):
        whitener = _whitener(covariances[usual].mean(axis=0, dtype=np.float64))
        power = (covariances * (whitener.T @ whitener)).sum(axis=(1, 2))
        usual &= power <= SPOILED * np.median(power)
    filters, pooling = band_views(whitener)
    powers = np.square(filters.astype(seconds.dtype) @ seconds)
    views = np.hstack(list((pooling.astype(seconds.dtype) @ powers)[usual]), dtype=np.float64)

    def limits(time_constant_s: float, lowest: Sequence[float]) -> list[float]:
        peaks = smoother(time_constant_s)(views).reshape(3, usual.sum(), -1).max(axis=2)
        floor = np.array(lowest) * np.maximum(views.mean(axis=1), 0.1)
        return np.clip(leeway.above * np.quantile(peaks, 0.9, axis=1), floor, leeway.ceiling * floor).tolist()

    return BandLimits.model_validate(
        {
            "whitener": whitener.tolist(),
            "quick": limits(leeway.quick_s, leeway.quick),
            "sustained": limits(SUSTAINED_S, leeway.sustained),
        }
    )


def fit_blink_pattern(slow: Signal, ch_names: Sequence[str]) -> tuple[float, ...]:
    """The spatial pattern of the largest slow waves, as a unit vector, if it fades from front to back as blinks do.

    Takes rest in the motion band, (n_channels, n_samples) in µV. Returns () where the pattern is any other, or the
    channels lie in one row, so that a blink cannot be told from a sway.
    """
    if len(ch_names) < 3 or not all(name in scalp_positions() for name in ch_names):
        return ()
    forward = np.array([scalp_positions()[name][1] for name in ch_names])
    front, back = forward > forward.mean() + 0.1, forward < forward.mean() - 0.1
    size = np.linalg.norm(slow, axis=0)
    loudest = size > np.quantile(size, 1 - LOUDEST)
    if not (front.any() and back.any() and loudest.any()):
        return ()
    directions = slow[:, loudest].astype(np.float64) / size[loudest]  # so that one huge wave cannot outvote the blinks
    pattern = np.linalg.eigh(directions @ directions.T)[1][:, -1]
    pattern = pattern * np.sign(pattern[front].sum())
    second, largest = np.sort(np.abs(pattern))[-2:]
    frontal = pattern[front].mean() > FRONT_TO_BACK * pattern[back].mean() and np.corrcoef(pattern, forward)[0, 1] > 0.7
    return tuple(pattern.tolist()) if frontal and second > 0.3 * largest else ()  # one channel alone is an electrode


def absolute_band(n_channels: int, quick_uv: float, sustained_uv: float) -> BandLimits:
    """Limits on the channels' root mean square, for a patient whose rest is not yet known."""
    never = 1e12
    return BandLimits(
        whitener=tuple(map(tuple, np.eye(n_channels).tolist())),
        quick=(quick_uv**2, never, never),
        sustained=(sustained_uv**2, never, never),
    )


def flat_limits(mean_steps: Signal) -> NDArray[np.float64]:
    """Far below each channel's usual change from one sample to the next. Takes (n_channels, n_seconds) of it, in µV."""
    return np.clip(0.1 * np.median(mean_steps, axis=1), 1e-3, FLAT_UV)


def live_emg_limits(seconds: Signal) -> NDArray[np.float64]:
    """Well above rest, and above the heartbeat, which most seconds of rest hold. Takes seconds of `EmgActivity`."""
    level, peak = np.quantile(seconds.mean(axis=2), 0.25, axis=0), np.quantile(seconds.max(axis=2), 0.5, axis=0)
    return np.maximum(np.maximum(2.5 * level, 1.5 * peak), 1.0)


def whole_seconds(wanted: NDArray[np.bool_], sfreq: float = WORKING_SFREQ) -> NDArray[np.intp]:
    """Join the wanted samples, and return their places as (n_seconds, n_samples)."""
    width, samples = round(sfreq), np.flatnonzero(wanted)
    return samples[: samples.size // width * width].reshape(-1, width)


def rest_covariance(band: BandLimits) -> NDArray[np.float64]:
    """The (n_channels, n_channels) covariance in µV² that the band's whitener was made from."""
    whitener = np.array(band.whitener)
    shrunk = np.linalg.inv(whitener.T @ whitener)
    return shrunk - SHRINKAGE / (1 + SHRINKAGE) * np.diag(shrunk).mean() * np.eye(len(shrunk))


def _whitener(covariance: NDArray[np.float64]) -> NDArray[np.float64]:
    power, patterns = np.linalg.eigh(covariance)
    floor = SHRINKAGE * power.mean() + 1e-4
    return (patterns / np.sqrt(np.maximum(power, 0) + floor)).T[::-1]
