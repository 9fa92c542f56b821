"""A visit as one decoder sees it after one cleaning: its features, its artifacts, and what may be learned from."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from decoding.artifacts.kinds import WITHHOLDING, Artifact
from decoding.artifacts.learned import ArtifactModel
from decoding.artifacts.monitor import block_bits
from decoding.artifacts.verdicts import TrialVerdict, overruled
from decoding.channels import Signal
from decoding.decoders.base import Decoder
from decoding.evaluation.trial_grid import Mask, TrialGrid
from decoding.parallel import for_each
from decoding.stepping import cut_frames, in_batches, regress_eog

ADAPTATION_FRAMES = 400


class _Memo:
    """A function of frame numbers that works each one out only once."""

    def __init__(self, shape: tuple[int, ...], work_out: Callable[[NDArray[np.intp]], NDArray[Any]]) -> None:
        self._values, self._known, self._work_out = np.empty(shape, np.float32), np.zeros(shape[0], bool), work_out

    def __call__(self, frames: NDArray[np.intp]) -> NDArray[np.float32]:
        for batch in in_batches(np.unique(frames[~self._known[frames]])):
            self._values[batch], self._known[batch] = self._work_out(batch), True
        return self._values[frames]


class FeatureCache:
    """Describes each frame of a filtered visit as the live pipeline would, when it is first asked for."""

    def __init__(self, grid: TrialGrid, decoder: Decoder, signal: Signal, adapt_on: Mask) -> None:
        def cut(frames: NDArray[np.intp]) -> NDArray[np.float64]:
            return cut_frames(signal, grid.frame_ends[frames], grid.segments[0].steps.frame)

        sample = grid.frame[adapt_on]
        adapted = decoder.adapt(cut(sample[:: 1 + len(sample) // ADAPTATION_FRAMES]))
        shape = (len(grid.frame_ends), *adapted.describe(cut(sample[:1])).shape[1:])
        described = _Memo(shape, lambda frames: adapted.describe(cut(frames)))
        ages, weights = np.array(list(decoder.taps))[:, None], np.array(list(decoder.taps.values()), np.float32)
        summed = _Memo(shape, lambda frames: np.tensordot(weights, described(frames - ages), 1))
        self.grid, self.decoder, self.features = grid, adapted, summed if len(ages) > 1 else described


def filtered(decoder: Decoder, signals: list[Signal]) -> Signal:
    """Each segment through filters of its own, end to end."""
    return np.hstack([decoder.filters()(signal) for signal in signals], dtype=np.float32)


def corrected_signals(grid: TrialGrid, cleaning: ArtifactModel) -> list[Signal]:
    return [regress_eog(rows, cleaning.eog_weights) for rows in grid.working(cleaning.ch_names + cleaning.eog_names)]


class WindowScreening:
    """Which windows the live monitor would veto, and which are fit for training."""

    def __init__(self, grid: TrialGrid, decoder: Decoder, cleaning: ArtifactModel) -> None:
        self.bits = _window_bits(grid, cleaning)
        self.vetoed = (self.bits & WITHHOLDING.value) > 0
        effort = grid.attempt[:, None] & (grid.time + grid.lead[:, None] > grid.intervals.rest[1])
        rejecting = np.where(effort, (cleaning.rejecting & ~Artifact.ARM_TENSE).value, cleaning.rejecting.value)
        verdicts = _verdicts(grid, cleaning, by_rule=decoder.drops_whole_trials or bool(cleaning.outliers))
        by_hand, dropped = np.array([(verdict.by_hand, verdict.dropped) for verdict in verdicts]).T[:, :, None]
        judged_whole = by_hand | (decoder.drops_whole_trials & ~grid.quiet[:, None])
        self.allowed = grid.inside & ~(by_hand & dropped) & ~_marked(grid, decoder.window_s)
        self.clean = self.allowed & ~dropped & (judged_whole | (self.bits & rejecting == 0))
        self.clean_trials = _mostly(self.clean, grid.rest) & _mostly(self.clean, grid.move)


def _mostly(clean: Mask, phase: Mask) -> Mask:
    """A third of a phase is enough to learn from."""
    return 3 * (clean & phase).sum(axis=1) > phase.sum(axis=1)


def _window_bits(grid: TrialGrid, cleaning: ArtifactModel) -> NDArray[np.uint8]:
    bits = for_each(partial(block_bits, cleaning), grid.blocks)
    by_frame = [s.steps.window_bits(bits[s.block][s.start : s.stop], s.input_ends) for s in grid.segments]
    return np.concatenate(by_frame)[grid.frame] * grid.exists


def _verdicts(grid: TrialGrid, cleaning: ArtifactModel, by_rule: bool) -> list[TrialVerdict]:
    def by_hand(verdicts: list[TrialVerdict]) -> list[TrialVerdict]:
        return [verdict if verdict.by_hand else TrialVerdict() for verdict in verdicts]

    of_block = [
        cleaning.judge(block)
        if by_rule
        else by_hand(overruled([TrialVerdict()] * len(block.trials), block.trials, block.overrides))
        for block in grid.blocks
    ]
    return [TrialVerdict() if row.index is None else of_block[row.block][row.index] for row in grid.rows]


def _marked(grid: TrialGrid, window_s: float) -> Mask:
    """The windows that touch a span marked as bad."""
    ends = grid.time + np.array([row.trial.start for row in grid.rows])[:, None]
    marked = np.zeros_like(grid.inside)
    for index, block in enumerate(grid.blocks):
        for start, stop in block.overrides.bad_spans:
            marked |= (grid.block == index)[:, None] & (ends > start) & (ends - window_s < stop)
    return marked
