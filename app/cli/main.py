"""The `reachloop` command."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from app import __version__
from app.cli.output import BAD_INPUT, INTERRUPTED, print_note
from decoding.errors import InputError
from paradigms.file_problems import cure_for

# Each is a module here with `add_arguments(parser)` and `run(arguments) -> int`, imported only when it is called.
COMMANDS = {
    "open": "open the application (the default)",
    "demo": "open the application with a simulated patient ready to go",
    "inspect": "say what a file or stream holds",
    "play": "publish a recording over LSL in real time",
    "record": "record every channel, unfiltered",
    "protocol": "check a protocol and print one block's schedule",
    "calibrate": "train a decoder and pick its trigger threshold",
    "decode": "run the live path over a file",
    "evaluate": "cross-validate a decoder",
    "feedback": "run the closed loop without a window",
    "report": "write a visit's report or a patient's progress",
    "export": "write a recording as EDF+ or CSV",
    "repair": "mend a recording that a crash or a power cut left unfinished",
    "allocate": "make a blinded trial's concealed allocation list",
    "trial": "start a blinded trial, enrol patients, or unblind",
    "study": "compare many patients in one table",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[:1].upper()}{message[1:]}: see '{self.prog} --help'.")


def main(argv: Sequence[str] | None = None) -> int:
    # Threaded BLAS is slower on matrices this small, and takes the core that the loop needs.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a Windows pipe cannot hold every name
    try:
        arguments = _parse(list(sys.argv[1:] if argv is None else argv))
        return import_module(f"app.cli.{arguments.command}").run(arguments)
    except InputError as error:
        print_note(" ".join(str(error).splitlines()))
        return BAD_INPUT
    except OSError as error:
        cure = cure_for(error, Path(str(error.filename))) if error.filename else "check the path and the disk"
        print_note(f"{error.filename or 'A file'} cannot be used ({error.strerror or error}): {cure}.")
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED


def _parse(words: list[str]) -> argparse.Namespace:
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words.insert(0, "open")
    parser = _Parser(prog="reachloop", description="EEG-triggered hand rehabilitation. Not a medical device.")
    parser.add_argument("--version", action="version", version=f"reachloop {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.")
        if name == words[0]:
            import_module(f"app.cli.{name}").add_arguments(command)
    return parser.parse_args(words)
