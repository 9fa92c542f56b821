"""Everything that is learned from a set of trials. Each fold and the final model go through the same steps."""

from collections.abc import Sequence
from copy import copy

import numpy as np

from decoding.decoders.base import Decoder
from decoding.evaluation.calibration_data import CalibrationData
from decoding.evaluation.feature_cache import FeatureCache, corrected_signals, filtered
from decoding.evaluation.folds import split
from decoding.evaluation.predictions import Predictions
from decoding.evaluation.recentring import centre
from decoding.evaluation.thresholds import FalsePositiveTarget, Thresholds, choose_thresholds
from decoding.evaluation.training_windows import PooledWindows, VisitWindows
from decoding.evaluation.trial_grid import Mask

INNER_FOLDS = 5


class FoldTrainer:
    """Learns artifact limits, features, a decoder and its thresholds from `rows` of today's grid alone."""

    def __init__(self, data: CalibrationData, rows: Mask) -> None:
        self.data, self.grid, self.rows = data, data.grid, rows
        self.cleaning = data.artifact_settings.fit(self.grid, data.decoder, rows)
        self.screening = data.artifact_settings.screen(self.grid, data.decoder, self.cleaning, rows)
        self._apart_from_test = ~self.grid.overlapping(~rows)
        self._own_trials = self.grid.inside & self._apart_from_test & (rows & self.grid.attempt)[:, None]
        self._dropping = True
        signals = corrected_signals(self.grid, self.cleaning) if self.cleaning.eog_names or data.earlier else []
        self.signal = filtered(data.decoder, signals) if self.cleaning.eog_names else data.uncorrected
        self.cache = FeatureCache(self.grid, data.decoder, self.signal, self._own_trials)
        today = centre(self.grid, signals, self._own_trials) if data.earlier else np.empty(0)
        self._earlier = [(visit.cache(data.decoder, today), visit.screening) for visit in data.earlier]

    def uncleaned(self) -> "FoldTrainer":
        """The same, but the eyes stay in and no window is dropped."""
        other = copy(self)
        other._dropping = False
        if self.cleaning.eog_names:
            other.cache = FeatureCache(self.grid, self.data.decoder, self.data.uncorrected, self._own_trials)
        return other

    def fit(
        self, rows: Mask | None = None, permuted: Sequence[Mask] = (), earlier_rows: Sequence[Mask] = ()
    ) -> Decoder:
        """Fit the classifier on the training rows, or on those of them in `rows`, and on the earlier visits.

        `permuted` marks the trials whose labels are exchanged, with a mask for today and for each earlier visit.
        `earlier_rows` keeps to some trials of each earlier visit.
        """
        usable = self._apart_from_test & self.rows[:, None]
        if rows is not None:
            usable = usable & rows[:, None] & ~self.grid.overlapping(self.rows & ~rows)
        sources = [(self.cache, self.screening, usable)]
        for index, (cache, screening) in enumerate(self._earlier):
            left_out = cache.grid.overlapping(~earlier_rows[index]) if earlier_rows else False
            sources.append((cache, screening, cache.grid.inside & np.logical_not(left_out)))
        visits = [
            VisitWindows(
                cache,
                (screening.clean if self._dropping else screening.allowed) & mask,
                screening.allowed & mask,
                permuted[index] if permuted else np.zeros_like(cache.grid.attempt),
            )
            for index, (cache, screening, mask) in enumerate(sources)
        ]
        return self.cache.decoder.fit(PooledWindows(visits))

    def predict(self, decoder: Decoder, rows: Mask, decimated: bool = False) -> Predictions:
        """What the live pipeline would give in these rows of today's grid."""
        return self.cache.predict(decoder, self.screening, rows, decimated)

    def thresholds(self, targets: Sequence[FalsePositiveTarget]) -> list[Thresholds]:
        """Chosen from a cross-validation within the training rows, since a decoder flatters what it was fitted on."""
        held_out = Predictions.empty(self.grid)
        for fold in split(self.grid, self.rows, INNER_FOLDS, by_block=False):
            held_out.take(self.predict(self.fit(self.rows & ~fold), fold, decimated=True))
        # Beside the muscle, the EEG keeps its own thresholds. Laxer ones would let the muscle fire alone.
        if self.data.muscle and not self.data.decoder.ch_names:
            held_out = self.data.muscle.join(held_out)
        held_out.p_move[~self._apart_from_test] = np.nan
        return [choose_thresholds(target, self.grid, held_out) for target in targets]

    def predict_earlier_visits(self) -> list[Predictions]:
        """Each half of each earlier visit, by a decoder that was fitted without that half."""
        found = [Predictions.empty(cache.grid) for cache, _ in self._earlier]
        firsts = [np.arange(len(cache.grid.rows)) < len(cache.grid.rows) // 2 for cache, _ in self._earlier]
        for tests in (firsts, [~first for first in firsts]) if found else ():
            decoder = self.fit(earlier_rows=[~test for test in tests])
            for predictions, (cache, screening), test in zip(found, self._earlier, tests, strict=True):
                predictions.take(cache.predict(decoder, screening, test, decimated=True))
        return found
