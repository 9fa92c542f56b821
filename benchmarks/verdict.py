"""How long the wizard takes from the last block to its verdict, and whether reading ahead delays a cue. Simulated.

Name a folder to keep the simulated recordings in it for the next run.
"""

import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path
from time import perf_counter, sleep
from typing import Any

import numpy as np

from app.engine.calibration.jobs import prepare_calibration, run_calibration
from app.engine.calibration.request import CalibrationRequest
from app.engine.jobs import Failed, Finished, Job, Worker
from benchmarks.load import record_cues
from decoding.channels import Hemisphere
from decoding.progress import Progress
from paradigms.protocol import load_protocol
from paradigms.schedule import make_schedule

POLL_S = 0.05  # as the window does
N_CUES = 30
CASES: tuple[tuple[str, Hemisphere, int], ...] = (  # montage, hemisphere, blocks of 20 attempts and 4 still trials
    ("headset", "both", 4),
    ("antelis", "left", 2),
    ("antelis", "left", 4),
    ("antelis", "both", 4),
)


def request_for(folder: Path, montage: str, hemisphere: Hemisphere, n_blocks: int) -> CalibrationRequest:
    def recorded(protocol: str, seed: int) -> Path:
        path, cues = folder / f"{montage}-{seed}.vhdr", make_schedule(load_protocol(protocol), seed, "right").cues
        return path if path.exists() else record_cues(path, cues, seed, montage)

    files, rest = tuple(recorded("grasp", seed) for seed in range(n_blocks)), recorded("quiet-rest", 4)
    return CalibrationRequest(files, (rest,), hemisphere=hemisphere, arm="right", try_other_hemispheres=False)


def read_ahead(worker: Worker, request: CalibrationRequest) -> None:
    """What the wizard does as the last block begins."""
    worker.prepare(partial(prepare_calibration, replace(request, files=request.files[:-1])))


def seconds_for(work: Any, worker: Worker) -> float:
    started, job = perf_counter(), Job(work, worker)
    while True:
        sleep(POLL_S)
        for event in job.poll():
            if isinstance(event, Failed):
                raise RuntimeError(event.details or event.message)
            if isinstance(event, Finished):
                return perf_counter() - started


def nothing(progress: Progress) -> None:
    """It ends once the preparation before it has."""


def verdicts(folder: Path) -> None:
    print("| Montage | Hemisphere | Attempts | Reading ahead | Last block to verdict |\n|---|---|---|---|---|")
    for montage, hemisphere, n_blocks in CASES:
        request, worker = request_for(folder, montage, hemisphere, n_blocks), Worker()
        read_ahead(worker, request)
        ahead_s, verdict_s = seconds_for(nothing, worker), seconds_for(partial(run_calibration, request), worker)
        worker.stop()
        print(f"| {montage} | {hemisphere} | {20 * n_blocks} | {ahead_s:.1f} s | {verdict_s:.1f} s |", flush=True)


def cues_meanwhile(folder: Path, scratch: Path) -> None:
    from PySide6.QtWidgets import QApplication

    from benchmarks import cues

    application, worker = QApplication([]), Worker()
    start = partial(read_ahead, worker, request_for(folder, *CASES[-1]))
    due, painted, _ = cues.measure(scratch, N_CUES, start)
    worker.stop()
    median, worst = np.percentile(1000 * (painted - due), [50, 100])
    print(
        f"\nWhile it reads ahead, {len(due)} cues are late by {median:.1f} ms in the median and {worst:.1f} at worst,"
    )
    print(f"on Qt's '{application.platformName()}' platform.")


def main(kept_in: str = "") -> None:
    with tempfile.TemporaryDirectory() as scratch:
        (folder := Path(kept_in or scratch)).mkdir(parents=True, exist_ok=True)
        verdicts(folder)
        cues_meanwhile(folder, Path(scratch))


if __name__ == "__main__":
    main(*sys.argv[1:])
