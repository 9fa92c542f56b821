"""Describes the EEG in ways that an attempt hardly changes, and measures how far that is from the calibration.

The description is the power, in dB, between every two electrodes and between each electrode and the amplifier's
reference, in a low and a high half of the spectrum. An attempt lowers a rhythm or two under a few electrodes. A gain
moves every value, a filter an end of the spectrum, a new reference only the values against it, a bridge one pair, and
a wrong order scatters the pairs.
"""

import re
from functools import cache

import numpy as np
from numpy.typing import NDArray

from decoding.artifacts import scores
from decoding.artifacts.kinds import N_ENDS, BandSet, Change
from decoding.channels import Signal
from decoding.filters import WORKING_SFREQ, CausalFilter, butterworth

HOP = round(0.25 * WORKING_SFREQ)  # a frame is two hops long
HEAD_START = 4  # samples; a frame then ends between a decoder's steps, so that no decision waits for it
BANDS = ((3.5, 7.0), (8.0, 13.0), (13.0, 20.0), (20.0, 30.0), (32.0, 42.0))
CHANCE_DB = 0.25  # the two sides of a calibration differ by this much by chance
RELEASED_RIEMANN_BANDS = ((8.0, 13.0), (13.0, 20.0), (20.0, 30.0))


class Pairs:
    """Every two of `n` electrodes, followed by each electrode with the reference."""

    def __init__(self, n: int) -> None:
        self.n = n
        self.first, self.second = np.triu_indices(n, 1)
        self.n_between = len(self.first)
        self.members = (np.eye(n)[self.first] + np.eye(n)[self.second]).astype(np.float32)  # (n_between, n)
        self._to_electrodes = np.linalg.pinv(self.members) if n > 1 else self.members.T

    def decibels(self, covariances: Signal) -> Signal:
        """From covariances (..., n, n) in µV² to the power of each pair's difference, (..., n_between + n)."""
        own = np.einsum("...ii->...i", covariances)
        between = own[..., self.first] + own[..., self.second] - 2 * covariances[..., self.first, self.second]
        return 10 * np.log10(np.maximum(np.concatenate([between, own], axis=-1), 1e-6))

    def relational(self, between: Signal) -> Signal:
        """What is left of (..., n_between) without the part that each electrode adds to all of its pairs alike."""
        flat = between.reshape(-1, self.n_between)
        return (flat - flat @ self._to_electrodes.T @ self.members.T).reshape(between.shape)

    def levels(self, values: Signal) -> Signal:
        """The mean between electrodes and the mean against the reference, (..., 2)."""
        own = values[..., self.n_between :].mean(axis=-1)
        return np.stack([values[..., : self.n_between].mean(axis=-1) if self.n_between else own, own], axis=-1)


pairs_of = cache(Pairs)


def describe(covariances: Signal, bands: BandSet) -> Signal:
    """From (n_frames, n_bands, n, n) in µV² to (n_frames, n_features) in dB: both halves' pairs, then `N_ENDS`."""
    pairs = pairs_of(covariances.shape[-1])
    power = pairs.decibels(covariances)
    middle = power.shape[1] // 2
    halves = np.stack([power[:, :middle].mean(axis=1), power[:, middle:].mean(axis=1)], axis=1)
    if bands == "released riemann":  # its three bands were stored average-referenced, and are the steadier ones
        halves[:, 0], halves[:, 1] = power[:, 0], power[:, -1]
        between = slice(pairs.n_between)
        halves[:, 0, between], halves[:, 1, between] = power[:, 1, between], power[:, 2:4, between].mean(axis=1)
    ends = pairs.levels(power[:, [0, -1]])
    return np.hstack([halves.reshape(len(power), -1), ends.reshape(len(power), -1)], dtype=np.float32)


