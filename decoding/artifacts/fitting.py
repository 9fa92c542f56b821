"""Learns from training data what clean signal looks like: the eye correction, the trial rules and the live limits."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from decoding.artifacts import limits, rules
from decoding.artifacts.changes import fit_signature
from decoding.artifacts.kinds import RejectMethod
from decoding.artifacts.model import ArtifactModel
from decoding.artifacts.montage import central_channels, trunk_axes, unchecked_sentences
from decoding.artifacts.scores import WAVEFORM_S, emg_rate
from decoding.artifacts.thresholds import MuscleLimits, OutlierLimit
from decoding.artifacts.traces import (
    SETTLING_S,
    EegTraces,
    Places,
    described_frames,
    eeg_traces,
    emg_traces,
    trunk_traces,
)
from decoding.artifacts.tracks import TrackTiming
from decoding.artifacts.trial_rejection import eeg_during, emg_findings
from decoding.artifacts.trunk import fit_upright
from decoding.artifacts.verdicts import Span, TrialVerdict, move_span, overruled, relaxed_span, rest_span
from decoding.blocks import Block, Trial
from decoding.channels import Layout, Side, Signal
from decoding.errors import InputError
from decoding.filters import WORKING_SFREQ, regress_eog
from decoding.parallel import for_each

NO_GRAVITY = "Leaning is unchecked: the trunk's sensor shows no steady gravity, so have it send raw acceleration."
MIN_REST_S = 5
MIN_TRIALS = 5  # for a standard deviation across trials
ABOVE_USUAL_REST = 1.3  # the EMG rule's floor: in steady patients, mean + 3 SD is within the noise and the heartbeat


@dataclass(frozen=True)
class _Part:
    """What may be learned from in one block."""

    block: Block
    trials: list[Trial]
    rest: list[Span]

    def mask(self, spans: list[Span], timing: TrackTiming) -> NDArray[np.bool_]:
        wanted = np.zeros(timing.size, bool)
        for value, listed in ((True, spans), (False, self.block.overrides.bad_spans)):
            for span in listed:
                wanted[timing.during(span)] = value
        return wanted

    def settled(self, spans: list[Span], eeg: EegTraces) -> NDArray[np.bool_]:
        """In an excerpt of quiet rest, the filters at first still hold what came before it."""
        lag_s = 0.0 if self.block.trials else SETTLING_S
        return self.mask([(start + lag_s, stop) for start, stop in spans], eeg.timing) & eeg.settled


def fit_artifact_model(
    blocks: Sequence[Block],
    ch_names: Sequence[str],
    method: RejectMethod | None = None,
    arm: Side | None = None,
    *,
    training: Sequence[Collection[int]] | None = None,
    bad_channels: Collection[str] = (),
    outliers: bool = False,
    allow_blinks: bool = True,
    excerpts: Sequence[Span | None] | None = None,
) -> ArtifactModel:
    """Fit on the blocks' trials and on blocks of quiet rest; `training` narrows each block to these trial indices.

    `method` (None: all that the montage allows) and `outliers` choose the rules that drop trials. The live limits are
    fitted whatever they say. Each Block is filtered once, so refitting on the same objects is quick.
    `allow_blinks` must be False for a decoder that reads slow waves, since a blink can sway it.
    `excerpts` narrows each block of quiet rest to a span in seconds; give a block again for a second span.
    """
    parts = [
        _part(block, training[i] if training else None, excerpts[i] if excerpts else None)
        for i, block in enumerate(blocks)
    ]
    with_emg = [part for part in parts if part.block.layout.names("emg")]
    layout = _shared_layout(blocks, bad_channels)
    if with_emg:  # one block without EMG must not switch off the check on the other arm
        muscles = _shared_layout([part.block for part in with_emg], bad_channels)
        others = tuple(channel for channel in layout.channels if channel.role != "emg")
        layout = replace(muscles, channels=others + tuple(c for c in muscles.channels if c.role == "emg"))
    sides = {trial.side for part in parts for trial in part.trials if not trial.catch}
    arm = arm or (sides.pop() if len(sides) == 1 else None)
    eeg_limits = _fit_eeg(parts, tuple(ch_names), layout.names("eog"), allow_blinks)  # first, as it reads all at once
    upright = _fit_upright(parts, trunk_axes(layout))
    weightless = (NO_GRAVITY,) if trunk_axes(layout) and not upright else ()
    model = ArtifactModel(
        ch_names=tuple(ch_names),
        method=method or ("emg+eeg" if layout.names("emg") else "eeg"),
        arm=arm,
        unchecked=unchecked_sentences(layout, arm) + weightless,
        **eeg_limits,
        upright=upright,
        **_fit_emg(with_emg, layout),
    )
    trials = [(part.block, trial) for part in parts for trial in part.trials]
    if model.method == "emg+eeg":
        relaxed = [pair for pair in trials if not any(emg_findings(model, *pair))]
        trials = relaxed if len(relaxed) >= MIN_TRIALS else trials
    return model.model_copy(
        update=_fit_eeg_rules(model, trials) | ({"outliers": _fit_outliers(model, trials)} if outliers else {})
    )


def default_artifact_model(layout: Layout, arm: Side | None = None) -> ArtifactModel:
    """Limits in plain microvolts, for the lamps before anything has been recorded."""
    ch_names = central_channels(layout)
    if not ch_names and not layout.names("emg"):
        raise InputError("The signal has no EEG or EMG channel: give the channels their roles in the channel set-up.")
    emg_sfreq = emg_rate(layout.sfreq)
    tense = 15.0 * WAVEFORM_S * emg_sfreq  # 15 µV from sample to sample
    return ArtifactModel(
        ch_names=ch_names,
        arm=arm,
        motion=limits.absolute_band(len(ch_names), quick_uv=150, sustained_uv=80),
        muscle=limits.absolute_band(len(ch_names), quick_uv=45, sustained_uv=25),
        flat_uv=(0.1,) * len(ch_names),
        emg=tuple(MuscleLimits(name=c.name, arm=c.arm, live=tense) for c in layout.channels if c.role == "emg"),
        emg_sfreq=emg_sfreq,
        unchecked=unchecked_sentences(layout, arm),
    )


def _part(block: Block, chosen: Collection[int] | None, excerpt: Span | None) -> _Part:
    if not block.trials:
        return _Part(block, [], [excerpt or (0, block.duration)])
    decided = overruled([TrialVerdict()] * len(block.trials), block.trials, block.overrides)
    indices = [i for i in range(len(block.trials)) if chosen is None or i in chosen]
    trials = [block.trials[i] for i in indices if not (decided[i].dropped and decided[i].by_hand)]
    clean = [block.trials[i] for i in indices if not decided[i].dropped]
    return _Part(block, clean, [relaxed_span(trial) for trial in trials])


def _shared_layout(blocks: Sequence[Block], bad_channels: Collection[str]) -> Layout:
    """The good channels that every block has, at the lowest of the blocks' rates."""
    shared = set.intersection(*(set(block.layout.ch_names) - block.overrides.bad_channels for block in blocks))
    channels = tuple(c for c in blocks[0].layout.channels if c.name in shared and c.name not in bad_channels)
    return replace(blocks[0].layout, channels=channels, sfreq=min(block.layout.sfreq for block in blocks))


