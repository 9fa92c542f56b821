"""The BIDS tables beside another program's recording: its events, and its channels' types, units and status."""

import csv
import io
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

from app.acquisition.markers import marker_name
from app.acquisition.names import electrode, role_in, tidy
from app.acquisition.setup import Declared
from app.acquisition.units import voltage_unit
from decoding.blocks import Event
from decoding.errors import InputError
from paradigms import cells
from paradigms.documents import read_text

_NAME_COLUMNS = ("trialtype", "eventtype", "type", "condition", "label", "description", "value")
_GENERIC_TYPES = ("stimulus", "stim", "response", "event", "marker", "cue", "trigger", "status")
_INNER_FOLDER = re.compile(r"i?eeg|emg|(sub|ses)-.*", re.IGNORECASE)

Row = dict[str, str]


def with_listed_events(path: Path, events: Sequence[Event], sfreq: float) -> tuple[list[Event], list[str]]:
    """The table's events, which replace those of the same names in the recording itself, and any warnings."""
    if not (table := _table_for(path, "events")):
        return list(events), []
    rows = _rows(table, "onset")
    values: defaultdict[str, set[str]] = defaultdict(set)
    for row in rows:
        values[_kind(row)].add(row.get("value", ""))
    listed = []
    for row in rows:
        onset = _number(row, "onset", table) if "onset" in row else _number(row, "sample", table) / sfreq
        name, duration = _kind(row), _number(row, "duration", table)
        if name.lower() in _GENERIC_TYPES and len(values[name]) > 1 and "value" in row:
            name += f"/{marker_name(row['value'])}"
        if math.isfinite(onset):
            listed.append(Event(name, onset, duration if 1.5 / sfreq < duration < math.inf else 0.0))
    untimed = len(rows) - len(listed)
    warnings = [f"{untimed} of the events in {table.name} have no onset and were left out."] if untimed else []
    names = {event.name for event in listed}
    return listed + [event for event in events if not {event.name, event.name.rpartition("/")[2]} & names], warnings


def with_listed_channels(path: Path, declared: Sequence[Declared]) -> tuple[list[Declared], list[str]]:
    """The channels with what the table says of them, found by name, and any warnings."""
    if not (table := _table_for(path, "channels")):
        return list(declared), []
    rows = {_key(row["name"]): row for row in _rows(table, "name") if "name" in row}
    unknown = [row["name"][:40] for key, row in rows.items() if key not in {_key(each.label) for each in declared}]
    warnings = [f"{table.name} lists channels that the recording lacks: {', '.join(unknown[:6])}."] if unknown else []
    return [_described(channel, rows.get(_key(channel.label), {})) for channel in declared], warnings


def _described(channel: Declared, row: Row) -> Declared:
    kind = row.get("type", channel.type)
    return replace(
        channel,
        type=kind if "type" not in row or kind.lower() == "eeg" or role_in(kind) else "misc",
        # Converters list the unit that they worked in, which need not be the one that they wrote.
        unit=channel.unit if voltage_unit(channel.unit) else row.get("units", row.get("unit", channel.unit)),
        bad=channel.bad or row.get("status", "").lower() == "bad",
    )


def _key(label: str) -> str:
    return electrode(label) or tidy(label).casefold()


def _kind(row: Row) -> str:
    """In a table that we wrote, unsafe characters are percent-encoded."""
    return marker_name(unquote(next((row[column] for column in _NAME_COLUMNS if column in row), "event")))


def _number(row: Row, column: str, table: Path) -> float:
    try:
        return float(row.get(column, "nan").replace(",", "."))
    except ValueError:
        raise InputError(f"{table.name} has '{row[column][:40]}' under {column}: write a number, or n/a.") from None


def _rows(table: Path, needed: str) -> list[Row]:
    """Without the cells that are blank or n/a. A spreadsheet may have saved the table with another delimiter."""
    text = read_text(table).replace("\0", "")
    for delimiter in "\t;,":
        try:
            lines = [line for line in csv.reader(io.StringIO(text, newline=None), delimiter=delimiter) if any(line)]
        except csv.Error:
            break
        if needed in (header := [cells.bare(title) for title in lines[0]] if lines else [needed]):
            pairs = (zip(header, map(str.strip, line), strict=False) for line in lines[1:])
            rows = ({title: cell for title, cell in row if cell.lower() not in ("", "n/a", "nan")} for row in pairs)
            return list(filter(None, rows))
    raise InputError(f"{table.name} is not a table with a column named {needed}: correct it, or move it away.")


def _table_for(path: Path, kind: str) -> Path | None:
    """By BIDS's inheritance: the nearest table whose name has no part that the recording's lacks."""
    stem = re.sub(r"(_(i?eeg|emg|raw))?(\.fif\.gz|\.\w+)$", "", path.name.casefold())
    parts, is_bids = set(stem.split("_")), stem.startswith("sub-")
    for folder in _folders(path.absolute().parent) if is_bids else [path.parent]:
        named = {table: table.name.casefold().split("_") for table in folder.glob("*.[tT][sS][vV]")}
        fitting = {table: set(name[:-1]) for table, name in named.items() if name[-1] == f"{kind}.tsv"}
        fitting = {table: own for table, own in fitting.items() if own == parts or (is_bids and own < parts)}
        if closest := sorted(table for table, own in fitting.items() if len(own) == max(map(len, fitting.values()))):
            if len(closest) > 1:
                raise InputError(f"{closest[0].name} and {closest[1].name} both fit {path.name}: keep one of them.")
            return closest[0]
    return None


def _folders(folder: Path) -> Iterator[Path]:
    """From the recording's own up to the data set's."""
    yield folder
    if _INNER_FOLDER.fullmatch(folder.name):
        yield from _folders(folder.parent)
