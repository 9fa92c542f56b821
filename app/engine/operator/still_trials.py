"""Notices when the device begins to fire without an attempt."""

from app.engine.events import Tally
from decoding.evaluation.thresholds import DEFAULT_SENSITIVITY, SENSITIVITIES
from decoding.evaluation.uncertainty import fires_too_often
from decoding.model import Model

RECENT = 12  # three usual blocks' worth, so that a good start to the visit cannot hide a drift


class RecentStillTrials:
    """The latest still trials of a visit, across its blocks."""

    def __init__(self) -> None:
        self._fired: list[bool] = []
        self._block_start = self._judged_from = 0

    @property
    def n_trials(self) -> int:
        return len(self._recent)

    @property
    def n_fired(self) -> int:
        return sum(self._recent)

    def begin_block(self) -> None:
        self._block_start = len(self._fired)

    def see(self, tally: Tally) -> None:
        """Takes every tally of the block in turn. One may be lower than the last, if a pause cut a trial short."""
        del self._fired[self._block_start + tally.still_trials :]
        while len(self._fired) < self._block_start + tally.still_trials:
            self._fired.append(sum(self._fired[self._block_start :]) < tally.still_triggers)

    def start_afresh(self) -> None:
        """After a cure, only later trials can say whether it worked."""
        self._judged_from = len(self._fired)

    def are_too_many(self, model: Model, point: int) -> bool:
        """More than this position of the slider allows. Never stricter than the default, or one would be too many."""
        is_usual_slider = len(model.operating_points) == len(SENSITIVITIES)
        position = max(point, DEFAULT_SENSITIVITY) if is_usual_slider else DEFAULT_SENSITIVITY
        return fires_too_often(self.n_fired, self.n_trials, SENSITIVITIES[position].rate)

    @property
    def _recent(self) -> list[bool]:
        return self._fired[self._judged_from :][-RECENT:]
