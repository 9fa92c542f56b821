"""How cost grows with the channels and with a block's length, on simulated signals at 2500 Hz."""

import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter, process_time, sleep

import psutil

from app.acquisition.simulator.montages import MONTAGES
from app.acquisition.simulator.offline import simulate_block
from app.engine import commands
from app.records.model_file import save_model
from app.records.recorder import Recorder
from benchmarks.fast_loop import FastLoop
from benchmarks.load import CHUNK, SFREQ, heavy_block, record_rounds, record_trials, samples, train
from decoding.channels import Channel, Layout
from decoding.positions import scalp_positions
from paradigms.protocol import load_protocol
from paradigms.schedule import make_schedule

LOOP_S = 20


def layout_of(n_channels: int) -> Layout:
    """The headset's electrodes, then the 64, then others of the 10-05 system."""
    names = [*MONTAGES["headset"].ch_names, *MONTAGES["antelis"].names("eeg"), *scalp_positions()]
    return Layout(tuple(Channel(name, "eeg", name) for name in list(dict.fromkeys(names))[:n_channels]), SFREQ)


def by_channels(folder: Path) -> None:
    from app.acquisition.files import open_recording

    print("| EEG channels | Engine's work for a 10 ms chunk | Calibration of 12 trials |\n|---|---|---|")
    for n_channels in (8, 64, 256):
        path = record_trials(folder / f"{n_channels}.vhdr", 12, montage=layout_of(n_channels))
        started = perf_counter()
        save_model(train(path), folder / "scaling.model")
        calibration_s, recording = perf_counter() - started, open_recording(path)
        data = recording.read(0, (LOOP_S + 1) * SFREQ)
        with FastLoop(recording.layout, lambda first, count, data=data: data[:, first : first + count]) as loop:  # type: ignore[misc]
            loop.start(folder / f"loop-{n_channels}.vhdr", commands.FeedbackPlan(folder / "scaling.model", uncued=True))
            started = process_time()
            loop.run(LOOP_S, CHUNK)
            chunk_ms = (process_time() - started) / (LOOP_S * SFREQ / CHUNK) * 1000
        print(f"| {n_channels} | {chunk_ms:.2f} ms | {calibration_s:.1f} s |", flush=True)


def by_length(folder: Path) -> None:
    print("\n| At the heaviest load | Time | Peak memory |\n|---|---|---|")
    model = str(folder / "heavy.model")
    cues = make_schedule(load_protocol("grasp"), 0, "right", 20).cues
    block = simulate_block("good", cues, 0, "antelis", "right")
    for n_trials, hemispheres in ((20, ["both"]), (200, ["left", "both"])):
        path = record_rounds(folder / f"trials-{n_trials}.vhdr", block, cues, n_trials // 20)
        for hemisphere in hemispheres:
            seconds, peak_mb = _command("calibrate", str(path), "--hemisphere", hemisphere, "--out", model)
            case = f"`calibrate --hemisphere {hemisphere}`, one block of {n_trials} attempts"
            print(f"| {case} | {seconds:.1f} s | {peak_mb:.0f} MB |", flush=True)
        path.with_suffix(".eeg").unlink()
    for minutes in (6, 60):
        path = _record(folder / f"minutes-{minutes}.vhdr", minutes)
        seconds, peak_mb = _command("decode", str(path), "--model", model, "--out", str(path.with_suffix(".csv")))
        pace = f"{seconds:.1f} s, {minutes * 60 / seconds:.0f} times real time"
        print(f"| `decode`, {minutes} minutes | {pace} | {peak_mb:.0f} MB |", flush=True)


def _record(path: Path, minutes: int) -> Path:
    with Recorder(path, heavy_block().layout, simulated=True) as recorder:
        for first in range(0, minutes * 60 * SFREQ, 10 * SFREQ):
            recorder.append(samples(first, 10 * SFREQ))
            sleep(0.02)  # the recorder only queues, and the disk must keep up
    return path


def _command(*arguments: str) -> tuple[float, float]:
    started, peak = perf_counter(), 0
    process = psutil.Popen([sys.executable, "-m", "app", *arguments], stdout=subprocess.DEVNULL)
    while process.poll() is None:
        peak = max(peak, process.memory_info().rss)
        sleep(0.05)
    if process.returncode:
        raise RuntimeError(f"reachloop {arguments[0]} failed.")
    return perf_counter() - started, peak / 1e6


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        by_channels(Path(scratch))
        by_length(Path(scratch))


if __name__ == "__main__":
    main()
