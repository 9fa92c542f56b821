"""Rejects whole trials by the rules of López-Larraz et al. (2014, 2018), and then by what people decided."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from decoding.artifacts import rules
from decoding.artifacts.kinds import ONE_CHANNEL, Artifact
from decoding.artifacts.thresholds import RejectionThresholds
from decoding.artifacts.traces import eeg_traces, emg_traces
from decoding.artifacts.verdicts import Span, TrialVerdict, move_span, overruled, relaxed_span, rest_span
from decoding.blocks import Block, Trial
from decoding.channels import Signal, opposite
from decoding.filters import WORKING_SFREQ, regress_eog

SHORTEST_S = 0.5  # less says nothing about power at 1-4 Hz


def judge(thresholds: RejectionThresholds, block: Block) -> list[TrialVerdict]:
    """One verdict for each trial: the rules', unless the operator or the experimenter decided otherwise."""
    return overruled(apply_rules(thresholds, block), block.trials, block.overrides)


def apply_rules(thresholds: RejectionThresholds, block: Block) -> list[TrialVerdict]:
    """For each trial, the worst thing that the chosen rules find in it."""
    return [max(_findings(thresholds, block, trial), key=_weight, default=TrialVerdict()) for trial in block.trials]


def eeg_during(block: Block, names: tuple[str, ...], eog_weights: NDArray[np.float64], span: Span) -> Signal | None:
    """Corrected EEG at the working rate, or None if the recording holds too little of the span."""
    traces = eeg_traces(block, names)
    eeg = regress_eog(traces.wide(traces.timing.during(span)), eog_weights)
    return eeg if eeg.shape[1] >= SHORTEST_S * WORKING_SFREQ else None


def emg_findings(thresholds: RejectionThresholds, block: Block, trial: Trial) -> Iterator[TrialVerdict]:
    """Each muscle whose waveform length stays over its threshold for 200 ms: any at rest, the other arm's later."""
    muscles = [muscle for muscle in thresholds.emg if muscle.trial and muscle.name in block.layout.ch_names]
    if not muscles:
        return
    emg = emg_traces(block, tuple(muscle.name for muscle in muscles), thresholds.emg_sfreq)
    moving = trial.side or thresholds.arm
    for at_rest, span in ((True, relaxed_span(trial)), (trial.catch, move_span(trial))):
        lengths = emg.waveform_length(span)
        for muscle, level in zip(muscles, lengths[1], strict=True) if lengths.size else ():
            margin = float(level / (muscle.trial or np.inf))
            if margin > 1 and at_rest:
                yield TrialVerdict(Artifact.ARM_TENSE, muscle.name, margin, "Arm not relaxed at rest", True, span=span)
            elif margin > 1 and moving and muscle.arm == opposite(moving):
                yield TrialVerdict(Artifact.OTHER_ARM, muscle.name, margin, "Other arm helping", True, span=span)


def _findings(thresholds: RejectionThresholds, block: Block, trial: Trial) -> Iterator[TrialVerdict]:
    if "emg" in thresholds.method:
        yield from emg_findings(thresholds, block, trial)
    if "eeg" in thresholds.method:
        yield from _eeg_findings(thresholds, block, trial)
    if thresholds.outliers:
        yield from _outlier_findings(thresholds, block, trial)


def _weight(verdict: TrialVerdict) -> tuple[bool, float]:
    return verdict.kind != Artifact.NONE, verdict.margin  # a named cause says more than "an outlier"


def _eeg_findings(thresholds: RejectionThresholds, block: Block, trial: Trial) -> Iterator[TrialVerdict]:
    names = thresholds.ch_names + thresholds.eog_names
    missing_at = eeg_traces(block, names).missing_at
    if ((missing_at >= rest_span(trial)[0]) & (missing_at < move_span(trial)[1])).any():
        yield TrialVerdict(Artifact.ELECTRODE, reason="Samples are missing or flat", dropped=True)
    checks = (
        (Artifact.MOTION, "Head or body motion", thresholds.motion_power, thresholds.usual_motion),
        (Artifact.MUSCLE, "Jaw or neck muscles", thresholds.muscle_power, thresholds.usual_muscle),
    )
    for phase, span in ((" at rest", rest_span(trial)), ("", move_span(trial))):
        if (eeg := eeg_during(block, names, thresholds.eog_weights, span)) is None:
            continue
        powers = rules.band_powers(eeg, WORKING_SFREQ, (rules.MOTION_BAND, rules.MUSCLE_BAND))
        for power, (kind, cause, limit, usual) in zip(powers, checks, strict=True):
            if limit and power.mean() > limit:
                rise = np.maximum(power - np.array(usual), 0)
                if len(rise) > 2 and rise.max() > ONE_CHANNEL * rise.sum():
                    kind, cause = Artifact.ELECTRODE, "Unsteady electrode"
                channel = thresholds.ch_names[rise.argmax()]
                yield TrialVerdict(kind, channel, float(power.mean() / limit), cause + phase, True, span=span)


def _outlier_findings(thresholds: RejectionThresholds, block: Block, trial: Trial) -> Iterator[TrialVerdict]:
    whole = rest_span(trial)[0], move_span(trial)[1]
    if (eeg := eeg_during(block, thresholds.ch_names + thresholds.eog_names, thresholds.eog_weights, whole)) is None:
        return
    measures = rules.outlier_measures(eeg, WORKING_SFREQ)
    for limit in thresholds.outliers:
        values = measures.get(limit.measure, np.zeros(1))
        if (z := (values.mean() - limit.mean) / limit.sd) > rules.OUTLIER_Z:
            channel, margin = thresholds.ch_names[values.argmax()], float(z / rules.OUTLIER_Z)
            yield TrialVerdict(Artifact.NONE, channel, margin, f"Outlier in {limit.measure}", True)
