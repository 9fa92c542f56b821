"""One arm's attempts, measured once, so that each rejection method only picks among them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from decoding.artifacts.bad_channels import find_bad_channels
from decoding.artifacts.fitting import fit_artifact_model
from decoding.artifacts.kinds import RejectMethod
from decoding.artifacts.montage import central_channels
from decoding.blocks import Block
from decoding.brain.epochs import Epochs, Mask, cut_epochs
from decoding.brain.rhythms import Rhythms, measure_rhythms
from decoding.brain.significance import Significance
from decoding.channels import Side
from decoding.errors import InputError
from decoding.positions import scalp_positions

MIN_TRIALS = 8  # fewer have too few distinct resamples for a bootstrap
_MIN_ELECTRODES = 4


@dataclass(frozen=True, eq=False)
class Response:
    """The brain's response over the attempts that one method keeps."""

    epochs: Epochs
    rhythms: Rhythms

    @cached_property
    def significance(self) -> Significance:
        return self.rhythms.significance()


@dataclass(frozen=True, eq=False)
class Attempts:
    blocks: Sequence[Block]
    arm: Side | None
    bad_channels: Mapping[str, str]
    everything: Response

    @property
    def n_trials(self) -> int:
        return self.everything.rhythms.n_trials

    def kept(self, method: RejectMethod | None = None) -> Mask:
        """The rules watch the sensorimotor electrodes. None is every rule that the montage allows."""
        watched = central_channels(self.blocks[0].layout)
        ch_names = self.everything.epochs.ch_names
        watched = tuple(name for name in watched if name in ch_names) or ch_names
        cleaning = fit_artifact_model(self.blocks, watched, method, self.arm, bad_channels=self.bad_channels)
        verdicts = [cleaning.judge(block) for block in self.blocks]
        return np.array([not verdicts[block][trial].dropped for block, trial in self.everything.epochs.origins])

    def response(self, kept: Mask) -> Response:
        if kept.sum() < MIN_TRIALS:
            raise InputError(
                f"Only {kept.sum()} of {kept.size} attempts are usable, and a brain map needs {MIN_TRIALS}: "
                "record more, with the jaw, head and other arm relaxed."
            )
        if kept.all():
            return self.everything
        return Response(self.everything.epochs.pick(kept), self.everything.rhythms.pick(kept))


def gather_attempts(blocks: Sequence[Block], arm: Side | None = None) -> Attempts:
    """Those of `arm`, and those whose side is not recorded. Bad channels are left out and the eyes are corrected."""
    bad = find_bad_channels(blocks)
    ch_names = [
        name
        for name in blocks[0].layout.names("eeg")
        if name not in bad and name in scalp_positions() and all(name in block.layout.ch_names for block in blocks)
    ]
    if len(ch_names) < _MIN_ELECTRODES:
        raise InputError(
            f"A brain map needs {_MIN_ELECTRODES} good electrodes with 10-05 names, and there are {len(ch_names)}: "
            "name the channels in the channel set-up, and mend any bad ones."
        )
    eyes = fit_artifact_model(blocks, ch_names, "none", arm, bad_channels=bad)
    epochs = cut_epochs(blocks, ch_names, eyes.eog_names, eyes.eog_weights)
    sides = [blocks[block].trials[trial].side for block, trial in epochs.origins]
    epochs = epochs.pick(np.array([arm is None or side in (None, arm) for side in sides]))
    if not epochs.origins:
        raise InputError(f"No attempt with the {arm} arm was recorded: choose the other arm.")
    return Attempts(blocks, arm, bad, Response(epochs, measure_rhythms(epochs)))
