"""A protocol: how long each phase of a trial lasts, and which trials make a block."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, field_validator, model_validator

from assets import ASSETS
from decoding.errors import InputError
from paradigms import cells
from paradigms.documents import Document, Section
from paradigms.movements import Movement

FORMAT_VERSION = 2  # 1 had no still trials and no calibration block
MIN_PHASE_S = 0.5  # anything quicker would flash
MAX_PHASE_S = 3600.0
MAX_TRIALS = 2000
MAX_BLOCK_S = 6 * 3600.0
SELF_PACED_WAIT_S = 3.0  # earlier onsets are dropped, since the rest before them would be too short

Arm = Literal["affected", "healthy", "left", "right", "alternating"]
"""`alternating` is the affected arm in odd blocks and the healthy one in even blocks."""


def _typed(read: Callable[[str], Any]) -> BeforeValidator:
    """Text in a protocol file is read as it would be in a table's cell."""
    return BeforeValidator(lambda value: read(value) if isinstance(value, str) else value)


def _as_range(seconds: Any) -> Any:
    if isinstance(seconds, str):
        seconds = cells.read_seconds(seconds) or 0
    bounds = seconds if isinstance(seconds, list | tuple) else (seconds, seconds)
    if len(bounds) != 2 or any(isinstance(bound, bool) for bound in bounds):
        raise ValueError("give seconds as one number, or as the shortest and the longest")
    return bounds


def _check_range(seconds: tuple[float, float]) -> tuple[float, float]:
    shortest, longest = seconds
    if shortest > longest:
        raise ValueError(f"the shortest time, {shortest:g} s, is longer than the longest, {longest:g} s")
    if shortest < MIN_PHASE_S or longest > MAX_PHASE_S:
        wrong = shortest if shortest < MIN_PHASE_S else longest
        raise ValueError(f"a phase lasts from {MIN_PHASE_S:g} to {MAX_PHASE_S:g} seconds, not {wrong:g}")
    return seconds


Seconds = Annotated[
    tuple[float, float],
    BeforeValidator(_as_range),
    AfterValidator(_check_range),
    PlainSerializer(lambda seconds: seconds[0] if seconds[0] == seconds[1] else list(seconds)),
]
"""The shortest and longest time, between which each trial draws its own. A file may give one number for both."""


class Timing(Section):
    """The phases of a trial, in their order. A phase without a time is left out."""

    rest_s: Seconds | None = None
    move_s: Seconds | None = None
    relax_s: Seconds | None = None


class Condition(Timing):
    """One kind of trial, and how often a block holds it. Its times, where it has any, replace the protocol's."""

    count: int = Field(default=1, ge=1, le=MAX_TRIALS)
    arm: Annotated[Arm, _typed(cells.read_arm)] = "affected"
    movement: Annotated[Movement, _typed(cells.read_movement)] = "grasp"
    target: int | None = Field(default=None, ge=1, le=3)  # from the patient's left; without one the patient picks
    tracking: bool = False
    catch: bool = False  # no cue: rest simply goes on
    still: bool = False  # a cue to stay still

    @property
    def is_attempt(self) -> bool:
        return not (self.catch or self.still)

    @model_validator(mode="after")
    def _only_a_reach_has_a_target(self) -> Self:
        if self.target and self.movement != "reach":
            raise ValueError(f"only a reach has a target, and this movement is {self.movement}")
        if self.catch and self.still:
            raise ValueError("a catch trial has no cue and a still trial has one, so a trial cannot be both")
        return self


class CalibrationBlock(Timing):
    """How a block differs when it is recorded for calibration, which needs more still trials than training does."""

    attempts: int = Field(ge=1, le=MAX_TRIALS)
    still_trials: int = Field(ge=1, le=MAX_TRIALS)