class Describer:
    """Describes the last half second, four times a second. Causal, and the same whatever the size of the chunks."""

    def __init__(self, n_channels: int, bands: BandSet = "own") -> None:
        self._bands: BandSet = bands
        self._filters = [CausalFilter(sections) for sections in _sections(bands)]
        self._waiting: list[Signal] = []
        self._n_waiting = 0
        self._last_hop = np.empty((0, len(self._filters), n_channels, n_channels))
        self._nothing = np.empty(0, np.intp), np.empty((0, n_channels * (n_channels + 1) + N_ENDS), np.float32)

    def __call__(self, eeg: Signal) -> tuple[NDArray[np.intp], Signal]:
        """Takes (n_channels, n_samples) in µV at the working rate. Returns the new frames' ends and features."""
        if not eeg.shape[1]:
            return self._nothing
        if not self._waiting:  # as the filters suppose, the first sample has been there before
            self._waiting, self._n_waiting = [eeg[:, :1].repeat(HEAD_START, axis=1)], HEAD_START
        self._waiting.append(eeg)
        self._n_waiting += eeg.shape[1]
        if self._n_waiting < HOP:
            return self._nothing
        signal = np.hstack(self._waiting)
        n_hops, self._n_waiting = divmod(self._n_waiting, HOP)
        self._waiting = [signal[:, n_hops * HOP :]]
        filtered = np.array([band(signal[:, : n_hops * HOP]) for band in self._filters])
        hops = filtered.reshape(*filtered.shape[:2], n_hops, HOP).transpose(2, 0, 1, 3)
        products = np.concatenate([self._last_hop, hops @ hops.swapaxes(-1, -2)])
        self._last_hop = products[-1:]
        if len(products) < 2:
            return self._nothing
        ends = eeg.shape[1] - self._n_waiting - 1 - HOP * np.arange(len(products) - 1)[::-1]
        return ends, describe((products[:-1] + products[1:]) / (2 * HOP), self._bands)


@cache
def _sections(bands: BandSet) -> tuple[NDArray[np.float64], ...]:
    """A released model is compared through the very filters behind the covariances that it stored."""
    if bands == "own":
        notches = scores.mains_notches(WORKING_SFREQ)
        return tuple(np.vstack([butterworth(WORKING_SFREQ, *band, order=3), *notches]) for band in BANDS)
    middle = RELEASED_RIEMANN_BANDS if bands == "released riemann" else ()
    own = (butterworth(WORKING_SFREQ, *band, order=2) for band in middle)
    return scores.motion_filter().sos, *own, scores.muscle_filter().sos


