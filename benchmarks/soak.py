"""Half an hour in real time with the window open, then four hours on the fast clock. It needs 14 GB of disk."""

import sys
import tempfile
from functools import partial
from itertools import pairwise
from pathlib import Path
from time import process_time, sleep

import numpy as np
import psutil

from app.engine import commands
from app.engine.calibration.jobs import run_calibration
from app.engine.calibration.request import CalibrationRequest
from app.engine.jobs import Advanced, Finished, Job
from app.screens.demo import Therapist
from benchmarks import full_load
from benchmarks.fast_loop import FastLoop
from benchmarks.load import counter_faults, heavy_block, helper, listen, samples, send, sent_at, spread_ms, stream_name

PARTS = 6
FAST_CHUNK = 125  # 50 ms: one decision for each


def in_real_time(folder: Path, minutes: float) -> None:
    name, marks = stream_name(), []
    with (
        helper(send, name) as (sender, stop_sending),
        helper(listen, "reachloop-decoder") as (listener, stop_listening),
        full_load.in_feedback(folder, name, port=None) as user,
    ):
        for part in range(PARTS + 1):
            user.pause(minutes * 60 / PARTS if part else 0)
            marks.append(full_load.usage(but={sender, listener}))
        _disturb(user, folder)
        still_armed = user.app_state.runner.running and user.app_state.engine.device.armed
        stamps, received, _ = stop_listening()
        n_samples, faults = counter_faults(full_load.end_block(user))
        delays = received - sent_at(stamps, stop_sending())
    print("| Minute | Chunk to decision | Cores | Memory |\n|---|---|---|---|")
    for part, (before, after) in enumerate(pairwise(marks), 1):
        during = delays[(stamps > before.time) & (stamps <= after.time)]
        cores = (after.cpu_s - before.cpu_s) / (after.time - before.time)
        print(f"| {part * minutes / PARTS:g} | {spread_ms(during)} | {cores:.2f} | {after.memory_mb:.0f} MB |")
    print(f"| Window blocked, then training | {spread_ms(delays[stamps > marks[-1].time])} | | |")
    missed = int((np.diff(stamps) > 0.075).sum())
    print(f"\n{faults} of {n_samples} samples lost or repeated; {missed} steps missed; still armed: {still_armed}\n")


def _disturb(user: Therapist, folder: Path) -> None:
    sleep(2)
    job = Job(partial(run_calibration, CalibrationRequest((folder / "calibration.vhdr",))))
    while not (ending := [item for item in job.poll() if not isinstance(item, Advanced)]):
        user.pause(0.2)
    if not isinstance(ending[0], Finished):
        raise RuntimeError(ending[0].message)


def on_the_fast_clock(folder: Path, hours: float) -> None:
    print("| Hour | Engine's work for each second | Memory |\n|---|---|---|")
    path = folder / "hours.vhdr"
    with FastLoop(heavy_block().layout, samples) as loop:
        loop.start(path, commands.FeedbackPlan(folder / "load.model", uncued=True))
        for part in range(1, 5):
            started = process_time()
            loop.run(hours * 900, FAST_CHUNK)
            work_ms = (process_time() - started) / (hours * 900) * 1000
            print(f"| {part * hours / 4:g} | {work_ms:.1f} ms | {psutil.Process().memory_info().rss / 1e6:.0f} MB |")
        triggers = loop.guard.status().activations
    n_samples, faults = counter_faults(path)
    print(f"\n{faults} of {n_samples} samples lost or repeated; {triggers} triggers")


def main(minutes: float = 30.0, hours: float = 4.0) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        in_real_time(Path(scratch), minutes)
        on_the_fast_clock(Path(scratch), hours)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
