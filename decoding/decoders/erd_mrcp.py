"""Falling rhythms and the slow potential, which both come before a self-paced movement (López-Larraz et al. 2014)."""

from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from decoding.channels import Signal
from decoding.decoders.base import Decoder, Probabilities, filter_bank
from decoding.decoders.classifiers import linear_probability
from decoding.decoders.sda import fit_sda
from decoding.decoders.settings import DecoderSettings
from decoding.decoders.training_set import IDLE_TIMES, TrainingSet, Windows, every
from decoding.features.covariance import covariances
from decoding.features.montage import average_reference, laplacian, on_hemisphere, sensorimotor_channels
from decoding.features.spatial_filters import optimised_filter
from decoding.features.spectra import burg_spectrum
from decoding.filters import WORKING_SFREQ
from decoding.model import FeatureUse

FREQS = range(7, 31)
ORDER = 16
SLOW_HZ = (0.1, 1.0)
SLOW_SFREQ = 64.0
SLOW_CHANNELS = ("FCz", "FC2", "C1", "Cz", "C2", "CP1", "CPz", "CP2")
SHRINKAGE = 0.02
MOST_FEATURES = 60


class ErdMrcp(Decoder):
    """A description has, for each channel, its Laplacian's spectrum, its slow samples and its rhythms' samples."""

    step_s = 0.125
    reads_slow_waves = True
    decimation = 1
    anticipates = True

    @classmethod
    def design(cls, settings: DecoderSettings, available: Sequence[str]) -> Self:
        ch_names = sensorimotor_channels(available, settings.hemisphere, enough=len(SLOW_CHANNELS))
        usual = on_hemisphere(SLOW_CHANNELS, settings.hemisphere)
        slow = usual if set(usual) <= set(ch_names) else [name for name in ch_names if "C" in name]
        arrays = {"laplacian": laplacian(ch_names, ch_names), "slow": np.array([ch_names.index(name) for name in slow])}
        return cls(settings, ch_names, arrays)

    def filters(self) -> Callable[[Signal], Signal]:
        reference = average_reference(len(self.ch_names))
        parts = (
            filter_bank(self.arrays["laplacian"], [(1, 50)], order=2),
            filter_bank(reference, [SLOW_HZ], order=1),
            filter_bank(reference, [(FREQS[0], FREQS[-1])], order=2),
        )
        return lambda signal: np.vstack([part(signal) for part in parts])

    def describe(self, frames: NDArray[np.float64]) -> NDArray[np.float64]:
        wide, slow, rhythms = np.split(frames, 3, axis=1)
        at = frames.shape[-1] - 1 - np.arange(self._n_slow)[::-1] * WORKING_SFREQ / SLOW_SFREQ
        thinned = (slow[..., np.floor(at).astype(np.intp)] + slow[..., np.ceil(at).astype(np.intp)]) / 2
        return np.concatenate([np.log(burg_spectrum(wide, ORDER, FREQS)), thinned, rhythms], axis=-1)

    def fit(self, training_set: TrainingSet) -> Self:
        if training_set.self_paced:
            around = training_set.windows((-2, -1), (0, 1))
            windows = training_set.windows(every(0.25, -2, -1), [0], IDLE_TIMES)
        else:  # a cue cannot be anticipated, so the attempt itself is learned
            around = training_set.windows((-1, 0), (1, 2))
            windows = training_set.windows(every(0.25, -1, 0), (1, 2, 3), IDLE_TIMES)
        filtered = self._with_spatial_filters(around)
        n_features = min(len(np.unique(around.trial)) - 1, MOST_FEATURES)
        return filtered.with_arrays(**fit_sda(filtered._vectors(windows.features), windows.moving, n_features))

    def predict(self, features: NDArray[Any]) -> Probabilities:
        return linear_probability(self.arrays, self._vectors(features))

    def notes(self) -> list[str]:
        if self._slow_names == list(on_hemisphere(SLOW_CHANNELS, self.settings.hemisphere)):
            return super().notes()
        used = ", ".join(self._slow_names)
        return [
            *super().notes(),
            f"The montage lacks some of the paper's channels, so slow potentials come from {used}.",
        ]

    def feature_use(self) -> list[FeatureUse]:
        spectral = [(name, freq - 0.5, freq + 0.5) for name in (*self.ch_names, "OSF") for freq in FREQS]
        slow = [(name, *SLOW_HZ) for name in (*self._slow_names, "OSF")]
        by_bin, by_sample = np.split(self.arrays["use"], [len(spectral)])
        weights = np.concatenate([by_bin, np.abs(by_sample).reshape(len(slow), -1).sum(axis=1)])
        return [
            FeatureUse(*what, float(weight)) for what, weight in zip(spectral + slow, weights, strict=True) if weight
        ]

    def _with_spatial_filters(self, windows: Windows) -> Self:
        _, slow, rhythms = self._parts(windows.features.astype(np.float64))
        hand = "C4" if self.settings.hemisphere == "right" else "C3"
        found = {}
        for name, signals, site, rises in (("rhythm_filter", rhythms, hand, False), ("slow_filter", slow, "Cz", True)):
            spread = covariances(signals, SHRINKAGE)
            start = average_reference(len(self.ch_names))[self.ch_names.index(site) if site in self.ch_names else 0]
            found[name] = optimised_filter(spread[windows.moving], spread[~windows.moving], start, maximise=rises)
        return self.with_arrays(**found)

    def _vectors(self, features: NDArray[Any]) -> NDArray[np.float64]:
        spectra, slow, rhythms = self._parts(features)
        parts = (
            spectra,
            np.log(burg_spectrum(self.arrays["rhythm_filter"] @ rhythms, ORDER, FREQS)),
            slow[:, self.arrays["slow"]],
            self.arrays["slow_filter"] @ slow,
        )
        return np.hstack([part.reshape(len(features), -1) for part in parts])

    def _parts(self, features: NDArray[Any]) -> list[NDArray[Any]]:
        return np.split(features, [len(FREQS), len(FREQS) + self._n_slow], axis=-1)

    @property
    def _n_slow(self) -> int:
        return int(self.frame_s * SLOW_SFREQ)

    @property
    def _slow_names(self) -> list[str]:
        return [self.ch_names[row] for row in self.arrays["slow"]]
