"""What the patient has achieved in this block and over the course, and what they aim for."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

RECENT_BLOCKS = 4
FIRST_GOAL = 0.5  # of the attempts, until the patient has a record
GOAL_RANGE = (0.2, 0.9)  # of the attempts: always something to reach for, and never perfection
MILESTONES = (25, 50, 100, 150, 200)  # and then every hundred


class BlockScore(NamedTuple):
    successes: int
    attempts: int


@dataclass(frozen=True)
class Successes:
    """A success is an attempt that was detected. A movement that the therapist assisted is not one."""

    attempts: int  # that this block holds
    count: int = 0  # in this block so far
    earlier: tuple[BlockScore, ...] = ()  # the course's blocks, oldest first

    @property
    def goal(self) -> int:
        """As many as in the patient's recent blocks, rounded up, so that it is met about every other time."""
        recent = [block for block in self.earlier if block.attempts][-RECENT_BLOCKS:]
        share = sum(b.successes for b in recent) / sum(b.attempts for b in recent) if recent else FIRST_GOAL
        lowest, highest = GOAL_RANGE
        return max(math.ceil(round(min(max(share, lowest), highest) * self.attempts, 6)), 1)

    @property
    def best(self) -> int:
        """The most in one block, this one included."""
        return max([self.count, *(block.successes for block in self.earlier)])

    @property
    def result(self) -> Literal["best", "goal", "some", "none"]:
        if self.count > max((block.successes for block in self.earlier), default=0) > 0:
            return "best"
        return "goal" if self.count >= self.goal else "some" if self.count else "none"

    @property
    def total(self) -> int:
        return self.count + sum(block.successes for block in self.earlier)

    @property
    def milestone(self) -> int:
        """The course's next goal."""
        return next((step for step in MILESTONES if step > self.total), (self.total // 100 + 1) * 100)
