"""`reachloop export`: a recording as EDF+ or CSV."""

import argparse
from pathlib import Path

from app.cli.output import print_note, terminal_progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a recording")
    parser.add_argument("--out", type=Path, required=True, help="a new file whose name ends in .edf or .csv")


def run(arguments: argparse.Namespace) -> int:
    from app.engine.recordings.export import export_recording

    with terminal_progress() as progress:
        losses = export_recording(arguments.file, arguments.out, progress)
    for sentence in losses:
        print_note(sentence)
    print(f"Wrote {arguments.out}.")
    return 0
