"""What the subcommands print, and the statuses with which they end."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from decoding.progress import Progress, no_progress

if TYPE_CHECKING:
    from app.reports.content import ReportTable

BAD_INPUT = 2
CUT_SHORT = 3  # a live run, by a fault
INTERRUPTED = 130


def print_json(content: Mapping[str, Any]) -> None:
    print(json.dumps(content, indent=2, allow_nan=False))


def print_note(sentence: str) -> None:
    """Say something beside the result, which alone goes to standard output."""
    print(sentence, file=sys.stderr, flush=True)


def aligned(table: ReportTable) -> str:
    lines = ([heading.replace("-\n", "-").replace("\n", " ") for heading in table.columns], *table.rows)
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


@contextmanager
def terminal_progress() -> Iterator[Progress]:
    """One line that rewrites itself on a terminal, and nothing in a pipe or a log."""
    if not sys.stderr.isatty():
        yield no_progress
        return
    try:
        yield lambda share, stage: print(f"\r{share:4.0%} {stage:<70.70}", end="", file=sys.stderr, flush=True)
    finally:
        print(f"\r{'':75}\r", end="", file=sys.stderr, flush=True)
