"""A right hand, close up. Its wrist is at 0 and its fingers point up."""

import math
from dataclasses import dataclass
from itertools import accumulate

from PySide6.QtGui import QPainterPath

from widgets.patient_view.art.sketch import Sketch, blend, bone, bones, curve, heading, polygon, slab


@dataclass(frozen=True)
class Finger:
    knuckle: complex
    length: float
    radius: float
    splay: float  # degrees from straight up, in the open hand


FINGERS = (
    Finger(-20.5 - 42j, 46, 6.0, -24),
    Finger(-7.6 - 47j, 57, 6.7, -9),
    Finger(6.4 - 49j, 61, 6.9, 2),
    Finger(20.2 - 47j, 55, 6.8, 14),
)
PHALANGES = (0.46, 0.30, 0.24)  # shares of a finger's length
FIST_ANGLES = (62, 163, 205)  # of each phalanx, from the plane of the palm
THUMB_OPEN = (9 - 13j, 29 - 24j, 43 - 34j, 55 - 43j)
THUMB_HALF = (9 - 13j, 29 - 24j, 35 - 38j, 30 - 51j)
THUMB_SHUT = (9 - 13j, 27 - 25j, 18 - 35j, 1 - 34j)
THUMB_RADII = (12.5, 9.2, 7.8, 6.8)
PALM = (-16.5 - 1j, -23 - 16j, -27 - 32j, -25.5 - 47j, -9 - 55j, 7 - 57j, 25 - 52j, 27.5 - 38j, 25 - 20j, 16.5 - 2j, 6j)


def forearm(sketch: Sketch, cuff_at: float = 26) -> None:
    colours = sketch.colours
    sketch.solid(colours.skin, bone(0, 90j, 16.5, 22))
    top = cuff_at * 1j
    sketch.solid(colours.cloth, polygon(-22 + top + 6j, 22 + top + 6j, 36 + top + 260j, -36 + top + 260j))
    sketch.solid(colours.cuff, slab(-22.5 + top, 22.5 + top + 11j, 3.5))


def hand(sketch: Sketch, opening: float = 1, spread: float = 1, facing: float = 1) -> None:
    """`opening` runs from a fist to a flat hand; `facing` from the back of the hand (-1) to its palm (1)."""
    colours = sketch.colours
    width = math.copysign(max(abs(facing), 0.12), facing)

    def turned(*points: complex) -> list[complex]:
        return [complex(point.real * width, point.imag) for point in points]

    fingers = [(finger, turned(*_joints(finger, opening, spread))) for finger in FINGERS]
    thumb = turned(*_thumb(opening, spread))
    palm = [curve(*turned(*PALM), closed=True), bone(thumb[0], thumb[1], *THUMB_RADII[:2]), bone(-44j, -2j, 9, 16.5)]
    sketch.solid(colours.skin, *palm)
    for finger, joints in fingers:
        sketch.solid(colours.skin, *bones(joints, _radii(finger)))
    sketch.fill(colours.skin, *palm, _wrist())
    if facing > 0.3:
        creases = (21 - 40j, 9 - 34j, 2 - 22j, 2 - 9j), (-21 - 35j, -8 - 37j, 5 - 43j)
        sketch.stroke(colours.shade, *(curve(*turned(*crease)) for crease in creases))
    for finger, joints in fingers:
        _fingertip(sketch, finger, joints, opening, facing)
    sketch.solid(colours.skin, *bones(thumb[1:], THUMB_RADII[1:]))
    sketch.fill(colours.skin, bone(thumb[0], thumb[1], THUMB_RADII[0], THUMB_RADII[1]), _thumb_root(thumb))
    if facing < -0.3 or opening < 0.2:
        _nail(sketch, thumb[2], thumb[3], THUMB_RADII[3])


def _wrist() -> QPainterPath:
    """Covers the outline where the hand meets the forearm."""
    return bone(0, 4j, 16.5, 16.7)


def _joints(finger: Finger, opening: float, spread: float) -> list[complex]:
    """The finger curls towards the viewer, so each phalanx is seen foreshortened."""
    up = heading(-90 + finger.splay * blend(-0.1, spread, opening))
    reaches = (math.cos(math.radians(angle * (1 - opening))) for angle in FIST_ANGLES)
    steps = (up * finger.length * share * reach for share, reach in zip(PHALANGES, reaches, strict=True))
    return list(accumulate(steps, initial=finger.knuckle))


def _radii(finger: Finger) -> list[float]:
    return [finger.radius * share for share in (1, 1, 0.94, 0.86)]


def _thumb(opening: float, spread: float) -> list[complex]:
    shut, half, wide = (1 - opening) ** 2, 2 * opening * (1 - opening), opening**2
    joints = [shut * a + half * b + wide * c for a, b, c in zip(THUMB_SHUT, THUMB_HALF, THUMB_OPEN, strict=True)]
    return [*joints[:2], *(joints[1] + (joint - joints[1]) * heading(-22 * (1 - spread)) for joint in joints[2:])]


def _thumb_root(thumb: list[complex]) -> QPainterPath:
    """Covers the outline where the thumb grows out of the palm."""
    inward = (thumb[0] - thumb[1]) / abs(thumb[0] - thumb[1])
    return bone(thumb[1] + inward * 5, thumb[1], THUMB_RADII[1] + 0.6, THUMB_RADII[1])


def _fingertip(sketch: Sketch, finger: Finger, joints: list[complex], opening: float, facing: float) -> None:
    """Draw the part that has curled over in front of the rest, or the nail on the back of the hand."""
    radii = _radii(finger)
    top = min(range(4), key=lambda index: joints[index].imag)
    curl = joints[3].imag - joints[top].imag
    if curl > 0:
        sketch.solid(sketch.colours.skin, *bones(joints[top:], radii[top:]), outline=min(curl / 4, 1))
    if curl > 5 or (facing < -0.7 and opening > 0.6):
        _nail(sketch, joints[2], joints[3], radii[3])


def _nail(sketch: Sketch, joint: complex, tip: complex, radius: float) -> None:
    sketch.fill(sketch.colours.nail, bone(tip + (joint - tip) * 0.22, tip + (tip - joint) * 0.04, *[radius * 0.6] * 2))


def hand_from_the_side(sketch: Sketch) -> None:
    """Palm down with the thumb towards the viewer. Here the fingers point right."""
    colours = sketch.colours
    back = [bone(0, 20 + 1j, 12.5, 13.5), bone(20 + 1j, 42 - 4j, 13.5, 9)]
    sketch.solid(colours.skin, *back)
    for joints in ((42 - 7j, 62 - 11j, 77 - 10j), (42 - 5j, 66 - 5j, 85 - 2j), (42 - 2j, 64 + 1j, 81 + 7j)):
        sketch.solid(colours.skin, *bones(joints, (6.2, 5.6, 4.8)))
    sketch.fill(colours.skin, *back)
    thumb = (14 + 4j, 31 + 13j, 44 + 17j, 54 + 19j)
    sketch.solid(colours.skin, *bones(thumb, (9, 7.4, 6, 5.2)))
    sketch.fill(colours.skin, bone(0, 20 + 1j, 12.5, 13.5), bone(20, 33 - 2j, 12, 9))
    _nail(sketch, thumb[2], thumb[3], 5.2)
