"""Counts attempts as they happen, for the therapist's screen. The record's figures come from the recording."""

from dataclasses import dataclass

from app.engine.events import Tally
from app.engine.interlocks import is_for_arm
from decoding.artifacts.advice import trial_problem
from decoding.artifacts.kinds import Artifact
from decoding.channels import Side
from paradigms.cues import CUE_PHASES, Cue

JUDGED_REST_S = 2.0  # early in the rest, the last attempt is still dying away
ARM_KINDS = Artifact.ARM_TENSE | Artifact.OTHER_ARM


@dataclass
class _Attempt:
    rest: Artifact = Artifact.NONE
    move: Artifact = Artifact.NONE
    hit: bool = False  # in a still trial, it would have been one
    assisted: bool = False
    withheld: bool = False
    flagged: bool = False


class TrialCounter:
    def __init__(self, arm: Side | None, feedback: bool = False, by_muscle: bool = False) -> None:
        self._arm, self._feedback, self._by_muscle = arm, feedback, by_muscle
        self._still_trials: list[_Attempt] = []
        self._attempts: list[_Attempt] = []
        self._current = _Attempt()
        self._cue: Cue | None = None
        self._cue_end = 0.0

    def tally(self) -> Tally:
        """A trial with a movement counts at once, any other when it is over."""
        done = self._attempts
        problems = [trial_problem(attempt.rest, attempt.move) for attempt in done]
        under_way = [self._current] if self._current.hit or self._current.assisted else []
        attempts = done + (under_way if self._moving else [])
        still_trials = self._still_trials + (under_way if self._staying_still else [])
        hits = sum(attempt.hit for attempt in attempts)
        return Tally(
            attempts=len(attempts),
            clean=sum(not problem and not attempt.flagged for attempt, problem in zip(done, problems, strict=True)),
            hits=hits,
            withheld=sum(attempt.withheld and not attempt.hit for attempt in done),
            last_problem=problems[-1] if problems else Artifact.NONE,
            muscle_hits=hits if self._by_muscle else 0,
            assisted=sum(attempt.assisted for attempt in attempts),
            still_trials=len(still_trials),
            still_triggers=sum(trial.hit for trial in still_trials),
        )

    def begin(self, cue: Cue | None, time: float) -> None:
        if self._moving:
            self._attempts.append(self._current)
        elif self._staying_still:
            self._still_trials.append(self._current)
        if cue is None or cue.phase == "rest" or (cue.phase in CUE_PHASES and not self._resting):
            self._current = _Attempt()
        self._cue, self._cue_end = cue, time + (cue.duration if cue else 0.0)

    def interrupt(self) -> bool:
        """Returns whether a trial was cut short. By its relax phase a trial is complete."""
        mid_trial = self._cue is not None and self._cue.phase in ("rest", *CUE_PHASES)
        self._cue, self._current = None, _Attempt()
        return mid_trial

    def see(self, artifacts: Artifact, time: float) -> None:
        if not artifacts or self._cue is None:
            return
        if self._cue.side not in (None, self._arm):  # the arm lamps are named for the affected arm's trials
            artifacts &= ~ARM_KINDS
        if self._moving:
            self._current.move |= artifacts
        elif self._resting and time > self._cue_end - JUDGED_REST_S:
            self._current.rest |= artifacts

    def note_movement(self, assisted: bool) -> bool:
        """One that could be felt. Returns whether it is news."""
        is_news = (self._moving or self._staying_still) and not (self._current.hit or self._current.assisted)
        if is_news:
            self._current.hit, self._current.assisted = not assisted, assisted
        return is_news

    def note_withheld(self) -> None:
        self._current.withheld |= self._moving

    def flag(self) -> None:
        self._current.flagged = True

    @property
    def _moving(self) -> bool:
        return self._counts("move")

    @property
    def _staying_still(self) -> bool:
        return self._counts("still")

    @property
    def _resting(self) -> bool:
        return self._cue is not None and self._cue.phase == "rest"

    def _counts(self, phase: str) -> bool:
        cue = self._cue
        return cue is not None and cue.phase == phase and (not self._feedback or is_for_arm(cue, self._arm))
