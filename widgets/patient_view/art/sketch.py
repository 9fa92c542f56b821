"""The few strokes that every picture is made of. Points are complex numbers, with y downwards."""

import cmath
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen

from widgets.patient_view.palette import Palette

RADIUS = 100.0  # of the disc that holds a picture, whose centre is 0


def heading(degrees: float) -> complex:
    """A unit step, clockwise from the right: 90 is down and -90 is up."""
    return cmath.rect(1, math.radians(degrees))


def blend(start: float, end: float, share: float) -> float:
    return start + (end - start) * share


def _at(point: complex) -> QPointF:
    return QPointF(point.real, point.imag)


def circle(centre: complex, radius: float) -> QPainterPath:
    path = QPainterPath()
    path.addEllipse(_at(centre), radius, radius)
    return path


def slab(corner: complex, opposite: complex, rounding: float) -> QPainterPath:
    path = QPainterPath()
    path.addRoundedRect(QRectF(_at(corner), _at(opposite)).normalized(), rounding, rounding)
    return path


def polygon(*points: complex) -> QPainterPath:
    path = QPainterPath()
    path.addPolygon([_at(point) for point in points])
    path.closeSubpath()
    return path


def curve(*points: complex, closed: bool = False) -> QPainterPath:
    """A smooth line through the points (a Catmull-Rom spline)."""
    ring = [points[-1], *points, *points[:2]] if closed else [points[0], *points, points[-1]]
    path = QPainterPath(_at(points[0]))
    for before, start, end, after in zip(ring, ring[1:], ring[2:], ring[3:], strict=False):
        path.cubicTo(_at(start + (end - before) / 6), _at(end - (after - start) / 6), _at(end))
    return path


def bone(start: complex, end: complex, start_radius: float, end_radius: float) -> QPainterPath:
    """A tapering rod with round ends."""
    if abs(end - start) <= abs(start_radius - end_radius):
        return circle(start, start_radius) if start_radius > end_radius else circle(end, end_radius)
    along = -math.degrees(cmath.phase(end - start))  # Qt's arcs run anticlockwise
    side = math.degrees(math.acos((start_radius - end_radius) / abs(end - start)))
    path = QPainterPath()
    first, second = circle(start, start_radius).boundingRect(), circle(end, end_radius).boundingRect()
    path.arcMoveTo(first, along + side)
    path.arcTo(first, along + side, 360 - 2 * side)
    path.arcTo(second, along - side, 2 * side)
    path.closeSubpath()
    return path


def bones(joints: Sequence[complex], radii: Sequence[float]) -> list[QPainterPath]:
    return [bone(*ends, *sizes) for ends, sizes in zip(pairwise(joints), pairwise(radii), strict=True)]


def arc(centre: complex, radius: float, start: float, end: float, squash: float = 1.0) -> list[complex]:
    steps = (radius * heading(blend(start, end, index / 24)) for index in range(25))
    return [centre + complex(step.real, step.imag * squash) for step in steps]


@dataclass(frozen=True)
class Sketch:
    painter: QPainter
    colours: Palette

    def ghostly(self) -> "Sketch":
        return replace(self, colours=self.colours.ghostly())

    def recoloured(self, **colours: Any) -> "Sketch":
        return replace(self, colours=replace(self.colours, **colours))

    @contextmanager
    def placed(self, origin: complex, turn: float = 0, scale: float = 1, mirror: bool = False) -> Iterator["Sketch"]:
        """Draw about another origin. Outlines keep their width."""
        self.painter.save()
        self.painter.translate(_at(origin))
        self.painter.rotate(turn)
        self.painter.scale(-scale if mirror else scale, scale)
        try:
            yield self.recoloured(line_width=self.colours.line_width / scale)
        finally:
            self.painter.restore()

    def fill(self, colour: str, *paths: QPainterPath) -> None:
        for path in paths:
            self.painter.fillPath(path, QColor(colour))

    def stroke(self, colour: str, *paths: QPainterPath, width: float | None = None, opacity: float = 1) -> None:
        ink = QColor(colour)
        ink.setAlphaF(opacity)
        pen = QPen(ink, width or self.colours.line_width, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin)
        for path in paths:
            self.painter.strokePath(path, pen)

    def solid(self, colour: str, *paths: QPainterPath, outline: float = 1) -> None:
        """One shape made of several, with a single outline round them all."""
        self.stroke(self.colours.line, *paths, width=2 * self.colours.line_width, opacity=outline)
        self.fill(colour, *paths)

    def arrow(self, points: Sequence[complex], both_ways: bool = False) -> None:
        self.stroke(self.colours.arrow, curve(*points), width=5.5)
        for before, tip in [(points[-2], points[-1]), (points[1], points[0])][: 1 + both_ways]:
            ahead = (tip - before) / abs(tip - before)
            head = polygon(*(tip + ahead * corner for corner in (9, -1 + 7j, -1 - 7j)))
            self.fill(self.colours.arrow, head)
            self.stroke(self.colours.arrow, head, width=2)
