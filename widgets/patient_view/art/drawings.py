"""The pictures that do not move. They are SVG files whose colours come from the palette."""

from functools import cache
from string import Template

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter
from PySide6.QtSvg import QSvgRenderer

from assets import ASSETS
from widgets.patient_view.palette import Palette


def draw_file(painter: QPainter, name: str, colours: Palette, bounds: QRectF) -> None:
    QSvgRenderer(_coloured(name, colours)).render(painter, bounds)


@cache
def _coloured(name: str, colours: Palette) -> bytes:
    template = Template((ASSETS / "pictures" / f"{name}.svg").read_text(encoding="utf-8"))
    return template.substitute(colours.colours()).encode()
