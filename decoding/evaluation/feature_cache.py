"""The features of a visit's frames, each worked out once however many fits ask for it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from decoding.artifacts.model import ArtifactModel
from decoding.channels import Signal
from decoding.decoders.base import Decoder
from decoding.evaluation.predictions import Predictions
from decoding.evaluation.screening import WindowScreening
from decoding.evaluation.trial_grid import Mask, TrialGrid
from decoding.stepping import cut_frames, in_batches, regress_eog

ADAPTATION_FRAMES = 400
PREDICTIONS_AT_ONCE = 256
FILTERED_AT_ONCE = 4000  # samples


class _Memo:
    """A function of frame numbers that works each one out only once."""

    def __init__(self, shape: tuple[int, ...], work_out: Callable[[NDArray[np.intp]], NDArray[Any]]) -> None:
        self._values, self._work_out = np.empty(shape, np.float32), work_out
        # Filled from the start, since memory that is never written to costs nothing.
        self._place, self._n_known = np.full(shape[0], -1), 0

    def __call__(self, frames: NDArray[np.intp]) -> NDArray[np.float32]:
        for batch in in_batches(np.unique(frames[self._place[frames] < 0])):
            places = self._n_known + np.arange(len(batch))
            self._values[places], self._place[batch] = self._work_out(batch), places
            self._n_known += len(batch)
        return self._values[self._place[frames]]


class FeatureCache:
    """Describes each frame of a filtered visit as the live pipeline would, when it is first asked for.

    The decoder first learns what needs no labels from the cells `adapt_on`. Without them it is used as it is.
    """

    def __init__(self, grid: TrialGrid, decoder: Decoder, signal: Signal, adapt_on: Mask | None = None) -> None:
        def cut(frames: NDArray[np.intp]) -> NDArray[np.float64]:
            return cut_frames(signal, grid.frame_ends[frames], grid.segments[0].steps.frame)

        sample = grid.frame[grid.inside if adapt_on is None else adapt_on]
        adapted = decoder if adapt_on is None else decoder.adapt(cut(sample[:: 1 + len(sample) // ADAPTATION_FRAMES]))
        shape = (len(grid.frame_ends), *adapted.describe(cut(sample[:1])).shape[1:])
        described = _Memo(shape, lambda frames: adapted.describe(cut(frames)))
        ages, weights = np.array(list(decoder.taps))[:, None], np.array(list(decoder.taps.values()), np.float32)

        def summed(frames: NDArray[np.intp]) -> NDArray[np.float32]:
            return np.tensordot(weights, described(frames - ages), 1)

        self.grid, self.decoder = grid, adapted
        self.descriptions, self.features = described, _Memo(shape, summed) if len(ages) > 1 else described
        self._features_used_once = summed if len(ages) > 1 else described

    def predict(self, decoder: Decoder, screening: WindowScreening, rows: Mask, decimated: bool = False) -> Predictions:
        """For `rows` alone. To save time, `decimated` works out every few steps and joins them with lines."""
        found, wanted = Predictions.empty(self.grid), self.grid.exists & rows[:, None]
        chosen = wanted & (self.grid.offsets % decoder.decimation == 0) if decimated else wanted
        batches = in_batches(self.grid.frame[chosen], PREDICTIONS_AT_ONCE)
        features = self.features if decimated else self._features_used_once
        found.p_move[chosen] = np.concatenate([[], *(decoder.predict(features(frames)) for frames in batches)])
        if decoder.sums_evidence:
            evidence = (decoder.frame_evidence(self.descriptions(frames)) for frames in batches)
            found.evidence[chosen] = np.concatenate([[], *evidence])
        for row in np.flatnonzero(chosen.any(axis=1)):
            steps, known = np.flatnonzero(wanted[row]), np.flatnonzero(chosen[row])
            found.p_move[row, steps] = decoder.smoother()(np.interp(steps, known, found.p_move[row, known]))
            found.evidence[row, steps] = np.interp(steps, known, found.evidence[row, known])
        found.vetoed[wanted], found.evidence[screening.spoiled_frame] = screening.vetoed[wanted], np.nan
        return found


def filtered(decoder: Decoder, signals: list[Signal]) -> Signal:
    """Each segment through filters of its own, end to end."""
    n_rows = len(decoder.filters()(signals[0][:, :1]))
    joined, filled = np.empty((n_rows, sum(signal.shape[1] for signal in signals)), np.float32), 0
    for signal in signals:
        filters = decoder.filters()
        for first in range(0, signal.shape[1], FILTERED_AT_ONCE):
            piece = filters(signal[:, first : first + FILTERED_AT_ONCE])
            joined[:, filled : filled + piece.shape[1]] = piece
            filled += piece.shape[1]
    return joined


def corrected_signals(grid: TrialGrid, cleaning: ArtifactModel) -> list[Signal]:
    """Each segment's EEG at the working rate, (n_channels, n_samples) in µV, with the EOG regressed out."""
    return [regress_eog(rows, cleaning.eog_weights) for rows in grid.working(cleaning.ch_names + cleaning.eog_names)]
