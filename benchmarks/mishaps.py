"""Things going wrong while a device is on, done to the real product and timed at the far end of the port.

The safety benchmark and the deadline tests share these. They need Linux. The decoder is made to detect all the time
and the device is set to stay on for 10 s, so that only the mishap can explain an early off.
"""

import contextlib
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from time import perf_counter, sleep
from uuid import uuid4

import psutil

from app.acquisition.simulator.offline import simulate_block
from app.devices.emulators.emulator import Emulator
from app.devices.emulators.rehamove import RehaMove3Emulator
from app.devices.emulators.rehastim import RehaStim2Emulator
from app.devices.emulators.switches import RelayEmulator
from app.devices.emulators.terminal import Terminal
from app.devices.profile import DeviceProfile, Kind, default_profile
from app.engine.calibration.request import CalibrationRequest
from app.engine.calibration.run import calibrate
from app.records.model_file import save_model
from app.records.recorder import Recorder
from decoding.blocks import Event
from decoding.model import Model, Verdict
from paradigms.protocol import load_protocol
from paradigms.schedule import make_schedule

REACHLOOP = (sys.executable, "-m", "app")
EMULATORS: dict[Kind, Callable[[], Emulator]] = {
    "relay": RelayEmulator,
    "rehastim2": RehaStim2Emulator,
    "rehamove3": RehaMove3Emulator,
}
STIMULATORS: tuple[Kind, ...] = ("rehastim2", "rehamove3")
PATIENCE_S = 90.0


def wait_for(condition: Callable[[], object], pause: Callable[[float], object] = sleep) -> None:
    give_up = perf_counter() + PATIENCE_S
    while not condition():
        if perf_counter() > give_up:
            raise TimeoutError("the product never got that far")
        pause(0.005)


def time_to_off(device: Emulator, mishap: Callable[[], object], pause: Callable[[float], object] = sleep) -> float:
    wait_for(lambda: device.on, pause)
    struck = perf_counter()
    mishap()
    wait_for(lambda: not device.on, pause)
    seconds = next(time for time, output in reversed(device.changes.copy()) if not output) - struck
    if seconds < 0:
        raise RuntimeError("the device went off before the mishap")
    return seconds


def long_train(kind: Kind, port: str) -> DeviceProfile:
    """The relay counts as a stimulator too, so that no artifact can end its train."""
    limits = {"max_on_s": 10, "min_off_s": 1, "max_current_ma": 10}
    return default_profile(kind, port).changed(drives_stimulator=True, on_s=10, dose={"current_ma": 10}, limits=limits)


def prepare(folder: Path) -> Model:
    """Leave a simulated recording in `folder`, and a model that always detects."""
    cues = [cue for cue in make_schedule(load_protocol("grasp"), 0, "right").cues if cue.trial <= 14]
    block = simulate_block("good", cues, 0)
    recorder = Recorder(folder / "signal.vhdr", block.layout, simulated=True)
    recorder.append(block.data)
    for cue in cues:
        recorder.mark(Event(cue.phase, cue.onset, cue.duration, cue.details()))
    recorder.close({"completed": True})
    model = calibrate(CalibrationRequest(files=(folder / "signal.vhdr",))).model
    points = tuple(replace(point, threshold=1e-12, consecutive=1) for point in model.operating_points)
    model = replace(model, operating_points=points, verdict=Verdict(True, "Always detects."), simulated=False)
    save_model(model, folder / "model")
    return model


@dataclass
class Run:
    """`reachloop feedback` with its device on."""

    device: Emulator
    command: subprocess.Popen[str]  # stands where the window would
    guard: psutil.Process
    engine: psutil.Process
    amplifier: subprocess.Popen[str] | None
    records: Path

    def send(self, whom: str, how: signal.Signals) -> None:
        for name in whom.split():
            os.kill(getattr(self, name).pid, how)

    def fill_disk(self) -> None:
        self.engine.rlimit(psutil.RLIMIT_FSIZE, (0, 0))  # every further write to a file fails


@contextlib.contextmanager
def feedback_run(folder: Path, kind: Kind, over_lsl: bool = False) -> Iterator[Run]:
    name = f"safety-{uuid4().hex}"
    with contextlib.ExitStack() as stack:
        terminal = stack.enter_context(Terminal(EMULATORS[kind]()))
        long_train(kind, terminal.port).save(folder / "device.json")
        amplifier = None
        if over_lsl:
            amplifier = _start(stack, "play", str(folder / "signal.vhdr"), "--name", name, "--loop")
            assert amplifier.stderr
            amplifier.stderr.readline()
        files = (f"--model={folder / 'model'}", f"--device={folder / 'device.json'}", f"--data-dir={folder / name}")
        command = _start(stack, "feedback", f"lsl:{name}" if over_lsl else "sim", *files, "--protocol=free", "--arm")
        wait_for(lambda: terminal.device.on or command.poll() is not None)
        if command.poll() is not None:
            raise RuntimeError(command.communicate()[1])
        workers = [child for child in psutil.Process(command.pid).children() if "spawn_main" in str(child.cmdline())]
        for worker in workers:
            stack.callback(_kill, worker)
        engine, guard = sorted(workers, key=lambda worker: os.getsid(worker.pid) == worker.pid)
        sleep(0.1)  # past the first command's reply
        yield Run(terminal.device, command, guard, engine, amplifier, folder / name)


def _start(stack: contextlib.ExitStack, *arguments: str) -> subprocess.Popen[str]:
    process = subprocess.Popen(
        (*REACHLOOP, *arguments), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, start_new_session=True
    )
    stack.enter_context(process)
    stack.callback(process.kill)
    return process


def _kill(process: psutil.Process) -> None:
    with contextlib.suppress(psutil.NoSuchProcess):
        process.kill()


@dataclass(frozen=True)
class Mishap:
    strike: Callable[[Run], object]
    deadline_s: float = 1.5
    kinds: tuple[Kind, ...] = tuple(EMULATORS)
    over_lsl: bool = False


def _signal(whom: str, how: str) -> Callable[[Run], None]:
    return lambda run: run.send(whom, signal.Signals[how])


def _device_fault(fault: str, run: Run) -> None:
    run.device.inject(fault)  # type: ignore[arg-type]


MISHAPS = {
    "amplifier silent": Mishap(_signal("amplifier", "SIGSTOP"), 0.5, over_lsl=True),
    "operator's process killed": Mishap(_signal("command", "SIGKILL")),
    "operator's process frozen": Mishap(_signal("command", "SIGSTOP")),
    "engine killed": Mishap(_signal("engine", "SIGKILL")),
    "engine frozen": Mishap(_signal("engine", "SIGSTOP")),
    "guard killed": Mishap(_signal("guard", "SIGKILL")),
    "guard frozen": Mishap(_signal("guard", "SIGSTOP")),
    "Ctrl+C": Mishap(lambda run: os.killpg(run.command.pid, signal.SIGINT)),
    "SIGTERM to all three": Mishap(_signal("command engine guard", "SIGTERM")),
    "process group killed": Mishap(lambda run: os.killpg(run.command.pid, signal.SIGKILL)),
    "disk full": Mishap(Run.fill_disk),
    "cable pulled": Mishap(partial(_device_fault, "unplugged"), kinds=STIMULATORS),
    "electrode error": Mishap(partial(_device_fault, "electrode"), kinds=STIMULATORS),
    "replies garbled": Mishap(partial(_device_fault, "garbled"), kinds=STIMULATORS),
    "replies missing": Mishap(partial(_device_fault, "mute"), kinds=STIMULATORS),
}
