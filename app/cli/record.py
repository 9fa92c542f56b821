"""`reachloop record`: record every channel, unfiltered."""

import argparse
from contextlib import closing
from pathlib import Path

from app.acquisition.limits import MAX_HOURS
from app.acquisition.registry import open_source
from app.cli.output import CUT_SHORT, print_note, terminal_progress
from app.cli.source_options import add_source_arguments, chosen_source
from app.engine.recordings.capture import capture
from app.records.names import BlockFiles
from decoding.errors import InputError
from paradigms.clock import Clock


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source_arguments(parser)
    parser.add_argument("--seconds", metavar="N", type=float, required=True, help="how much signal to record")
    parser.add_argument("--out", metavar="FILE.vhdr", type=Path, required=True, help="the new BrainVision file")


def run(arguments: argparse.Namespace) -> int:
    out: Path = arguments.out
    if not 0 < arguments.seconds <= MAX_HOURS * 3600:
        raise InputError(f"--seconds is {arguments.seconds:g}: give more than 0 and at most {MAX_HOURS * 3600:,}.")
    if out.suffix != ".vhdr":
        raise InputError(f"Recordings are BrainVision files: give {out.name} a name that ends in .vhdr.")
    if taken := [path for path in BlockFiles.of(out).raw if path.exists()]:
        raise InputError(f"{taken[0]} exists already, and no recording is ever overwritten: choose another name.")
    spec, setup = chosen_source(arguments)
    with closing(open_source(spec, Clock(), setup)) as source:
        for warning in source.info.warnings:
            print_note(warning)
        with terminal_progress() as progress:
            outcome = capture(source, out, arguments.seconds, progress)
        remarks = [*outcome.notices, source.timing_problem(), outcome.fault]
    gaps = f"; gaps in time: {outcome.n_gaps}" if outcome.n_gaps else ""
    print(f"Recorded {outcome.n_samples:,} samples of {len(source.info.layout.channels)} channels to {out}{gaps}.")
    for remark in filter(None, remarks):
        print_note(remark)
    return CUT_SHORT if outcome.fault else 0
