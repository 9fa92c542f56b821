"""The look of every figure, and figures as pictures for the screen."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from io import BytesIO

from matplotlib import font_manager, rc_context
from matplotlib.figure import Figure

from app.reports.content import Picture
from decoding.errors import InputError

INK, MUTED, LINE, TINT = "#1c2b36", "#566774", "#d5dde3", "#f3f6f8"
BLUE, ORANGE, GREEN, PURPLE, AMBER = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#985900"

_OTHER_SCRIPTS = (  # for codes and notes that DejaVu cannot write
    "Microsoft YaHei",
    "Malgun Gothic",
    "Nirmala UI",
    "Arial Unicode MS",
    "Noto Sans CJK JP",
    "Noto Sans Devanagari",
    "WenQuanYi Zen Hei",
)
_SCREEN_DPI = 160


@dataclass(frozen=True)
class Plate:
    """A figure yet to be drawn. `draw` returns its caption, or declines with InputError before it draws."""

    title: str
    draw: Callable[[Figure], str]
    method: str = ""


@contextmanager
def report_style() -> Iterator[None]:
    """Figures must be both made and saved within it."""
    style = {
        "font.family": _font_families(),
        "font.size": 10,
        "text.parse_math": False,  # a dollar sign in a note is a dollar sign
        "text.color": INK,
        "axes.edgecolor": MUTED,
        "axes.labelcolor": INK,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlesize": 10.5,
        "xtick.color": MUTED,
        "ytick.color": MUTED,
        "legend.frameon": False,
        "pdf.fonttype": 42,  # text that can be searched and copied
    }
    with rc_context(style), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")  # it is drawn as a box
        yield


def to_picture(plate: Plate, size_in: tuple[float, float] = (10.0, 5.0)) -> Picture:
    with report_style():
        figure, png = Figure(size_in, layout="constrained"), BytesIO()
        try:
            caption = plate.draw(figure)
        except InputError as reason:
            return Picture(plate.title, str(reason), method=plate.method)
        figure.savefig(png, format="png", dpi=_SCREEN_DPI)
    return Picture(plate.title, caption, png.getvalue(), plate.method)


@cache
def _font_families() -> list[str]:
    installed = set(font_manager.get_font_names())
    return ["DejaVu Sans", *(name for name in _OTHER_SCRIPTS if name in installed)]
