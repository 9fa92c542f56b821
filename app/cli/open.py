"""`reachloop`, with no command: open the application."""

import argparse
import os
import sys
from pathlib import Path

from decoding.errors import InputError
from paradigms.clock import Clock


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--data-dir", type=Path, metavar="DIR", help="where records are kept, for this run")


def run(arguments: argparse.Namespace) -> int:
    require_display()
    from app.screens.window.launch import open_window, run_window

    with open_window(arguments.data_dir, Clock()) as window:
        return run_window(window)


def require_display() -> None:
    """Qt would abort without one."""
    if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        raise InputError(
            "There is no display for the window: start from a desktop, or run 'reachloop demo --headless'."
        )
