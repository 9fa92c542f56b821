"""The released name of `training_set`, which decoders written against it import."""

from decoding.decoders.training_set import IDLE_TIMES, Windows, every, trial_folds
from decoding.decoders.training_set import TrainingSet as Examples

__all__ = ["IDLE_TIMES", "Examples", "Windows", "every", "trial_folds"]
