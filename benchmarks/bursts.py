"""Synthetic artifacts to lay over real recordings, and what the live path makes of them."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.signal import spectrogram

from decoding.artifacts.kinds import WITHHOLDING
from decoding.blocks import Block
from decoding.channels import Signal
from decoding.model import Model
from decoding.pipeline import Pipeline
from paradigms.triggers import TriggerRule

Kind = Literal["muscle", "sway"]
Spread = Literal["all, independent", "all, shared", "one side, shared", "three, independent"]

BANDS = {"muscle": (20.0, 75.0), "sway": (1.0, 4.0)}
BURST_S = 2.0
EVERY_S = 7.3  # out of step with the trials, so that bursts fall in every phase


@dataclass(frozen=True)
class Bursts:
    kind: Kind
    rms_uv: float  # on each channel that it reaches
    spread: Spread = "all, independent"
    ramp_s: float = 0.0  # at each end


def with_bursts(block: Block, bursts: Bursts, near: tuple[str, ...], seed: int = 0) -> tuple[Block, list[float]]:
    """The block with a burst every few seconds, and their start times. Three channels are picked from `near`."""
    rng, sfreq, data = np.random.default_rng(seed), block.layout.sfreq, block.data.copy()
    n = round(BURST_S * sfreq)
    from_the_edge = np.minimum(np.arange(1, n + 1), np.arange(n, 0, -1)) / sfreq
    envelope = np.sin(np.pi / 2 * np.minimum(from_the_edge / max(bursts.ramp_s, 1e-9), 1)) ** 2
    starts = (np.arange(3 + rng.uniform(0, EVERY_S), block.duration - 5, EVERY_S) * sfreq).astype(int)
    for start in starts:
        rows = block.layout.rows(_reached(block, bursts.spread, near, rng))
        noise = _noise(1 if "shared" in bursts.spread else len(rows), n, sfreq, BANDS[bursts.kind], rng)
        data[rows, start : start + n] += bursts.rms_uv * envelope * noise
    return replace(block, data=data), (starts / sfreq).tolist()


def _reached(block: Block, spread: Spread, near: tuple[str, ...], rng: np.random.Generator) -> list[str]:
    if spread == "three, independent":
        return rng.choice(near, 3, replace=False).tolist()
    endings = rng.choice(["13579", "02468"]) if spread == "one side, shared" else None
    return [name for name in block.layout.names("eeg") if endings is None or name[-1] in endings]


def _noise(n_rows: int, n: int, sfreq: float, band: tuple[float, float], rng: np.random.Generator) -> Signal:
    hz = np.fft.rfftfreq(n, 1 / sfreq)
    noise = np.fft.irfft(np.fft.rfft(rng.standard_normal((n_rows, n))) * ((hz >= band[0]) & (hz <= band[1])), n)
    return noise / noise.std(axis=1, keepdims=True)


@dataclass(frozen=True)
class Decisions:
    time: Signal
    flagged: NDArray[np.bool_]
    active: NDArray[np.bool_]


@dataclass(frozen=True)
class Outcome:
    """What became of one burst."""

    flagged: float  # the share of the decisions within it
    fired: bool  # the trigger rule came to hold within it, for whatever reason
    caused: bool  # it held, within the burst or the second after, at a step where it did not without the burst


def decide(model: Model, block: Block, veto: bool = True) -> Decisions:
    """The live path, as `reachloop decode` runs it."""
    steps, point = Pipeline(model, block.layout).push(block.data), model.operating_points[model.default_point]
    flagged, rule = steps.artifacts & WITHHOLDING.value > 0, TriggerRule(point.threshold, point.consecutive)
    active = [rule.step(p_move, veto and vetoed) > 0 for p_move, vetoed in zip(steps.p_move, flagged, strict=True)]
    return Decisions(steps.end / block.layout.sfreq, flagged, np.array(active))


def outcomes(untouched: Decisions, touched: Decisions, starts: list[float]) -> list[Outcome]:
    rising, extra = touched.active & ~np.roll(touched.active, 1), touched.active & ~untouched.active
    found = []
    for start in starts:
        since = touched.time - start
        within, in_window = (since > 1e-6) & (since <= BURST_S), (since > 1e-6) & (since <= BURST_S + 1)
        found.append(Outcome(touched.flagged[within].mean(), any(rising[within]), any(extra[in_window])))
    return found


def usual_rms(block: Block, kind: Kind, ch_names: tuple[str, ...]) -> float:
    """The recording's own size in the burst's band, without the mains: the median second of the median channel."""
    hz, _, power = spectrogram(
        block.data[block.layout.rows(ch_names)], block.layout.sfreq, "hann", round(block.layout.sfreq)
    )
    low, high = BANDS[kind]
    band = (hz >= low) & (hz <= high) & (np.abs(hz - 50) > 2) & (np.abs(hz - 60) > 2)
    return float(np.sqrt(np.median(power[:, band].sum(axis=1))))
