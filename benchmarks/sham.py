"""Does the sham fire as often and as late as the real rule? On recordings of imagined grasps.

Each person is calibrated on runs 1 and 2. Both rules then answer the attempts of runs 3 and 4, under the same vetoes.
"""

from pathlib import Path

import numpy as np

from app.engine.calibration.request import CalibrationRequest
from app.engine.calibration.run import calibrate
from app.engine.loop.decider import DecidedStep
from app.engine.loop.sham import Sham
from app.engine.recordings.blocks import load_block
from benchmarks.contingency import MOVE, STILL
from benchmarks.decoders import DATA, Rows, print_table
from decoding.artifacts.kinds import Artifact
from decoding.evaluation.intervals import SHORTEST_MOVEMENT_S, STRETCH_S
from decoding.model import Model
from decoding.pipeline import Pipeline
from paradigms.cues import Cue
from paradigms.triggers import CueRule

N_SEEDS = 10
Attempt = list[tuple[float, float, float, int]]  # each step's time from the cue, p_move, evidence and artifacts


def attempts_in(path: Path, model: Model) -> list[Attempt]:
    block = load_block(path, [MOVE], still_events=[STILL])
    steps, found = Pipeline(model, block.layout).push(block.data), []
    for trial in (trial for trial in block.trials if not trial.still):
        since = steps.end / block.layout.sfreq - trial.cue
        within = (since > 0) & (since <= STRETCH_S - SHORTEST_MOVEMENT_S)
        columns = (since, steps.p_move, steps.evidence, steps.artifacts)
        found.append(list(zip(*(column[within].tolist() for column in columns), strict=True)))
    return found


def delays(model: Model, attempts: list[Attempt], seed: int | None) -> list[float]:
    """The sham's or, without a seed, the real rule's. NaN where it did not fire."""
    point = model.operating_points[model.default_point]
    rule, sham, found = CueRule(model, point), Sham(seed or 0, model, "all-or-nothing", uncued=False), []
    for attempt in attempts:
        rule.start_cue(0.0, STRETCH_S)
        sham.begin_phase(Cue("move", STRETCH_S), 0.0, point)
        found.append(np.nan)
        for time, p_move, evidence, bits in attempt:
            step = sham.follow(DecidedStep(0, time, p_move, Artifact(bits), False, False), point)
            if rule.step(time, p_move, evidence, step.vetoed) if seed is None else sham.level:
                found[-1] = time
                break
    return found


def compare() -> Rows:
    real, sham = {}, {}
    for first in sorted((DATA / "grasp-imagery").glob("P*_run1.edf")):
        runs = [first.with_name(first.name.replace("run1", f"run{number}")) for number in (1, 2, 3, 4)]
        request = CalibrationRequest(tuple(runs[:2]), move_events=(MOVE,), still_events=(STILL,), hemisphere="both")
        model = calibrate(request).model
        attempts = [attempt for run in runs[2:] for attempt in attempts_in(run, model)]
        name = f"{first.name[:3]} ({model.verdict.tier})"
        real[name] = delays(model, attempts, None)
        sham[name] = [delay for seed in range(N_SEEDS) for delay in delays(model, attempts, seed)]
    yield "Rule", *real, "All", "Earliest (s)", "Quartiles of the delay (s)"
    for label, people in (("Real", real), ("Sham", sham)):
        everyone = [delay for each in people.values() for delay in each]
        shares = (f"{np.isfinite(each).mean():.0%}" for each in (*people.values(), everyone))
        quartiles = ", ".join(f"{delay:.2f}" for delay in np.nanpercentile(everyone, (25, 50, 75)))
        yield label, *shares, f"{np.nanmin(everyone):.2f}", quartiles


if __name__ == "__main__":
    print_table(compare())
