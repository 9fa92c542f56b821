"""The arguments that name a source, for every subcommand that takes one."""

import argparse
from pathlib import Path

from app.acquisition.setup import ChannelSetup
from app.acquisition.spec import Spec
from app.engine.channel_setups import remembered_setup
from app.lsl import allow_network
from decoding.errors import InputError


def add_source_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source", metavar="SOURCE", help="a recording, lsl:NAME, sim[:PROFILE], rda:HOST[:PORT] or brainflow:BOARD"
    )
    parser.add_argument(
        "--with", dest="companions", metavar="NAME", action="append", default=[], help="an LSL stream of EMG or motion"
    )
    parser.add_argument("--markers", metavar="NAME", action="append", default=[], help="an LSL stream of markers")
    add_setup_argument(parser)
    parser.add_argument("--network", action="store_true", help="search the network for LSL streams too")


def add_setup_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--setup", metavar="FILE", type=Path, help="a channel set-up: names, roles and units")


def given_setup(arguments: argparse.Namespace) -> ChannelSetup | None:
    return ChannelSetup.load(arguments.setup) if arguments.setup else None


def comma_separated(text: str) -> tuple[str, ...]:
    """The names of events or channels, as in T1,T2."""
    return tuple(name.strip() for name in text.split(",") if name.strip())


def chosen_source(arguments: argparse.Namespace) -> tuple[str, ChannelSetup | None]:
    spec = Spec.parse(arguments.source)
    if spec.kind in ("file", "sim") and (arguments.companions or arguments.markers):
        raise InputError("Only an amplifier can have other streams beside it: leave out --with and --markers.")
    if arguments.network:
        allow_network(True)
    joined = str(spec.joined_by(arguments.companions, arguments.markers))
    return joined, given_setup(arguments) or (None if spec.kind == "file" else remembered_setup(joined))
