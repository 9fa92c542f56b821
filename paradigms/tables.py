"""The cells of a CSV or XLSX file, however a spreadsheet saved it."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from decoding.errors import InputError
from paradigms.documents import read_text

MAX_ROWS = 10_000
MAX_COLUMNS = 500
MAX_SHEETS = 20
MAX_UNPACKED_BYTES = 50_000_000

Table = list[list[str]]


def readings_of(path: Path) -> Iterator[Table]:
    """Each sheet of a workbook, or a text file split at each usual delimiter. Blank rows stay, to keep the numbers."""
    if path.suffix.lower() in (".xls", ".ods"):
        raise InputError(f"{path.name} is in a format that Reachloop does not read: save it as XLSX or CSV.")
    is_workbook = path.suffix.lower() in (".xlsx", ".xlsm") or zipfile.is_zipfile(path)
    for table in _sheets(path) if is_workbook else _splits(path):
        if any(any(cells) for cells in table[MAX_ROWS:]):
            raise InputError(f"{path.name} has over {MAX_ROWS} rows: check that it is a conditions table.")
        yield table


def _text(cell: object) -> str:
    return "" if cell is None else " ".join(str(cell).replace("\u200b", "").replace("\ufeff", "").split())


def _splits(path: Path) -> Iterator[Table]:
    text = read_text(path).replace("\0", "").rstrip("\x1a")
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
        try:
            yield [_rejoined(cells[:MAX_COLUMNS], delimiter) for cells in islice(reader, 2 * MAX_ROWS)]
        except csv.Error:
            raise InputError(f"In {path.name}, row {reader.line_num} is far too long: check its quotes.") from None


def _rejoined(cells: list[str], delimiter: str) -> list[str]:
    """A range typed as [4, 5] without quotes is one cell, though it holds the delimiter."""
    row: list[str] = []
    for cell in map(_text, cells):
        if row and re.fullmatch(r"[\[(][\d. ]+", row[-1]) and re.fullmatch(r"[\d. ]+[\])]", cell):
            row[-1] += f"{delimiter} {cell}"
        else:
            row.append(cell)
    return row


def _sheets(path: Path) -> list[Table]:
    import openpyxl

    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):  # it warns of styles that it drops
            if sum(part.file_size for part in zipfile.ZipFile(file).infolist()) <= MAX_UNPACKED_BYTES:
                book = openpyxl.load_workbook(file, read_only=True, data_only=True)
                tables = []
                for sheet in [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"][:MAX_SHEETS]:
                    sheet.reset_dimensions()  # some programs write them wrongly
                    rows = islice(sheet.iter_rows(values_only=True), 2 * MAX_ROWS)
                    tables.append([[_text(cell) for cell in cells[:MAX_COLUMNS]] for cells in rows])
                return tables
    except Exception as error:  # a damaged workbook fails in zipfile, zlib, the XML parser or openpyxl itself
        raise InputError(
            f"{path.name} cannot be read as a workbook ({type(error).__name__}): save it again as XLSX or CSV, "
            "without a password."
        ) from None
    raise InputError(f"{path.name} unpacks to over {MAX_UNPACKED_BYTES // 10**6} MB: save the conditions on their own.")
