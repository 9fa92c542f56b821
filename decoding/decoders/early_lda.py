"""Detection while the movement is still being planned (Muralidharan et al. 2011)."""

from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from decoding.channels import Signal
from decoding.decoders.base import Decoder, Probabilities, filter_bank
from decoding.decoders.classifiers import fit_lda, linear_probability
from decoding.decoders.settings import DecoderSettings
from decoding.decoders.training_set import IDLE_TIMES, TrainingSet, Windows, every, trial_folds
from decoding.features.covariance import covariances
from decoding.features.montage import average_reference, sensorimotor_channels
from decoding.features.selection import correlation, eliminate_backward, screen
from decoding.features.spatial_filters import common_spatial_patterns
from decoding.features.spectra import fourier_power
from decoding.filters import WORKING_SFREQ
from decoding.model import FeatureUse

FREQS = range(2, 29)
BAND_HZ = 3
LENGTHS_S = (0.1, 0.3, 0.5, 0.7, 0.9)
HISTORIES = (0, 2, 4, 6)
STEP_S = 0.1
CSP_PAIRS = 2
MOST_SCREENED, MOST_KEPT = 30, 10
N_FOLDS = 5
SHRINKAGE = 0.05


class EarlyLda(Decoder):
    """Its frame holds the longest window and history that the search may choose."""

    step_s = STEP_S
    reads_slow_waves = True
    decimation = 1

    @property
    def frame_s(self) -> float:
        return max(LENGTHS_S) + max(HISTORIES) * STEP_S

    @classmethod
    def design(cls, settings: DecoderSettings, available: Sequence[str]) -> Self:
        return cls(settings, sensorimotor_channels(available, settings.hemisphere), {})

    def filters(self) -> Callable[[Signal], Signal]:
        return filter_bank(average_reference(len(self.ch_names)), [(2, 40)], order=2)

    def describe(self, frames: NDArray[np.float64]) -> NDArray[np.float64]:
        return frames  # which spectra to take depends on the labels

    def fit(self, training_set: TrainingSet) -> Self:
        onset = training_set.onset_s
        last_rest = -1.0 if training_set.self_paced else 0.0
        chosen = self._choose_features(
            training_set.windows(every(0.5, -1, 0) + last_rest, every(0.5, 0.5, 1.5) + onset)
        )
        planning = every(STEP_S, STEP_S if onset else -0.4, onset + self.settings.planning_extension_s)
        attempt = planning[-1] + every(0.2, 0.2, 1)
        windows = training_set.windows(every(0.2, -1.8, 0) + last_rest, [*planning, *attempt], IDLE_TIMES)
        return chosen._search(windows, planning)

    def predict(self, features: NDArray[Any]) -> Probabilities:
        recent = self._recent_powers(
            self.arrays["spatial"].astype(features.dtype) @ features, float(self.arrays["length_s"])
        )
        return linear_probability(self.arrays, recent[:, : len(self.arrays["weights"])])

    def feature_use(self) -> list[FeatureUse]:
        names = [*self.ch_names, *(f"CSP {number + 1}" for number in range(2 * CSP_PAIRS))]
        weights = self.arrays["weights"].reshape(-1, len(self.arrays["band"])).sum(axis=0)
        return [
            FeatureUse(names[source], FREQS[band * BAND_HZ], FREQS[band * BAND_HZ] + BAND_HZ, float(weight))
            for source, band, weight in zip(self.arrays["source"], self.arrays["band"], weights, strict=True)
        ]

    def _choose_features(self, windows: Windows) -> Self:
        """Phase one: the powers that tell a held attempt from rest."""
        frames, moving = windows.features[..., -round(max(LENGTHS_S) * WORKING_SFREQ) :], windows.moving
        # The differences weigh the rhythms above the slow waves, which would otherwise decide the patterns.
        spread = covariances(np.diff(frames.astype(np.float64)), SHRINKAGE)
        spatial = np.vstack(
            [np.eye(len(self.ch_names)), common_spatial_patterns(spread[~moving], spread[moving], CSP_PAIRS)]
        )
        powers = _band_powers(spatial @ frames).reshape(len(frames), -1)
        passed = screen(powers, moving, windows.trial)
        ranked = np.lexsort((correlation(powers, moving), ~passed))[: np.clip(passed.sum(), 2, MOST_SCREENED)]
        kept = ranked[eliminate_backward(powers[:, ranked], moving, trial_folds(windows.trial, N_FOLDS), MOST_KEPT)]
        source, band = np.divmod(kept, len(FREQS) // BAND_HZ)
        return self.with_arrays(spatial=spatial[source], source=source, band=band)

    def _search(self, windows: Windows, planning: NDArray[np.float64]) -> Self:
        """Phase two: the window, history and label switch that detect most of the planning for least of the rest."""
        after_cue = windows.moving ^ windows.permuted
        labels = (after_cue[:, None] & (windows.time[:, None] > planning - 1e-6)) ^ windows.permuted[:, None]
        judged = ~after_cue | (windows.time < planning[-1] + 1e-6)
        signals = self.arrays["spatial"].astype(windows.features.dtype) @ windows.features
        folds, powers, tried = trial_folds(windows.trial, N_FOLDS), {}, []
        for length_s in LENGTHS_S:
            powers[length_s] = self._recent_powers(signals, length_s)
            for history in HISTORIES:
                n_features = (history + 1) * signals.shape[1]
                detected = _held_out_detections(powers[length_s][:, :n_features], labels, folds)
                gains = _share(detected, judged & windows.moving) - _share(detected, judged & ~windows.moving)
                tried.append((gains.max(), length_s, n_features, int(gains.argmax())))
        _, length_s, n_features, switch = max(tried)
        moving = labels[:, switch] if 0 < labels[:, switch].sum() < len(labels) else windows.moving
        discriminant = fit_lda(powers[length_s][:, :n_features], moving, SHRINKAGE)
        return self.with_arrays(length_s=length_s, switch_s=planning[switch], **discriminant)

    def _recent_powers(self, signals: NDArray[Any], length_s: float) -> NDArray[np.float64]:
        """Each chosen power now, then a step ago, and so on."""
        length, step = round(length_s * WORKING_SFREQ), round(STEP_S * WORKING_SFREQ)
        ends = signals.shape[-1] - step * np.arange(max(HISTORIES) + 1)
        powers = np.empty((len(signals), len(ends), signals.shape[1]))
        for index, band in enumerate(self.arrays["band"].tolist()):
            pieces = np.stack([signals[:, index, end - length : end] for end in ends], axis=1)
            powers[..., index] = fourier_power(pieces, FREQS[band * BAND_HZ :][:BAND_HZ]).mean(axis=-1)
        return np.log(powers).reshape(len(signals), -1)


def _band_powers(signals: NDArray[Any]) -> NDArray[np.float64]:
    return np.log(fourier_power(signals, FREQS).reshape(*signals.shape[:-1], -1, BAND_HZ).mean(axis=-1))


def _share(detected: NDArray[np.bool_], among: NDArray[np.bool_]) -> NDArray[np.float64]:
    return detected[among].sum(axis=0) / max(among.sum(), 1)


def _held_out_detections(
    features: NDArray[np.float64], labels: NDArray[np.bool_], folds: list[NDArray[np.bool_]]
) -> NDArray[np.bool_]:
    """Cross-validate a discriminant for each column of labels at once, as regression finds the same direction."""
    scored = (features - features.mean(axis=0)) / (features.std(axis=0) + 1e-9)
    detected = np.zeros_like(labels)
    for test in folds:
        training, moving = scored[~test], labels[~test]
        centred = training - training.mean(axis=0)
        move, rest = (training.T @ side / np.maximum(side.sum(axis=0), 1) for side in (moving, ~moving))
        spread = centred.T @ centred / len(centred) + SHRINKAGE * np.eye(centred.shape[1])
        directions = np.linalg.solve(spread, move - rest)
        detected[test] = scored[test] @ directions > ((move + rest) / 2 * directions).sum(axis=0)
    return detected
