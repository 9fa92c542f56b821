"""Makes a protocol of a PsychoPy conditions table: a header, then one row for each kind of trial."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from decoding.errors import InputError
from paradigms import cells
from paradigms.documents import first_problem
from paradigms.protocol_format import MAX_TRIALS, Condition, Protocol, Timing, built_in
from paradigms.tables import Table, readings_of

HEADER_WITHIN_ROWS = 30
LIKELY_MILLISECONDS = 300  # no phase of a trial lasts five minutes

_FIELDS = cells.spellings(
    {
        "arm": "arm side hand limb",
        "movement": "movement task movementtype",
        "target": "target",
        "tracking": "tracking cuetype",
        "catch": "catch iscatch catchtrial",
        "still": "still isstill stilltrial staystill nogo",
        "count": "count n reps nreps repeats repetitions weight ntrials",
    }
)
_PHASES = cells.spellings({"rest_s": "rest baseline", "move_s": "move movement attempt", "relax_s": "relax iti"})
_TIME_HEADER = re.compile(
    rf"(min|max)?(?:duration|dur|time|t)?({'|'.join(_PHASES)}|(?=dur))"
    r"(?:duration|dur|time|length)?(min|max)?(?:in)?(ms|msec|msecs|milliseconds|s|sec|secs|seconds)?"
)
_READERS: dict[str, Callable[[str], Any]] = {
    "arm": cells.read_arm,
    "movement": cells.read_movement,
    "target": cells.read_target,
    "tracking": cells.read_tracking,
    "catch": cells.read_truth,
    "still": cells.read_truth,
    "count": cells.read_count,
}
_TIMES = tuple(Timing.model_fields)


@dataclass(frozen=True)
class ImportedProtocol:
    protocol: Protocol
    notes: tuple[str, ...]  # what was ignored or assumed


@dataclass(frozen=True)
class _Column:
    index: int
    title: str
    field: str
    bound: str = ""  # "min" or "max", where two columns give a range
    unit: str = "s"


def import_conditions(path: Path) -> ImportedProtocol:
    table, top, columns = _find_header(path)
    width = max(index for index, title in enumerate(table[top]) if title) + 1
    conditions: list[Condition] = []
    for number, row in enumerate(table[top + 1 :], top + 2):
        if not any(row) or row[0].startswith("#") or row == table[top]:
            continue
        place = f"In {path.name}, row {number}"
        if any(row[width:]):
            raise InputError(f"{place} has more cells than the header: name every column, and write 4.5 for 4,5.")
        if condition := _read_row(row + [""] * (width - len(row)), columns, place):
            conditions.append(condition)
    if not 0 < len(conditions) <= MAX_TRIALS:
        raise InputError(f"{path.name} has {len(conditions)} conditions under its header: give 1 to {MAX_TRIALS}.")
    fields = {column.field for column in columns}
    usual = built_in("grasp")
    assumed = {name: getattr(usual, name) for name in _TIMES if name not in fields}
    shared, conditions = _share_times(conditions)
    order = "shuffled" if "count" in fields else "listed"
    try:
        content = {"name": path.stem[:100], "conditions": conditions, "order": order}
        protocol = Protocol.model_validate(content | shared | assumed)
    except ValidationError as error:
        raise InputError(f"In {path.name}, {first_problem(error)}: correct it.") from None
    return ImportedProtocol(protocol, tuple(_notes(table[top], columns, assumed)))


def _find_header(path: Path) -> tuple[Table, int, list[_Column]]:
    """The row, in any reading of the file, that names the most columns we know."""
    candidates = (
        (table, index, list(_known_columns(row)))
        for table in readings_of(path)
        for index, row in enumerate(table[:HEADER_WITHIN_ROWS])
    )
    table, top, columns = max(candidates, key=lambda found: len({each.field for each in found[2]}), default=([], 0, []))
    if not columns:
        raise InputError(
            f"{path.name} has no header that Reachloop knows: name columns arm, movement, target, tracking, catch, "
            "still, count, rest, move or relax."
        )
    for column in columns:
        twins = [other for other in columns if other.field == column.field]
        if sorted(twin.bound for twin in twins) not in ([""], ["max", "min"]):
            titles = " and ".join(f"'{twin.title}'" for twin in twins)
            cure = "keep one column, or a min and a max" if column.field in _TIMES else "keep one column"
            raise InputError(f"In {path.name}, row {top + 1} gives {column.field} as {titles}: {cure}.")
    return table, top, columns


def _known_columns(header: list[str]) -> Iterator[_Column]:
    for index, title in enumerate(header):
        name = cells.bare(title)
        if name in _FIELDS:
            yield _Column(index, title, _FIELDS[name])
        elif match := _TIME_HEADER.fullmatch(name):
            yield _Column(index, title, _PHASES[match[2] or "move"], match[1] or match[3] or "", match[4] or "s")


def _read_row(row: list[str], columns: list[_Column], place: str) -> Condition | None:
    """None for a row whose count is 0, which is how PsychoPy users switch one off."""
    fields: dict[str, Any] = {}
    # Catch and still trials have no movement, so they may leave the arm and the movement blank: they are read first.
    for column in sorted(columns, key=lambda column: (column.field not in ("catch", "still"), column.bound == "max")):
        text = row[column.index]
        no_attempt = fields.get("catch") or fields.get("still")
        if no_attempt and column.field in ("arm", "movement") and cells.is_blank(text):
            continue
        try:
            if column.field in _TIMES:
                fields[column.field] = _read_time(text, column, fields.get(column.field))
            else:
                fields[column.field] = _READERS[column.field](text)
        except ValueError as cure:
            found = f"'{text[:40]}'" if text else "nothing"
            raise InputError(f"{place} has {found} under '{column.title}': {cure}.") from None
    if fields.get("count") == 0:
        return None
    if fields.get("target"):
        fields.setdefault("movement", "reach")
    try:
        return Condition.model_validate(fields)
    except ValidationError as error:
        raise InputError(f"{place}, {first_problem(error)}: correct it.") from None


def _read_time(text: str, column: _Column, so_far: tuple[float, float] | None) -> tuple[float, float] | None:
    seconds = cells.read_seconds(text, column.unit)
    if seconds is None:
        if column.field != "relax_s" and not so_far:
            raise ValueError("give the phase's length in seconds")
        return so_far
    if seconds[1] >= LIKELY_MILLISECONDS:
        raise ValueError("write seconds, or end the column's name in _ms")
    return (so_far or seconds)[0], seconds[1]


def _share_times(conditions: list[Condition]) -> tuple[dict[str, Any], list[Condition]]:
    """Move each time that all the conditions have in common up to the protocol."""
    common = [name for name in _TIMES if len({getattr(condition, name) for condition in conditions}) == 1]
    shared = {name: getattr(conditions[0], name) for name in common}
    return shared, [condition.model_copy(update=dict.fromkeys(common)) for condition in conditions]


def _notes(header: list[str], columns: list[_Column], assumed: dict[str, tuple[float, float]]) -> Iterator[str]:
    used = {column.index for column in columns}
    if ignored := [title[:40] for index, title in enumerate(header) if title and index not in used]:
        yield f"These columns are not used: {', '.join(ignored[:20])}{'…' if ignored[20:] else ''}."
    if assumed:
        times = (f"{name.removesuffix('_s')} {cells.write_seconds(seconds)} s" for name, seconds in assumed.items())
        yield f"Where the table gives no time, the usual one is taken: {', '.join(times)}."
