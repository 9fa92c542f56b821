"""Where a command gets a trial's passphrase. It is never an argument, which the shell's history would keep."""

import getpass
import sys
from argparse import ArgumentParser
from pathlib import Path

from decoding.errors import InputError
from paradigms.documents import read_text


def add_passphrase_argument(parser: ArgumentParser, otherwise: str = "it is asked for") -> None:
    help_text = f"a file whose first line is the passphrase (default: {otherwise})"
    parser.add_argument("--passphrase-file", metavar="FILE", type=Path, help=help_text)


def passphrase_path(allocation_path: Path) -> Path:
    """Where `allocate` leaves a passphrase that it has made up."""
    return allocation_path.with_name(f"{allocation_path.name}.passphrase.txt")


def read_passphrase(path: Path | None, prompt: str = "Passphrase: ") -> str:
    if path:
        if not (lines := read_text(path).strip().splitlines()):
            raise InputError(f"{path.name} is empty: put the passphrase on its first line.")
        return lines[0]
    if not (sys.stdin and sys.stdin.isatty()):
        raise InputError("There is no terminal on which to ask for the passphrase: give it with --passphrase-file.")
    try:
        return getpass.getpass(prompt)
    except EOFError:
        raise InputError("No passphrase was typed: type it, or give it with --passphrase-file.") from None
