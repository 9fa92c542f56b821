"""Does the device follow the attempt? The commands are run as a user would, on recordings with still trials.

Each person is calibrated on runs 1 and 2 and decoded on run 3, then calibrated on runs 1 to 3 and decoded on run 4.
Name parts (both, left, peer, early) to run only those.
"""

import io
import json
import sys
from collections.abc import Iterator, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from app.cli.main import main as reachloop
from app.engine.calibration.run import calibrate_on
from app.engine.recordings.blocks import load_block
from benchmarks.decoder_peers import peer_delays
from benchmarks.decoders import DATA, Rows, people, print_table
from decoding.blocks import Block
from decoding.channels import Hemisphere
from decoding.evaluation.intervals import STRETCH_S
from decoding.pipeline import Pipeline
from paradigms.triggers import CueRule

MOVE, STILL = "OVTK_GDF_Right", "OVTK_GDF_Tongue"  # the second means "stay still" in these recordings
EARLY_CUE_S = 0.8


@dataclass(frozen=True)
class Run:
    """One decoded run. A delay is NaN where the trial did not fire."""

    attempts: Sequence[float]
    stills: Sequence[float]
    promised: float = np.nan  # the contingency
    flagged: float = np.nan  # the share of the time
    tier: str = ""


def splits() -> Iterator[tuple[list[Path], Path]]:
    for first in sorted((DATA / "grasp-imagery").glob("P*_run1.edf")):
        runs = [first.with_name(first.name.replace("run1", f"run{number}")) for number in (1, 2, 3, 4)]
        yield from ((runs[:2], runs[2]), (runs[:3], runs[3]))


def ours(earlier: Sequence[Path], later: Path, hemisphere: Hemisphere) -> Run:
    with TemporaryDirectory() as folder, redirect_stdout(io.StringIO()) as printed:
        model, table = f"{folder}/model", f"{folder}/steps.csv"
        events = ["--move", MOVE, "--still", STILL]
        reachloop(["calibrate", *map(str, earlier), *events, "--hemisphere", hemisphere, "--out", model, "--json"])
        reachloop(["decode", str(later), "--model", model, "--out", table, "--cues", f"{MOVE},{STILL}"])
        steps, promise = np.genfromtxt(table, delimiter=",", names=True), json.loads(printed.getvalue())
    block = _block(later)
    since = steps["time"][steps["trigger"] == 1] - np.array([[trial.cue] for trial in block.trials])
    delays = [next((delay for delay in row if 0 <= delay <= STRETCH_S), np.nan) for row in since]
    return replace(
        _run(block, delays), promised=promise["contingency"], flagged=steps["artifact"].mean(), tier=promise["tier"]
    )


def theirs(earlier: Sequence[Path], later: Path, hemisphere: Hemisphere, sums: bool) -> Run:
    block = _block(later)
    return _run(block, peer_delays([_block(path) for path in earlier], block, hemisphere, sums))


def contingency(parts: Sequence[str]) -> Rows:
    yield "", "Attempts that fire", "Still trials that fire", "Contingency", "Promised", "Median delay", "Time flagged"
    sides: dict[Hemisphere, str] = {"both": "both hemispheres", "left": "left alone"}
    for side, name in sides.items():
        if side in parts:
            runs = [ours(*split, side) for split in splits()]
            print(f"{name}:", ", ".join(run.tier for run in runs), file=sys.stderr)
            yield _row(f"Reachloop, {name}", runs)
        for sums, rule in ((False, "a threshold"), (True, "our summing rule")) if "peer" in parts else ():
            yield _row(f"pyRiemann with {rule}, {name}", [theirs(*split, side, sums) for split in splits()])


def early_cues() -> Rows:
    """The decoder has just seen a real movement, and none is made after the cue."""
    yield f"Cues laid {EARLY_CUE_S:g} s after a movement's end", "That fire"
    fired: list[bool] = []
    for request, recordings in people():
        model = calibrate_on(replace(recordings, blocks=recordings.blocks[:2]), request).model
        block, rule = recordings.blocks[2], CueRule(model, model.operating_points[model.default_point])
        steps = Pipeline(model, block.layout).push(np.asarray(block.data))
        decisions = list(zip(steps.end / block.layout.sfreq, steps.p_move, steps.evidence, steps.vetoed, strict=True))
        for trial, following in zip(block.trials, block.trials[1:], strict=False):
            rule.start_cue(trial.move_end + EARLY_CUE_S, STRETCH_S)
            fired.append(any(rule.step(*step) for step in decisions if step[0] <= following.cue))
    yield "`eegmmidb`, run 11", f"{np.mean(fired):.0%} ({sum(fired)} of {len(fired)})"


def _block(path: Path) -> Block:
    return load_block(path, [MOVE], still_events=[STILL])


def _run(block: Block, delays: Sequence[float]) -> Run:
    by_trial = list(zip(block.trials, delays, strict=True))
    return Run(
        [delay for trial, delay in by_trial if not trial.still], [delay for trial, delay in by_trial if trial.still]
    )


def _row(label: str, runs: Sequence[Run]) -> Sequence[str]:
    hits, stills = np.mean([(np.isfinite(run.attempts).mean(), np.isfinite(run.stills).mean()) for run in runs], axis=0)
    promised, flagged = np.mean([(run.promised, run.flagged) for run in runs], axis=0)
    delay = np.nanmedian(np.concatenate([run.attempts for run in runs]))
    cells = f"{hits:.1%}", f"{stills:.1%}", f"{100 * (hits - stills):.1f}", f"{100 * promised:.1f}", f"{delay:.2f} s"
    return label, *("" if "nan" in cell else cell for cell in (*cells, f"{flagged:.0%}"))


if __name__ == "__main__":
    asked = sys.argv[1:] or ["both", "left", "peer", "early"]
    print_table(contingency(asked))
    if "early" in asked:
        print_table(early_cues())
