"""From the decoder's output to what the device is asked to do (Muralidharan et al. 2011)."""

from math import inf, isnan
from typing import Literal

from decoding.evaluation.intervals import MUSCLE_WAIT_S, decision_span
from decoding.evidence import SUMMING_FROM_S, add_evidence, widening
from decoding.model import Model, OperatingPoint

TriggerMode = Literal["all-or-nothing", "continuous", "graded"]

GRADES = 10  # detections from nothing to full output
HEADROOM = 0.5  # of summed evidence above the bound: the rule lets go soon after the attempt ends, but does not flicker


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


class CueRule:
    """The rule within a cue. It knows when the cue came and how long it lasts, never which cue it was.

    Nothing from before the cue counts. Where the operating point has a bound, the rule holds once the evidence summed
    from the cue has passed it. Otherwise it is a `TriggerRule` on the windows that lie wholly after the cue.
    """

    def __init__(self, model: Model, point: OperatingPoint, mode: TriggerMode = "continuous") -> None:
        self._bound, self._step_s = point.bound, model.step_s
        whole_window_s = MUSCLE_WAIT_S if model.signal == "emg" else model.window_s
        self._wait_s = whole_window_s if point.bound is None else SUMMING_FROM_S
        self._output = TriggerRule(point.threshold, point.consecutive if point.bound is None else 1, mode)
        self.end_cue()

    @property
    def holds(self) -> bool:
        return self._output.holds

    def start_cue(self, onset: float, duration: float) -> None:
        """On the same clock as the times given to `step`."""
        self.end_cue()
        first, last = decision_span(self._wait_s, duration)
        self._first, self._last, self._end = onset + first - 1e-6, onset + last + 1e-6, onset + duration

    def end_cue(self) -> None:
        self._first = self._last = self._end = inf
        self._summed_s, self._has_held = 0.0, False
        self.reset()

    def reset(self) -> None:
        """Forget the evidence so far, as after a gap in the signal."""
        self._total = 0.0
        self.progress = 0.0  # toward the threshold or the bound, from 0 to 1
        self._output.reset()

    def step(self, time: float, p_move: float, evidence: float, vetoed: bool) -> float:
        """Take the decision whose window ends at `time`, and return the level to ask for, from 0 to 1."""
        if not self._first <= time <= (self._end if self._has_held else self._last):
            self.reset()
            return 0.0
        self._summed_s += self._step_s
        if self._bound is None:
            self.progress = 0.0 if vetoed else min(p_move / self._output.threshold, 1.0)
            level = self._output.step(p_move, vetoed)
        else:
            level = self._output.step(float(self._passes(self._bound, evidence, vetoed)), vetoed)
        self._has_held |= self.holds
        return level

    def _passes(self, bound: float, evidence: float, vetoed: bool) -> bool:
        """A frame with an artifact wipes the sum. Clean frames count again at once, though the veto lasts longer."""
        needed = bound * widening(self._summed_s)
        self._total = 0.0 if isnan(evidence) else float(add_evidence(self._total, evidence, self._step_s))
        self.progress = min(max(self._total, 0.0) / needed, 1.0) if needed > 0 else 1.0
        if vetoed or self._total < needed:
            return False
        self._total = min(self._total, needed + HEADROOM) if self.holds else needed + HEADROOM
        return True
