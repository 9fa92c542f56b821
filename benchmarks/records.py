"""How fast a large data folder opens, and what recording costs the loop."""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from app.records.patient import Patient
from app.records.recorder import Recorder
from app.records.store import Store
from app.records.visit import Visit, visit_name
from decoding.blocks import Event
from decoding.channels import Channel, Layout

N_PATIENTS, N_VISITS, N_TRIALS = 200, 30, 20
TASKS = ("rest", "calibration", "feedback", "feedback")
N_LAUNCHES = 5

# A process of its own, so that the imports count too.
_LAUNCH = """
import sys, time
began = time.perf_counter()
from pathlib import Path
from PySide6.QtWidgets import QApplication
from app.records.store import Store
from app.screens.patient.step import PatientStep
from widgets.theme import apply_theme
application = QApplication([])
apply_theme(application)
imported = time.perf_counter()
step = PatientStep(Store(Path(sys.argv[1])))
step.resize(1130, 600)
step.grab()
opened = time.perf_counter()
step.select("P100")
step.grab()
chosen = time.perf_counter()
while step.details.history.reading:
    application.processEvents()
read = time.perf_counter()
assert (step.patients.rows.count(), step.details.history.table.topLevelItemCount()) == tuple(map(int, sys.argv[2:]))
assert "trying" in step.details.history.table.topLevelItem(0).text(1)
print(opened - began, opened - imported, chosen - opened, read - opened)
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        store = _large_store(Path(folder) / "records")
        launches = np.median([_launch(store) for _ in range(N_LAUNCHES)], axis=0)
        calls_us, unwritten_s = _record_in_real_time(Path(folder) / "heavy.vhdr")
    print("| Measure | Result |\n|---|---|")
    print(
        f"| {N_PATIENTS} patients with {N_VISITS} visits each: first import to the painted list | {launches[0]:.2f} s |"
    )
    print(f"| The same without imports | {launches[1]:.2f} s |")
    print(f"| Choosing a patient, until painted | {launches[2] * 1000:.0f} ms |")
    print(f"| The same, until the results of all their visits are listed | {launches[3] * 1000:.0f} ms |")
    print(
        "| Handing 10 ms of 80 channels at 2500 Hz to the recorder: median, 99th percentile | "
        f"{statistics.median(calls_us):.0f} µs, {np.percentile(calls_us, 99):.0f} µs |"
    )
    print(f"| Most signal that a kill would have lost meanwhile | {unwritten_s:.2f} s |")


def _large_store(root: Path) -> Store:
    """One visit is recorded, and the others are hard links to its files, which saves gigabytes."""
    store, first_day = Store(root), datetime(2025, 1, 6, 9)
    patients = [
        store.add(Patient(code=f"P{n:03}", affected_arm="right", lesion_side="left")) for n in range(N_PATIENTS)
    ]
    with store.start_visit(patients[0].code, False, first_day) as model:
        for task in TASKS:
            _record_block(model.new_block(task))
        model.finish()
    for patient in patients:
        for day in range(N_VISITS):
            visit = Visit(store.root, patient, visit_name(first_day + timedelta(days=day), False))
            if visit != model:
                _link_visit(model, visit)
    return store


def _record_block(path: Path) -> None:
    with Recorder(path, Layout(tuple(Channel(f"E{n}", "eeg") for n in range(32)), 250.0)) as recorder:
        recorder.append(np.zeros((32, 250 * 12 * N_TRIALS), np.float32))
        for start in range(0, 12 * N_TRIALS, 12):
            for name, offset, duration in (("rest", 0, 5), ("move", 5, 4), ("trigger", 6, 0), ("relax", 9, 3)):
                recorder.mark(Event(name, start + offset, duration, {"trial": str(start // 12 + 1), "side": "right"}))
        for step in range(25 * 12 * N_TRIALS):
            recorder.decision(step / 25, 0.5, 0, False, False)


def _link_visit(model: Visit, visit: Visit) -> None:
    old, new = (f"sub-{each.patient.label}_{each.name}" for each in (model, visit))
    for source, target in ((model.folder, visit.folder), (model.eeg_folder, visit.eeg_folder)):
        target.mkdir(parents=True)
        for path in source.iterdir():
            try:
                (target / path.name.replace(old, new)).hardlink_to(path)
            except OSError:  # some file systems allow only so many links
                shutil.copy(path, target / path.name.replace(old, new))


def _launch(store: Store) -> list[float]:
    command = [sys.executable, "-c", _LAUNCH, str(store.root), str(N_PATIENTS), str(N_VISITS)]
    printed = subprocess.check_output(command, env=os.environ | {"QT_QPA_PLATFORM": "offscreen"}, text=True)
    return [float(word) for word in printed.split()]


def _record_in_real_time(path: Path, seconds: int = 10) -> tuple[list[float], float]:
    chunk, calls_us, most_unwritten = np.ones((80, 25), np.float32), [], 0
    with Recorder(path, Layout(tuple(Channel(f"E{n}", "eeg") for n in range(80)), 2500.0)) as recorder:
        for _ in range(100 * seconds):
            began = time.perf_counter()
            recorder.append(chunk)
            calls_us.append((time.perf_counter() - began) * 1e6)
            written = path.with_suffix(".eeg").stat().st_size // (4 * 80)
            most_unwritten = max(most_unwritten, recorder.n_samples - written)
            time.sleep(0.01)
    return calls_us, most_unwritten / 2500


if __name__ == "__main__":
    main()
