"""The whole product in feedback at the heaviest load: the real window, engine and guard, and a serial port."""

import contextlib
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection
from pathlib import Path
from time import perf_counter, sleep

import numpy as np
import psutil
from numpy.typing import NDArray
from PySide6.QtWidgets import QApplication

from app.devices.profile import default_profile
from app.records.model_file import save_model
from app.records.patient import Patient
from app.screens.demo import Therapist
from app.screens.device.checklist import ChecklistDialog
from app.screens.device.panel import DevicePanel
from app.screens.window.launch import open_window
from app.screens.window.navigation import StepName
from benchmarks.load import helper
from paradigms.clock import Clock

ON_S, OFF_S = 0.05, 0.2


@dataclass(frozen=True)
class Usage:
    time: float
    cpu_s: float
    memory_mb: float


def usage(but: set[int]) -> Usage:
    """Of this process and those it started, leaving out the benchmark's own helpers. Shared pages count every time."""
    ours = [process for process in (psutil.Process(), *psutil.Process().children()) if process.pid not in but]
    cpu_s = sum(sum(process.cpu_times()[:2]) for process in ours)
    return Usage(perf_counter(), cpu_s, sum(process.memory_info().rss for process in ours) / 1e6)


def watch_port(line: Connection, link: Path) -> None:
    """The far end of a pseudo-terminal. Its result is when each byte arrived that switches a trigger box on."""
    import select
    import tty

    far, near = os.openpty()
    tty.setraw(near)
    link.symlink_to(os.ttyname(near))
    line.send("ready")
    arrivals = []
    while far in select.select([far, line.fileno()], [], [])[0]:
        now = perf_counter()
        arrivals += [now for byte in os.read(far, 64) if byte]
    line.send(np.array(arrivals))


def make_model(line: Connection, folder: Path, restless: bool) -> None:
    """In a process of its own, so that training leaves nothing in the window's memory."""
    from benchmarks.load import record_trials, train

    model = train(record_trials(folder / "calibration.vhdr", 20))
    if restless:  # shuffled weights give a trigger to time every second or two, for the same work in each step
        from benchmarks.load import heavy_block
        from decoding.pipeline import Pipeline

        weights = np.random.default_rng(0).permutation(model.arrays["weights"])
        model = replace(model, arrays={**model.arrays, "weights": weights})
        usual = np.median(Pipeline(model, heavy_block().layout).push(heavy_block().data).p_move)
        point = replace(model.operating_points[0], threshold=float(usual), consecutive=1)
        model = replace(model, operating_points=(point,), default_point=0)
    save_model(replace(model, patient="Load", simulated=False), folder / "load.model")
    line.send("ready")
    sleep(60)


@contextlib.contextmanager
def in_feedback(folder: Path, stream: str, port: Path | None, restless: bool = False) -> Iterator[Therapist]:
    """Free practice, with the patient's view and the signals on the Train step."""
    os.environ["REACHLOOP_HOME"] = str(folder)
    with helper(make_model, folder, restless):
        pass
    with open_window(folder / "records", Clock()) as window:
        user, app_state = Therapist(window), window.app_state
        patient = Patient(code="Load", affected_arm="right", lesion_side="left")
        if port:
            limits = {"min_off_s": OFF_S, "max_activations": 10_000}
            box = default_profile("trigger", str(port)).changed(on_s=ON_S, limits=limits, patient=patient.code)
            patient = patient.with_device(box.model_dump(mode="json"))
        window.resize(1600, 900)
        window.show()
        app_state.prefer(research_mode=True, amplifier=f"lsl:{stream}")
        window.open_patient(app_state.store.add(patient))
        device = window.steps.connect.device
        if port:
            _pass_checklist(user, device)
        user.wait(lambda: app_state.engine.flowing and not device.not_ready(), "the amplifier and the device")
        app_state.current.adopt_model(folder / "load.model")
        window.show_step(StepName.TRAIN)
        train = window.steps.train
        train.stage.show_signals.setChecked(True)
        QApplication.processEvents()
        train.protocol.choose("free")
        user.click(train.next_button)
        user.pause(3)
        yield user


def _pass_checklist(user: Therapist, device: DevicePanel) -> None:
    user.wait(lambda: "checklist" in (device.not_ready() or ""), "the trigger box")
    device.dose_button.click()
    assert isinstance(device.dialog, ChecklistDialog)
    for box in device.dialog.boxes:
        box.setChecked(True)
    device.dialog.continue_button.click()


def end_block(user: Therapist) -> Path:
    user.app_state.runner.end()
    user.wait(lambda: not user.app_state.runner.block, "the end of the block")
    return user.app_state.current.blocks("feedback")[-1]


def onsets(decisions: NDArray[np.float64], arrivals: NDArray[np.float64]) -> list[tuple[float, float]]:
    """The stamp of each decision that switched the device on, with when the byte came.

    A trigger that had to wait for the end of the device's rest was not caused by a chunk, and is left out.
    """
    stamps, _, active = decisions
    pairs = []
    for stamp in stamps[1:][np.diff(active) > 0]:
        index = int(np.searchsorted(arrivals, stamp))
        if 0 < index < len(arrivals) and stamp - arrivals[index - 1] > ON_S + OFF_S + 0.02:
            pairs.append((stamp, arrivals[index]))
    return pairs
