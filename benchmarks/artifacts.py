"""Artifact bursts over real recordings, what the checks cost untouched ones, EMG onsets, and the monitor's speed."""

import os
import time
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import get_args

import numpy as np

from app.acquisition.files import open_recording
from app.acquisition.simulator.offline import simulate_block
from app.engine.calibration.request import CalibrationRequest
from app.engine.calibration.run import calibrate
from app.engine.recordings.blocks import load_block
from benchmarks.bursts import Bursts, Kind, Outcome, Spread, decide, outcomes, usual_rms, with_bursts
from decoding.artifacts.fitting import fit_artifact_model
from decoding.artifacts.kinds import WITHHOLDING
from decoding.artifacts.monitor import ArtifactMonitor
from decoding.artifacts.montage import central_channels
from decoding.blocks import Block
from decoding.model import Model
from decoding.onsets import all_onsets, emg_envelope
from decoding.pipeline import Pipeline
from decoding.quality import check_signal
from paradigms.cues import Cue
from paradigms.triggers import CueRule

DATA = Path(os.environ.get("REACHLOOP_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
SIZES_UV: dict[Kind, tuple[float, ...]] = {"muscle": (10, 20, 40, 80), "sway": (40, 80, 160, 320)}
CLEAR = 3.0  # times the recording's own amplitude in the burst's band
RAMPS_S = (0.0, 0.05)  # people take turns


def main() -> None:
    people = sorted(path.name[:4] for path in (DATA / "eegmmidb").glob("S*R11.edf"))
    runs = {person: _calibrated(person) for person in people}
    _untouched(runs)
    _bursts(list(runs.values()))
    _onsets()
    _speed()


def _calibrated(person: str) -> tuple[Model, Block]:
    *training, test = (DATA / "eegmmidb" / f"{person}R{run}.edf" for run in ("03", "07", "11"))
    return calibrate(CalibrationRequest(tuple(training), move_events=("T1", "T2"))).model, load_block(test)


def _untouched(runs: dict[str, tuple[Model, Block]]) -> None:
    rows = {}
    for person, (model, block) in runs.items():
        rows[person] = decide(model, block).flagged.mean(), hit_rate(model, block, veto=False), hit_rate(model, block)
    rows["Mean"] = tuple(np.mean(list(rows.values()), axis=0))
    print_table(
        ("Untouched run 11", "Flagged", "Hits without the checks", "Hits with them"),
        ([person, *(f"{share:.1%}" for share in shares)] for person, shares in rows.items()),
    )


def hit_rate(model: Model, block: Block, veto: bool = True) -> float:
    """The share of the attempts in which the cue's rule asks for a movement."""
    pipeline = Pipeline(model, block.layout)
    if not veto:
        pipeline.monitor.push = lambda data: np.zeros(data.shape[1], np.uint8)  # type: ignore[method-assign]
    steps, rule = pipeline.push(block.data), CueRule(model, model.operating_points[model.default_point])
    times, hits = steps.end / block.layout.sfreq, []
    decisions = np.column_stack([times, steps.p_move, steps.evidence, steps.artifacts & WITHHOLDING.value])
    for trial in (trial for trial in block.trials if not trial.catch):
        rule.start_cue(trial.cue, trial.move_end - trial.cue)
        within = decisions[(times >= trial.cue) & (times <= trial.move_end)].tolist()
        hits.append(any(rule.step(time, p_move, evidence, bits > 0) for time, p_move, evidence, bits in within))
    return float(np.mean(hits))


def _bursts(runs: list[tuple[Model, Block]]) -> None:
    found: defaultdict[tuple[str, str, str], list[Outcome]] = defaultdict(list)
    for person, (model, block) in enumerate(runs):
        untouched = decide(model, block)
        for kind, sizes in SIZES_UV.items():
            clear_uv = CLEAR * usual_rms(block, kind, model.ch_names)
            for number, (spread, size) in enumerate(product(get_args(Spread), sizes)):
                bursts = Bursts(kind, size, spread, RAMPS_S[person % len(RAMPS_S)])
                touched, starts = with_bursts(block, bursts, model.ch_names, seed=100 * person + number)
                results = outcomes(untouched, decide(model, touched), starts)
                found[kind, spread, f"{size:g} µV"] += results
                for key in ((kind, "any", "clear"), ("both", "any", "clear")) if size >= clear_uv else ():
                    found[key] += results
                found["both", "any", "any"] += results
    print_table(
        ("Burst", "Channels", "Size", "Bursts", "Time flagged", "Fired", "Caused"),
        (
            [*key, str(len(results)), *(f"{share:.1%}" for share in _means(results))]
            for key, results in sorted(found.items(), key=lambda item: item[0][1] == "any")
        ),
    )


def _means(results: list[Outcome]) -> list[float]:
    return np.mean([(result.flagged, result.fired, result.caused) for result in results], axis=0).tolist()


def _onsets() -> None:
    recording = open_recording(DATA / "selfpaced" / "dorsiflexions.vhdr")
    layout, markers = recording.layout, np.array([event.onset for event in recording.events])
    envelope = emg_envelope(recording.read()[layout.rows(layout.names("emg"))[0]], layout.sfreq)
    rows = []
    for rule, used in (("Ours", envelope), ("First rise alone", replace(envelope, established=0))):
        onsets = np.array(all_onsets(used))
        errors = np.array([onsets[np.abs(onsets - marker).argmin()] - marker for marker in markers])
        found = f"{(np.abs(errors) <= 0.4).sum()} of {len(markers)}"
        rows.append([rule, str(len(onsets)), found, f"{np.median(errors):+.2f} s"])
    print_table(("EMG onsets", "Found", "Markers matched within 0.4 s", "Median difference"), rows)


def _speed() -> None:
    block = simulate_block("good", [Cue("rest", 20.0)], 0, "antelis")
    layout, chunk = block.layout, round(0.01 * block.layout.sfreq)
    monitor = ArtifactMonitor(fit_artifact_model([block], central_channels(layout), None, "right"), layout)
    chunks = [block.data[:, start : start + chunk].copy() for start in range(0, block.data.shape[1], chunk)]
    seconds = [block.data[:, : round(4 * layout.sfreq)]] * 50
    rows = []
    for name, work, inputs in (
        ("Monitor, 10 ms chunk", monitor.push, chunks),
        ("Signal check, 4 s", lambda data: check_signal(data, layout), seconds),
    ):
        work(inputs[0])
        started = time.process_time()
        for data in inputs:
            work(data)
        rows.append([name, f"{(time.process_time() - started) / len(inputs) * 1e3:.2f} ms"])
    print_table((f"{len(layout.channels)} channels at {layout.sfreq:g} Hz", "Processor time"), rows)


def print_table(heads: tuple[str, ...], rows: Iterable[list[str]]) -> None:
    for cells in (heads, ["---"] * len(heads), *rows):
        print(f"| {' | '.join(cells)} |")
    print(flush=True)


if __name__ == "__main__":
    main()
