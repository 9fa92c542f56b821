"""Whether a decoder follows the brain or an artifact. Rhythms fall with movement; muscle noise rises."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from decoding.artifacts.advice import ADVICE
from decoding.artifacts.findings import Contamination
from decoding.artifacts.kinds import WITHHOLDING, Artifact
from decoding.artifacts.model import ArtifactModel
from decoding.artifacts.monitor import block_bits
from decoding.artifacts.rules import MUSCLE_BAND, band_powers
from decoding.artifacts.traces import during, eeg_traces
from decoding.artifacts.verdicts import move_span, relaxed_span
from decoding.blocks import Block
from decoding.channels import Signal
from decoding.features.covariance import matrix_power
from decoding.filters import WORKING_SFREQ, regress_eog
from decoding.parallel import for_each

__all__ = ["Contamination", "check_contamination"]

Scores = tuple[Signal, Signal]
"""The ends of a block's windows in seconds, and the held-out `p_move` there (NaN where there is none)."""

BANDS = ((8.0, 13.0), (13.0, 20.0), (20.0, 30.0), MUSCLE_BAND)
WINDOW_S = 1.0
STEP_S = 0.5
FEWEST_WINDOWS = 10
MOSTLY_SPOILED = 0.75  # of the attempts' time
OFTEN_SPOILED = 0.2
CLEAR_TIE = 0.4  # as a correlation
LEAST_FALL = 0.2  # likewise; the weakest of 12 volunteers had 0.24
TELLING_CHANNELS = 0.15  # the share of the channels, those most tied to the decoder, that stands for a band


@dataclass(frozen=True)
class _Windows:
    moving: NDArray[np.bool_]
    bits: NDArray[np.uint8]
    decibels: Signal  # (n_windows, n_bands, n_views)
    score: Signal


@dataclass(frozen=True)
class _Leaning:
    """How closely the decoder follows each change of power, from 0 to 1, and two of the changes in dB."""

    fall: float  # at 8-30 Hz
    mu_fall: float  # at 8-13 Hz, where muscles are quiet
    rise: float  # at 20-48 Hz
    muscle_fall: float  # at 30-48 Hz
    rhythm_db: float
    muscle_db: float


def check_contamination(
    blocks: Sequence[Block], model: ArtifactModel, scores: Sequence[Scores | None] | None = None
) -> Contamination:
    """Look at what differs between the attempts and rest, whatever `model.method` says.

    With `scores`, one entry a block, power is set against the decoder's own output, which shows what the decoder
    leans on. Without them it is set against the cues.
    """
    windows = _collect(blocks, model, scores or [None] * len(blocks))
    moving = windows.moving
    if min(moving.sum(), (~moving).sum()) < FEWEST_WINDOWS:
        return Contamination()
    in_attempts, at_rest = _shares(windows.bits[moving]), _shares(windows.bits[~moving])
    withheld = windows.bits & WITHHOLDING.value > 0
    # The device never acts on flagged windows, so what counts is what the decoder leans on in the others.
    enough = min((moving & ~withheld).sum(), (~moving & ~withheld).sum()) >= FEWEST_WINDOWS
    used = ~withheld if enough and withheld[moving].mean() < MOSTLY_SPOILED else np.ones_like(withheld)
    leaning = _leaning(windows, used) if model.ch_names else _Leaning(0, 0, 0, 0, 0, 0)
    fall, rise = leaning.fall, leaning.rise
    spoiled = float(withheld[moving].mean())
    worst = max(WITHHOLDING, key=lambda kind: in_attempts[kind])
    cause, kind = "", Artifact.NONE
    if spoiled >= MOSTLY_SPOILED:
        cause, kind = f"{spoiled:.0%} of the attempts' time is spoiled by {ADVICE[worst].cause}", worst
    elif rise > max(CLEAR_TIE, fall):
        cause = f"it follows {ADVICE[Artifact.MUSCLE].cause}, which rises in the attempts, and not the brain"
        kind = Artifact.MUSCLE
    elif leaning.muscle_fall > max(CLEAR_TIE, fall) and leaning.mu_fall < CLEAR_TIE:
        cause = f"it follows {ADVICE[Artifact.MUSCLE].cause}, which eases in the attempts, and not the brain"
        kind = Artifact.MUSCLE
    advice = _advice(kind, in_attempts, at_rest)
    if rise > CLEAR_TIE and not any(ADVICE[Artifact.MUSCLE].remedy in line for line in advice):
        advice += (f"Muscle tension in the attempts may pass for the brain. {ADVICE[Artifact.MUSCLE].remedy}",)
    figures = (spoiled, fall, rise, leaning.rhythm_db, leaning.muscle_db)
    return Contamination(kind, cause, advice, in_attempts, at_rest, *figures, fall < max(LEAST_FALL, rise))


def _views(model: ArtifactModel) -> NDArray[np.float64]:
    """Each channel as it is and whitened. A decoder sees what the electrodes do not share, however faint it is."""
    whitener, n_channels = np.array(model.muscle.whitener), len(model.ch_names)
    referenced = np.eye(n_channels) - (1 / n_channels if n_channels > 3 else 0)
    return np.vstack([referenced, matrix_power(whitener.T @ whitener, 0.5)])


