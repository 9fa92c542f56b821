"""A person from the waist up. The base of the neck is at 0."""

from widgets.patient_view.art.sketch import Sketch, bone, bones, circle, curve, polygon, slab

SHOULDER = 22 + 10j  # seen from the front
SIDE_SHOULDER = -1 + 12j
UPPER_ARM = 35.0
FOREARM = 31.0
_TRUNK = (-1j, 12 + 0.5j, 23 + 4j, 24.5 + 26j, 22 + 50j, 23 + 70j)


def arm(sketch: Sketch, shoulder: complex, elbow: complex, wrist: complex, thumb_side: int = -1) -> None:
    """An arm in a short sleeve, whose hand carries on from the forearm."""
    ahead = (wrist - elbow) / abs(wrist - elbow)

    def on_hand(along: float, across: float) -> complex:
        return wrist + ahead * complex(along, across * thumb_side)

    fingers = [(4.1, 20.5, 6.6), (1.4, 22.5, 2.2), (-1.4, 21.5, -2.2), (-4.1, 18.5, -6.4)]
    sketch.solid(
        sketch.colours.skin,
        *bones((shoulder, elbow, wrist), (7.5, 6.2, 4.2)),
        bone(on_hand(3, 0), on_hand(8, 0), 4.8, 5.8),
        bone(on_hand(4, 2.5), on_hand(10.5, 10), 2.6, 1.9),
        *(bone(on_hand(10, root), on_hand(length, tip), 1.9, 1.5) for root, length, tip in fingers),
    )
    down = (elbow - shoulder) / abs(elbow - shoulder)
    hem = shoulder + down * 17
    cloth = polygon(shoulder + down * 9j, hem + down * 8.6j, hem - down * 8.6j, shoulder - down * 9j)
    sketch.solid(sketch.colours.cloth, circle(shoulder, 9), cloth)
    cuff = (hem + down * corner for corner in (8.6j, -8.6j, -3.5 - 8.7j, -3.5 + 8.7j))
    sketch.fill(sketch.colours.cuff, polygon(*cuff))


def body_from_the_front(sketch: Sketch) -> None:
    colours = sketch.colours
    _trunk(sketch)
    _hanging_left_arm(sketch)
    sketch.solid(colours.skin, bone(-12j, 0, 6, 6.6))
    sketch.solid(colours.skin, circle(-14.5 - 24j, 3), circle(14.5 - 24j, 3), bone(-28j, -22j, 14.5, 13))
    fringe = (-15 - 27j, -14 - 38j, -45j, 14 - 38j, 15 - 27j, 11 - 32j, 5 - 36j, -4 - 33j, -11 - 32j)
    sketch.solid(colours.hair, curve(*fringe, closed=True))
    sketch.fill(colours.line, circle(-5.5 - 24j, 1.6), circle(5.5 - 24j, 1.6))
    sketch.stroke(colours.line, curve(-4.5 - 17j, -15j, 4.5 - 17j), width=1.4)


def body_from_the_side(sketch: Sketch) -> None:
    """Facing right, which shows the right arm."""
    colours = sketch.colours
    sketch.solid(colours.skin, bone(1 - 14j, -1 + 2j, 6, 6.6))
    sketch.solid(colours.furniture, slab(-15.5 + 60j, 15.5 + 160j, 4))
    trunk = curve(16.5 + 70j, 15.5 + 48j, 16 + 22j, 7 + 2j, -7 - 2j, -17 + 18j, -15 + 50j, -16.5 + 70j)
    trunk.closeSubpath()
    sketch.solid(colours.cloth, trunk)
    sketch.solid(colours.skin, bone(2 - 28j, 5 - 20j, 14.5, 11), bone(14 - 26j, 18 - 21.5j, 2, 2.2))
    hair = (15 - 35j, 7 - 44j, -7 - 42j, -14 - 30j, -9 - 16j, -4 - 19j, -1 - 28j, 5 - 33j)
    sketch.solid(colours.hair, curve(*hair, closed=True))
    sketch.fill(colours.skin, circle(-1 - 23.5j, 3.2))
    sketch.fill(colours.line, circle(10.5 - 26j, 1.6))
    sketch.stroke(colours.line, curve(9 - 17j, 11.5 - 15.6j, 14.5 - 15.6j), width=1.4)


def _hanging_left_arm(sketch: Sketch) -> None:
    with sketch.placed(0, mirror=True) as left:
        arm(left, SHOULDER, SHOULDER + 7 + 34j, SHOULDER + 10 + 65j)


def table(sketch: Sketch, left: float, right: float, top: float) -> None:
    leg = (left + right) / 2
    sketch.solid(sketch.colours.furniture, slab(complex(leg - 5, top), complex(leg + 5, 160), 0))
    sketch.solid(sketch.colours.furniture, slab(complex(left, top), complex(right, top + 8), 3))


def _trunk(sketch: Sketch) -> None:
    sketch.solid(sketch.colours.furniture, slab(-22 + 60j, 22 + 160j, 4))
    sketch.stroke(sketch.colours.line, curve(92j, 160j))
    shirt = curve(*(-point.conjugate() for point in reversed(_TRUNK[1:])), *_TRUNK)
    shirt.closeSubpath()
    sketch.solid(sketch.colours.cloth, shirt)
