"""`reachloop decode`: run the live path over a file. Its events are not looked at, but for the times of `--cues`."""

import argparse
from collections import deque
from collections.abc import Iterator, Sequence
from math import inf
from pathlib import Path

from app.acquisition.files import Recording, open_recording
from app.cli.output import print_note, terminal_progress
from app.cli.source_options import add_setup_argument, comma_separated, given_setup
from app.engine.calibration.checks import unknown_events
from app.records.model_file import load_model
from decoding.artifacts.kinds import Artifact
from decoding.blocks import gap_free_segments
from decoding.errors import InputError
from decoding.evaluation.intervals import STRETCH_S
from decoding.pipeline import Pipeline
from decoding.progress import Progress
from paradigms.file_problems import check_name
from paradigms.trials import phase_of
from paradigms.triggers import CueRule, TriggerRule

COLUMNS = "time,p_move,artifact,active"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE")
    add("--model", type=Path, required=True)
    add("--out", type=Path, required=True, metavar="FILE.csv", help="one row a step: time, p_move, artifact, active")
    add("--sensitivity", type=int, metavar="N", help="the slider's position, from 1 (cautious); default: the model's")
    add("--artifact-sensitivity", type=float, default=1.0, metavar="X", help="2 halves the artifact limits")
    add("--cues", metavar="EVENTS", help="treat these events' times as cues to move, and add the column trigger")
    add("--cue-seconds", type=float, default=STRETCH_S, metavar="S", help="how long each of those lasts; default: 4")
    add_setup_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    model, out = load_model(arguments.model), arguments.out
    recording = open_recording(arguments.file, given_setup(arguments))
    position = model.default_point + 1 if arguments.sensitivity is None else arguments.sensitivity
    if not 1 <= position <= len(model.operating_points):
        raise InputError(f"The model has no sensitivity {position}: use 1 to {len(model.operating_points)}.")
    point = model.operating_points[position - 1]
    pipeline = Pipeline(model, recording.layout, arguments.artifact_sensitivity)
    triggers = None
    if arguments.cues is not None:
        if not 1 <= arguments.cue_seconds <= 60:
            raise InputError(f"A cue of {arguments.cue_seconds:g} s is not possible: use 1 to 60 s.")
        triggers = _Triggers(
            CueRule(model, point), _cue_times(recording, comma_separated(arguments.cues) or [""]), arguments.cue_seconds
        )
    check_name(out)
    if out.is_file() and not _holds_decisions(out):
        raise InputError(f"{out} exists and does not hold decisions: choose another name.")
    with terminal_progress() as progress, out.open("w", encoding="ascii", newline="") as table:
        table.write(COLUMNS + (",trigger\n" if triggers else "\n"))
        table.writelines(
            _rows(recording, pipeline, TriggerRule(point.threshold, point.consecutive), triggers, progress)
        )
    for warning in recording.warnings:
        print_note(warning)
    if pipeline.change:
        print_note(pipeline.change)
    if pipeline.latest_artifacts & Artifact.ELECTRODE and (failed := pipeline.suspect):
        print_note(f"{failed} has failed by the end of the file, which counts as an artifact: calibrate without it.")
    if recording.duration < model.window_s:
        print_note(
            f"{recording.path.name} is shorter than the decoder's {model.window_s:g} s window, so there is no row."
        )
    return 0


def _cue_times(recording: Recording, names: Sequence[str]) -> list[float]:
    """Only when each came: not its name, and not its length."""
    for note in (unknown := unknown_events([recording], names)):
        if len(unknown) == len(names):
            raise InputError(f"{note.rstrip('.')}; give some of those to --cues.")
        print_note(note)
    cues = {name for name in {event.name for event in recording.events} if phase_of(name, names) == "move"}
    return sorted({event.onset for event in recording.events if event.name in cues})


class _Triggers:
    """Where the live loop would start the device: once in each cue, at most."""

    def __init__(self, rule: CueRule, cue_times: Sequence[float], cue_s: float) -> None:
        self.rule, self._cue_s, self._coming = rule, cue_s, deque([*cue_times, inf])

    def starts(self, time: float, p_move: float, evidence: float, vetoed: bool) -> bool:
        while self._coming[0] <= time:
            onset = self._coming.popleft()
            self.rule.start_cue(onset, min(self._cue_s, self._coming[0] - onset))
        if starts := self.rule.step(time, p_move, evidence, vetoed) > 0:
            self.rule.end_cue()
        return starts


def _rows(
    recording: Recording, pipeline: Pipeline, rule: TriggerRule, triggers: _Triggers | None, progress: Progress
) -> Iterator[str]:
    for start, stop in gap_free_segments(recording.gaps, recording.n_samples):
        rule.reset()
        if triggers:
            triggers.rule.reset()
        for first, piece in recording.pieces(start, stop):
            progress(first / recording.n_samples, "Decoding")
            steps = pipeline.push(piece, after_gap=0 < start == first)
            columns = steps.end / recording.layout.sfreq, steps.p_move, steps.evidence, steps.vetoed
            for time, p_move, evidence, vetoed in zip(*(column.tolist() for column in columns), strict=True):
                rule.step(p_move, vetoed)
                trigger = f",{triggers.starts(time, p_move, evidence, vetoed):d}" if triggers else ""
                yield f"{time:.6f},{p_move:.8f},{vetoed:d},{rule.holds:d}{trigger}\n"


def _holds_decisions(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(COLUMNS)) in (b"", COLUMNS.encode())
