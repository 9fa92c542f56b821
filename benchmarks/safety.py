"""How long a device stays on after Stop or a mishap, and how long a lease takes to reach the port. Needs Linux.

Every time is taken at an emulator on the far end of a pseudo-terminal. Usage: python -m benchmarks.safety [REPEATS]
"""

import os
import random
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from math import inf
from pathlib import Path
from time import perf_counter, sleep

import numpy as np
from PySide6.QtWidgets import QApplication

from app.devices.emulators.switches import TriggerBoxEmulator
from app.devices.emulators.terminal import Terminal
from app.devices.link import start_guard
from app.devices.messages import Lease
from app.devices.profile import Kind, default_profile
from benchmarks.mishaps import EMULATORS, MISHAPS, Mishap, feedback_run, prepare, time_to_off, wait_for
from benchmarks.window_mishaps import BY_HAND, STOP_DEADLINE_S, Training, window_in_training
from paradigms.clock import Clock

LEASES = 100


def main() -> None:
    repeats = int(sys.argv[1]) if sys.argv[1:] else 3
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication([])
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["REACHLOOP_HOME"], folder = scratch, Path(scratch)
        prepare(folder)
        print(f"Milliseconds until off: median and worst of {repeats}.\n")
        print("| Event | Deadline | Relay | RehaStim2 | RehaMove3 |\n|---|---|---|---|---|")
        by_hand = {kind: _by_hand(folder, kind, repeats) for kind in EMULATORS}
        for name in BY_HAND:
            _row(name, STOP_DEADLINE_S, [by_hand[kind][name] for kind in EMULATORS])
        _row("window closed", None, [_repeat(partial(_closed, folder, kind), repeats) for kind in EMULATORS])
        for name, mishap in MISHAPS.items():
            counts = {kind: repeats * (kind in mishap.kinds) for kind in EMULATORS}
            times = [_repeat(partial(_struck, folder, kind, mishap), count) for kind, count in counts.items()]
            _row(name, mishap.deadline_s, times)
    median, p95, worst = 1000 * np.percentile(_lease_to_port(), (50, 95, 100))
    print(f"\nFrom a lease to the port, {LEASES} times: median {median:.2f} ms, 95 % {p95:.2f}, worst {worst:.2f}.")
    application.quit()


def _repeat(measure: Callable[[], float], count: int) -> list[float]:
    return [measure() for _ in range(count)]


def _by_hand(folder: Path, kind: Kind, repeats: int) -> dict[str, list[float]]:
    with window_in_training(folder, kind) as training:
        return {name: _repeat(partial(training.time_to_off, action), repeats) for name, action in BY_HAND.items()}


def _closed(folder: Path, kind: Kind) -> float:
    with window_in_training(folder, kind) as training:
        return training.time_to_off(Training.close_window)


def _struck(folder: Path, kind: Kind, mishap: Mishap) -> float:
    with feedback_run(folder, kind, mishap.over_lsl) as run:
        sleep(random.uniform(0, 1))  # any moment of the ramp, the keep-alives and the disk's writes
        return time_to_off(run.device, lambda: mishap.strike(run))


def _lease_to_port() -> list[float]:
    """From the call in the engine to the byte's arrival, with leases every 10 ms as in a real block."""
    clock = Clock()
    operator, engine = start_guard(clock)
    engine.attach()
    delays = []

    def renew(level: float) -> float:
        operator.heartbeat()
        sleep(0.01)
        asked = perf_counter()
        engine.renew(Lease(clock.now(), True, level, inf, 1.0, follow=True))
        return asked

    with Terminal(TriggerBoxEmulator()) as terminal:
        operator.open(default_profile("trigger", terminal.port).changed(limits={"min_off_s": 0.2}))
        wait_for(lambda: operator.poll().state == "off")
        operator.arm()
        for _ in range(LEASES):
            wait_for(lambda: not terminal.device.on and operator.poll().state == "off", lambda _: renew(0.0))
            wait_for(lambda: not operator.poll().resting, lambda _: renew(0.0))
            asked = renew(1.0)
            wait_for(lambda: terminal.device.on and operator.poll().state == "on")
            delays.append(terminal.device.changes[-1][0] - asked)
        operator.shutdown_and_wait()
    return delays


def _row(event: str, deadline_s: float | None, times: list[list[float]]) -> None:
    cells = [f"{1000 * np.median(each):.0f} / {1000 * max(each):.0f}" if each else "–" for each in times]
    print(f"| {event} | {f'{1000 * deadline_s:.0f}' if deadline_s else '–'} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
