"""Autoregressive spectra into a support vector machine (Antelis et al. 2012), and the same under an HMM (2017)."""

from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from decoding.channels import Signal
from decoding.decoders.base import Decoder, Probabilities, filter_bank
from decoding.decoders.classifiers import fit_svm, svm_probability
from decoding.decoders.hmm import ForwardFilter, count_transitions
from decoding.decoders.settings import DecoderSettings
from decoding.decoders.training_set import IDLE_TIMES, TrainingSet, every
from decoding.features.montage import laplacian, sensorimotor_channels
from decoding.features.selection import correlation, desynchronised
from decoding.features.spectra import burg_spectrum
from decoding.model import FeatureUse

FREQS = range(8, 31)
ORDER = 16
PHASE_S = 3.0
MOST_FEATURES = 40
FEWEST_FEATURES = 5  # taken even where none is significant, so that there is a decoder to judge


class ArSvm(Decoder):
    step_s = 0.05
    decimation = 3

    @classmethod
    def design(cls, settings: DecoderSettings, available: Sequence[str]) -> Self:
        ch_names = sensorimotor_channels(available, settings.hemisphere)
        return cls(settings, ch_names, {"laplacian": laplacian(ch_names, ch_names)})

    def filters(self) -> Callable[[Signal], Signal]:
        return filter_bank(self.arrays["laplacian"], [(0.5, 60)], order=4)

    def describe(self, frames: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.log(burg_spectrum(frames, ORDER, FREQS)).reshape(len(frames), -1)

    def fit(self, training_set: TrainingSet) -> Self:
        ends = every(self.frame_s, self.frame_s, PHASE_S)  # end to end, and none across the onset
        if training_set.self_paced:
            windows = training_set.windows((self.frame_s - 1 - ends), ends[ends <= max(1.5, self.frame_s)], IDLE_TIMES)
        else:
            windows = training_set.windows(self.frame_s - ends, ends, IDLE_TIMES)
        r = correlation(windows.features, windows.moving)
        significant = desynchronised(windows.features, windows.moving, windows.trial) & (r < 0)
        ranked = np.lexsort((r, ~significant))  # among powers that fall, the lowest r has the highest r²
        chosen = ranked[: np.clip(significant.sum(), FEWEST_FEATURES, MOST_FEATURES)]
        machine = fit_svm(windows.features[:, chosen], windows.moving, windows.trial)
        return self.with_arrays(chosen=chosen, signed_r2=(r * np.abs(r))[chosen], **machine)

    def predict(self, features: NDArray[Any]) -> Probabilities:
        return svm_probability(self.arrays, features[:, self.arrays["chosen"]])

    def feature_use(self) -> list[FeatureUse]:
        channels, bins = np.divmod(self.arrays["chosen"], len(FREQS))
        return [
            FeatureUse(self.ch_names[channel], FREQS[at] - 0.5, FREQS[at] + 0.5, float(r2))
            for channel, at, r2 in zip(channels, bins, self.arrays["signed_r2"], strict=True)
        ]


class SvmHmm(ArSvm):
    def fit(self, training_set: TrainingSet) -> Self:
        rest_s, move_s = training_set.phase_lengths_s
        transitions = count_transitions(rest_s / self.step_s, move_s / self.step_s)
        at_rest = [1.0, 0.0]  # how every trial starts
        return super().fit(training_set).with_arrays(start=at_rest, transitions=transitions)

    def smoother(self) -> Callable[[Probabilities], Probabilities]:
        return ForwardFilter(self.arrays["start"], self.arrays["transitions"])
