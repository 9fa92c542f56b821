"""`reachloop decode`: run the live path over a file, without looking at its events."""

import argparse
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from app.acquisition.files import Recording, open_recording
from app.cli.output import print_note, terminal_progress
from app.cli.source_options import add_setup_argument, given_setup
from app.records.model_file import load_model
from decoding.artifacts.kinds import WITHHOLDING, Artifact
from decoding.errors import InputError
from decoding.pipeline import Pipeline
from decoding.progress import Progress
from paradigms.file_problems import check_name
from paradigms.triggers import TriggerRule

HEADER = "time,p_move,artifact,active\n"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE")
    add("--model", type=Path, required=True)
    add("--out", type=Path, required=True, metavar="FILE.csv", help="one row a step: time, p_move, artifact, active")
    add("--sensitivity", type=int, metavar="N", help="the slider's position, from 1 (cautious); default: the model's")
    add("--artifact-sensitivity", type=float, default=1.0, metavar="X", help="2 halves the artifact limits")
    add_setup_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    model, out = load_model(arguments.model), arguments.out
    recording = open_recording(arguments.file, given_setup(arguments))
    position = model.default_point + 1 if arguments.sensitivity is None else arguments.sensitivity
    if not 1 <= position <= len(model.operating_points):
        raise InputError(f"The model has no sensitivity {position}: use 1 to {len(model.operating_points)}.")
    point = model.operating_points[position - 1]
    pipeline = Pipeline(model, recording.layout, arguments.artifact_sensitivity)
    check_name(out)
    if out.is_file() and not _holds_decisions(out):
        raise InputError(f"{out} exists and does not hold decisions: choose another name.")
    with terminal_progress() as progress, out.open("w", encoding="ascii", newline="") as table:
        table.write(HEADER)
        table.writelines(_rows(recording, pipeline, TriggerRule(point.threshold, point.consecutive), progress))
    for warning in recording.warnings:
        print_note(warning)
    if pipeline.latest_artifacts & Artifact.ELECTRODE and (failed := pipeline.monitor.suspect):
        print_note(f"{failed} has failed by the end of the file, which counts as an artifact: calibrate without it.")
    if recording.duration < model.window_s:
        print_note(
            f"{recording.path.name} is shorter than the decoder's {model.window_s:g} s window, so there is no row."
        )
    return 0


def _rows(recording: Recording, pipeline: Pipeline, rule: TriggerRule, progress: Progress) -> Iterator[str]:
    for start, stop in pairwise(sorted({0, *recording.gaps, recording.n_samples})):
        rule.reset()
        for first, piece in recording.pieces(start, stop):
            progress(first / recording.n_samples, "Decoding")
            steps = pipeline.push(piece, after_gap=0 < start == first)
            vetoes = (steps.artifacts & WITHHOLDING.value > 0).tolist()
            for end, p_move, vetoed in zip(steps.end.tolist(), steps.p_move.tolist(), vetoes, strict=True):
                rule.step(p_move, vetoed)
                yield f"{end / recording.layout.sfreq:.6f},{p_move:.8f},{vetoed:d},{rule.holds:d}\n"


def _holds_decisions(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(HEADER)) in (b"", HEADER.encode())
