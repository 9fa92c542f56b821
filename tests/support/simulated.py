"""Blocks and recordings of the simulated patient. Blocks are cached and read-only: copy `data` before changing it."""

from dataclasses import replace
from functools import cache

import numpy as np

from app.acquisition.simulator.offline import simulate_block
from app.acquisition.simulator.profiles import PROFILES
from app.records.recorder import Recorder
from decoding.blocks import Event
from paradigms.cues import Cue

ONE_SIDED = replace(PROFILES["good"], ipsilateral_fall=0.1)


def grasp_cues(n_trials=20, n_catch=0, sides=("right",), seed=0, relax_s=3.0, n_still=0):
    """Rest 4 to 5 s, move 4 s, relax. The `sides` take turns, and catch and still trials are spread evenly."""
    rng = np.random.default_rng(seed)
    total, others = n_trials + n_catch + n_still, ["catch"] * n_catch + ["still"] * n_still
    phases = {int((index + 0.5) * total / len(others) + 0.5): phase for index, phase in enumerate(others)}
    cues, time = [], 0.0
    for trial in range(1, total + 1):
        middle = phases.get(trial, "move")
        for phase, duration in (("rest", round(rng.uniform(4, 5), 1)), (middle, 4.0), ("relax", relax_s)):
            cues.append(Cue(phase, duration, time, trial, sides[(trial - 1) % len(sides)]))
            time = round(time + duration, 3)
    return tuple(cues)


def self_paced_cues(n_trials=20, side="right"):
    return tuple(
        Cue(phase, duration, 13.0 * index + offset, index + 1, side, self_paced=phase == "move")
        for index in range(n_trials)
        for phase, offset, duration in (("move", 0.0, 10.0), ("relax", 10.0, 3.0))
    )


def quiet_cues(seconds=60.0):
    return (Cue("rest", seconds),)


@cache
def simulated_block(profile="good", seed=0, n_trials=20, n_catch=0, montage="standard", arm="right", n_still=0):
    cues = grasp_cues(n_trials, n_catch, (arm,), seed, n_still=n_still)
    return _read_only(simulate_block(profile, cues, seed, montage, arm))


@cache
def quiet_block(profile="good", seed=100, seconds=60.0, montage="standard"):
    return _read_only(simulate_block(profile, quiet_cues(seconds), seed, montage))


def record_simulated(vhdr_path, profile="good", cues=None, seed=0, montage="standard", arm=None, simulated=True):
    """Write a block as the product would, with its cues as events, and return the path."""
    cues = cues or grasp_cues(sides=(arm or "right",), seed=seed)
    block = simulate_block(profile, cues, seed, montage, arm)
    recorder = Recorder(vhdr_path, block.layout, simulated=simulated)
    recorder.append(block.data)
    for cue in cues:
        recorder.mark(Event(cue.phase, cue.onset, cue.duration, cue.details()))
    recorder.close({"completed": True})
    return vhdr_path


def _read_only(block):
    block.data.flags.writeable = False
    return block
