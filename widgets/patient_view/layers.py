"""The parts of the view. Each is a value that paints itself, so one that equals the last need not be redrawn."""

from dataclasses import dataclass
from functools import lru_cache

from PySide6.QtCore import QRect, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QImage, QPainter

from widgets.patient_view.art.drawings import draw_file
from widgets.patient_view.art.growth import goal_star, tree, wreath
from widgets.patient_view.art.pictures import MOVEMENT_PICTURES, Pose, grasp, still_hand, stop_sign
from widgets.patient_view.art.sketch import RADIUS, Sketch, blend, circle, polygon, slab
from widgets.patient_view.palette import Palette
from widgets.patient_view.successes import Successes

KEPT_PICTURE_BYTES = 110_000_000  # a limb's travel out and back, at 1920 x 1080


@dataclass(frozen=True)
class Layer:
    box: tuple[int, int, int, int]  # left, top, width and height, in pixels
    colours: Palette

    @property
    def rect(self) -> QRect:
        return QRect(*self.box)

    def paint(self, sketch: Sketch, width: int, height: int) -> None:
        raise NotImplementedError


_pictures: dict[tuple[Layer, float], QImage] = {}  # the one used longest ago comes first


def rendered(layer: Layer, pixel_ratio: float = 1.0) -> QImage:
    """A full-screen picture takes ten times longer to draw than to copy, and every trial shows the same ones."""
    if not isinstance(layer, PictureLayer | Wreath):
        return _render_small(layer, pixel_ratio)
    key = layer, pixel_ratio
    image = _pictures[key] = _pictures.pop(key) if key in _pictures else _render(layer, pixel_ratio)
    while sum(kept.sizeInBytes() for kept in _pictures.values()) > KEPT_PICTURE_BYTES:
        del _pictures[next(iter(_pictures))]
    return image


def _render(layer: Layer, pixel_ratio: float) -> QImage:
    image = QImage(layer.rect.size() * pixel_ratio, QImage.Format.Format_ARGB32_Premultiplied)
    image.setDevicePixelRatio(pixel_ratio)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        layer.paint(Sketch(painter, layer.colours), *layer.box[2:])
    return image


_render_small = lru_cache(maxsize=24)(_render)


def fitted_font(text: str, size: float, bold: bool, width: float) -> tuple[QFont, int]:
    """A font of this size, or smaller if the text would not fit, and the text's width in it."""
    font = QFont()
    font.setWeight(QFont.Weight.DemiBold if bold else QFont.Weight.Normal)
    font.setPixelSize(max(round(size), 1))
    while (needed := QFontMetricsF(font).horizontalAdvance(text) + 4) > width and font.pixelSize() > 1:
        font.setPixelSize(max(int(font.pixelSize() * width / needed), 1))
    return font, int(needed) + 1


@dataclass(frozen=True)
class Words(Layer):
    text: str
    size: float
    bold: bool
    colour: str

    def paint(self, sketch: Sketch, width: int, height: int) -> None:
        sketch.painter.setFont(fitted_font(self.text, self.size, self.bold, width)[0])
        sketch.painter.setPen(QColor(self.colour))
        sketch.painter.drawText(QRectF(0, 0, width, height), Qt.AlignmentFlag.AlignCenter, self.text)


@dataclass(frozen=True)
class PictureLayer(Layer):
    ground: str
    name: str  # a movement if there is a pose, else "still", "tree" or a file in assets/pictures
    pose: Pose | None = None
    mirrored: bool = False
    successes: Successes | None = None  # for the tree

    def paint(self, sketch: Sketch, width: int, height: int) -> None:
        painter = sketch.painter
        painter.fillRect(0, 0, width, height, QColor(self.ground))
        with sketch.placed(complex(width, height) / 2, scale=width / 2 / RADIUS, mirror=self.mirrored):
            if self.pose:
                MOVEMENT_PICTURES.get(self.name, grasp)(sketch, self.pose)
            elif self.successes:
                tree(sketch, self.successes.total, self.successes.count, self.successes.milestone)
            elif self.name == "still":
                still_hand(sketch)
            else:
                draw_file(painter, self.name, self.colours, QRectF(-RADIUS, -RADIUS, 2 * RADIUS, 2 * RADIUS))
            # Covering the corners gives the disc a smooth edge, which clipping would not.
            corners = slab(-1.1 * RADIUS * (1 + 1j), 1.1 * RADIUS * (1 + 1j), 0)
            corners.addPath(circle(0, RADIUS - 0.5))
            sketch.fill(self.colours.page, corners)


