"""`reachloop play`: publish a recording over LSL in real time."""

import argparse
from contextlib import closing
from pathlib import Path

from app.acquisition.files import open_recording
from app.acquisition.publish import Publisher
from app.acquisition.source import SourceLost
from app.cli.output import CUT_SHORT, print_note, terminal_progress
from app.lsl import allow_network
from decoding.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help="the recording")
    parser.add_argument("--name", required=True, help="the stream's name; its events go out as NAME-markers")
    parser.add_argument("--wait", action="store_true", help="start when the first listener connects")
    parser.add_argument("--loop", action="store_true", help="start again at the end, until Ctrl+C")
    parser.add_argument("--network", action="store_true", help="let other computers find the stream")


def run(arguments: argparse.Namespace) -> int:
    if not arguments.name.strip() or not arguments.name.isprintable():
        raise InputError("The stream needs a name of ordinary characters: give one after --name.")
    if arguments.network:
        allow_network(True)
    recording = open_recording(arguments.file)
    for warning in recording.warnings:
        print_note(warning)
    with closing(Publisher(recording, arguments.name)) as publisher:
        print_note(f"Publishing {recording.path.name} ({recording.duration:,.0f} s) as lsl:{arguments.name}.")
        if arguments.wait:
            publisher.wait_for_listener()
        try:
            with terminal_progress() as progress:
                publisher.play(progress)
                while arguments.loop:
                    publisher.play(progress)
        except SourceLost as loss:
            print_note(str(loss))
            return CUT_SHORT
    return 0
