"""The sham arm: the device is asked to move about as often and as late as it would be, but not by the signal."""

from dataclasses import replace
from math import exp, inf, log
from random import Random
from statistics import NormalDist

from app.engine.loop.decider import DecidedStep
from decoding.evaluation.intervals import SHORTEST_MOVEMENT_S, STRETCH_S
from decoding.model import Model, OperatingPoint
from paradigms.cues import Cue
from paradigms.triggers import CueRule, TriggerMode, TriggerRule

DELAY_SPREAD = 1.1  # of the logarithm of the time past the earliest start, since a model keeps only the median
LEAST_EXCESS_S = 0.1  # of the median over the earliest start
USUAL_DELAY_S = 1.8  # for a model that detected nothing
SELF_PACED_SHARES = (0.4, 0.7)  # of the phase: nothing but the signal says when such an attempt begins
TO_START_S = 0.05  # for the guard
UNCUED_TRIAL_S = 11.0  # without cues, each stretch as long as a usual trial stands for one attempt


class Sham:
    """Stands in for the trigger rule. It reads the time of each step and its veto, and never the decoder's output.

    Like that rule it treats all cues alike, so its still trials show its true contingency, which is none.
    Trials are drawn independently, since a count that met the promised rate in every block would give it away.
    """

    def __init__(self, seed: int, model: Model, mode: TriggerMode, uncued: bool) -> None:
        self.level = 0.0
        self._random, self._model, self._uncued = Random(seed), model, uncued
        self._rule = TriggerRule(threshold=1.0, consecutive=1, mode=mode)
        self._first = self._last = self._asks_from = self._asks_until = inf
        self._next_trial = -inf
        self._owed = self._was_vetoed = self._has_asked = False

    def begin_phase(self, cue: Cue | None, time: float, point: OperatingPoint) -> None:
        """`cue` is None unless the rule is to answer it."""
        self._rule.reset()
        # The hit rate has already paid for the calibration's vetoes, so one lost movement is made up for.
        self._owed |= self._was_vetoed and not self._has_asked
        self._was_vetoed = self._has_asked = False
        self.level, self._first, self._asks_from = 0.0, inf, inf
        if not cue:
            return
        latest_s = cue.duration - SHORTEST_MOVEMENT_S - self._model.step_s - TO_START_S
        earliest_s = min(earliest_start_s(self._model, point, cue.duration), latest_s)
        self._first, self._last = time + earliest_s, time + cue.duration - SHORTEST_MOVEMENT_S
        if self._draw(point.hit_rate):
            self._asks_from = time + self._delay_s(cue, point, earliest_s, latest_s)
            self._asks_until = time + cue.duration

    def follow(self, step: DecidedStep, point: OperatingPoint) -> DecidedStep:
        """The step keeps the decoder's true output, for the record.

        Any veto while a movement could start counts as withholding one, so that coaching follows neither rule.
        """
        if self._uncued and step.time >= self._next_trial:
            self._next_trial = step.time + UNCUED_TRIAL_S
            self.begin_phase(Cue("move", STRETCH_S), step.time, point)
        asks, could_start = self._asks_from <= step.time < self._asks_until, self._first <= step.time <= self._last
        self.level = self._rule.step(float(asks), step.vetoed)
        if asks and could_start:
            self._was_vetoed |= step.vetoed
            self._has_asked |= not step.vetoed
        return replace(step, withheld=could_start and step.vetoed)

    def _draw(self, hit_rate: float) -> bool:
        if self._random.random() < hit_rate:
            return True
        owed, self._owed = self._owed, False
        return owed

    def _delay_s(self, cue: Cue, point: OperatingPoint, earliest_s: float, latest_s: float) -> float:
        """Log-normal from the earliest start. Its late half is squeezed into the cue, which keeps the median."""
        if cue.self_paced:
            return min(max(cue.duration * self._random.uniform(*SELF_PACED_SHARES), earliest_s), latest_s)
        if (room_s := latest_s - earliest_s) <= LEAST_EXCESS_S:
            return earliest_s
        usual_s = USUAL_DELAY_S if point.delay_s is None else point.delay_s
        excess = NormalDist(log(min(max(usual_s - earliest_s, LEAST_EXCESS_S), 0.7 * room_s)), DELAY_SPREAD)
        if (share := self._random.uniform(1e-6, 1.0)) > 0.5:
            share = 0.5 + (share - 0.5) * (2 * excess.cdf(log(room_s)) - 1)
        return earliest_s + exp(excess.inv_cdf(min(share, 1 - 1e-6)))


def earliest_start_s(model: Model, point: OperatingPoint, cue_s: float) -> float:
    """How soon after a cue the real rule fires on the strongest evidence. Infinite if it never would."""
    rule = CueRule(model, point)
    rule.start_cue(0.0, cue_s)
    times = (step * model.step_s for step in range(int(min(cue_s, STRETCH_S) / model.step_s)))
    return next((time for time in times if rule.step(time, 1.0, inf, False)), inf)
