"""What the subcommands print, and the statuses with which they end."""

import json
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from decoding.progress import Progress, no_progress

BAD_INPUT = 2
CUT_SHORT = 3  # a live run, by a fault
INTERRUPTED = 130


def print_json(content: Mapping[str, Any]) -> None:
    print(json.dumps(content, indent=2, allow_nan=False))


def print_note(sentence: str) -> None:
    """Say something beside the result, which alone goes to standard output."""
    print(sentence, file=sys.stderr, flush=True)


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