def _fit_eeg(
    parts: list[_Part], ch_names: tuple[str, ...], eog_names: tuple[str, ...], allow_blinks: bool
) -> dict[str, Any]:
    if not ch_names:
        return dict.fromkeys(("motion", "muscle"), limits.absolute_band(0, 1, 1)) | {"flat_uv": ()}
    traces = for_each(lambda part: eeg_traces(part.block, ch_names + eog_names), parts)
    rest = [limits.whole_seconds(part.settled(part.rest, eeg)) for part, eeg in zip(parts, traces, strict=True)]

    def seconds(band: Callable[[EegTraces, Places], Signal]) -> Signal:
        return np.concatenate(list(map(band, traces, rest)), axis=1).swapaxes(0, 1)

    def described(part: _Part, eeg: EegTraces) -> list[Signal]:
        whole = part.settled([(rest_span(trial)[0], move_span(trial)[1]) for trial in part.trials] or part.rest, eeg)
        frames = described_frames(part.block, ch_names)
        return [own.newest[whole[p.places][own.ends]] for p in eeg.timing.pieces if (own := frames.get(p.first))]

    motion = seconds(EegTraces.motion)
    if len(motion) < MIN_REST_S:
        raise InputError(
            f"The recordings hold {len(motion)} s of usable rest, and the artifact limits need {MIN_REST_S} s: "
            "record more trials or a minute of quiet rest."
        )
    slow = np.hstack(list(motion))  # where the eyes are loud and the brain's rhythms are not
    weights = np.zeros((len(ch_names), 0))
    if eog_names:
        weights = rules.eog_regression(slow[: len(ch_names)], slow[len(ch_names) :].astype(np.float64))
    correction = regress_eog(np.eye(len(ch_names + eog_names)), weights).astype(motion.dtype)
    return {
        "eog_names": eog_names,
        "eog_regression": weights.tolist() if eog_names else (),
        "motion": limits.fit_band(correction @ motion, limits.MOTION_LEEWAY),
        "muscle": limits.fit_band(correction @ seconds(EegTraces.muscle), limits.MUSCLE_LEEWAY),
        "blink_pattern": limits.fit_blink_pattern(correction @ slow, ch_names) if allow_blinks else (),
        "signature": fit_signature(np.vstack([*chain(*map(described, parts, traces))]), ch_names),
        "flat_uv": limits.flat_limits(
            np.hstack(list(map(EegTraces.mean_step, traces, rest)))[: len(ch_names)]
        ).tolist(),
    }