class Protocol(Timing, Document):
    format_version: int = FORMAT_VERSION
    name: str = Field(min_length=1, max_length=100)
    title: str = Field(default="", max_length=200)
    description: str = Field(default="", max_length=2000)
    kind: Annotated[Literal["cued", "self-paced", "quiet-rest", "free"], _typed(cells.hyphenated)] = "cued"
    relax_every: int = Field(default=1, ge=1, le=MAX_TRIALS)  # trials
    conditions: tuple[Condition, ...] = Field(default=(), max_length=MAX_TRIALS)
    order: Annotated[Literal["shuffled", "listed"], _typed(cells.read_order)] = "shuffled"
    blocks: int = Field(default=1, ge=1, le=100)  # as many as a visit is meant to hold
    break_s: float = Field(default=60.0, ge=MIN_PHASE_S, le=MAX_PHASE_S)
    break_every: int | None = Field(
        default=None, ge=1, le=MAX_TRIALS
    )  # trials; without it, breaks fall between blocks only
    calibration: CalibrationBlock | None = None

    @field_validator("format_version")
    @classmethod
    def _migrate(cls, version: int) -> int:
        return max(version, FORMAT_VERSION)  # version 1 lacks only fields that are optional

    @model_validator(mode="before")
    @classmethod
    def _title_defaults_to_name(cls, fields: Any) -> Any:
        if isinstance(fields, dict) and fields.get("title", "") == "" and "name" in fields:
            return {**fields, "title": fields["name"]}
        return fields

    @classmethod
    def parse(cls, text: str, origin: str) -> Self:
        """People count conditions from 1, and the validator from 0."""

        def in_words(place: re.Match[str]) -> str:
            return f"{place[2] + ' of ' if place[2] else ''}condition {int(place[1]) + 1}"

        try:
            return super().parse(text, origin)
        except InputError as error:
            raise InputError(re.sub(r"conditions\.(\d+)(?:\.(\w+))?", in_words, str(error), count=1)) from None

    @property
    def has_trials(self) -> bool:
        return self.kind in ("cued", "self-paced")

    @property
    def self_paced(self) -> bool:
        return self.kind == "self-paced"

    @property
    def n_trials(self) -> int:
        """The attempts in a block. Still and catch trials come on top."""
        return sum(condition.count for condition in self.conditions if condition.is_attempt)

    @property
    def n_catch_trials(self) -> int:
        return sum(condition.count for condition in self.conditions if condition.catch)

    @property
    def n_still_trials(self) -> int:
        return sum(condition.count for condition in self.conditions if condition.still)

    def for_calibration(self) -> Self:
        """The same exercise with the counts and times of its calibration block, if it has one."""
        if not (block := self.calibration):
            return self
        trials = [
            condition.model_copy(update={"count": 1}) for condition in self.conditions for _ in range(condition.count)
        ]
        attempts = spread([trial for trial in trials if trial.is_attempt], block.attempts)
        stills = [trial.model_copy(update={"still": True}) for trial in spread(attempts, block.still_trials)]
        conditions = tuple(trial.model_copy(update={"count": n}) for trial, n in Counter([*attempts, *stills]).items())
        times = {name: getattr(block, name) or getattr(self, name) for name in Timing.model_fields}
        return self.model_copy(update=times | {"conditions": conditions, "order": "shuffled", "calibration": None})

    def timing_of(self, condition: Condition) -> Timing:
        return Timing.model_construct(
            rest_s=condition.rest_s or self.rest_s,
            move_s=condition.move_s or self.move_s,
            relax_s=condition.relax_s or self.relax_s,
        )

    @model_validator(mode="after")
    def _can_be_run(self) -> Self:
        if self.has_trials:
            self._check_trials()
            self.for_calibration()._check_trials()
        elif self.conditions or self.move_s or self.relax_s or self.calibration:
            raise ValueError(f"a {self.kind} protocol has no conditions, move_s or relax_s")
        elif (self.kind == "quiet-rest") != bool(self.rest_s):
            raise ValueError("a quiet-rest protocol needs rest_s, and a free one has none")
        return self

    def _check_trials(self) -> None:
        if not self.n_trials:
            raise ValueError("conditions holds no trial with a movement")
        n_all = sum(condition.count for condition in self.conditions)
        if n_all > MAX_TRIALS:
            raise ValueError(f"the counts in conditions add up to {n_all} trials, and a block holds {MAX_TRIALS}")
        longest = self.break_s * ((n_all - 1) // self.break_every) if self.break_every else 0.0
        for number, condition in enumerate(self.conditions, 1):
            timing = self.timing_of(condition)
            self._check_timing(timing, f"condition {number}")
            rest, move, relax = (seconds[1] if seconds else 0.0 for _, seconds in timing)
            longest += condition.count * (rest + move + relax / self.relax_every)
        if longest > MAX_BLOCK_S:
            raise ValueError(
                f"rest_s, move_s and relax_s make a block of {longest / 3600:.1f} hours, and the limit is "
                f"{MAX_BLOCK_S / 3600:g}; times are in seconds"
            )

    def _check_timing(self, timing: Timing, whose: str) -> None:
        if not timing.move_s:
            raise ValueError(f"move_s is missing for {whose}")
        if not self.self_paced and not timing.rest_s:
            raise ValueError(f"rest_s is missing for {whose}, and a cued movement is told from the rest before it")
        if self.self_paced and timing.move_s[0] <= SELF_PACED_WAIT_S:
            raise ValueError(
                f"move_s of {whose} must be over the {SELF_PACED_WAIT_S:g} s that a self-paced trial waits"
            )
        if not timing.rest_s and not (timing.relax_s and self.relax_every == 1):
            raise ValueError(f"{whose} needs rest_s or a relax_s in every trial, or nothing parts its movements")


def spread(trials: Sequence[Condition], count: int) -> list[Condition]:
    """`count` trials in which each kind keeps its share."""
    return [trials[index * len(trials) // count] for index in range(count)]


def built_in(name: str) -> Protocol:
    return Protocol.load(ASSETS / "protocols" / f"{name}.json")
