"""Applies the trial rules, and then what people decided."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from decoding.artifacts import rules
from decoding.artifacts.kinds import Artifact
from decoding.artifacts.learned import ArtifactModel
from decoding.artifacts.traces import corrected, during, eeg_traces, emg_traces
from decoding.artifacts.verdicts import Span, TrialVerdict, move_span, overruled, relaxed_span, rest_span
from decoding.blocks import Block, Trial
from decoding.channels import Signal, opposite
from decoding.filters import WORKING_SFREQ

SHORTEST_S = 0.5  # less says nothing about power at 1-4 Hz
ONE_CHANNEL = 0.8  # when one channel has this share of the rise, the fault is the electrode's


def judge(cleaning: ArtifactModel, block: Block) -> list[TrialVerdict]:
    return overruled(by_the_rules(cleaning, block), block.trials, block.overrides)


def by_the_rules(cleaning: ArtifactModel, block: Block) -> list[TrialVerdict]:
    return [max(_findings(cleaning, block, trial), key=_weight, default=TrialVerdict()) for trial in block.trials]


def eeg_during(block: Block, names: tuple[str, ...], eog_weights: NDArray[np.float64], span: Span) -> Signal | None:
    """Corrected EEG at the working rate, or None if the recording holds too little of the span."""
    eeg = corrected(during(eeg_traces(block, names).wide, span), eog_weights)
    return eeg if eeg.shape[1] >= SHORTEST_S * WORKING_SFREQ else None


def emg_findings(cleaning: ArtifactModel, block: Block, trial: Trial) -> Iterator[TrialVerdict]:
    muscles = [muscle for muscle in cleaning.emg if muscle.trial and muscle.name in block.layout.ch_names]
    if not muscles:
        return
    emg = emg_traces(block, tuple(muscle.name for muscle in muscles), cleaning.emg_sfreq)
    moving = trial.side or cleaning.arm
    for at_rest, span in ((True, relaxed_span(trial)), (trial.catch, move_span(trial))):
        levels = rules.sustained_level(rules.waveform_length(during(emg.filtered, span, emg.sfreq), emg.sfreq))
        for muscle, level in zip(muscles, levels, strict=True):
            margin = float(level / (muscle.trial or np.inf))
            if margin > 1 and at_rest:
                yield TrialVerdict(Artifact.ARM_TENSE, muscle.name, margin, "Arm not relaxed at rest", True, span=span)
            elif margin > 1 and moving and muscle.arm == opposite(moving):
                yield TrialVerdict(Artifact.OTHER_ARM, muscle.name, margin, "Other arm helping", True, span=span)


def _findings(cleaning: ArtifactModel, block: Block, trial: Trial) -> Iterator[TrialVerdict]:
    if "emg" in cleaning.method:
        yield from emg_findings(cleaning, block, trial)
    if "eeg" in cleaning.method:
        yield from _eeg_findings(cleaning, block, trial)
    if cleaning.outliers:
        yield from _outlier_findings(cleaning, block, trial)


def _weight(verdict: TrialVerdict) -> tuple[bool, float]:
    return verdict.kind != Artifact.NONE, verdict.margin  # a named cause says more than "an outlier"


def _eeg_findings(cleaning: ArtifactModel, block: Block, trial: Trial) -> Iterator[TrialVerdict]:
    names = cleaning.ch_names + cleaning.eog_names
    missing_at = eeg_traces(block, names).missing_at
    if ((missing_at >= rest_span(trial)[0]) & (missing_at < move_span(trial)[1])).any():
        yield TrialVerdict(Artifact.ELECTRODE, reason="Samples are missing or flat", dropped=True)
    checks = (
        (Artifact.MOTION, "Head or body motion", cleaning.motion_power, cleaning.usual_motion),
        (Artifact.MUSCLE, "Jaw or neck muscles", cleaning.muscle_power, cleaning.usual_muscle),
    )
    for phase, span in ((" at rest", rest_span(trial)), ("", move_span(trial))):
        if (eeg := eeg_during(block, names, cleaning.eog_weights, span)) is None:
            continue
        powers = rules.band_powers(eeg, WORKING_SFREQ, (rules.MOTION_BAND, rules.MUSCLE_BAND))
        for power, (kind, cause, limit, usual) in zip(powers, checks, strict=True):
            if limit and power.mean() > limit:
                rise = np.maximum(power - np.array(usual), 0)
                if len(rise) > 2 and rise.max() > ONE_CHANNEL * rise.sum():
                    kind, cause = Artifact.ELECTRODE, "Unsteady electrode"
                channel = cleaning.ch_names[rise.argmax()]
                yield TrialVerdict(kind, channel, float(power.mean() / limit), cause + phase, True, span=span)


def _outlier_findings(cleaning: ArtifactModel, block: Block, trial: Trial) -> Iterator[TrialVerdict]:
    whole = rest_span(trial)[0], move_span(trial)[1]
    if (eeg := eeg_during(block, cleaning.ch_names + cleaning.eog_names, cleaning.eog_weights, whole)) is None:
        return
    measures = rules.outlier_measures(eeg, WORKING_SFREQ)
    for limit in cleaning.outliers:
        values = measures.get(limit.measure, np.zeros(1))
        if (z := (values.mean() - limit.mean) / limit.sd) > rules.OUTLIER_Z:
            channel, margin = cleaning.ch_names[values.argmax()], float(z / rules.OUTLIER_Z)
            yield TrialVerdict(Artifact.NONE, channel, margin, f"Outlier in {limit.measure}", True)
