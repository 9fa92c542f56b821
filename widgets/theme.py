"""The product's colours and style sheet."""

import sys
from enum import Enum
from importlib.util import find_spec
from pathlib import Path
from string import Template

from PySide6.QtCore import Qt
from PySide6.QtGui import QFont, QFontDatabase, QIcon
from PySide6.QtWidgets import QApplication

from assets import ASSETS

INK = "#1c2b36"
MUTED = "#566774"
LINE = "#d5dde3"
PAGE = "#f3f6f8"
CARD = "#ffffff"
ACCENT = "#0b6aa2"
SERIES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")  # Okabe and Ito's, for plots
GAP = 12


class Tone(Enum):
    """A status. Its colour never stands alone: each has a sign too."""

    IDLE = (MUTED, "#e9eef1", "–")
    INFO = (ACCENT, "#e2f0f9", "i")
    GOOD = ("#00755a", "#dff3ec", "✓")
    WARNING = ("#985900", "#fdf0d5", "!")
    BAD = ("#b3261e", "#fbe4e1", "✕")

    def __init__(self, colour: str, tint: str, sign: str) -> None:
        self.colour, self.tint, self.sign = colour, tint, sign


def apply_theme(application: QApplication) -> None:
    icons = ASSETS / "icons"
    sheet = Template((ASSETS / "style.qss").read_text(encoding="utf-8"))
    colours = {"ink": INK, "muted": MUTED, "line": LINE, "page": PAGE, "card": CARD, "accent": ACCENT}
    if sys.platform == "win32" and application.platformName() == "offscreen":
        _borrow_a_font(application)
    application.setStyle("Fusion")
    application.styleHints().setColorScheme(Qt.ColorScheme.Light)
    application.setWindowIcon(QIcon(str(icons / "reachloop.svg")))
    application.setStyleSheet(
        sheet.substitute(colours, tint=Tone.INFO.tint, red=Tone.BAD.colour, icons=icons.as_posix())
    )


def _borrow_a_font(application: QApplication) -> None:
    """Offscreen on Windows, Qt finds none, and would draw every letter as a box."""
    if (matplotlib := find_spec("matplotlib")) and matplotlib.origin:
        for name in ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf"):
            QFontDatabase.addApplicationFont(str(Path(matplotlib.origin).parent / "mpl-data" / "fonts" / "ttf" / name))
        application.setFont(QFont("DejaVu Sans", 9))
