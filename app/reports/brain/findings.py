"""From recordings to all that the brain figures draw on."""

from dataclasses import dataclass
from functools import cached_property

from app.engine.recordings.blocks import load_block
from app.records.clinical_trial import is_blinded_block
from app.records.names import task_of
from app.reports.content import ReviewRequest
from app.reports.wording import listed
from decoding.blocks import Block
from decoding.brain.attempts import Attempts, Response, gather_attempts
from decoding.brain.epochs import Mask
from decoding.channels import Side, opposite
from decoding.errors import InputError
from decoding.onsets import align_to_onsets
from decoding.progress import Progress, no_progress

HEMISPHERES: tuple[Side, Side] = ("left", "right")


@dataclass(frozen=True, eq=False)
class Findings:
    request: ReviewRequest
    attempts: Attempts
    kept: Mask
    unread: tuple[str, ...] = ()  # the names of blocks that could not be used

    @cached_property
    def clean(self) -> Response:
        """Raises InputError where too few attempts are clean."""
        return self.attempts.response(self.kept)

    @property
    def simulated(self) -> bool:
        return any(block.simulated for block in self.attempts.blocks)

    @property
    def aligned_to_onset(self) -> bool:
        return any(trial.onset is not None for block in self.attempts.blocks for trial in block.trials)

    @property
    def time_label(self) -> str:
        return f"Time from {'movement onset' if self.aligned_to_onset else 'the cue'} (s)"

    @property
    def basis(self) -> str:
        """What the figures rest on."""
        trials = [trial for block in self.attempts.blocks for trial in block.trials if not trial.catch]
        sides = [trial.side for trial in trials if not self.request.arm or trial.side in (None, self.request.arm)]
        arm = f" with the {self.request.arm} arm" if self.request.arm else ""
        if arm and None in sides:
            arm = f", taken to be{arm}, which the recording does not say"
        sentences = [f"From {self.kept.sum()} clean attempts of {len(sides)}{arm}."]
        if unmapped := len(sides) - self.kept.size:
            sentences.append(f"Too short or broken to map: {unmapped}.")
        if self.request.with_device:
            sentences.append("They are from training, so the device's own effect on the brain shows too.")
        elif all(task_of(path) == "calibration" for path in self.request.files):
            sentences.append("They are from the calibration.")
        if left_out := [*self.attempts.bad_channels, *self.unread]:
            sentences.append(f"Left out as faulty: {listed(left_out)}.")
        return " ".join(sentences)

    def side_name(self, hemisphere: Side) -> str:
        return f"{hemisphere.capitalize()}{' (lesion)' if hemisphere == self.request.lesion else ''}"

    @property
    def side_names(self) -> dict[Side, str]:
        return {side: self.side_name(side) for side in HEMISPHERES}

    @property
    def leading_hemisphere(self) -> Side:
        """The lesioned one, or failing that the one that moves the arm."""
        return self.request.lesion or opposite(self.request.arm or "right")


def load_findings(request: ReviewRequest, progress: Progress = no_progress) -> Findings:
    if any(task_of(path) == "feedback" and is_blinded_block(path) for path in request.files):
        raise InputError("The brain in training is hidden until the trial is unblinded: look at a calibration.")
    blocks, problems = [], {}
    for number, path in enumerate(request.files):
        progress(0.3 * number / len(request.files), "Reading the recordings…")
        try:
            blocks.append(_aligned(load_block(path, request.move_events, attempt_s=request.attempt_s), request))
        except InputError as error:  # a block that was cut short must not hide the others
            problems[path.name] = error
    if not blocks:
        raise next(iter(problems.values()), InputError("There is no brain map, since no attempts were recorded."))
    progress(0.3, "Measuring the brain's rhythms…")
    attempts = gather_attempts(blocks, request.arm)
    progress(0.8, "Setting aside disturbed attempts…")
    return Findings(request, attempts, attempts.kept(request.reject), tuple(problems))


def _aligned(block: Block, request: ReviewRequest) -> Block:
    wanted = request.align_to_onset or any(trial.self_paced for trial in block.trials)
    return align_to_onsets(block, request.arm, detect=wanted)
