"""Which parts of a trial are scored, in seconds from its cue or movement onset. The guard imports this: no numpy."""

from dataclasses import dataclass

Span = tuple[float, float]

STRETCH_S = 4.0  # the usual length of a cue; quiet rest is scored in stretches of this length
SHORTEST_MOVEMENT_S = 0.5  # less is hardly felt, so no movement starts this near a cue's end
SHORTEST_DECISION_S = 0.75  # a brief cue shortens the wait, to leave the trigger rule this long
SHORTEST_WAIT_S = 0.25  # but never to less than anyone takes to react
MUSCLE_WAIT_S = 0.15  # by then the muscle detector has forgotten whatever ended before the cue


@dataclass(frozen=True)
class Intervals:
    rest: Span  # true negatives
    move: Span  # true positives
    hit: Span  # where a trigger can count as a hit
    relaxing_s: float = 0.0  # the start of a rest that is not counted, as the last effort is dying away
    recovery_s: float = 0.0  # nor is this long after the attempt before it, while the rhythms are still low


CUED = Intervals(rest=(-2, 0), move=(1, 4), hit=(0, 4), recovery_s=2.0)
SELF_PACED = Intervals(rest=(-3, -1), move=(0, 1.5), hit=(-1, 1.5))
ANTICIPATED = Intervals(rest=(-3, -1), move=(-1, 0), hit=(-1, 0))
MUSCLE_CUED = Intervals(rest=(-2, 0), move=(1, 4), hit=(0, 4), relaxing_s=1.0)
MUSCLE_SELF_PACED = Intervals(rest=(-3, -1), move=(0, 1), hit=(-1, 1))


def decision_span(wait_s: float, cue_s: float) -> Span:
    """The steps of a cue that can start a movement: from `wait_s`, until too little of the cue is left."""
    last = cue_s - SHORTEST_MOVEMENT_S
    return min(wait_s, max(SHORTEST_WAIT_S, last - SHORTEST_DECISION_S)), last