def _collect(blocks: Sequence[Block], model: ArtifactModel, scores: Sequence[Scores | None]) -> _Windows:
    def windows(pair: tuple[Block, Scores | None]) -> tuple[list[bool], list[int], list[Signal], list[float]]:
        block, known = pair
        flags, ends = block_bits(model, block), _window_ends(block)
        return (
            [is_move for _, is_move in ends],
            [np.bitwise_or.reduce(during(flags, (end - WINDOW_S, end), block.layout.sfreq)) for end, _ in ends],
            _powers(block, model, [end for end, _ in ends]) if model.ch_names else [],
            [is_move if known is None else _score_at(known, end) for end, is_move in ends],
        )

    found = for_each(windows, [pair for pair in zip(blocks, scores, strict=True) if pair[0].trials])
    moving, bits, powers, score = ([value for own in found for value in own[part]] for part in range(4))
    decibels = 10 * np.log10(np.array(powers) + 1e-9)
    return _Windows(np.array(moving, bool), np.array(bits, np.uint8), decibels, np.array(score, float))


def _powers(block: Block, model: ArtifactModel, ends: Sequence[float]) -> list[Signal]:
    eeg, views = eeg_traces(block, model.ch_names + model.eog_names), _views(model)
    mixing = views @ regress_eog(np.eye(len(model.ch_names + model.eog_names)), model.eog_weights)
    windows = (eeg.wide(eeg.timing.during((end - WINDOW_S, end))) for end in ends)
    return [band_powers(mixing @ window, WORKING_SFREQ, BANDS) for window in windows]


def _window_ends(block: Block) -> list[tuple[float, bool]]:
    ends = []
    for index, trial in enumerate(block.trials):
        if index in block.overrides.dropped or (trial.self_paced and trial.onset is None):
            continue
        start, stop = move_span(trial)
        if trial.self_paced:  # one brief movement, not a held one
            start, stop = start - STEP_S, min(stop, start + 1.5)
        elif trial.onset is None:  # nobody moves at the very cue
            start += STEP_S
        for (first, last), is_move in ((relaxed_span(trial), False), ((start, stop), not trial.catch)):
            times = np.arange(min(last, block.duration), max(first, 0) + WINDOW_S - 1e-6, -STEP_S)
            ends += [(float(end), is_move) for end in times]
    return ends


def _score_at(scores: Scores, time: float) -> float:
    times, p_move = scores
    if len(times) == 0:
        return np.nan
    nearest = np.abs(times - time).argmin()
    return float(p_move[nearest]) if abs(times[nearest] - time) < STEP_S / 2 else np.nan


def _shares(bits: NDArray[np.uint8]) -> dict[Artifact, float]:
    return {kind: float(np.mean(bits & kind.value > 0)) for kind in Artifact}


def _leaning(windows: _Windows, used: NDArray[np.bool_]) -> _Leaning:
    """Only the part of each power that changes with the attempt counts: a decoder may use steady noise to cancel it."""
    scored = used & np.isfinite(windows.score)
    usable = min((scored & windows.moving).sum(), (scored & ~windows.moving).sum()) >= FEWEST_WINDOWS
    used, score = (scored, windows.score) if usable else (used, windows.moving.astype(float))
    decibels, moving = windows.decibels[used], windows.moving[used]
    with_score, with_cue = _correlation(decibels, score[used]), _correlation(decibels, moving.astype(float))
    tied = np.sqrt(np.maximum(with_score * with_cue, 0)) * np.sign(with_cue)
    change = decibels[moving].mean(axis=0) - decibels[~moving].mean(axis=0)
    n = max(1, round(TELLING_CHANNELS * tied.shape[1]))
    order = np.argsort(tied, axis=1)
    tied, change = np.take_along_axis(tied, order, axis=1), np.take_along_axis(change, order, axis=1)
    falls, rises = np.maximum(-tied[:, :n].mean(axis=1), 0), np.maximum(tied[-2:, -n:].mean(axis=1), 0)
    rhythm_db, muscle_db = change[falls[:-1].argmax(), :n].mean(), change[-2:][rises.argmax(), -n:].mean()
    return _Leaning(*map(float, (falls[:-1].max(), falls[0], rises.max(), falls[-1], rhythm_db, muscle_db)))


def _correlation(values: Signal, target: Signal) -> Signal:
    values, target = values - values.mean(axis=0), target - target.mean()
    return np.tensordot(target, values, 1) / (np.linalg.norm(target) * np.linalg.norm(values, axis=0) + 1e-12)


def _advice(
    cause: Artifact, in_attempts: Mapping[Artifact, float], at_rest: Mapping[Artifact, float]
) -> tuple[str, ...]:
    lines = [ADVICE[cause].remedy] if cause else []
    for kind in sorted(WITHHOLDING & ~cause, key=lambda kind: -in_attempts[kind]):
        if (share := in_attempts[kind]) >= OFTEN_SPOILED:
            lines.append(f"There was {ADVICE[kind].cause} in {share:.0%} of the attempts' time. {ADVICE[kind].remedy}")
    if (share := at_rest[Artifact.ARM_TENSE]) >= OFTEN_SPOILED:
        lines.append(f"The arm was tense in {share:.0%} of the rest. {ADVICE[Artifact.ARM_TENSE].remedy}")
    return tuple(lines)
