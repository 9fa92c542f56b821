"""`reachloop protocol`: check a protocol and print one block's schedule."""

import argparse
from pathlib import Path

from app.cli.output import print_json, print_note
from decoding.errors import InputError
from paradigms.cues import Cue
from paradigms.protocol import BUILT_IN, open_protocol
from paradigms.schedule import make_schedule


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "protocol",
        metavar="NAME_OR_FILE",
        help=f"{', '.join(BUILT_IN)}; a protocol file (JSON); or a conditions table (CSV or XLSX)",
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="the same seed gives the same schedule")
    parser.add_argument("--arm", choices=("left", "right"), default="right", help="the affected arm (default: right)")
    parser.add_argument("--trials", type=int, metavar="N", help="attempts in the block, in place of the protocol's")
    parser.add_argument("--block", type=int, default=1, metavar="N", help="which block of the visit (default: 1)")
    parser.add_argument("--calibration", action="store_true", help="print the block that is recorded for calibration")
    parser.add_argument("--save", type=Path, metavar="FILE.json", help="also save the protocol as a new file to edit")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(arguments: argparse.Namespace) -> int:
    opened = open_protocol(arguments.protocol)
    protocol = opened.protocol
    shown = protocol.for_calibration() if arguments.calibration else protocol
    schedule = make_schedule(shown, arguments.seed, arguments.arm, arguments.trials, arguments.block)
    if arguments.save:
        if arguments.save.exists():
            raise InputError(f"{arguments.save} exists already: choose another name.")
        protocol.save(arguments.save)
    for note in opened.notes:
        print_note(note)
    if arguments.calibration and not protocol.calibration:
        print_note(f"{protocol.title} has no calibration block of its own, so calibration records its usual block.")
    if arguments.json:
        print_json(schedule.to_dict())
        return 0
    print(f"{protocol.title}: {schedule.summary()}")
    if schedule.cues:
        print(f"Seed {schedule.seed}, block {schedule.block}, {schedule.arm} arm affected.\n")
        print(f"{'trial':>5}  {'phase':<6}{'onset':>10}{'duration':>10}  cue")
    for cue in schedule.cues:
        print(f"{cue.trial or '':>5}  {cue.phase:<6}{cue.onset:10.3f}{cue.duration:10.3f}  {_described(cue)}".rstrip())
    return 0


def _described(cue: Cue) -> str:
    parts = (cue.side, cue.movement, cue.target and f"target {cue.target}", cue.tracking and "tracking")
    return ", ".join(str(part) for part in parts if part) if cue.phase in ("move", "still") else ""
