"""Which parts of a trial are scored, in seconds from its cue or movement onset."""

from dataclasses import dataclass

Span = tuple[float, float]

STRETCH_S = 4.0  # quiet rest is scored in stretches as long as a move phase
SHORTEST_MOVEMENT_S = 0.5  # less is hardly felt, so no movement starts this near a cue's end


@dataclass(frozen=True)
class Intervals:
    rest: Span  # true negatives, and false triggers
    move: Span  # true positives
    hit: Span  # where a trigger counts as a hit


CUED = Intervals(rest=(-2, 0), move=(1, 4), hit=(0, 4))
SELF_PACED = Intervals(rest=(-3, -1), move=(0, 1.5), hit=(-1, 1.5))
ANTICIPATED = Intervals(rest=(-3, -1), move=(-1, 0), hit=(-1, 0))
