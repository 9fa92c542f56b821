"""The columns of a long text table of samples, read a batch of rows at a time."""

import codecs
import csv
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from pathlib import Path
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from decoding.errors import InputError

_BATCH_ROWS = 5000
_MISSING = ("", "n/a", "na", "#n/a", "null", "none")


@dataclass
class TextColumn:
    title: str
    keeps_text: bool = False  # it may hold words, as a column of events or of clock times does
    texts: list[str] = field(default_factory=list)
    batches: list[NDArray[np.float64]] = field(default_factory=list)

    def numbers(self) -> NDArray[np.float64] | None:
        """(n_samples,), NaN where a cell is blank. None for a column of words."""
        if not self.keeps_text:
            return np.concatenate(self.batches)
        try:
            return as_numbers(self.texts)
        except ValueError:
            return None


def open_text(path: Path) -> TextIO:
    with path.open("rb") as file:
        start = file.read(65536)
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    else:
        encoding = "cp1252" if "\ufffd" in start.decode(errors="replace")[:-1] else "utf-8-sig"
    return path.open(encoding=encoding, errors="replace")


def split(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def as_numbers(cells: Sequence[str]) -> NDArray[np.float64]:
    try:
        return np.array(cells, np.float64)
    except ValueError:
        plain = (cell.strip().lower().replace(",", ".").replace("−", "-") for cell in cells)
        return np.array(["nan" if cell in _MISSING else cell for cell in plain], np.float64)


def is_number(cell: str) -> bool:
    try:
        as_numbers([cell])
    except ValueError:
        return False
    return True


def fill(columns: Sequence[TextColumn], rows: Iterator[list[str]], name: str) -> None:
    """Blank rows and comments are passed over. A cell that is missing at the end of a row is blank."""
    rows = (row for row in rows if any(row) and not row[0].startswith(("%", "#")))
    n_read = 0
    while batch := list(islice(rows, _BATCH_ROWS)):
        by_column = list(zip_longest(*batch, fillvalue=""))
        if any(any(cells) for cells in by_column[len(columns) :]):
            raise InputError(
                f"{name} has rows with more cells than its header: name every column, and write 4.5 for 4,5."
            )
        by_column += [("",) * len(batch)] * (len(columns) - len(by_column))
        for column, cells in zip(columns, by_column, strict=False):
            column.keeps_text |= not n_read and not is_number(cells[0])
            if column.keeps_text:
                column.texts += cells
                continue
            try:
                column.batches.append(as_numbers(cells))
            except ValueError:
                at = next(at for at, cell in enumerate(cells) if not is_number(cell))
                raise InputError(
                    f"In {name}, sample {n_read + at + 1} has '{cells[at][:40]}' under '{column.title[:40]}': "
                    "write a number, or nothing."
                ) from None
        n_read += len(batch)
    if n_read < 2:
        raise InputError(f"{name} holds under two samples: copy or export it again.")
