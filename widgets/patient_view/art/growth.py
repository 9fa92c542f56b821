"""What the patient's successes grow: a laurel wreath in each block, and a tree over the course."""

import math

from PySide6.QtGui import QPainterPath

from widgets.patient_view.art.sketch import Sketch, arc, blend, bones, circle, curve, heading, polygon

STEM_RADIUS = 92.5
STEM_DEGREES = (88, -72)  # from the bottom of the wreath to the gap for its star
LEAVES_A_SIDE = 34
MOST_TREE_LEAVES = 2000  # more could not be told apart
GOLDEN_ANGLE = 137.508  # spreads any number of leaves evenly


def leaf(base: complex, degrees: float, length: float, width: float = 0.2) -> QPainterPath:
    ahead = heading(degrees) * length
    path = curve(base, base + ahead * complex(0.42, width), base + ahead)
    path.connectPath(curve(base + ahead, base + ahead * complex(0.42, -width), base))
    return path


def star(centre: complex, radius: float) -> QPainterPath:
    return polygon(*(centre + heading(36 * n - 90) * radius * (0.48 if n % 2 else 1) for n in range(10)))


def goal_star(sketch: Sketch, centre: complex, radius: float, reached: bool) -> None:
    colours, shape = sketch.colours, star(centre, radius)
    sketch.stroke(colours.gold if reached else colours.soft_ink, shape, width=radius / 4)
    sketch.fill(colours.gold if reached else colours.page, shape)


def wreath(sketch: Sketch, count: int, goal: int) -> None:
    """Both sides grow alike, so that neglect of one hides nothing. It closes at the goal, and then turns to gold."""
    colours, each = sketch.colours, max(round(LEAVES_A_SIDE / goal), 1)
    n_leaves = each * goal
    for mirror in (False, True):
        with sketch.placed(0, mirror=mirror) as side:
            side.stroke(colours.track, curve(*arc(0, STEM_RADIUS, 90, STEM_DEGREES[1])), width=0.7)
            if count:
                tip = blend(*STEM_DEGREES, min(count * each - 1, n_leaves - 1) / n_leaves)
                side.stroke(colours.leaf, curve(*arc(0, STEM_RADIUS, 90, tip)), width=0.7)
            for index in reversed(range(n_leaves)):
                angle, success = blend(*STEM_DEGREES, index / n_leaves), index // each
                shape = leaf(heading(angle) * STEM_RADIUS, angle - 94 + (26 if index % 2 else -26), 14.5, 0.17)
                green = colours.leaf if index % 2 else colours.young_leaf
                side.fill(
                    colours.gold if success < count - goal else green if success < count else colours.track, shape
                )
    goal_star(sketch, -1j * STEM_RADIUS + 0.5j, 6.5, count >= goal)


def tree(sketch: Sketch, total: int, new: int, milestone: int) -> None:
    """A leaf for each success, the newest in gold, and a pale one for each that the next milestone needs."""
    colours, thinning = sketch.colours, min(MOST_TREE_LEAVES / milestone, 1)
    total, new, milestone = (round(number * thinning) for number in (total, new, milestone))
    age = min(math.sqrt(milestone / 1000), 1)
    radius, foot = blend(38, 62, age), 76j
    crown = 1j * blend(-4, -20, age)
    girth = blend(2, 7.5, age)
    fork = crown + 0.75j * radius
    sketch.fill(colours.bark, *bones((foot, fork + 1, crown - 0.4j * radius), (girth * 1.3, girth, girth / 4)))
    for reach in (-0.75 - 0.05j, 0.75 - 0.15j, -0.4 - 0.55j, 0.4 - 0.6j):
        tip = crown + reach * radius
        elbow = (fork + tip) / 2 + 0.1 * radius * complex(reach.real, 1)
        sketch.fill(colours.bark, *bones((fork + 1, elbow, tip), (girth * 0.7, girth * 0.45, girth / 6)))
    sketch.fill(colours.ghost_line, circle(254j, 182))
    length = 2.9 * radius / math.sqrt(milestone)
    for index in (*range(total, milestone), *range(total)):
        angle = index * GOLDEN_ANGLE
        place = heading(angle) * radius * math.sqrt((index + 0.5) / milestone)
        lean = angle + 50 * math.sin(index**2)
        middle = crown + complex(place.real * 1.15, place.imag * 0.88)
        green = colours.leaf if index % 3 else colours.young_leaf
        colour = colours.bud if index >= total else colours.gold if index >= total - new else green
        sketch.fill(colour, leaf(middle - heading(lean) * length / 2, lean, length, 0.24))
