"""Autoregressive band power into a linear discriminant (López-Larraz et al. 2018)."""

import re
from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from decoding.channels import Signal
from decoding.decoders.base import Decoder, Probabilities, filter_bank
from decoding.decoders.classifiers import fit_lda, fit_svm, linear_probability, svm_probability
from decoding.decoders.settings import DecoderSettings
from decoding.decoders.training_set import IDLE_TIMES, TrainingSet, every
from decoding.features.montage import laplacian, neighbours, on_hemisphere, sensorimotor_channels
from decoding.features.selection import correlation
from decoding.features.spectra import burg_spectrum
from decoding.model import FeatureUse

CENTRES = ("C3", "CP3", "P3", "C4", "CP4", "P4")
BANDS = {"alpha": (7, 13), "beta": (14, 30)}
FREQS = range(7, 31)
ORDER = 20
FAR_FROM_THE_HAND = re.compile(r"Fp|AF|O|I|N|A\d|M\d")  # never a neighbour, however small the montage


class ArLda(Decoder):
    step_s = 0.02
    decimation = 5

    @classmethod
    def design(cls, settings: DecoderSettings, available: Sequence[str]) -> Self:
        fall_back = sensorimotor_channels(available, settings.hemisphere)
        centres: Sequence[str] = on_hemisphere(CENTRES, settings.hemisphere)
        if not set(centres) <= set(available):
            centres = list(dict.fromkeys([*(name for name in centres if name in available), *fall_back]))
        near = [name for name in on_hemisphere(available, settings.hemisphere) if not FAR_FROM_THE_HAND.match(name)]
        ch_names = tuple(dict.fromkeys([*centres, *(name for centre in centres for name in neighbours(centre, near))]))
        return cls(settings, ch_names, {"laplacian": laplacian(centres, ch_names)})

    def filters(self) -> Callable[[Signal], Signal]:
        return filter_bank(self.arrays["laplacian"], [(0.1, 48)], order=4)

    def describe(self, frames: NDArray[np.float64]) -> NDArray[np.float64]:
        spectra = burg_spectrum(frames, ORDER, FREQS)
        powers = [spectra[..., low - FREQS[0] : high - FREQS[0] + 1].mean(axis=-1) for low, high in self._bands]
        return np.log(np.hstack(powers))

    def fit(self, training_set: TrainingSet) -> Self:
        rest, move = ((-2, -1), (0.5, 1.5)) if training_set.self_paced else ((-1, 0), (2, 3))
        windows = training_set.windows(every(0.25, *rest), every(0.25, *move), IDLE_TIMES)
        use = correlation(windows.features, windows.moving)
        if self.settings.classifier == "svm":
            return self.with_arrays(use=use, **fit_svm(windows.features, windows.moving, windows.trial))
        return self.with_arrays(use=use, **fit_lda(windows.features, windows.moving))

    def predict(self, features: NDArray[Any]) -> Probabilities:
        return (svm_probability if self.settings.classifier == "svm" else linear_probability)(self.arrays, features)

    def notes(self) -> list[str]:
        if self._centres == on_hemisphere(CENTRES, self.settings.hemisphere):
            return []
        return [f"The montage lacks some of the paper's channels, so ar-lda reads {', '.join(self._centres)}."]

    def feature_use(self) -> list[FeatureUse]:
        pairs = [(name, band) for band in self._bands for name in self._centres]
        return [
            FeatureUse(name, *band, float(use)) for (name, band), use in zip(pairs, self.arrays["use"], strict=True)
        ]

    @property
    def _centres(self) -> tuple[str, ...]:
        return self.ch_names[: len(self.arrays["laplacian"])]

    @property
    def _bands(self) -> list[tuple[int, int]]:
        return [edges for name, edges in BANDS.items() if self.settings.band in (name, "both")]