class SignatureComparison:
    """How far descriptions are from the calibration's `typical` one, for each kind of `Change`.

    In dB, but for SIDES, which is the share of the way to the calibration's mirror image.
    """

    def __init__(self, typical: Signal, ch_names: tuple[str, ...]) -> None:
        self._pairs = pairs = pairs_of(len(ch_names))
        self._typical = np.asarray(typical, np.float32)
        between = self._typical[:-N_ENDS].reshape(2, -1)[:, : pairs.n_between]
        square = np.full((2, pairs.n, pairs.n), np.inf, np.float32)
        square[:, pairs.first, pairs.second] = square[:, pairs.second, pairs.first] = between
        # A pair that was noisy at calibration and has settled is no bridge: it must fall below usual neighbours too.
        self._above_neighbours = np.maximum(between - np.median(square.min(axis=2), axis=1, keepdims=True), 0)
        opposite = np.array([ch_names.index(m) if (m := _mirrored(name)) in ch_names else -1 for name in ch_names])
        opposite = np.where(opposite < 0, np.arange(pairs.n), opposite)
        if pairs.n > 2:
            swap = pairs.relational(square[:, opposite[pairs.first], opposite[pairs.second]] - between)
            self._towards_swapped = swap / ((swap**2).sum(axis=1, keepdims=True) + pairs.n_between * CHANCE_DB**2)

    def falls(self, described: Signal) -> Signal:
        """How much weaker each half of the spectrum is. Takes (n_frames, n_features) and returns (n_frames, 2)."""
        return -self._pairs.levels(self._halves(described)).mean(axis=2)

    def __call__(self, described: Signal) -> Signal:
        """Takes (n_frames, n_features) and returns (n_frames, len(Change))."""
        pairs, halves = self._pairs, self._halves(described)
        levels = pairs.levels(halves)  # (n_frames, half, between or against the reference)
        size = levels.mean(axis=2)
        ends = (described - self._typical)[:, -N_ENDS:].reshape(-1, 2, 2).max(axis=2)
        found = np.zeros((len(described), len(Change)), np.float32)
        found[:, Change.WEAKER] = -size.max(axis=1)
        found[:, Change.STRONGER] = levels.min(axis=(1, 2))
        found[:, Change.FILTER] = (np.minimum(size[:, ::-1], 0) - ends).max(axis=1)
        if pairs.n_between:
            found[:, Change.REFERENCE] = np.abs(_agreed(levels[..., 1] - levels[..., 0]))
            found[:, Change.CHANNEL] = self._own_changes(halves).max(axis=1)
            found[:, Change.BRIDGE] = self._closings(halves).max(axis=1)
        if pairs.n > 2:
            shape = halves[..., : pairs.n_between] - levels[..., :1]
            found[:, Change.ORDER] = self._scatter(shape)
            found[:, Change.SIDES] = (shape * self._towards_swapped).sum(axis=2).min(axis=1)
        return found

    def culprits(self, described: Signal, change: Change) -> tuple[int, ...]:
        """The channels to name for this change, given one frame (n_features,)."""
        halves = self._halves(described[None])
        if change == Change.BRIDGE:
            pair = self._closings(halves).argmax()
            return int(self._pairs.first[pair]), int(self._pairs.second[pair])
        return (int(self._own_changes(halves).argmax()),) if change == Change.CHANNEL else ()

    def is_noise(self, described: Signal) -> bool:
        """Whether one frame shows channels that share nothing, as no electrodes on one head do."""
        pairs, halves = self._pairs, described[:-N_ENDS].reshape(2, -1)
        if_unrelated = 10 * np.log10(10 ** (halves[:, pairs.n_between :] / 10) @ pairs.members.T)
        return bool(pairs.n_between and np.abs(halves[:, : pairs.n_between] - if_unrelated).mean() < 0.6)

    def _halves(self, described: Signal) -> Signal:
        return (described - self._typical)[:, :-N_ENDS].reshape(len(described), 2, -1)

    def _own_changes(self, halves: Signal) -> Signal:
        own = halves[..., self._pairs.n_between :]
        middle = np.sort(own, axis=2)[..., self._pairs.n // 2, None]
        return np.abs(_agreed(own - middle))

    def _closings(self, halves: Signal) -> Signal:
        gain = np.minimum(halves.max(axis=2, keepdims=True), 0)
        return (gain - halves[..., : self._pairs.n_between] - self._above_neighbours).min(axis=1)

    def _scatter(self, shape: Signal) -> Signal:
        """The change in most pairs, or in the pairs of two electrodes beyond what their own noise would explain."""
        pairs = self._pairs
        in_most = np.sort(np.abs(_agreed(shape)), axis=1)[:, pairs.n_between // 2]
        by_electrode = _agreed(pairs.relational(shape)) ** 2 @ pairs.members / (pairs.n - 1)
        return np.maximum(in_most, np.sqrt(np.sort(by_electrode, axis=1)[:, -2]))


def _agreed(by_half: Signal) -> Signal:
    """The part of a change that both halves (axis 1) show. A sway, a clench or a rhythm shows in one alone."""
    low, high = by_half[:, 0], by_half[:, 1]
    return np.maximum(np.minimum(low, high), np.minimum(np.maximum(low, high), 0))


def _mirrored(name: str) -> str:
    """C4 for C3, and Cz for Cz."""
    return re.sub(r"\d+", lambda number: str(int(number[0]) + (1 if int(number[0]) % 2 else -1)), name)