def _fit_upright(parts: list[_Part], axes: tuple[str, ...]) -> dict[str, float]:
    if not axes:
        return {}
    sensors = [(trunk_traces(part.block, axes), part) for part in parts]
    rest = [sensor.signal(0, np.flatnonzero(part.mask(part.rest, sensor.timing))) for sensor, part in sensors]
    return dict(zip(axes, fit_upright(np.hstack(rest)), strict=False))


def _fit_emg(parts: list[_Part], layout: Layout) -> dict[str, Any]:
    muscles = [channel for channel in layout.channels if channel.role == "emg"]
    if not muscles:
        return {}
    sfreq = emg_rate(layout.sfreq)
    seconds, lengths = [], []
    for part in parts:
        emg = emg_traces(part.block, layout.names("emg"), sfreq)
        seconds.append(emg.activity(limits.whole_seconds(part.mask(part.rest, emg.timing), sfreq)))
        lengths += [emg.waveform_length(relaxed_span(trial)) for trial in part.trials]
    live = limits.live_emg_limits(np.concatenate(seconds, axis=1).swapaxes(0, 1))
    trial = _emg_thresholds([rest for rest in lengths if rest.size]) or [None] * len(muscles)
    return {
        "emg_sfreq": sfreq,
        "emg": [
            MuscleLimits(name=c.name, arm=c.arm, live=float(live[i]), trial=trial[i]) for i, c in enumerate(muscles)
        ],
    }


def _emg_thresholds(rests: list[Signal]) -> list[float | None]:
    if len(rests) < MIN_TRIALS:
        return []
    means, sustained = np.swapaxes(rests, 0, 1)
    floor = np.maximum(ABOVE_USUAL_REST * np.median(sustained, axis=0), 1.0)
    return rules.two_pass_threshold(means, sustained, floor).tolist()


def _stretches(model: ArtifactModel, spans: list[tuple[Block, Span]]) -> list[Signal]:
    names, weights = model.ch_names + model.eog_names, model.eog_weights
    return [eeg for block, span in spans if (eeg := eeg_during(block, names, weights, span)) is not None]


def _fit_eeg_rules(model: ArtifactModel, trials: list[tuple[Block, Trial]]) -> dict[str, Any]:
    if "eeg" not in model.method or not model.ch_names:
        return {}
    rests = _stretches(model, [(block, rest_span(trial)) for block, trial in trials])
    if len(rests) < MIN_TRIALS:
        return {}
    bands = (rules.MOTION_BAND, rules.MUSCLE_BAND)
    powers = np.maximum([rules.band_powers(rest, WORKING_SFREQ, bands) for rest in rests], 1e-9)
    thresholds, usual = rules.two_pass_threshold(powers.mean(axis=2)).tolist(), np.median(powers, axis=0).tolist()
    return {
        "motion_power": thresholds[0],
        "muscle_power": thresholds[1],
        "usual_motion": tuple(usual[0]),
        "usual_muscle": tuple(usual[1]),
    }


def _fit_outliers(model: ArtifactModel, trials: list[tuple[Block, Trial]]) -> tuple[OutlierLimit, ...]:
    wholes = _stretches(model, [(block, (rest_span(trial)[0], move_span(trial)[1])) for block, trial in trials])
    if len(wholes) < MIN_TRIALS:
        return ()
    measured = [rules.outlier_measures(eeg, WORKING_SFREQ) for eeg in wholes]
    across = {name: np.array([trial[name].mean() for trial in measured]) for name in measured[0]}
    return tuple(OutlierLimit(measure=name, mean=v.mean(), sd=max(v.std(ddof=1), 1e-9)) for name, v in across.items())
