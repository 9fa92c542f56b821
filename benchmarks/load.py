"""The papers' heaviest load: 64 EEG and 16 EMG channels at 2500 Hz, with a counter, sent over LSL in 10 ms chunks."""

import contextlib
import multiprocessing
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from multiprocessing.connection import Connection
from pathlib import Path
from time import sleep
from typing import Any
from uuid import uuid4

import numpy as np
from numpy.typing import NDArray

from app.acquisition.files import open_recording
from app.acquisition.simulator.offline import simulate_block
from app.lsl import load_lsl
from app.records.recorder import Recorder
from decoding.blocks import Block, Event
from decoding.channels import Channel, Layout
from decoding.model import Model
from paradigms.cues import Cue
from paradigms.protocol import load_protocol
from paradigms.schedule import make_schedule

SFREQ = 2500
CHUNK = 25
COUNTER = "Counter"
COUNTER_WRAP = 2**24  # float32 is exact up to here


def record_trials(path: Path, n_trials: int, seed: int = 0, montage: str | Layout = "antelis") -> Path:
    return record_cues(path, make_schedule(load_protocol("grasp"), seed, "right", n_trials).cues, seed, montage)


def record_cues(path: Path, cues: Sequence[Cue], seed: int, montage: str | Layout) -> Path:
    return record_rounds(path, simulate_block("good", cues, seed, montage, "right"), cues)


def record_rounds(path: Path, block: Block, cues: Sequence[Cue], n_rounds: int = 1) -> Path:
    """Repeating a block is far quicker than simulating a long one, and it costs a calibration as much."""
    with Recorder(path, block.layout, simulated=True) as recorder:
        for number in range(n_rounds):
            sleep(1.0 if number else 0.0)  # the recorder only queues, and the disk must keep up
            recorder.append(block.data)
            for cue in cues:
                recorder.mark(Event(cue.phase, number * block.duration + cue.onset, cue.duration, cue.details()))
    return path


def train(recording: Path) -> Model:
    from app.engine.calibration.request import CalibrationRequest
    from app.engine.calibration.run import calibrate

    return calibrate(CalibrationRequest((recording,), arm="right")).model


@cache
def heavy_block() -> Block:
    """Five trials, to be played round and round."""
    block = simulate_block("good", make_schedule(load_protocol("grasp"), 1, "right", 5).cues, 1, "antelis", "right")
    layout = replace(block.layout, channels=(*block.layout.channels, Channel(COUNTER, "other", COUNTER, unit="n/a")))
    return replace(block, layout=layout, data=np.vstack([block.data, np.zeros_like(block.data[:1])]))


def samples(first: int, count: int) -> NDArray[np.float32]:
    """Returns (n_channels, count) of the endless signal."""
    numbers = np.arange(first, first + count)
    data = heavy_block().data.take(numbers, axis=1, mode="wrap").astype(np.float32, copy=False)
    data[-1] = numbers % COUNTER_WRAP
    return data


def counter_faults(path: Path) -> tuple[int, int]:
    """How many samples a recording has, and how many of them do not follow on from the one before."""
    recording = open_recording(path)
    (row,), faults = recording.layout.rows([COUNTER]), 0
    for start in range(0, recording.n_samples - 1, 50_000):
        counter = recording.read(start, min(start + 50_001, recording.n_samples))[row]
        faults += int((np.diff(counter) % COUNTER_WRAP != 1).sum())
    return recording.n_samples, faults


@contextlib.contextmanager
def helper(work: Callable[..., None], *arguments: Any) -> Iterator[tuple[int, Callable[[], Any]]]:
    """Run `work(line, *arguments)` in a process. It says when it is ready, and answers the line's word with its result.

    Gives its pid and the function that ends it and fetches that result.
    """
    spawn = multiprocessing.get_context("spawn")
    ours, theirs = spawn.Pipe()
    process = spawn.Process(target=work, args=(theirs, *arguments), daemon=True)
    process.start()
    theirs.close()

    def finish() -> Any:
        ours.send("finish")
        return ours.recv()

    try:
        ours.recv()
        assert process.pid
        yield process.pid, finish
    finally:
        process.kill()
        process.join()


def stream_name() -> str:
    return f"load-{uuid4().hex[:8]}"


def send(line: Connection, name: str, with_counter: bool = True) -> None:
    """Its result has two rows: each chunk's last stamp, and when the chunk was sent."""
    lsl, channels = load_lsl(), heavy_block().layout.channels[: None if with_counter else -1]
    info = lsl.StreamInfo(name, "EEG", len(channels), SFREQ, "float32", name)
    info.set_channel_labels([channel.name for channel in channels])
    info.set_channel_types(["misc" if channel.role == "other" else channel.role for channel in channels])
    info.set_channel_units("microvolts")
    outlet = lsl.StreamOutlet(info, CHUNK)
    line.send("ready")
    start = lsl.local_clock()
    log: list[tuple[float, float]] = []
    while len(log) % 20 or not line.poll():
        chunk = np.ascontiguousarray(samples(len(log) * CHUNK, CHUNK)[: len(channels)].T)
        due = start + (len(log) + 1) * CHUNK / SFREQ
        sleep(max(due - lsl.local_clock(), 0))
        log.append((due, lsl.local_clock()))
        outlet.push_chunk(chunk, due)
    line.send(np.array(log).T)
    line.recv()


def listen(line: Connection, name: str) -> None:
    """Its result has three rows: each decision's stamp, when it was received, and its last value."""
    lsl = load_lsl()
    line.send("ready")
    while not (found := lsl.resolve_byprop("name", name, timeout=0.5)):
        pass
    inlet = lsl.StreamInlet(found[0])
    log: list[tuple[float, float, float]] = []
    while len(log) % 4 or not line.poll():
        values, stamp = inlet.pull_sample(1.0)
        if stamp is not None:
            log.append((stamp, lsl.local_clock(), values[-1]))
        elif line.poll():
            break
    line.send(np.array(log).T)


def sent_at(stamps: NDArray[np.float64], sent: NDArray[np.float64]) -> NDArray[np.float64]:
    """When the chunks were sent that held the samples with these stamps."""
    return sent[1][np.searchsorted(sent[0], stamps - 0.5 / SFREQ).clip(max=sent.shape[1] - 1)]


def spread_ms(seconds: NDArray[np.float64]) -> str:
    median, p99 = np.percentile(seconds * 1000, (50, 99))
    return f"median {median:.1f} ms, p99 {p99:.1f} ms (n = {len(seconds)})"
