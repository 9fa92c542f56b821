"""A4 pages, written from the top down. Lengths are in points."""

import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from io import BytesIO
from itertools import islice
from typing import Any

from matplotlib import rc_context
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Rectangle
from matplotlib.textpath import text_to_path

from app import __version__
from app.reports.content import SIMULATED, ReportTable
from app.reports.drawing import AMBER, LINE, MUTED, TINT, Plate, report_style
from decoding.errors import InputError

MARGIN = 46.0
LEADING = 1.42
_A4 = (595.3, 841.9)
_FOOTER = f"Reachloop {__version__}. Research software, not a certified medical device."
_ROW = 16.0
_TOPIC_WIDTH = 80.0
_TEXT = 9.0


class Sheet:
    def __init__(self, title: str, subtitle: str, simulated: bool, landscape: bool = False) -> None:
        self._width, self._height = _A4[::-1] if landscape else _A4
        self.figure = Figure((self._width / 72, self._height / 72))
        self.width = self._width - 2 * MARGIN
        self.put(_FOOTER, 0, self._height - MARGIN + 14, 7.5, color=MUTED)
        self.y = MARGIN - 8
        self.write(title, 17, weight="bold")
        self.write(subtitle, color=MUTED)
        if simulated:
            self.write(SIMULATED, color=AMBER, weight="bold")
        self.box(0, self.y + 4, self.width, 0.8, LINE)
        self.y += 16

    @property
    def room(self) -> float:
        return self._height - MARGIN - self.y

    def put(self, text: str, x: float, y: float, size: float, **style: Any) -> None:
        """One line, whose top is `y` below the top of the page."""
        self.figure.text((MARGIN + x) / self._width, 1 - (y + size) / self._height, text, size=size, **style)

    def write(self, text: str, size: float = 9.5, x: float = 0, width: float | None = None, **style: Any) -> bool:
        """Wrap the text and move down. Returns False if the page ended before the text did."""
        for line in wrapped(text, size, width or self.width - x, style.get("weight", "normal")):
            if self.room < size * LEADING:
                return False
            self.put(line, x, self.y, size, **style)
            self.y += size * LEADING
        return True

    def box(self, x: float, y: float, width: float, height: float, colour: str = TINT) -> None:
        left, bottom, across, up = self._shares(x, y, width, height)
        self.figure.add_artist(Rectangle((left, bottom), across, up, color=colour, linewidth=0, zorder=0))

    def draw(self, plate: Plate, height: float, width: float | None = None, small: bool = False) -> str:
        """Draw the page's one figure here, move down, and return its caption or the reason why there is none."""
        self.figure.set_layout_engine("constrained", rect=self._shares(0, self.y, width or self.width, height))
        try:
            with rc_context({"font.size": 7} if small else {}):
                caption = plate.draw(self.figure)
        except InputError as reason:
            self.figure.set_layout_engine("none")
            return str(reason)
        self.y += height + 8
        return caption

    def table(self, table: ReportTable, shares: Sequence[float]) -> ReportTable:
        """Write the rows that fit, in columns of these relative widths, and return the others."""
        widths = [self.width * share / sum(shares) for share in shares]
        headings = [
            list(wrapped(text, 8, width - 6, "bold")) for text, width in zip(table.columns, widths, strict=True)
        ]
        for column, lines in enumerate(headings):
            for number, line in enumerate(lines):
                self.put(line, sum(widths[:column]) + 3, self.y + 11 * number, 8, weight="bold")
        self.y += 11 * max(map(len, headings)) + 4
        n_rows = int(self.room // _ROW)
        for number, cells in enumerate(table.rows[:n_rows]):
            if number % 2 == 0:
                self.box(0, self.y, self.width, _ROW)
            for column, cell in enumerate(cells):
                first, *more = wrapped(cell, 8, widths[column] - 7)
                self.put(first + "…" * bool(more), sum(widths[:column]) + 3, self.y + 3, 8)
            self.y += _ROW
        return ReportTable(table.columns, table.rows[n_rows:])

    def _shares(self, x: float, y: float, width: float, height: float) -> tuple[float, float, float, float]:
        return (MARGIN + x) / self._width, 1 - (y + height) / self._height, width / self._width, height / self._height


class Pages:
    """Sheets under one heading, of which the next begins whenever one is full."""

    def __init__(self, title: str, subtitle: str, simulated: bool) -> None:
        self._heading = (title, subtitle, simulated)
        self._sheets = [Sheet(*self._heading)]

    @property
    def sheet(self) -> Sheet:
        return self._sheets[-1]

    def with_room(self, height: float, for_figure: bool = False) -> Sheet:
        if self.sheet.room < height or (for_figure and self.sheet.figure.axes):
            self._sheets.append(Sheet(*self._heading))
        return self.sheet

    def write(self, text: str, size: float = _TEXT, x: float = 0, max_lines: int = 1000, **style: Any) -> bool:
        """A paragraph, if there is any text. Returns False if it had more than `max_lines`."""
        if not text:
            return True
        lines = wrapped(text, size, self.sheet.width - x, style.get("weight", "normal"))
        for line in islice(lines, max_lines):
            sheet = self.with_room(size * LEADING)
            sheet.put(line, x, sheet.y, size, **style)
            sheet.y += size * LEADING
        self.sheet.y += 4
        return next(lines, None) is None

    def topic(self, name: str, text: str, max_lines: int = 1000, **style: Any) -> bool:
        """Like `write`, with the name in the margin."""
        if text:
            sheet = self.with_room(_TEXT * LEADING)
            sheet.put(name, 0, sheet.y, _TEXT, weight="bold")
        return self.write(text, _TEXT, _TOPIC_WIDTH, max_lines, **style)

    def table(self, table: ReportTable, shares: Sequence[float]) -> None:
        while table.rows:
            sheet = self.with_room(45 + _ROW * min(len(table.rows), 3))
            sheet.y += 6
            table = sheet.table(table, shares)
        self.sheet.y += 6

    def numbered(self) -> list[Sheet]:
        for number, sheet in enumerate(self._sheets, 1):
            place = f"Page {number} of {len(self._sheets)}"
            sheet.put(place, sheet.width, sheet.y + sheet.room + 14, 7.5, color=MUTED, ha="right")
        return self._sheets


def plate_sheet(plate: Plate, subtitle: str, simulated: bool) -> Sheet:
    sheet = Sheet(plate.title, subtitle, simulated, landscape=True)
    sheet.write(sheet.draw(plate, sheet.room - 84))
    sheet.write(plate.method, 8, color=MUTED)
    return sheet


def pdf_bytes(sheets: Iterator[Sheet] | Callable[[], Iterable[Sheet]], title: str) -> bytes:
    """Give a generator or a function, so that the sheets are made within the style."""
    content = BytesIO()
    with report_style(), PdfPages(content, metadata={"Title": title, "Creator": f"Reachloop {__version__}"}) as pdf:
        for sheet in sheets() if callable(sheets) else sheets:
            pdf.savefig(sheet.figure)
    return content.getvalue()


def text_width(line: str, size: float, weight: Any = "normal") -> float:
    """In points."""
    return text_to_path.get_text_width_height_descent(line, FontProperties(size=size, weight=weight), False)[0]


def wrapped(text: str, size: float, width: float, weight: Any = "normal") -> Iterator[str]:
    """Break at spaces, and inside a word only if it is longer than a line. Gives at least one line."""

    def fits(line: str) -> bool:
        return len(line) < width and text_width(line, size, weight) <= width

    for paragraph in text.splitlines() or [""]:
        rest = "".join(" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in paragraph).rstrip()
        while not fits(rest):
            end, too_long = 1, min(len(rest), int(width))
            while too_long - end > 1:
                middle = (end + too_long) // 2
                end, too_long = (middle, too_long) if fits(rest[:middle]) else (end, middle)
            end = space if (space := rest.rfind(" ", 0, end + 1)) > 0 else end
            yield rest[:end]
            rest = rest[end:].lstrip()
        yield rest
