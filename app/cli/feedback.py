"""`reachloop feedback`: the closed loop without a window."""

import argparse
import logging
import math
import signal
from pathlib import Path
from typing import get_args

from app.acquisition.spec import Spec
from app.cli.output import CUT_SHORT, print_json, print_note
from app.cli.source_options import add_source_arguments, chosen_source, comma_separated
from app.devices.profile import parse_device
from app.engine.commands import FeedbackPlan
from app.engine.operator.headless import HeadlessRun, Report
from app.engine.operator.trial_plan import check_outside_trials
from app.records.error_log import keep_error_log
from app.records.model_file import load_model
from app.records.places import default_data_dir
from app.records.preferences import window_data_dir
from app.records.store import Store, locate
from app.reports.wording import counted
from decoding.errors import InputError
from paradigms.protocol import load_protocol
from paradigms.trials import phase_of, trials_from_events
from paradigms.triggers import TriggerMode


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source_arguments(parser)
    add = parser.add_argument
    add("--model", type=Path, required=True, help="a file from 'reachloop calibrate'")
    add("--device", required=True, help="screen, lsl, trigger:PORT, relay:PORT, firmata:PORT or a device profile")
    add("--arm", action="store_true", help="allow a stimulator to fire")
    add("--protocol", metavar="NAME", help="'free' has no cues; by default a replay's own events, or else 'grasp'")
    add("--move", metavar="EVENTS", default="", help="take the cues from the source, where these events mean move")
    add("--still", metavar="EVENTS", default="", help="among the source's cues, these mean stay still")
    add("--sham", action="store_true", help="move the device as in the sham arm, whatever the signal says")
    add("--mode", choices=get_args(TriggerMode), default="all-or-nothing", help="how a detection moves the device")
    add("--on-seconds", type=_seconds, metavar="S", help="how long one movement lasts")
    add("--seconds", type=_seconds, metavar="N", help="end after this long, and not with the block")
    add("--seed", type=int, help="of the schedule, and of the sham")
    add("--data-dir", type=Path, metavar="DIR", help="where the run is recorded; by default the application's folder")
    add("--json", action="store_true", help="print the outcome as one JSON object")


def run(arguments: argparse.Namespace) -> int:
    device = parse_device(arguments.device, arguments.on_seconds)
    spec, setup = chosen_source(arguments)
    move_events, still_events = comma_separated(arguments.move), comma_separated(arguments.still)
    if both := [name for name in move_events if phase_of(name, move_events, still_events) == "still"]:
        raise InputError(f"The event {both[0]} cannot mean both move and stay still: take it out of one of the two.")
    if (move_events or still_events) and (source := Spec.parse(spec)).kind == "file":
        _check_events(source.target, move_events, still_events)
    headless = HeadlessRun(
        source=spec,
        setup=setup,
        model=load_model(arguments.model),
        plan=FeedbackPlan(arguments.model.resolve(), mode=arguments.mode),
        device=device,
        store=Store(arguments.data_dir or default_data_dir()),
        protocol=load_protocol(arguments.protocol) if arguments.protocol else None,
        move_events=move_events,
        seconds=arguments.seconds or math.inf,
        seed=arguments.seed,
        still_events=still_events,
        armed=arguments.arm,
        sham=arguments.sham,
    )
    homes = [place[0]] if (place := locate(arguments.model)) else []
    check_outside_trials((headless.model.patient, device.patient), (headless.store, Store(window_data_dir()), *homes))
    endings = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
    before = {ending: signal.signal(ending, lambda *_: headless.stop()) for ending in endings}
    error_log = keep_error_log()
    try:
        report = headless.run(print_note)
    finally:
        logging.getLogger("app").removeHandler(error_log)
        error_log.close()
        for ending, handler in before.items():
            signal.signal(ending, handler)
    _print(report, arguments.json)
    return CUT_SHORT if report.fault else 0


def _check_events(path: str, move_events: tuple[str, ...], still_events: tuple[str, ...]) -> None:
    from app.acquisition.files import open_recording  # brings the numerics, which only the engine needs otherwise

    recording = open_recording(path)
    trials = trials_from_events(recording.events, recording.duration, move_events, still_events)
    if still_events and not any(trial.still for trial in trials):
        held = ", ".join(sorted({f"'{event.name[:40]}'" for event in recording.events})[:12])
        raise InputError(f"No event is named {' or '.join(still_events)}; the recording holds {held}: correct --still.")


def _print(report: Report, as_json: bool) -> None:
    if report.fault:
        print_note(report.fault)
    tally = report.tally
    counts = {"attempts": tally.attempts, "hits": tally.hits, "triggers": report.triggers}
    still = {"still_trials": tally.still_trials, "still_triggers": tally.still_triggers}
    if as_json:
        about = {"recording": str(report.path or ""), "simulated": report.simulated, "fault": report.fault or None}
        print_json(counts | still | about | {"sham": report.sham})
    elif report.path:
        summary = ", ".join(counted(number, name.removesuffix("s")) for name, number in counts.items())
        print(f"{'Simulated: ' if report.simulated else ''}{'Sham: ' if report.sham else ''}{summary}.")
        if tally.still_trials:
            print(f"It would have moved in {tally.still_triggers} of {counted(tally.still_trials, 'still trial')}.")
        print(f"Recorded in {report.path}")


def _seconds(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds above 0")
