"""From samples to decisions: the decoder's pipeline, then the trigger rule."""

from dataclasses import dataclass, replace
from math import inf

from app.acquisition.source import Chunk
from app.engine.commands import FeedbackPlan
from decoding.artifacts.kinds import WITHHOLDING, Artifact
from decoding.channels import Layout
from decoding.model import Model
from decoding.pipeline import Pipeline
from paradigms.triggers import CueRule, TriggerMode, TriggerRule


@dataclass(frozen=True)
class DecidedStep:
    end: int  # samples from the block's first to the end of the window
    time: float  # the stamp of the window's newest sample
    p_move: float
    artifacts: Artifact
    active: bool  # `p_move` has stayed above the threshold and nothing vetoes it, whether or not there is a cue
    withheld: bool  # it would be active, but for an artifact
    detected: bool = False  # the rule asks for one
    progress: float = 0.0  # how near it is to asking, from 0 to 1

    @property
    def vetoed(self) -> bool:
        return bool(self.artifacts & WITHHOLDING)


class Decider:
    """Is told when a cue came and how long it lasts, never which cue it was."""

    def __init__(self, model: Model, layout: Layout, plan: FeedbackPlan) -> None:
        self.model = model
        self._mode: TriggerMode = plan.mode
        self._pipeline = Pipeline(model, layout, plan.artifact_sensitivity)
        self._uncued = plan.uncued
        self._cue: tuple[float, float] | None = None  # its onset and its length
        self._self_paced = False
        self._n_samples = 0
        self.stimulated_until = -inf  # the muscles are not read in samples from before this time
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
    def change(self) -> str:
        return self._pipeline.change

    @property
    def clean(self) -> bool:
        """Of the newest decision's window, and of all that has come since."""
        since = self._pipeline.latest_artifacts
        return self._latest is not None and not (self._latest.artifacts | since) & WITHHOLDING

    @property
    def memory_s(self) -> float:
        """How far back the samples reach that a trigger can rest on."""
        return self.model.window_s + (self.point.consecutive - 1) * self.model.step_s

    def begin_phase(self, onset: float, cue_s: float | None, self_paced: bool = False) -> None:
        """`cue_s` is the length of a cue of whatever kind, and None between cues."""
        self._cue, self._self_paced = None if cue_s is None else (onset, cue_s), self_paced
        self._rule.release()
        self._start_cue_rule()

    def set_point(self, index: int) -> None:
        self.point = self.model.operating_points[index]
        self._rule = TriggerRule(self.point.threshold, self.point.consecutive, mode=self._mode)
        self._rule_without_veto = TriggerRule(self.point.threshold, self.point.consecutive)
        if self._cue is None:  # a cue that is under way keeps its rule, and the evidence so far
            self._start_cue_rule()

    def push(self, chunk: Chunk) -> list[DecidedStep]:
        if chunk.after_gap:
            for rule in (self._rule, self._rule_without_veto, self._cue_rule):
                rule.reset()
            self._latest, self.level = None, 0.0
        found = self._pipeline.push(chunk.data, chunk.after_gap, int(chunk.stamps.searchsorted(self.stimulated_until)))
        steps = []
        columns = found.end.tolist(), found.p_move.tolist(), found.evidence.tolist(), found.artifacts.tolist()
        for end, p_move, evidence, bits in zip(*columns, strict=True):
            time = float(chunk.stamps[end - 1 - self._n_samples])
            steps.append(self._decide(end, time, p_move, evidence, Artifact(bits)))
            self._latest = steps[-1]
        self._n_samples += chunk.data.shape[1]
        return steps

    def _decide(self, end: int, time: float, p_move: float, evidence: float, artifacts: Artifact) -> DecidedStep:
        vetoed = bool(artifacts & WITHHOLDING)
        withheld = self._rule_without_veto.step(p_move, False) > 0 and vetoed
        self.level = self._rule.step(p_move, vetoed)
        progress = 0.0 if vetoed else min(p_move / self.point.threshold, 1.0)
        if not self._uncued:
            self.level, progress = self._cue_rule.step(time, p_move, evidence, vetoed), self._cue_rule.progress
        return DecidedStep(end, time, p_move, artifacts, self._rule.holds, withheld, self.level > 0, progress)

    def _start_cue_rule(self) -> None:
        # A self-paced attempt may begin at any time, so there is no moment to sum from.
        point = replace(self.point, bound_margin=None) if self._self_paced else self.point
        self._cue_rule = CueRule(self.model, point, self._mode)
        if self._cue:
            self._cue_rule.start_cue(*self._cue)
        self.level = 0.0  # what the rule asks of the device
