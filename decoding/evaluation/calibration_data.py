"""All that one calibration works on, laid out once and shared by its folds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from decoding.artifacts.fitting import fit_artifact_model
from decoding.artifacts.kinds import RejectMethod
from decoding.artifacts.model import ArtifactModel
from decoding.artifacts.verdicts import Span
from decoding.blocks import Block
from decoding.channels import Side, Signal
from decoding.decoders.base import Decoder
from decoding.evaluation.cleaning_controls import NO_CONTROL, CleaningControl
from decoding.evaluation.feature_cache import FeatureCache, corrected_signals, filtered
from decoding.evaluation.muscle import MuscleSteps
from decoding.evaluation.recentring import centre, recentred
from decoding.evaluation.screening import WindowScreening
from decoding.evaluation.trial_grid import Mask, TrialGrid
from decoding.features.covariance import Matrices


@dataclass(frozen=True)
class ArtifactSettings:
    """How each fold learns its eye correction and artifact limits."""

    method: RejectMethod | None = None
    arm: Side | None = None
    bad_channels: frozenset[str] = frozenset()
    outliers: bool = False
    fixed: ArtifactModel | None = None  # for today's blocks, instead of learning one
    control: CleaningControl = NO_CONTROL

    def fit(self, grid: TrialGrid, decoder: Decoder, rows: Mask) -> ArtifactModel:
        if self.fixed:
            return self.fixed
        used = [grid.rows[row] for row in np.flatnonzero(rows)]
        blocks, trials = [], []
        excerpts: list[Span | None] = []
        for index, block in enumerate(grid.blocks):
            own = [row for row in used if row.block == index]
            spans = [None] if block.trials else _joined([(row.trial.cue, row.trial.move_end) for row in own])
            blocks += [block] * len(spans)
            trials += [{row.index for row in own if row.index is not None}] * len(spans)
            excerpts += spans
        eyes = {name for block in blocks for name in block.layout.names("eog") if self.control.eyes_left_in}
        cleaning = fit_artifact_model(
            blocks,
            decoder.ch_names,
            self.method,
            self.arm,
            training=trials,
            bad_channels=self.bad_channels | eyes,
            outliers=self.outliers,
            allow_blinks=not decoder.reads_slow_waves,
            excerpts=excerpts,
        )
        return self.control.narrowed(cleaning)

    def screen(self, grid: TrialGrid, decoder: Decoder, cleaning: ArtifactModel, rows: Mask) -> WindowScreening:
        """For training on `rows`."""
        screening = WindowScreening(grid, decoder, cleaning, self.control.only)
        if self.control.random_seed is not None:
            screening.drop_at_random(grid, rows, self.control.random_seed)
        return screening


class CalibrationData:
    """Today's blocks, those of earlier visits, the decoder to be trained on them, and any muscles that must agree."""

    def __init__(
        self,
        decoder: Decoder,
        blocks: Sequence[Block],
        artifact_settings: ArtifactSettings,
        earlier: Sequence[Sequence[Block]] = (),
        muscles: tuple[str, ...] = (),
    ) -> None:
        self.decoder, self.artifact_settings = decoder, artifact_settings
        self.grid = TrialGrid(blocks, decoder)
        self.earlier = [EarlierVisit(visit, decoder, replace(artifact_settings, fixed=None)) for visit in earlier]
        memory_s = decoder.window_s if decoder.ch_names else 0.0
        self.muscle = MuscleSteps(self.grid, muscles, memory_s) if muscles else None

    @cached_property
    def uncorrected(self) -> Signal:
        """Today's signal through the decoder's filters, with the eyes left in."""
        return filtered(self.decoder, self.grid.working(self.decoder.ch_names))


class EarlierVisit:
    """Cleaned by its own limits, and learned from in every fold."""

    def __init__(self, blocks: Sequence[Block], decoder: Decoder, artifact_settings: ArtifactSettings) -> None:
        self.grid = TrialGrid(blocks, decoder)
        cleaning = artifact_settings.fit(self.grid, decoder, np.ones_like(self.grid.attempt))
        self.screening = artifact_settings.screen(self.grid, decoder, cleaning, np.ones_like(self.grid.attempt))
        self._trials = self.grid.inside & self.grid.attempt[:, None]
        self._signals = corrected_signals(self.grid, cleaning)
        self._centre = centre(self.grid, self._signals, self._trials)

    def cache(self, decoder: Decoder, today: Matrices) -> FeatureCache:
        """Its features, after its channels are mixed to have today's typical covariance."""
        return FeatureCache(
            self.grid, decoder, filtered(decoder, recentred(self._signals, self._centre, today)), self._trials
        )


def _joined(spans: list[Span]) -> list[Span]:
    """One span for each run of spans that adjoin."""
    runs: list[Span] = []
    for start, stop in spans:
        runs.append((runs.pop()[0] if runs and start - runs[-1][1] < 1e-6 else start, stop))
    return runs
