"""From samples to decisions: the decoder's pipeline, then the trigger rule."""

from dataclasses import dataclass

from app.acquisition.source import Chunk
from app.engine.commands import FeedbackPlan
from decoding.artifacts.kinds import WITHHOLDING, Artifact
from decoding.channels import Layout
from decoding.model import Model
from decoding.pipeline import Pipeline
from paradigms.triggers import TriggerMode, TriggerRule


@dataclass(frozen=True)
class DecidedStep:
    end: int  # samples from the block's first to the end of the window
    time: float  # the stamp of the window's newest sample
    p_move: float
    artifacts: Artifact
    active: bool  # the rule holds and nothing vetoes it
    withheld: bool  # the rule would have asked, but for an artifact

    @property
    def vetoed(self) -> bool:
        return bool(self.artifacts & WITHHOLDING)


class Decider:
    """Never sees a cue."""

    def __init__(self, model: Model, layout: Layout, plan: FeedbackPlan) -> None:
        self.model = model
        self._mode: TriggerMode = plan.mode
        self._pipeline = Pipeline(model, layout, plan.artifact_sensitivity)
        self._n_samples = 0
        self._latest: DecidedStep | None = None
        self.set_point(model.default_point if plan.point is None else plan.point)

    @property
    def artifacts(self) -> Artifact:
        """What lay in the newest chunk."""
        return self._pipeline.newest_artifacts

    @property
    def unchecked(self) -> Artifact:
        return self._pipeline.monitor.unchecked

    @property
    def clean(self) -> bool:
        """Of the newest decision's window, and of all that has come since."""
        since = self._pipeline.latest_artifacts
        return self._latest is not None and not (self._latest.artifacts | since) & WITHHOLDING

    @property
    def memory_s(self) -> float:
        """How far back the samples reach that a trigger can rest on."""
        return self.model.window_s + (self.point.consecutive - 1) * self.model.step_s

    def release(self) -> None:
        """Graded output starts from nothing in each phase."""
        self._rule.release()
        self.level = 0.0

    def set_point(self, index: int) -> None:
        self.point = self.model.operating_points[index]
        self._rule = TriggerRule(self.point.threshold, self.point.consecutive, mode=self._mode)
        self._rule_without_veto = TriggerRule(self.point.threshold, self.point.consecutive)
        self.level = 0.0  # what the rule asks of the device

    def push(self, chunk: Chunk) -> list[DecidedStep]:
        if chunk.after_gap:
            self._rule.reset()
            self._rule_without_veto.reset()
            self._latest, self.level = None, 0.0
        found = self._pipeline.push(chunk.data, chunk.after_gap)
        steps = []
        for end, p_move, bits in zip(found.end.tolist(), found.p_move.tolist(), found.artifacts.tolist(), strict=True):
            artifacts = Artifact(bits)
            vetoed = bool(artifacts & WITHHOLDING)
            detected = self._rule_without_veto.step(p_move, False) > 0
            time = float(chunk.stamps[end - 1 - self._n_samples])
            self.level = self._rule.step(p_move, vetoed)
            self._latest = DecidedStep(end, time, p_move, artifacts, self._rule.holds, vetoed and detected)
            steps.append(self._latest)
        self._n_samples += chunk.data.shape[1]
        return steps
