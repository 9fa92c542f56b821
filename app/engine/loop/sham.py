"""The sham arm: the device is asked to move about as often and as late as it would be, but not by the signal."""

from dataclasses import replace
from math import inf
from random import Random

from app.engine.loop.decider import DecidedStep
from decoding.evaluation.intervals import SHORTEST_MOVEMENT_S, STRETCH_S
from decoding.model import OperatingPoint
from paradigms.cues import Cue
from paradigms.triggers import TriggerMode, TriggerRule

ROUND = 10  # in each run of this many trials, the share that fires is right to within one trial
DELAY_SPREAD = 0.35  # of the delay's logarithm, since a model keeps only the median
USUAL_DELAY_S = 1.5  # for a model that detected nothing
SELF_PACED_SHARES = (0.4, 0.7)  # of the phase: nothing but the signal says when such an attempt begins
TO_START_S = 0.25  # for the next step and the guard
UNCUED_TRIAL_S = 11.0  # without cues, each stretch as long as a usual trial stands for one attempt


class Sham:
    """Stands in for the trigger rule. It reads the time of each step and its veto, and never the decoder's output."""

    def __init__(self, seed: int, mode: TriggerMode, uncued: bool) -> None:
        self.level = 0.0
        self._random, self._uncued = Random(seed), uncued
        self._rule = TriggerRule(threshold=1.0, consecutive=1, mode=mode)
        self._draws: dict[str, list[float]] = {"move": [], "still": []}
        self._asks_from, self._asks_until, self._next_trial = inf, inf, -inf

    def begin_phase(self, cue: Cue | None, time: float, point: OperatingPoint) -> None:
        self._rule.reset()
        self.level, self._asks_from = 0.0, inf
        if cue and cue.phase in self._draws:
            rate = point.hit_rate if cue.phase == "move" else point.mistake_rate
            if self._draw(self._draws[cue.phase]) < rate:
                self._asks_from, self._asks_until = time + self._delay_s(cue, point), time + cue.duration

    def follow(self, step: DecidedStep, point: OperatingPoint) -> DecidedStep:
        """The step keeps the decoder's true output, for the record. Only what was withheld is the sham's."""
        if self._uncued and step.time >= self._next_trial:
            self._next_trial = step.time + UNCUED_TRIAL_S
            self.begin_phase(Cue("move", STRETCH_S), step.time, point)
        asks = self._asks_from <= step.time < self._asks_until
        self.level = self._rule.step(float(asks), step.vetoed)
        return replace(step, withheld=asks and step.vetoed)

    def _draw(self, draws: list[float]) -> float:
        if not draws:
            draws += [(place + self._random.random()) / ROUND for place in self._random.sample(range(ROUND), ROUND)]
        return draws.pop()

    def _delay_s(self, cue: Cue, point: OperatingPoint) -> float:
        if cue.self_paced:
            return cue.duration * self._random.uniform(*SELF_PACED_SHARES)
        usual_s = USUAL_DELAY_S if point.delay_s is None else max(point.delay_s, 0.0)
        latest_s = cue.duration - SHORTEST_MOVEMENT_S - TO_START_S
        return min(usual_s * self._random.lognormvariate(0.0, DELAY_SPREAD), latest_s)
