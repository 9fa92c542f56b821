"""Which windows of a visit the live monitor would veto, and which are fit for training."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from decoding.artifacts.kinds import WITHHOLDING, Artifact
from decoding.artifacts.model import ArtifactModel
from decoding.artifacts.monitor import block_bits
from decoding.artifacts.verdicts import TrialVerdict, overruled
from decoding.decoders.base import Decoder
from decoding.evaluation.trial_grid import Mask, TrialGrid, any_step
from decoding.parallel import for_each


class WindowScreening:
    """Masks over the trial grid: `vetoed` live, `allowed` by the experimenter, and `clean` of artifacts too."""

    def __init__(
        self, grid: TrialGrid, decoder: Decoder, cleaning: ArtifactModel, only: Artifact | None = None
    ) -> None:
        """With `only`, no other kind of artifact keeps a window out of training."""
        bits = for_each(partial(block_bits, cleaning), grid.blocks)
        self.bits = _window_bits(grid, bits)
        self.spoiled_frame = (_window_bits(grid, bits, newest_frame=True) & WITHHOLDING.value) > 0
        self.vetoed = (self.bits & WITHHOLDING.value) > 0
        effort = grid.attempt[:, None] & (grid.time + grid.lead[:, None] > grid.intervals.rest[1])
        kinds = only or cleaning.rejecting
        rejecting = np.where(effort, (kinds & ~Artifact.ARM_TENSE).value, kinds.value)
        verdicts = _verdicts(grid, cleaning, by_rule=decoder.drops_whole_trials or bool(cleaning.outliers))
        by_hand, dropped = np.array([(verdict.by_hand, verdict.dropped) for verdict in verdicts]).T[:, :, None]
        judged_whole = by_hand | (decoder.drops_whole_trials & ~grid.quiet[:, None])
        self.allowed = grid.inside & ~(by_hand & dropped) & ~_marked(grid, decoder.window_s)
        self.clean = self.allowed & ~dropped & (judged_whole | (self.bits & rejecting == 0))
        self.clean_trials = _clean_trials(grid, self.clean)

    def drop_at_random(self, grid: TrialGrid, rows: Mask, seed: int) -> None:
        """Deal what each of `rows` lost to a random one of its kind, so that as much is dropped, whatever it holds."""
        random = np.random.default_rng([seed, *np.flatnonzero(rows)])  # each fold draws afresh
        lost = (self.allowed & ~self.clean) | ~any_step(self.clean)[:, None]
        for kind in (grid.attempt, grid.still, ~(grid.attempt | grid.still)):
            dealt = np.flatnonzero(kind & rows & any_step(self.allowed))
            self.clean[dealt] = self.allowed[dealt] & ~lost[random.permutation(dealt)]
        self.clean_trials = _clean_trials(grid, self.clean)


def _clean_trials(grid: TrialGrid, clean: Mask) -> Mask:
    return _mostly(clean, grid.rest) & _mostly(clean, grid.move)


def _mostly(clean: Mask, phase: Mask) -> Mask:
    """A third of a phase is enough to learn from."""
    return 3 * (clean & phase).sum(axis=1) > phase.sum(axis=1)


def _window_bits(grid: TrialGrid, bits: list[NDArray[np.uint8]], newest_frame: bool = False) -> NDArray[np.uint8]:
    by_frame = [s.steps.window_bits(bits[s.block][s.start : s.stop], s.input_ends, newest_frame) for s in grid.segments]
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
    ends = grid.time_in_block
    marked = np.zeros_like(grid.inside)
    for index, block in enumerate(grid.blocks):
        for start, stop in block.overrides.bad_spans:
            marked |= (grid.block == index)[:, None] & (ends > start) & (ends - window_s < stop)
    return marked
