"""Lays a scene out on a screen of any size."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from widgets.patient_view.art.pictures import Pose
from widgets.patient_view.art.sketch import heading
from widgets.patient_view.layers import (
    Badge,
    Bar,
    Dot,
    Gauge,
    Layer,
    Photodiode,
    PictureLayer,
    SidePointer,
    Words,
    Wreath,
    fitted_font,
)
from widgets.patient_view.palette import CALM, HIGH_CONTRAST, Palette
from widgets.patient_view.scene import Scene
from widgets.patient_view.words import (
    SIMULATED,
    attempt_words,
    cue_words,
    gauge_words,
    goal_words,
    note_words,
    translate,
)

STAGE = 1000  # the view is laid out on a square of this side, scaled to fit
WREATH_BOTTOM = 878
DISC_SHARE = 0.85  # of the wreath's width; the picture is the same size without one, as in calibration
N_POSES = 20  # one for each frame of the limb's travel
TEXT_SCALES = {"normal": 1.0, "large": 1.25, "largest": 1.5}


def palette_of(scene: Scene) -> Palette:
    return HIGH_CONTRAST if scene.settings.high_contrast else CALM


def lay_out(scene: Scene, width: int, height: int) -> tuple[Layer, ...]:
    """The layers from back to front."""
    shift = scene.settings.shift
    unit = min(height, width * (1 - 0.3 * abs(shift))) / STAGE  # a narrow screen gives up size to make room
    centre = width / 2 + shift * (width - STAGE * unit) / 2
    stage = _Stage(scene, palette_of(scene), unit, centre, (height - STAGE * unit) / 2, min(centre, width - centre))
    layers = [
        *stage.words(),
        *stage.picture(),
        *stage.around(),
        *stage.footer(),
        *stage.note(),
        *stage.corners(width, height),
    ]
    return tuple(layers)


@dataclass(frozen=True)
class _Stage:
    scene: Scene
    colours: Palette
    unit: float  # pixels
    centre: float
    top: float
    reach: float  # from the centre to the nearer edge of the screen, in pixels

    @property
    def text_scale(self) -> float:
        return TEXT_SCALES[self.scene.settings.text_size]

    @property
    def wreath_width(self) -> float:
        return WREATH_BOTTOM - 24 - 180 * self.text_scale

    @property
    def diameter(self) -> float:
        return DISC_SHARE * self.wreath_width

    @property
    def disc_y(self) -> float:
        return WREATH_BOTTOM - self.wreath_width / 2

    @property
    def text_room(self) -> float:
        return 2 * self.reach - 50 * self.unit

    @property
    def accent(self) -> str:
        return self.colours.hold if self.scene.screen == "still" else self.colours.go

    def box(self, x: float, y: float, width: float, height: float) -> tuple[int, int, int, int]:
        """The pixels of a part whose centre is `x` from the stage's middle and `y` from its top."""
        left, top = self.centre + (x - width / 2) * self.unit, self.top + (y - height / 2) * self.unit
        return round(left), round(top), max(round(width * self.unit), 1), max(round(height * self.unit), 1)

    def line(self, text: str, y: float, size: float, bold: bool, colour: str) -> Words:
        width = fitted_font(text, size * self.unit, bold, self.text_room)[1] / self.unit
        return Words(self.box(0, y, width, size * 1.3), self.colours, text, size * self.unit, bold, colour)

    def words(self) -> Iterator[Layer]:
        word, detail = cue_words(self.scene)
        scale, colours = self.text_scale, self.colours
        yield self.line(word, 14 + 62 * scale, 96 * scale, True, self.accent if self.scene.cued else colours.ink)
        yield self.line(detail, 14 + 150 * scale, 44 * scale, False, colours.soft_ink)

    def picture(self) -> Iterator[Layer]:
        scene, colours, screen = self.scene, self.colours, self.scene.screen
        box, left = self.box(0, self.disc_y, self.diameter, self.diameter), scene.side == "left"
        shown = scene.cue.phase if scene.cue and screen == "demonstration" else screen
        if shown in ("move", "free"):
            yield PictureLayer(box, colours, colours.move, scene.movement, self._pose(), left)
        elif shown == "still":
            yield PictureLayer(box, colours, colours.still, shown, mirrored=left)
        elif shown == "result":
            yield PictureLayer(box, colours, colours.ghost, "tree", successes=scene.successes)
        else:
            yield PictureLayer(box, colours, colours.relax if shown in ("relax", "break") else colours.rest, shown)

    def _pose(self) -> Pose:
        scene = self.scene
        target = scene.cue.target if scene.cue else None
        index = None if target not in (1, 2, 3) else 3 - target if scene.side == "left" else target - 1
        if scene.feedback or scene.demonstrating:
            return Pose(round(scene.pose * N_POSES) / N_POSES, 1.0, index)
        return Pose(1.0, 0.0, index)

    def around(self) -> Iterator[Layer]:
        scene, colours, left = self.scene, self.colours, self.scene.side == "left"
        if scene.successes:
            box = self.box(0, self.disc_y, self.wreath_width, self.wreath_width)
            yield Wreath(box, colours, scene.successes.count, scene.successes.goal)
        if scene.cued:
            x = (self.wreath_width / 2 + 55) * (-1 if left else 1)
            yield SidePointer(self.box(x, self.disc_y, 80, 130), colours, left, self.accent)
        if scene.cued and scene.cue and scene.cue.tracking:
            # Up over the picture and back, slowing at each end, so that the eyes can follow it without a jump.
            angle = 65 * math.sin(2 * math.pi * scene.tracked) * (-1 if left else 1)
            place = heading(angle - 90) * (self.diameter / 2 - 30)
            yield Dot(self.box(place.real, self.disc_y + place.imag, 56, 56), colours)

    def footer(self) -> Iterator[Layer]:
        """One thing at a time: how the attempt went, the gauge, or the goals."""
        scene, colours = self.scene, self.colours
        if scene.screen in ("break", "result") and scene.tracked:
            yield Bar(self.box(0, 990, 360, 8), colours, round(scene.tracked, 2), colours.gold)
        elif scene.progress is not None and scene.screen != "idle" and not scene.cued:
            yield Bar(self.box(0, 990, 360, 8), colours, round(scene.progress, 2), colours.soft_ink)
        if scene.last_attempt:
            yield self._badge(scene.last_attempt, attempt_words(scene), 931, 82)
        elif scene.scored and scene.gauge and not scene.assisted:
            yield Gauge(self.box(0, 914, 680, 56), colours, scene.evidence, self.accent, scene.screen == "still")
            yield self.line(gauge_words(scene), 960, 34, False, colours.soft_ink)
        elif scene.screen in ("demonstration", "result"):
            for words, y, bold in zip(goal_words(scene), (908, 952), (True, False), strict=False):
                yield self.line(words, y, 34, bold, colours.ink if bold else colours.soft_ink)

    def note(self) -> Iterator[Layer]:
        scene = self.scene
        if scene.feedback and scene.note and scene.note_opacity > 0:
            yield self._badge(scene.note, note_words(scene.note, scene.settings.language), 780, 124, scene.note_opacity)

    def _badge(self, picture: str, text: str, y: float, height: float, opacity: float = 1.0) -> Badge:
        size, frame = min(44 * self.text_scale, 0.66 * height) * self.unit, 1.55 * height
        width = fitted_font(text, size, True, self.text_room - frame * self.unit)[1] / self.unit + frame
        return Badge(self.box(0, y, width, height), self.colours, picture, text, size, opacity)

    def corners(self, width: int, height: int) -> Iterator[Layer]:
        scene, colours = self.scene, self.colours
        if scene.simulated:
            text, size = translate(SIMULATED, scene.settings.language), max(22 * self.unit, 10)
            box = (8, height - round(size * 1.8), fitted_font(text, size, False, width / 3)[1], round(size * 1.4))
            yield Words(box, colours, text, size, False, colours.soft_ink)
        if scene.settings.photodiode:
            side = max(round(70 * self.unit), 1)
            yield Photodiode((width - side, height - side, side, side), colours, scene.screen in ("move", "still"))
