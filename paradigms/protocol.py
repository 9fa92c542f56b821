"""Finds a protocol by its name or path: a built-in one, a protocol file or a conditions table."""

import os
from contextlib import suppress
from functools import reduce
from pathlib import Path

from decoding.errors import InputError
from paradigms import cells
from paradigms.conditions import ImportedProtocol, import_conditions
from paradigms.movements import ACTIONS, MOVEMENTS, SINGLE_JOINT_MOVEMENTS
from paradigms.protocol_format import (
    MAX_TRIALS,
    SELF_PACED_WAIT_S,
    Arm,
    CalibrationBlock,
    Condition,
    Protocol,
    Timing,
    built_in,
    spread,
)

__all__ = [
    "BUILT_IN",
    "MAX_TRIALS",
    "SELF_PACED_WAIT_S",
    "TABLE_SUFFIXES",
    "Arm",
    "CalibrationBlock",
    "Condition",
    "Protocol",
    "Timing",
    "load_protocol",
    "open_protocol",
    "protocol_choices",
    "spread",
]

BUILT_IN = ("grasp", "reach", "grasp-assessment", "hand-open", "self-paced", "quiet-rest", "free")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")

_OPTIONS: dict[str, dict[str, object]] = {
    **{movement: {"movement": movement} for movement in MOVEMENTS},
    **{arm: {"arm": arm} for arm in ("affected", "healthy", "left", "right")},
    "tracking": {"tracking": True},
    "static": {"tracking": False},
}


def load_protocol(name_or_path: str | Path) -> Protocol:
    """Load a built-in protocol such as `grasp` or `self-paced:elbow-flexion`, a protocol file or a conditions table."""
    return open_protocol(name_or_path).protocol


def open_protocol(name_or_path: str | Path) -> ImportedProtocol:
    """Like `load_protocol`, with the notes that a table brings."""
    name, *options = map(cells.hyphenated, str(name_or_path).split(":"))
    if name in BUILT_IN and isinstance(name_or_path, str):
        return ImportedProtocol(reduce(_with_option, options, built_in(name)), ())
    path = Path(name_or_path)
    if not os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises on a name that is too long
        raise InputError(f"There is no protocol '{name_or_path}': give a file's path or one of {', '.join(BUILT_IN)}.")
    is_table = path.suffix.lower() in TABLE_SUFFIXES
    return import_conditions(path) if is_table else ImportedProtocol(Protocol.load(path), ())


def _with_option(protocol: Protocol, option: str) -> Protocol:
    if not protocol.has_trials:
        raise InputError(f"The protocol {protocol.name} has no trials to vary: leave out ':{option}'.")
    if option not in _OPTIONS:
        raise InputError(f"A protocol has no option '{option}': choose from {', '.join(_OPTIONS)}.")
    return protocol.model_copy(
        update={
            "name": f"{protocol.name}:{option}",
            "title": f"{protocol.title}: {option.replace('-', ' ')}",
            "description": _described_with(protocol, option),
            "conditions": tuple(condition.model_copy(update=_OPTIONS[option]) for condition in protocol.conditions),
        }
    )


def _described_with(protocol: Protocol, option: str) -> str:
    if option == "tracking":
        return protocol.description.replace("The patient", "While following a dot with the eyes, the patient")
    action = ACTIONS[protocol.conditions[0].movement]
    return protocol.description.replace(action, ACTIONS.get(option, action))


def protocol_choices(own_folder: Path | None = None) -> list[tuple[str, str]]:
    """The title of each readable protocol with trials, and what to give `load_protocol` for it."""
    names = ["grasp", "reach", "grasp-assessment", "hand-open", "hand-open:tracking", "self-paced"]
    names += [f"self-paced:{movement}" for movement in SINGLE_JOINT_MOVEMENTS]
    names += [str(path) for path in sorted(own_folder.glob("*.json"))] if own_folder else []
    choices = []
    for name in names:
        with suppress(InputError):
            if (protocol := load_protocol(name)).has_trials:
                choices.append((protocol.title, name))
    return choices
