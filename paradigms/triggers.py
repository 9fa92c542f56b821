"""From the decoder's output to what the device is asked to do (Muralidharan et al. 2011)."""

from typing import Literal

TriggerMode = Literal["all-or-nothing", "continuous", "graded"]

GRADES = 10  # detections from nothing to full output


class TriggerRule:
    """Holds once `consecutive` steps in a row have reached `threshold`. A veto ends the output at once in any mode.

    - continuous: full output for as long as the rule holds.
    - all-or-nothing: the same, and the guard then times one whole movement from its start.
    - graded: each step at which the rule holds raises the output a grade, and each other step lowers it one.
    """

    def __init__(self, threshold: float, consecutive: int, mode: TriggerMode = "continuous") -> None:
        self.threshold, self.consecutive, self.mode = threshold, consecutive, mode
        self._run = 0
        self._grade = 0

    @property
    def holds(self) -> bool:
        """The same in every mode: this is the `active` of recordings, streams and scores."""
        return self._run >= self.consecutive

    def step(self, p_move: float, vetoed: bool) -> float:
        """Take one decision and return the level to ask for, from 0 to 1."""
        if vetoed:
            self.reset()
            return 0.0
        self._run = self._run + 1 if p_move >= self.threshold else 0
        if self.mode == "graded":
            self._grade = min(max(self._grade + (1 if self.holds else -1), 0), GRADES)
        else:
            self._grade = GRADES * self.holds
        return self._grade / GRADES

    def release(self) -> None:
        """End the output, as at the edge of a move phase, without changing when the rule holds."""
        self._grade = 0

    def reset(self) -> None:
        """Forget everything, as after a gap in the signal."""
        self._run = self._grade = 0
