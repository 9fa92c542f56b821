"""What stands in for the EEG's decoder where the muscle alone drives the device."""

from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from decoding.channels import Signal
from decoding.decoders.base import Decoder, Probabilities
from decoding.decoders.settings import DecoderSettings
from decoding.decoders.training_set import TrainingSet
from decoding.model import FeatureUse
from decoding.muscle.level import BIN_S, WINDOW_BINS


class NoEeg(Decoder):
    """Reads no channel and always agrees. It only sets the pace, so that steps, trials and folds work as they do."""

    step_s = BIN_S
    drops_whole_trials = False

    @property
    def frame_s(self) -> float:
        return WINDOW_BINS * BIN_S

    @classmethod
    def design(cls, settings: DecoderSettings, available: Sequence[str]) -> Self:
        return cls(DecoderSettings(), (), {})

    def filters(self) -> Callable[[Signal], Signal]:
        return lambda signal: signal

    def describe(self, frames: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.empty((len(frames), 0))

    def fit(self, training_set: TrainingSet) -> Self:
        return self

    def predict(self, features: NDArray[Any]) -> Probabilities:
        return np.ones(len(features))

    def feature_use(self) -> list[FeatureUse]:
        return []
