"""Whether a decoder that also learns from the newest block is any worse than the one that drove that block."""

from dataclasses import dataclass

import numpy as np

from decoding.decoders.base import Decoder
from decoding.evaluation.calibration_data import CalibrationData
from decoding.evaluation.crossval import TriggerTest
from decoding.evaluation.feature_cache import FeatureCache
from decoding.evaluation.predictions import Predictions, Values
from decoding.evaluation.thresholds import FalsePositiveTarget, Thresholds
from decoding.evaluation.trainer import FoldTrainer
from decoding.evaluation.trial_grid import Mask, TrialGrid
from decoding.evaluation.trigger_scores import trigger_score


@dataclass(frozen=True, eq=False)
class Performance:
    """On the newest block. Hits are not compared: the current decoder ended each trial at the moment that suited it."""

    predictions: Predictions
    separation: float  # the chance that an attempt scores above a stretch with none
    mistake_rate: float

    def no_worse_than(self, other: "Performance") -> bool:
        return self.separation >= other.separation and self.mistake_rate <= other.mistake_rate


def refitted_performance(data: CalibrationData, newest: Mask, target: FalsePositiveTarget) -> Performance:
    """Each half of the newest block is tested after training on all else."""
    test, number = TriggerTest.empty(data.grid, [target]), np.arange(len(newest))
    for half in np.array_split(np.flatnonzero(newest), 2):
        rows = np.isin(number, half)
        trainer = FoldTrainer(data, ~rows)
        test.add_fold(trainer, trainer.predict(trainer.fit(), rows))
    return _performance(data.grid, test, target)


def current_performance(
    final: FoldTrainer, current: Decoder, thresholds: Thresholds, newest: Mask, target: FalsePositiveTarget
) -> Performance:
    """`final` must clean the signal as the current model does."""
    predictions = FeatureCache(final.grid, current, final.signal).predict(current, final.screening, newest)
    return _performance(final.grid, TriggerTest(predictions, {target: [thresholds] * len(newest)}), target)


def _performance(grid: TrialGrid, test: TriggerTest, target: FalsePositiveTarget) -> Performance:
    found = test.predictions

    def means(during: Mask) -> Values:
        steps = during & found.known & ~found.vetoed
        return np.where(steps, found.p_move, 0).sum(axis=1)[steps.any(axis=1)] / steps.sum(axis=1)[steps.any(axis=1)]

    attempts = means(grid.move)
    controls = np.concatenate([means(grid.rest), means(grid.during(grid.intervals.move) & grid.still[:, None])])
    separation = float((attempts[:, None] > controls).mean()) if attempts.size and controls.size else np.nan
    return Performance(found, separation, trigger_score(grid, test, target).mistake_rate)
