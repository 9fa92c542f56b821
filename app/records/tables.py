"""Tab-separated tables as BIDS wants them, in which any text stays text and a cut line is ignored."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from urllib.parse import unquote

MISSING = "n/a"

# What would end a cell, start a formula in a spreadsheet, or be taken for one of our own escapes.
_UNSAFE = re.compile(r'[\x00-\x1f\x7f\x85\u2028\u2029"]|%(?=[0-9A-Fa-f]{2})|^[=@]|^[+-](?![\d.]+\Z)|^n(?=/a\Z)')


class Escaped(str):
    """Text that is safe as it stands."""


def line(cells: Iterable[object]) -> bytes:
    return ("\t".join(_cell(value) for value in cells) + "\n").encode(errors="replace")


def table(columns: Sequence[str], rows: Iterable[Iterable[object]]) -> bytes:
    return line(columns) + b"".join(line(cells) for cells in rows)


def read_rows(path: Path, columns: Sequence[str]) -> list[list[str]]:
    """The whole rows below the heading, still escaped: see `text_of`. A missing file has none."""
    rows = (text.split("\t") for text in whole_lines(path)[1:])
    return [cells for cells in rows if len(cells) == len(columns)]


def text_of(cell: str) -> str:
    return "" if cell == MISSING else unquote(cell)


def whole_lines(path: Path) -> list[str]:
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        return []
    return [text.removesuffix("\r") for text in content.decode(errors="replace").split("\n")[:-1] if "\0" not in text]


def _cell(value: object) -> str:
    if value is None or value == "":
        return MISSING
    if isinstance(value, str) and not isinstance(value, Escaped):
        return _UNSAFE.sub(lambda unsafe: "".join(f"%{byte:02X}" for byte in unsafe[0].encode()), value)
    return str(value)
