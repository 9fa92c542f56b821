"""Versioned JSON files, read as people save them and replaced in one step."""

import codecs
import contextlib
import json
import os
import re
import tempfile
from functools import partial
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from decoding.errors import InputError
from paradigms.file_problems import ON_WINDOWS, PATIENCE_S, cannot_save, check_name, retry_while_held

MAX_TEXT_BYTES = 8_000_000
_PLAIN_REASONS = {"extra_forbidden": "no field has this name, so it may be misspelt", "missing": "it is missing"}


class Section(BaseModel):
    """A part of a document: frozen, and with no field that we do not know, since that is usually a typing slip."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Document(Section):
    """A stored format. A subclass raises the default `format_version` when it changes, and migrates older ones."""

    format_version: int = 1

    @classmethod
    def load(cls, path: Path) -> Self:
        return cls.parse(read_text(path), path.name)

    @classmethod
    def parse(cls, text: str, origin: str) -> Self:
        try:
            fields = json.loads(text, object_pairs_hook=partial(_without_repeats, origin))
        except InputError:
            raise
        except json.JSONDecodeError as error:
            raise InputError(f"{origin} is not valid JSON at line {error.lineno} {_json_problem(error)}.") from None
        except (RecursionError, ValueError):
            raise InputError(f"{origin} holds a value far too large or too deeply nested: correct it.") from None
        version = fields.get("format_version") if isinstance(fields, dict) else None
        if isinstance(version, int) and version > cls.model_fields["format_version"].default:
            raise InputError(f"{origin} was saved by a newer Reachloop: update Reachloop to open it.")
        try:
            return cls.model_validate(fields)
        except ValidationError as error:
            raise InputError(f"In {origin}, {first_problem(error)}: correct it.") from None

    def save(self, path: Path) -> None:
        replace_file(path, (self.model_dump_json(indent=2) + "\n").encode())


def _json_problem(error: json.JSONDecodeError) -> str:
    """The cause in brackets, and the cure."""
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    if not error.doc.strip():
        return "(it is empty): copy it again"
    if after.startswith(("//", "/*", "#")):
        return "(it has a comment): take the comment out"
    if re.match(r",\s*[]}]", before[-1:] + after) or re.match(r",\s*[]}]", after):
        return "(a comma comes before a closing bracket): take the comma out"
    if after.startswith(tuple("'“”„")):
        return f'(it has the quote {after[0]}): write " instead'
    return f"({error.msg}): correct it"


def _without_repeats(origin: str, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON lets the last one win, which could silently lift a limit."""
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if name in fields:
            raise InputError(f"In {origin}, {name[:40]!r} is given twice: keep one.")
        fields[name] = value
    return fields


def first_problem(error: ValidationError) -> str:
    problem = error.errors()[0]
    place = ".".join(str(part) for part in problem["loc"]) or "the content"
    reason = _PLAIN_REASONS.get(problem["type"]) or problem["msg"].removeprefix("Value error, ").rstrip(".")
    return f"{place} is wrong ({reason[:1].lower()}{reason[1:]})"


def read_text(path: Path) -> str:
    """Read UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark."""
    try:
        # Windows refuses to open a file in the moment in which another process replaces it.
        with retry_while_held(lambda: path.open("rb"), 0.2 if ON_WINDOWS else 0) as file:
            content = file.read(MAX_TEXT_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}): check the path.") from None
    if len(content) > MAX_TEXT_BYTES:
        raise InputError(f"{path.name} is over {MAX_TEXT_BYTES // 10**6} MB: check that it is the right file.")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    if b"\0" in content[:2]:
        return content.decode("utf-16-be" if content[0] == 0 else "utf-16-le", errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def replace_file(path: Path, content: bytes, patience_s: float = PATIENCE_S) -> None:
    """Leave the old file or the new one whenever power fails, never a part. Only the owner can read it."""
    check_name(path)
    temporary = None
    try:
        descriptor, temporary = tempfile.mkstemp(dir=path.parent, prefix=".saving-")
        with os.fdopen(descriptor, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        retry_while_held(partial(Path(temporary).replace, path), patience_s)
    except OSError as error:
        if temporary:
            with contextlib.suppress(OSError):
                Path(temporary).unlink()
        raise cannot_save(path, error) from None
