"""`reachloop repair`: mend a recording that was cut short, so that other programs open it."""

import argparse
from pathlib import Path

from app.records.readers import read_block_record
from app.records.repair import repair_block
from decoding.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE.vhdr", help="a recording that Reachloop made")


def run(arguments: argparse.Namespace) -> int:
    path: Path = arguments.file
    if path.suffix != ".vhdr" or not path.with_suffix(".eeg").is_file():
        raise InputError(f"{path} is not the header of a recording: name the .vhdr file that lies beside its .eeg.")
    read_block_record(path)  # refuses another program's files
    if not repair_block(path):
        raise InputError(f"{path.name} is still being recorded: wait until it ends.")
    print(f"The files of {path} agree with its samples.")
    return 0