@dataclass(frozen=True)
class Wreath(Layer):
    count: int
    goal: int

    def paint(self, sketch: Sketch, width: int, height: int) -> None:
        with sketch.placed(complex(width, height) / 2, scale=width / 2 / RADIUS):
            wreath(sketch, self.count, self.goal)


@dataclass(frozen=True)
class SidePointer(Layer):
    """Points to the arm in use, for those who cannot read which it is."""

    mirrored: bool
    colour: str

    def paint(self, sketch: Sketch, width: int, height: int) -> None:
        with sketch.placed(complex(width, height) / 2, scale=height / 100, mirror=self.mirrored):
            pointer = polygon(-18 - 40j, 20, -18 + 40j)
            sketch.fill(self.colour, pointer)
            sketch.stroke(self.colour, pointer, width=14)


@dataclass(frozen=True)
class Bar(Layer):
    share: float
    colour: str

    def paint(self, sketch: Sketch, width: int, height: int) -> None:
        sketch.fill(self.colours.track, slab(0, complex(width, height), height / 2))
        sketch.fill(self.colour, slab(0, complex(blend(height, width, self.share), height), height / 2))


@dataclass(frozen=True)
class Gauge(Layer):
    """Fills from its middle towards a mark at each end, so that neglect of either side hides none of its news."""

    share: float
    colour: str
    still: bool  # its marks are then to be kept away from

    def paint(self, sketch: Sketch, width: int, height: int) -> None:
        middle, half, thickness = complex(width, height) / 2, width / 2 - 1.15 * height, 0.3 * height
        for colour, reach in ((self.colours.track, half), (self.colour, blend(thickness, half, self.share))):
            corner = complex(reach, thickness)
            sketch.fill(colour, slab(middle - corner, middle + corner, thickness))
        for mark in (middle - (width - height) / 2, middle + (width - height) / 2):
            if self.still:
                stop_sign(sketch, mark, 0.42 * height)
            else:
                goal_star(sketch, mark, 0.43 * height, reached=True)


@dataclass(frozen=True)
class Dot(Layer):
    def paint(self, sketch: Sketch, width: int, height: int) -> None:
        centre = complex(width, height) / 2
        sketch.fill(self.colours.page, circle(centre, width / 2))
        sketch.fill(self.colours.ink, circle(centre, width * 0.4))
        sketch.fill(self.colours.page, circle(centre, width * 0.1))


@dataclass(frozen=True)
class Badge(Layer):
    """A small picture and a few words: encouragement, or a hint."""

    picture: str
    text: str
    size: float
    opacity: float

    def paint(self, sketch: Sketch, width: int, height: int) -> None:
        painter = sketch.painter
        painter.setOpacity(self.opacity)
        plate = slab(2 + 2j, complex(width - 2, height - 2), height / 2 - 2)
        sketch.fill(self.colours.paper, plate)
        sketch.stroke(self.colours.furniture, plate, width=height / 50)
        draw_file(painter, self.picture, self.colours, QRectF(height * 0.2, height * 0.07, *[height * 0.86] * 2))
        room = QRectF(height * 1.15, 0, width - height * 1.5, height)
        painter.setFont(fitted_font(self.text, self.size, True, room.width())[0])
        painter.setPen(QColor(self.colours.ink))
        painter.drawText(room, Qt.AlignmentFlag.AlignCenter, self.text)


@dataclass(frozen=True)
class Photodiode(Layer):
    lit: bool

    def paint(self, sketch: Sketch, width: int, height: int) -> None:
        sketch.painter.fillRect(0, 0, width, height, QColor("white" if self.lit else "black"))
