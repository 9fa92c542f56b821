"""How long calibration and decoding take at the heaviest load: 64 EEG and 16 EMG channels at 2500 Hz, simulated."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from app.acquisition.simulator.offline import simulate_block
from app.engine.calibration.loading import Recordings
from app.engine.calibration.request import CalibrationRequest
from app.engine.calibration.run import calibrate_on
from decoding.artifacts.bad_channels import find_bad_channels
from decoding.blocks import Block
from decoding.decoders.settings import DECODERS
from decoding.model import Model
from decoding.pipeline import Pipeline
from paradigms.protocol import load_protocol
from paradigms.schedule import make_schedule

CHUNK_S = 0.01


def speed() -> Iterator[Sequence[str]]:
    yield "Decoder", "Calibration of 80 trials", "Chunk without a step", "Chunk with a step", "Whole files"
    protocols = [load_protocol(name) for name in ["grasp"] * 4 + ["quiet-rest"]]
    schedules = [make_schedule(protocol, seed, "right") for seed, protocol in enumerate(protocols)]
    blocks = [simulate_block("good", schedule.cues, schedule.seed, "antelis", "right") for schedule in schedules]
    for name in DECODERS:
        fresh = tuple(replace(block) for block in blocks)  # what has been filtered is remembered for each Block
        start, began = time.process_time(), time.perf_counter()
        recordings = Recordings(fresh, (), find_bad_channels(fresh), ())
        model = calibrate_on(recordings, CalibrationRequest((), decoder=name, arm="right")).model
        took = f"{time.perf_counter() - began:.0f} s ({time.process_time() - start:.0f} s of CPU)"
        idle, deciding = _chunk_times(model, blocks[-1])
        yield (
            f"`{name}`",
            took,
            f"{idle:.2f} ms",
            f"{deciding:.2f} ms",
            f"{_pace(model, blocks[0]):.0f} × real time",
        )


def _chunk_times(model: Model, block: Block) -> tuple[float, float]:
    pipeline, times = Pipeline(model, block.layout), {False: [0.0], True: [0.0]}
    for chunk in np.array_split(block.data, round(block.duration / CHUNK_S), axis=1):
        start = time.perf_counter()
        decided = len(pipeline.push(chunk)) > 0
        times[decided].append(1000 * (time.perf_counter() - start))
    return float(np.median(times[False])), float(np.median(times[True]))


def _pace(model: Model, block: Block) -> float:
    pipeline, start = Pipeline(model, block.layout), time.process_time()
    for piece in np.array_split(block.data, round(block.duration / 5), axis=1):
        pipeline.push(piece)
    return block.duration / (time.process_time() - start)
