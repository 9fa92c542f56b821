"""Every decoder beside pyRiemann's standard pipelines, on real recordings of healthy volunteers.

Name parts (cued, quiet, self-paced, short, speed) to run only those.
"""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from app.engine.calibration.loading import Recordings, prepare_data, read_recordings
from app.engine.calibration.request import SHORT_CALIBRATION_TRIALS, CalibrationRequest
from app.engine.calibration.run import calibrate_on, quick_evaluation
from benchmarks.decoder_peers import PEERS, peer_accuracy
from benchmarks.decoder_speed import speed
from decoding.artifacts.kinds import WITHHOLDING
from decoding.blocks import Block
from decoding.decoders.settings import DECODERS
from decoding.evaluation.intervals import STRETCH_S
from decoding.evaluation.scores import accuracy
from decoding.evaluation.trainer import FoldTrainer
from decoding.model import Model, OperatingPoint
from decoding.pipeline import Pipeline
from decoding.progress import no_progress
from paradigms.triggers import TriggerRule

DATA = Path(os.environ.get("REACHLOOP_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))

Rows = Iterator[Sequence[str]]


def people() -> Iterator[tuple[CalibrationRequest, Recordings]]:
    for first in sorted((DATA / "eegmmidb").glob("S*R03.edf")):
        request = CalibrationRequest(
            tuple(first.with_name(f"{first.name[:4]}R{run}.edf") for run in ("03", "07", "11"))
        )
        yield request, read_recordings(request, no_progress)


def cued() -> Rows:
    yield "Decoder", "Accuracy", "Range", "Hits", "False triggers", "Delay"
    ours: dict[str, list[tuple[float, float, float, float]]] = {name: [] for name in DECODERS}
    theirs: dict[str, list[float]] = {name: [] for name in PEERS}
    for request, recordings in people():
        for name, found in ours.items():
            evaluation = quick_evaluation(recordings, replace(request, decoder=name))
            trigger = evaluation.trigger
            found.append((evaluation.accuracy, trigger.hit_rate, trigger.false_trigger_rate, trigger.delay_s or np.nan))
        for name, accuracies in theirs.items():
            accuracies.append(peer_accuracy(name, recordings.blocks))
    for name, found in ours.items():
        _, hits, false, delay = np.nanmean(found, axis=0)
        yield f"`{name}`", *_spread([one[0] for one in found]), f"{hits:.1%}", f"{false:.1%}", f"{delay:.2f} s"
    for name, accuracies in theirs.items():
        yield f"pyRiemann {name}", *_spread(accuracies), "", "", ""


def quiet() -> Rows:
    yield "`riemann`", "4 s stretches of the other half that fire", "Hits", "False triggers"
    found: dict[str, list[tuple[list[bool], OperatingPoint]]] = {"No quiet rest": [], "Half a run as `--rest`": []}
    for request, recordings in people():
        if not (path := request.files[0].with_name(f"{request.files[0].name[:4]}R01.edf")).exists():
            continue
        whole = read_recordings(replace(request, rest_files=(path,)), no_progress).blocks[-1]
        halves = [replace(whole, data=data) for data in np.array_split(whole.data, 2, axis=1)]
        plain = calibrate_on(recordings, request).model
        for given, other in (halves, halves[::-1]):
            rested = calibrate_on(replace(recordings, blocks=(*recordings.blocks, given)), request).model
            for model, results in zip((plain, rested), found.values(), strict=True):
                results.append((_firing_stretches(model, other), model.operating_points[model.default_point]))
    for label, results in found.items():
        fired = [stretch for stretches, _ in results for stretch in stretches]
        hits, false = np.mean([(point.hit_rate, point.false_trigger_rate) for _, point in results], axis=0)
        yield label, f"{np.mean(fired):.1%} ({sum(fired)} of {len(fired)})", f"{hits:.1%}", f"{false:.1%}"


def self_paced() -> Rows:
    yield "`erd-mrcp`, self-paced", "Measured", "Shuffled labels"
    path = DATA / "selfpaced" / "dorsiflexions.vhdr"
    request = CalibrationRequest((path,), decoder="erd-mrcp", move_events=("S  1",), align="marker")
    found = calibrate_on(read_recordings(request, no_progress), request).evaluation
    assert found.chance and found.trigger.anticipation_s
    yield "Correct trials", f"{found.trigger.correct_rate:.0%}", f"{found.chance.correct_rate:.0%}"
    yield "Event ROC area", f"{found.auc:.2f}", f"{found.chance.auc:.2f}"
    yield "Accuracy", f"{found.accuracy:.1%}", f"{found.chance.accuracy:.1%}"
    yield "Anticipation", f"{found.trigger.anticipation_s:.2f} s", ""


def short() -> Rows:
    """Each run in turn is today's. It is tested on after its first trials, and the other two are an earlier visit."""
    yield f"{SHORT_CALIBRATION_TRIALS} trials of today", "Cap as it was", "Each electrode's gain changed, and mixed"
    scores: dict[tuple[bool, bool], list[float]] = {}
    random = np.random.default_rng(0)
    for request, recordings in people():
        for today in recordings.blocks:
            others = tuple(block for block in recordings.blocks if block is not today)
            visits = {(False, False): (), (True, False): (others,), (True, True): (_on_another_day(others, random),)}
            for key, earlier in visits.items():
                data, _ = prepare_data(replace(recordings, blocks=(today,), earlier=earlier), request)
                given = np.arange(len(data.grid.rows)) < SHORT_CALIBRATION_TRIALS
                trainer = FoldTrainer(data, given)
                p_move = trainer.predict(trainer.fit(), ~given).p_move
                scores.setdefault(key, []).append(accuracy(data.grid, p_move))
    alone, pooled, moved = (f"{np.mean(found):.1%}" for found in scores.values())
    yield "Alone", alone, alone
    yield "Pooled with 30 earlier trials", pooled, moved


def _on_another_day(blocks: Sequence[Block], random: np.random.Generator) -> tuple[Block, ...]:
    """A stand-in for a cap put on again, as all of a person's runs come from one sitting."""
    n_channels = len(blocks[0].layout.channels)
    mixing = np.diag(random.lognormal(0, 0.1, n_channels)) @ (0.8 * np.eye(n_channels) + 0.2 * np.eye(n_channels, k=1))
    return tuple(replace(block, data=(mixing @ np.asarray(block.data)).astype(np.float32)) for block in blocks)


def _firing_stretches(model: Model, block: Block) -> list[bool]:
    point, steps = model.operating_points[model.default_point], Pipeline(model, block.layout).push(block.data)
    rule = TriggerRule(point.threshold, point.consecutive)
    active = [
        rule.step(p, bool(bits & WITHHOLDING.value)) > 0 for p, bits in zip(steps.p_move, steps.artifacts, strict=True)
    ]
    length = round(STRETCH_S / model.step_s)
    return [any(active[start : start + length]) for start in range(0, len(active) - length + 1, length)]


def _spread(accuracies: Sequence[float]) -> tuple[str, str]:
    return f"{np.mean(accuracies):.1%}", f"{min(accuracies):.0%} to {max(accuracies):.0%}"


PARTS: dict[str, Callable[[], Rows]] = {
    "cued": cued,
    "quiet": quiet,
    "self-paced": self_paced,
    "short": short,
    "speed": speed,
}


def print_table(table: Rows) -> None:
    headings, *rows = table
    for cells in (headings, ["---"] * len(headings), *rows):
        print(f"| {' | '.join(cells)} |".replace("%", " %"))
    print(flush=True)


def main() -> None:
    with threadpool_limits(1):
        for name in [name for name in PARTS if name in sys.argv[1:]] or PARTS:
            print_table(PARTS[name]())


if __name__ == "__main__":
    main()
