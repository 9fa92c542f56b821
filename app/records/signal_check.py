"""The state of each electrode when the therapist last checked the signal."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from app.records.block_record import as_json
from decoding.electrodes import UNUSABLE
from decoding.errors import InputError
from paradigms.documents import Document

_FILE_NAME = "signal-check.json"


class _SignalCheck(Document):
    electrodes: list[dict[str, Any]]


def save_signal_check(visit_folder: Path, rows: Iterable[Any]) -> None:
    """Each row is a dataclass or mapping with at least `name` and `state`."""
    _SignalCheck(**as_json({"electrodes": list(rows)})).save(visit_folder / _FILE_NAME)


def read_signal_check(visit_folder: Path) -> list[dict[str, Any]]:
    """Empty if none was saved, or if it is damaged."""
    try:
        return _SignalCheck.load(visit_folder / _FILE_NAME).electrodes
    except InputError:
        return []


def bad_electrodes(rows: Iterable[Mapping[str, Any]]) -> dict[str, str]:
    return {row["name"]: row["state"] for row in rows if "name" in row and row.get("state") in UNUSABLE}
