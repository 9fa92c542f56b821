"""Everything that is learned from a set of trials. Each fold and the final model go through the same steps."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from decoding.artifacts.cleaning import fit_cleaning
from decoding.artifacts.kinds import RejectMethod
from decoding.artifacts.learned import ArtifactModel
from decoding.blocks import Block, Overrides
from decoding.channels import Side, Signal
from decoding.decoders.base import Decoder
from decoding.evaluation.feature_cache import FeatureCache, WindowScreening, corrected_signals, filtered
from decoding.evaluation.folds import split
from decoding.evaluation.recentring import centre, recentred
from decoding.evaluation.thresholds import FalsePositiveTarget, choose_threshold
from decoding.evaluation.training_windows import PooledWindows, VisitWindows
from decoding.evaluation.trial_grid import Mask, TrialGrid
from decoding.features.covariance import Matrices
from decoding.stepping import in_batches

INNER_FOLDS = 5
PREDICTIONS_AT_ONCE = 512


@dataclass(frozen=True)
class ArtifactSettings:
    method: RejectMethod | None = None
    arm: Side | None = None
    bad_channels: frozenset[str] = frozenset()
    outliers: bool = False

    def fit(self, grid: TrialGrid, decoder: Decoder, rows: Mask) -> ArtifactModel:
        used = [grid.rows[row] for row in np.flatnonzero(rows)]
        blocks, trials = [], []
        for index, block in enumerate(grid.blocks):
            own = [row for row in used if row.block == index]
            if block.trials:
                blocks.append(block)
                trials.append({row.index for row in own if row.index is not None})
            else:
                pieces = _excerpts(block, [(row.trial.cue, row.trial.move_end) for row in own])
                blocks += pieces
                trials += [set()] * len(pieces)
        return fit_cleaning(
            blocks,
            decoder.ch_names,
            self.method,
            self.arm,
            training=trials,
            bad_channels=self.bad_channels,
            outliers=self.outliers,
            allow_blinks=not decoder.reads_slow_waves,
        )


class CalibrationData:
    """Today's blocks, those of earlier visits, and the decoder to be trained on them."""

    def __init__(
        self, decoder: Decoder, blocks: Sequence[Block], plan: ArtifactSettings, earlier: Sequence[Sequence[Block]] = ()
    ) -> None:
        self.decoder, self.plan = decoder, plan
        self.grid = TrialGrid(blocks, decoder)
        self.earlier = [EarlierVisit(visit, decoder, plan) for visit in earlier]

    @cached_property
    def uncorrected(self) -> Signal:
        return filtered(self.decoder, self.grid.working(self.decoder.ch_names))


class EarlierVisit:
    """Cleaned by its own limits, learned from in every fold, and never tested on."""

    def __init__(self, blocks: Sequence[Block], decoder: Decoder, plan: ArtifactSettings) -> None:
        self.grid = TrialGrid(blocks, decoder)
        cleaning = plan.fit(self.grid, decoder, np.ones_like(self.grid.attempt))
        self.screening = WindowScreening(self.grid, decoder, cleaning)
        self._trials = self.grid.inside & self.grid.attempt[:, None]
        self._signals = corrected_signals(self.grid, cleaning)
        self._centre = centre(self.grid, self._signals, self._trials)

    def cache(self, decoder: Decoder, today: Matrices) -> FeatureCache:
        return FeatureCache(
            self.grid, decoder, filtered(decoder, recentred(self._signals, self._centre, today)), self._trials
        )


class FoldTrainer:
    """Learns from `rows` of today's table alone."""

    def __init__(self, data: CalibrationData, rows: Mask) -> None:
        self.data, self.grid, self.rows = data, data.grid, rows
        self.cleaning = data.plan.fit(self.grid, data.decoder, rows)
        self.screening = WindowScreening(self.grid, data.decoder, self.cleaning)
        self._unseen = ~self.grid.overlapping(~rows)
        self._own_trials = self.grid.inside & self._unseen & (rows & self.grid.attempt)[:, None]
        self._dropping = True
        signals = corrected_signals(self.grid, self.cleaning)
        signal = filtered(data.decoder, signals) if self.cleaning.eog_names else data.uncorrected
        self.cache = FeatureCache(self.grid, data.decoder, signal, self._own_trials)
        today = centre(self.grid, signals, self._own_trials) if data.earlier else np.empty(0)
        self._earlier = [(visit.cache(data.decoder, today), visit.screening) for visit in data.earlier]

    def uncleaned(self) -> "FoldTrainer":
        """The same, but the eyes stay in and no window is dropped."""
        other = copy(self)
        other._dropping = False
        if self.cleaning.eog_names:
            other.cache = FeatureCache(self.grid, self.data.decoder, self.data.uncorrected, self._own_trials)
        return other

    def fit(self, rows: Mask | None = None, permuted: Sequence[Mask] = ()) -> Decoder:
        """On some or all of the training rows. `swapped` has a mask for today and for each earlier visit."""
        usable = self._unseen & self.rows[:, None]
        if rows is not None:
            usable = usable & rows[:, None] & ~self.grid.overlapping(self.rows & ~rows)
        sources = [(self.cache, self.screening, usable)] + [(t, s, t.grid.inside) for t, s in self._earlier]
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

    def predict(self, decoder: Decoder, rows: Mask, decimated: bool = False) -> NDArray[np.float64]:
        """p_move for the rows, in their order. A survey works out every few steps and joins them with lines."""
        exists = self.grid.exists[rows]
        chosen = exists & (self.grid.offsets % decoder.decimation == 0) if decimated else exists
        p_move = np.full(exists.shape, np.nan)
        batches = in_batches(self.grid.frame[rows][chosen], PREDICTIONS_AT_ONCE)
        p_move[chosen] = np.concatenate([[], *(decoder.predict(self.cache.features(frames)) for frames in batches)])
        for line, known, wanted in zip(p_move, chosen, exists, strict=True):
            if known.any():
                line[wanted] = decoder.smoother()(np.interp(np.flatnonzero(wanted), np.flatnonzero(known), line[known]))
        return p_move

    def thresholds(self, targets: Sequence[FalsePositiveTarget]) -> list[float]:
        """From a cross-validation within the training rows."""
        p_move = np.full(self.grid.frame.shape, np.nan)
        for held_out in split(self.grid, self.rows, INNER_FOLDS, by_block=False):
            p_move[held_out] = self.predict(self.fit(self.rows & ~held_out), held_out, decimated=True)
        p_move[~self._unseen] = np.nan
        return [choose_threshold(target, self.grid, p_move, self.screening.vetoed) for target in targets]


def _excerpts(block: Block, spans: list[tuple[float, float]]) -> list[Block]:
    """A block of its own for each run of spans that adjoin."""
    runs: list[list[float]] = []
    for start, stop in spans:
        if runs and start - runs[-1][1] < 1e-6:
            runs[-1][1] = stop
        else:
            runs.append([start, stop])
    excerpts = []
    for start, stop in runs:
        first, last = round(start * block.layout.sfreq), round(stop * block.layout.sfreq)
        bad_spans = tuple((left - start, right - start) for left, right in block.overrides.bad_spans if right > start)
        gaps = tuple(gap - first for gap in block.gaps if first < gap < last)
        excerpts.append(
            replace(block, data=block.data[:, first:last], gaps=gaps, overrides=Overrides(bad_spans=bad_spans))
        )
    return excerpts
