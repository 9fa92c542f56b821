"""`reachloop demo`: the application with a simulated patient ready to go."""

import argparse
import os
import re
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from app.cli.open import require_display
from app.cli.output import CUT_SHORT, print_note, terminal_progress
from app.records.places import check_room, make_folder
from paradigms.clock import Clock

if TYPE_CHECKING:
    from app.screens.window.main_window import MainWindow

FAST = 20.0
MOST_VISITS = 60  # each takes about 20 MB


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--headless", action="store_true", help="click through a whole visit offscreen, on a faster clock")
    add("--data-dir", type=Path, metavar="DIR", help="keep the records here; a headless demo otherwise keeps none")
    add("--screenshots", type=Path, metavar="DIR", help="with --headless, save a picture of each step here")
    add("--visits", type=_visits, default=1, metavar="N", help="today's is the Nth: earlier ones are simulated offline")
    add("--size", type=_size, default=(1366, 768), metavar="WxH", help="of the headless window")


def run(arguments: argparse.Namespace) -> int:
    if arguments.data_dir:
        check_room(make_folder(arguments.data_dir))
    if arguments.headless:
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
        with tempfile.TemporaryDirectory(prefix="reachloop-demo-", ignore_cleanup_errors=True) as scratch:
            os.environ["REACHLOOP_HOME"] = scratch  # the user's own settings neither count nor change
            return _click_through(arguments)
    require_display()
    from app.screens.window.launch import open_window, run_window

    with open_window(arguments.data_dir, Clock()) as window:
        _fill_course(window, arguments.visits)
        window.open_patient(window.app_state.store.practice_patient())
        return run_window(window)


def _click_through(arguments: argparse.Namespace) -> int:
    from app.screens.demo import DemoStuck, Therapist
    from app.screens.window.launch import open_window

    screenshots = make_folder(arguments.screenshots) if arguments.screenshots else None
    print_note("Running a simulated visit. It takes about a minute.")
    with open_window(arguments.data_dir, Clock(FAST)) as window:
        _fill_course(window, arguments.visits)
        window.resize(*arguments.size)
        window.show()
        try:
            triggers = Therapist(window, screenshots).run_visit()
        except DemoStuck as error:
            print_note(str(error))
            return CUT_SHORT
    print(f"The decoder triggered the on-screen hand {triggers} times.")
    if arguments.data_dir:
        print(f"The records are in {arguments.data_dir}.")
    return 0 if triggers else CUT_SHORT


def _fill_course(window: "MainWindow", n_visits: int) -> None:
    if n_visits > 1:
        from app.engine.practice_course import fill_course

        print_note("Simulating the earlier visits, at a few seconds each.")
        with terminal_progress() as progress:
            fill_course(window.app_state.store, n_visits - 1, progress)
        window.patient_step.refresh()


def _visits(text: str) -> int:
    if not (re.fullmatch(r"\d{1,3}", text) and 1 <= int(text) <= MOST_VISITS):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of visits from 1 to {MOST_VISITS}")
    return int(text)


def _size(text: str) -> tuple[int, int]:
    if not (size := re.fullmatch(r"(\d{3,4})x(\d{3,4})", text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not a size such as 1920x1080")
    return int(size[1]), int(size[2])
