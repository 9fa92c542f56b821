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
    Layer,
    Photodiode,
    PictureLayer,
    SidePointer,
    Words,
    fitted_font,
)
from widgets.patient_view.palette import CALM, HIGH_CONTRAST, Palette
from widgets.patient_view.scene import Scene
from widgets.patient_view.words import SIMULATED, cue_words, note_words, translate

STAGE = 1000  # the view is laid out on a square of this side, scaled to fit
DISC_BOTTOM = 890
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
    layers = [*stage.words(), *stage.picture(), *stage.feedback(), *stage.corners(width, height)]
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
    def diameter(self) -> float:
        return DISC_BOTTOM - 40 - 185 * self.text_scale

    @property
    def disc_y(self) -> float:
        return DISC_BOTTOM - self.diameter / 2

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
        yield self.line(word, 22 + 62 * scale, 96 * scale, True, self.accent if self.scene.cued else colours.ink)
        yield self.line(detail, 22 + 152 * scale, 44 * scale, False, colours.soft_ink)

    def picture(self) -> Iterator[Layer]:
        scene, colours, screen = self.scene, self.colours, self.scene.screen
        box = self.box(0, self.disc_y, self.diameter, self.diameter)
        ground = {"move": colours.move, "free": colours.move, "relax": colours.relax, "break": colours.relax}
        moving, left = screen in ("move", "free"), scene.side == "left"
        if moving or (scene.feedback and scene.pose > 0 and screen in ("rest", "relax")):
            yield PictureLayer(box, colours, ground.get(screen, colours.rest), scene.movement, self._pose(moving), left)
        elif screen == "still":
            yield PictureLayer(box, colours, colours.still, screen, mirrored=left)
        else:
            yield PictureLayer(box, colours, ground.get(screen, colours.rest), screen)
        if scene.cued:
            x = (self.diameter / 2 + 70) * (-1 if left else 1)
            yield SidePointer(self.box(x, self.disc_y, 80, 130), colours, left, self.accent)
        if scene.cued and scene.cue and scene.cue.tracking:
            # Up over the picture and back, slowing at each end, so that the eyes can follow it without a jump.
            angle = 65 * math.sin(2 * math.pi * scene.tracked) * (-1 if left else 1)
            place = heading(angle - 90) * (self.diameter / 2 - 30)
            yield Dot(self.box(place.real, self.disc_y + place.imag, 56, 56), colours)

    def _pose(self, cued: bool) -> Pose:
        scene = self.scene
        target = scene.cue.target if scene.cue else None
        index = None if target not in (1, 2, 3) else 3 - target if scene.side == "left" else target - 1
        if scene.feedback:
            now = round(scene.pose * N_POSES) / N_POSES
            return Pose(now, 1.0 if cued else now, index, arrows=cued)
        return Pose(1.0, 0.0, index)

    def feedback(self) -> Iterator[Layer]:
        scene, colours = self.scene, self.colours
        if scene.progress is not None and scene.screen not in ("idle", "free"):
            yield Bar(self.box(0, 975, 360, 10), colours, round(scene.progress, 2), colours.soft_ink)
        if scene.screen == "break" and scene.tracked:
            yield Bar(self.box(0, 930, 600, 24), colours, round(scene.tracked, 2), colours.gold)
        if not scene.feedback or scene.screen in ("idle", "paused", "break"):
            return
        yield Bar(self.box(0, 930, 600, 42), colours, scene.evidence, self.accent, from_centre=True)
        if scene.note and scene.note_opacity > 0:
            text, size = note_words(scene.note, scene.settings.language), 46 * self.text_scale * self.unit
            width = fitted_font(text, size, True, self.text_room - 190 * self.unit)[1] / self.unit + 190
            yield Badge(self.box(0, 835, width, 124), colours, scene.note, text, size, scene.note_opacity)

    def corners(self, width: int, height: int) -> Iterator[Layer]:
        scene, colours = self.scene, self.colours
        if scene.simulated:
            text, size = translate(SIMULATED, scene.settings.language), max(22 * self.unit, 10)
            box = (8, height - round(size * 1.8), fitted_font(text, size, False, width / 3)[1], round(size * 1.4))
            yield Words(box, colours, text, size, False, colours.soft_ink)
        if scene.settings.photodiode:
            side = max(round(70 * self.unit), 1)
            yield Photodiode((width - side, height - side, side, side), colours, scene.screen in ("move", "still"))
