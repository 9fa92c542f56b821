"""One block's cues, drawn from a protocol with a seed."""

import secrets
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from random import Random
from typing import Any

from decoding.channels import Side, opposite
from decoding.errors import InputError
from paradigms.cues import Cue, Phase
from paradigms.protocol import MAX_TRIALS, Arm, Condition, Protocol, spread


@dataclass(frozen=True)
class Schedule:
    protocol: Protocol
    seed: int
    arm: Side  # the affected one
    block: int
    cues: tuple[Cue, ...]

    @property
    def duration(self) -> float:
        return round(self.cues[-1].onset + self.cues[-1].duration, 3) if self.cues else 0.0

    @property
    def n_trials(self) -> int:
        """The attempts. Still and catch trials come on top, and are numbered among them."""
        return sum(cue.phase == "move" for cue in self.cues)

    @property
    def n_catch_trials(self) -> int:
        return sum(cue.phase == "catch" for cue in self.cues)

    @property
    def n_still_trials(self) -> int:
        return sum(cue.phase == "still" for cue in self.cues)

    def summary(self) -> str:
        if not self.cues:
            return "no cues, and no end of its own."
        counts = (self.n_trials, "trial"), (self.n_still_trials, "still trial"), (self.n_catch_trials, "catch trial")
        trials = " and ".join(f"{count} {noun}{'s' * (count > 1)}" for count, noun in counts if count)
        return f"{trials or 'rest'}, {spoken_duration(self.duration)}."

    def to_dict(self) -> dict[str, Any]:
        """What a recording keeps: every phase, and all that it takes to draw them again."""
        return {
            "format_version": 2,
            "protocol": self.protocol.name,
            "seed": self.seed,
            "arm": self.arm,
            "block": self.block,
            "n_trials": self.n_trials,
            "n_catch_trials": self.n_catch_trials,
            "n_still_trials": self.n_still_trials,
            "duration": self.duration,
            "definition": self.protocol.model_dump(mode="json", exclude_none=True),
            "phases": [asdict(cue) for cue in self.cues],
        }


def spoken_duration(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    return f"{minutes} min {seconds} s" if minutes else f"{seconds} s"


def make_schedule(
    protocol: Protocol,
    seed: int | None = None,
    arm: Side | None = None,
    n_trials: int | None = None,
    block: int = 1,
) -> Schedule:
    """Draw block number `block` for a patient whose affected arm is `arm` (the right, if none is given).

    `n_trials` replaces the protocol's number of attempts; conditions, still and catch trials keep their shares.
    """
    if n_trials is not None and not 1 <= n_trials <= MAX_TRIALS:
        raise InputError(f"A block cannot hold {n_trials} trials: choose from 1 to {MAX_TRIALS}.")
    if block < 1:
        raise InputError(f"There is no block {block}: blocks are numbered from 1.")
    seed = secrets.randbelow(1_000_000) if seed is None else seed
    arm = arm or "right"
    random = Random(f"{seed}/{block}")
    if protocol.has_trials:
        cues = list(_trial_cues(protocol, _ordered_trials(protocol, n_trials, random), arm, block, random))
    else:
        cues = [Cue("rest", _draw(protocol.rest_s, random))] if protocol.rest_s else []
    return Schedule(protocol, seed, arm, block, tuple(_end_to_end(cues)))


def _ordered_trials(protocol: Protocol, n_trials: int | None, random: Random) -> list[Condition]:
    trials = [condition for condition in protocol.conditions for _ in range(condition.count)]
    n_trials = n_trials or protocol.n_trials
    if protocol.order == "listed":
        return trials if n_trials == protocol.n_trials else _first_attempts(trials, n_trials)
    n_others = round((protocol.n_catch_trials + protocol.n_still_trials) * n_trials / protocol.n_trials)
    attempts = spread([trial for trial in trials if trial.is_attempt], n_trials)
    others = spread([trial for trial in trials if not trial.is_attempt], n_others)
    random.shuffle(attempts)
    random.shuffle(others)
    # Each follows an attempt of its own while there are enough, so the patient never waits twice running.
    # Many still trials would then take turns with the attempts and be foreseen, so three of those may follow one.
    in_a_row = 3 if 3 * protocol.n_still_trials > protocol.n_trials else 1
    places = random.sample([*range(1, n_trials + 1)] * in_a_row, n_trials * in_a_row)
    for place in sorted((places[index % len(places)] for index in range(n_others)), reverse=True):
        attempts.insert(place, others.pop())
    return attempts


def _first_attempts(trials: Sequence[Condition], n_attempts: int) -> list[Condition]:
    """Follow the list, from its top again if need be, until it has given that many attempts."""
    chosen: list[Condition] = []
    while n_attempts:
        chosen.append(trials[len(chosen) % len(trials)])
        n_attempts -= chosen[-1].is_attempt
    return chosen


def _trial_cues(
    protocol: Protocol, trials: Sequence[Condition], affected: Side, block: int, random: Random
) -> Iterator[Cue]:
    for number, condition in enumerate(trials, 1):
        timing = protocol.timing_of(condition)
        phases: list[tuple[Phase, tuple[float, float] | None]] = [
            ("rest", timing.rest_s),
            ("still" if condition.still else "catch" if condition.catch else "move", timing.move_s),
            ("relax", timing.relax_s if number % protocol.relax_every == 0 else None),
        ]
        for phase, seconds in phases:
            if seconds:
                yield Cue(
                    phase,
                    _draw(seconds, random),
                    trial=number,
                    side=_side(condition.arm, affected, block),
                    movement=condition.movement,
                    target=condition.target,
                    tracking=condition.tracking,
                    self_paced=protocol.self_paced,
                )
        if protocol.break_every and number % protocol.break_every == 0 and number < len(trials):
            yield Cue("break", protocol.break_s)


def _side(arm: Arm, affected: Side, block: int) -> Side:
    if arm == "left" or arm == "right":
        return arm
    return opposite(affected) if arm == "healthy" or (arm == "alternating" and block % 2 == 0) else affected


def _draw(seconds: tuple[float, float], random: Random) -> float:
    return round(random.uniform(*seconds), 3)


def _end_to_end(cues: Sequence[Cue]) -> Iterator[Cue]:
    onset = 0.0
    for cue in cues:
        yield replace(cue, onset=onset)
        onset = round(onset + cue.duration, 3)
