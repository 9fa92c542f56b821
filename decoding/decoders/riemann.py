"""Our default: covariances in three bands, in tangent space, into a regularised logistic regression."""

from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from decoding.channels import Signal
from decoding.decoders.base import Decoder, Probabilities, filter_bank
from decoding.decoders.classifiers import fit_logistic, linear_probability, linear_score
from decoding.decoders.settings import DecoderSettings
from decoding.decoders.training_set import TrainingSet, every
from decoding.features.covariance import covariances, matrix_power, tangent_vectors, typical_covariance, upper_triangle
from decoding.features.montage import average_reference, sensorimotor_channels, with_lateral_neighbour
from decoding.model import FeatureUse
from decoding.positions import scalp_positions

BANDS = ((8.0, 13.0), (13.0, 20.0), (20.0, 30.0))
FILTER_ORDER = 2  # steeper filters delay the signal more than they sharpen it
FRAME_S = 0.5
SHRINKAGE = 0.01
LEAN_TO_MOVEMENT = 0.3  # log-odds; learning the tail of each movement as rest pushes the boundary the other way
STILL_WEIGHT = 2.0  # times other rest, since only a still trial shows what the cue itself does
PENALTIES = (0.025, 0.0125, 0.0125)  # by band
OWN_POWER_PENALTY = 2.0  # times; a channel's own power is what drifts most
PAIR_REACH = 1.5  # head radii; the further apart two electrodes are, the less their covariance is trusted


class Riemann(Decoder):
    """A window is the mean of its short frames in tangent space, the newest weighing most, so it reacts early."""

    step_s = 0.05
    decimation = 5
    drops_whole_trials = False
    gives_true_probabilities = True
    sums_evidence = True

    @property
    def frame_s(self) -> float:
        return min(FRAME_S, super().frame_s)

    @property
    def taps(self) -> dict[int, float]:
        n_frames = 1 + round((super().frame_s - self.frame_s) / (self.decimation * self.step_s))
        total = n_frames * (n_frames + 1) / 2
        return {age * self.decimation: (n_frames - age) / total for age in range(n_frames)}

    @classmethod
    def design(cls, settings: DecoderSettings, available: Sequence[str]) -> Self:
        chosen = sensorimotor_channels(available, settings.hemisphere)
        return cls(settings, with_lateral_neighbour(chosen, available, settings.hemisphere), {})

    def filters(self) -> Callable[[Signal], Signal]:
        return filter_bank(average_reference(len(self.ch_names)), BANDS, FILTER_ORDER)

    def adapt(self, frames: NDArray[np.float64]) -> Self:
        return self.with_arrays(whitener=matrix_power(typical_covariance(self._covariances(frames)), -0.5))

    def describe(self, frames: NDArray[np.float64]) -> NDArray[np.float64]:
        return tangent_vectors(self._covariances(frames), self.arrays["whitener"]).reshape(len(frames), -1)

    def fit(self, training_set: TrainingSet) -> Self:
        if training_set.self_paced:
            windows = training_set.windows(every(0.25, -3, -1), every(0.25, 0.25, 1.5), every(0.25, 0.25, 4))
        else:
            windows = training_set.windows(every(0.25, -3, 0), every(0.25, 1, 4), every(0.25, 0.25, 4))
        line = fit_logistic(
            windows.features, windows.moving, self._penalties(), np.where(windows.still, STILL_WEIGHT, 1)
        )
        return self.with_arrays(weights=line["weights"], bias=line["bias"] + LEAN_TO_MOVEMENT)

    def predict(self, features: NDArray[Any]) -> Probabilities:
        return linear_probability(self.arrays, features)

    def frame_evidence(self, descriptions: NDArray[Any]) -> NDArray[np.float64]:
        return linear_score(self.arrays, descriptions) - LEAN_TO_MOVEMENT

    def feature_use(self) -> list[FeatureUse]:
        rows, columns = upper_triangle(len(self.ch_names))
        own_power = self.arrays["weights"].reshape(len(BANDS), -1)[:, rows == columns]
        return [
            FeatureUse(name, low, high, float(weight))
            for (low, high), weights in zip(BANDS, own_power, strict=True)
            for name, weight in zip(self.ch_names, weights, strict=True)
        ]

    def _covariances(self, frames: NDArray[np.float64]) -> NDArray[np.float64]:
        return covariances(frames.reshape(len(frames), len(BANDS), len(self.ch_names), -1), SHRINKAGE)

    def _penalties(self) -> NDArray[np.float64]:
        points = np.array([scalp_positions()[name] for name in self.ch_names])
        rows, columns = upper_triangle(len(points))
        distances = np.linalg.norm(points[rows] - points[columns], axis=1)
        by_pair = np.where(rows == columns, OWN_POWER_PENALTY, np.exp(2 * distances / PAIR_REACH))
        return np.outer(PENALTIES, by_pair).ravel()
