"""A picture for each movement: the limb where it is now, a faint outline of its other position, and an arrow."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass

from widgets.patient_view.art import figure
from widgets.patient_view.art.figure import FOREARM, SHOULDER, SIDE_SHOULDER, UPPER_ARM, arm
from widgets.patient_view.art.hand import forearm, hand, hand_from_the_side
from widgets.patient_view.art.sketch import Sketch, arc, blend, bone, circle, curve, heading, polygon, slab

TARGETS = (-56 - 40j, -68j, 56 - 40j)  # from the far side of the body to the arm's own side


@dataclass(frozen=True)
class Pose:
    now: float  # from 0, the start of the movement, to 1, its goal
    ghost: float  # the position shown in outline
    target: int | None = None  # an index into TARGETS


def _both(sketch: Sketch, pose: Pose, limb: Callable[[Sketch, float], None]) -> None:
    if pose.ghost != pose.now:
        limb(sketch.ghostly(), pose.ghost)
    limb(sketch, pose.now)


def _opening_hand(sketch: Sketch, pose: Pose) -> None:
    with sketch.placed(-1 + 42j, turn=-10, scale=1.02) as close_up:
        if pose.now < pose.ghost:
            hand(close_up.ghostly(), pose.ghost)
        forearm(close_up)
        hand(close_up, pose.now)


def grasp(sketch: Sketch, pose: Pose) -> None:
    _opening_hand(sketch, pose)
    sketch.arrow([-53 + 24j, -76 + 14j], both_ways=True)
    sketch.arrow([51 - 37j, 68 - 53j], both_ways=True)
    if pose.ghost < pose.now:  # a fist would be hidden behind the open hand, so it stands beside it
        sketch.ghostly().solid(sketch.colours.ghost, circle(58 + 37j, 25))
        with sketch.placed(60 + 46j, turn=-10, scale=0.45) as small:
            fine = small.recoloured(line_width=small.colours.line_width * 0.7)
            fine.solid(fine.colours.skin, bone(0, 4j, 16.5, 16.7))
            hand(fine, opening=0)
            fine.solid(fine.colours.cuff, slab(-20 + 11j, 20 + 22j, 3.5))


def hand_open(sketch: Sketch, pose: Pose) -> None:
    _opening_hand(sketch, pose)
    sketch.arrow([-50 + 25j, -76 + 14j])
    sketch.arrow([48 - 34j, 68 - 53j])


def reach(sketch: Sketch, pose: Pose) -> None:
    """As the patient sees their own arm."""
    colours = sketch.colours
    for index, centre in enumerate(TARGETS):
        if pose.target in (None, index):
            sketch.solid(colours.arrow, circle(centre, 18))
            sketch.fill(colours.ghost, circle(centre, 12))
            sketch.fill(colours.arrow, circle(centre, 6))
        else:
            sketch.ghostly().solid(colours.ghost, circle(centre, 10))
    goal, shoulder = TARGETS[1 if pose.target is None else pose.target], 26 + 150j
    ahead = (goal - shoulder) / abs(goal - shoulder)
    fingertips = goal - 8 * ahead

    def reaching(pen: Sketch, share: float) -> None:
        wrist = fingertips - ahead * blend(abs(goal - shoulder) - 82, 61, share)
        with pen.placed(wrist, turn=math.degrees(cmath.phase(ahead)) + 90, scale=0.54) as limb:
            forearm(limb, cuff_at=70)
            hand(limb, spread=0.3, facing=-1)

    if pose.ghost > pose.now:
        reaching(sketch.ghostly(), pose.ghost)
    reaching(sketch, pose.now)
    beside = fingertips + ahead * (-38j if pose.target == 2 else 33j)
    sketch.arrow([beside - ahead * 108, beside - ahead * 62])


def _straight_arm(shoulder: complex, start: float, end: float) -> Callable[[Sketch, float], None]:
    def draw(pen: Sketch, share: float) -> None:
        along = heading(blend(start, end, share))
        arm(pen, shoulder, shoulder + along * UPPER_ARM, shoulder + along * (UPPER_ARM + FOREARM))

    return draw


def shoulder_abduction(sketch: Sketch, pose: Pose) -> None:
    with sketch.placed(-25 - 28j, scale=1.05) as person:
        figure.body_from_the_front(person)
        _both(person, pose, _straight_arm(SHOULDER, 80, 0))
        person.arrow(arc(SHOULDER, 68, 64, 22))


def shoulder_flexion(sketch: Sketch, pose: Pose) -> None:
    with sketch.placed(-20 - 30j, scale=1.15) as person:
        figure.body_from_the_side(person)
        _both(person, pose, _straight_arm(SIDE_SHOULDER, 90, 0))
        person.arrow(arc(SIDE_SHOULDER, 68, 68, 22))


def shoulder_rotation(sketch: Sketch, pose: Pose) -> None:
    elbow = SHOULDER + UPPER_ARM * heading(14)

    def turning(pen: Sketch, share: float) -> None:
        angle = math.radians(90 * share)  # from pointing at the viewer to pointing up
        arm(pen, SHOULDER, elbow, elbow + FOREARM * ((0.62 + 0.5j) * math.cos(angle) - 1j * math.sin(angle)))

    with sketch.placed(-44 - 12j, scale=1.15) as person:
        top = polygon(elbow - 18 - 2j, elbow + 30 - 2j, elbow + 58 + 40j, elbow - 6 + 40j)
        legs = (slab(elbow + left + 40j, elbow + left + 7 + 120j, 0) for left in (0, 45))
        person.solid(person.colours.furniture, *legs)
        person.solid(person.colours.furniture, slab(elbow - 6 + 40j, elbow + 58 + 45j, 1))
        person.solid(person.colours.furniture, top)
        figure.body_from_the_front(person)
        _both(person, pose, turning)
        person.arrow(arc(elbow, 48, -10, -58))


def elbow_flexion(sketch: Sketch, pose: Pose) -> None:
    elbow = SIDE_SHOULDER + UPPER_ARM * heading(66)

    def bending(pen: Sketch, share: float) -> None:
        arm(pen, SIDE_SHOULDER, elbow, elbow + FOREARM * heading(blend(10, -62, share)))

    with sketch.placed(-36 - 20j, scale=1.3) as person:
        figure.body_from_the_side(person)
        figure.table(person, 24, 120, 62)
        _both(person, pose, bending)
        person.arrow(arc(elbow, 62, -2, -42))


def forearm_supination(sketch: Sketch, pose: Pose) -> None:
    with sketch.placed(30j, scale=0.98) as close_up:
        if pose.ghost != pose.now:
            hand(close_up.ghostly(), spread=0.45, facing=-math.cos(math.pi * pose.ghost))
        close_up.stroke(close_up.colours.arrow, curve(*arc(14j, 44, 262, 170, squash=0.36)), width=5.5)
        forearm(close_up, cuff_at=44)
        hand(close_up, spread=0.45, facing=-math.cos(math.pi * pose.now))
        close_up.arrow(arc(14j, 44, 170, 28, squash=0.36))


def wrist_extension(sketch: Sketch, pose: Pose) -> None:
    colours, wrist = sketch.colours, -8 + 22j

    def lifting(pen: Sketch, share: float) -> None:
        with pen.placed(wrist, turn=blend(12, -58, share)) as turned:
            hand_from_the_side(turned)

    figure.table(sketch, -120, -14, 41)
    sketch.solid(colours.skin, bone(wrist, -110 + 19j, 12.5, 19))
    _both(sketch, pose, lifting)
    sketch.fill(colours.skin, bone(wrist, -110 + 19j, 12.5, 19))
    sketch.solid(colours.cloth, polygon(-56 + 3j, -56 + 39j, -120 + 39j, -120 - 4j))
    sketch.solid(colours.cuff, slab(-60 + 2j, -49 + 39j, 3.5))
    sketch.arrow(arc(wrist, 80, -6, -35))


def wrist_deviation(sketch: Sketch, pose: Pose) -> None:
    wrist = 48j

    def waving(pen: Sketch, share: float) -> None:
        with pen.placed(wrist, turn=blend(24, -24, share), scale=0.86) as turned:
            hand(turned, spread=0.1, facing=-1)

    if pose.ghost != pose.now:
        waving(sketch.ghostly(), pose.ghost)
    with sketch.placed(wrist, scale=0.86) as close_up:
        forearm(close_up)
    waving(sketch, pose.now)
    sketch.arrow(arc(wrist, 116, -71, -109), both_ways=True)


def still_hand(sketch: Sketch) -> None:
    """A hand that lies flat under a stop sign. No movement's picture has either."""
    colours, wrist = sketch.colours, -16 + 32j
    sketch.solid(colours.furniture, slab(-120 + 56j, 120 + 61j, 0))
    sketch.solid(colours.skin, bone(wrist, -110 + 34j, 12.5, 19))
    with sketch.placed(wrist, turn=3) as lying:
        hand_from_the_side(lying)
    sketch.fill(colours.skin, bone(wrist, -110 + 34j, 12.5, 19))
    sketch.solid(colours.cloth, polygon(-56 + 17j, -56 + 53j, -120 + 54j, -120 + 10j))
    sketch.solid(colours.cuff, slab(-60 + 16j, -49 + 54j, 3.5))
    stop_sign(sketch, -36j, 35)


def stop_sign(sketch: Sketch, centre: complex, radius: float) -> None:
    sketch.fill(sketch.colours.hold, polygon(*(centre + radius * heading(22.5 + 45 * n) for n in range(8))))
    corner = radius * (0.58 + 0.14j)
    sketch.fill(sketch.colours.paper, slab(centre - corner, centre + corner, radius * 0.07))


MOVEMENT_PICTURES: dict[str, Callable[[Sketch, Pose], None]] = {
    "grasp": grasp,
    "hand-open": hand_open,
    "reach": reach,
    "shoulder-abduction": shoulder_abduction,
    "shoulder-flexion": shoulder_flexion,
    "shoulder-rotation": shoulder_rotation,
    "elbow-flexion": elbow_flexion,
    "forearm-supination": forearm_supination,
    "wrist-extension": wrist_extension,
    "wrist-deviation": wrist_deviation,
}
