"""Real recordings made unlike their calibration: how often rests then fire, and what the check costs in hits."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from unittest.mock import patch

import numpy as np
from scipy.signal import iirnotch, lfilter, sosfilt

from app.engine.calibration.request import CalibrationRequest
from app.engine.calibration.run import calibrate
from app.engine.recordings.blocks import load_block
from benchmarks.artifacts import DATA, hit_rate, print_table
from benchmarks.bursts import decide
from decoding.blocks import Block
from decoding.channels import Hemisphere, Layout, Signal
from decoding.filters import CausalFilter, butterworth
from decoding.model import Model

Alteration = Callable[[Signal, Layout], Signal]

EXCERPT_S = 70.0
MIDWAY_S = 19.0  # within a rest, in eegmmidb
REST_S = 2.0  # before each cue
CLOSER_LOOK = ("Gain 0.5", "Band-pass 1-15 Hz", "Reverse order", "White noise, 2 µV")


def _gain(factor: float, names: str = ".*") -> Alteration:
    return lambda eeg, layout: eeg * [[factor if re.fullmatch(names, name) else 1] for name in layout.ch_names]


def _filter(low_hz: float | None, high_hz: float | None) -> Alteration:
    return lambda eeg, layout: CausalFilter(butterworth(layout.sfreq, low_hz, high_hz))(eeg)


def _bridged(eeg: Signal, layout: Layout) -> Signal:
    rows, bridged = layout.rows(["C3", "CP3" if "CP3" in layout.ch_names else "P3"]), eeg.copy()
    bridged[rows] = 0.9 * eeg[rows].mean(axis=0) + 0.1 * eeg[rows]
    return bridged


def _sides_swapped(eeg: Signal, layout: Layout) -> Signal:
    def opposite(number: re.Match[str]) -> str:
        return str(int(number[0]) + 2 * (int(number[0]) % 2) - 1)

    return eeg[layout.rows(re.sub(r"\d+", opposite, name) for name in layout.ch_names)]


def _noise(rms_uv: float, low_pass_hz: float | None = None, mains_uv: float = 0.0) -> Alteration:
    def alter(eeg: Signal, layout: Layout) -> Signal:
        rng = np.random.default_rng(0)
        noise = rng.standard_normal(eeg.shape)
        if low_pass_hz:
            noise = sosfilt(butterworth(layout.sfreq, None, low_pass_hz, order=1), noise)
        hum = np.sin(2 * np.pi * 50 * np.arange(eeg.shape[1]) / layout.sfreq)
        return rms_uv * noise / noise.std() + mains_uv * rng.uniform(0.5, 1.5, (len(eeg), 1)) * hum

    return alter


CHANGES: dict[str, Alteration] = {
    "Gain 1/3": _gain(1 / 3),
    "Gain 0.5": _gain(0.5),
    "Gain 0.7": _gain(0.7),
    "Gain 2": _gain(2),
    "Gain 0.5 at C3": _gain(0.5, "C3"),
    "Gain 0.5 on the left": _gain(0.5, r".*[13579]"),
    "Low-pass 30 Hz": _filter(None, 30),
    "Band-pass 1-15 Hz": _filter(1, 15),
    "High-pass 10 Hz": _filter(10, None),
    "Average reference": lambda eeg, layout: eeg - eeg.mean(axis=0),
    "Reference at Pz": lambda eeg, layout: eeg - eeg[layout.rows(["Pz"])],
    "C3 bridged": _bridged,
    "Reverse order": lambda eeg, layout: eeg[::-1],
    "Sides swapped": _sides_swapped,
    "White noise, 2 µV": _noise(2),
    "Slow noise, 20 µV": _noise(20, low_pass_hz=3),
    "Mains only": _noise(0.5, mains_uv=50),
    "Mains notch (harmless)": lambda eeg, layout: lfilter(*iirnotch(50, 30, layout.sfreq), eeg),
}


def with_change(block: Block, alter: Alteration, from_s: float = 0.0) -> Block:
    """The block, whose channels are all EEG, altered from this time on."""
    data, first = block.data.astype(float), round(from_s * block.layout.sfreq)
    data[:, first:] = alter(data, block.layout)[:, first:]
    return replace(block, data=data)


def main() -> None:
    runs = list(_calibrated())
    released = [(name, _without_signature(model), block) for name, model, block in runs]
    groups = sorted({name for name, _, _ in runs})

    def by_group(chosen: list[tuple[str, Model, Block]], measure: Callable[[Model, Block], float]) -> list[str]:
        return [f"{np.mean([measure(m, b) for name, m, b in chosen if name == group]):.1%}" for group in groups]

    def firing(chosen: list[tuple[str, Model, Block]], change: str | None, from_s: float = 0.0) -> list[str]:
        return by_group(chosen, lambda model, block: _rests_that_fire(model, block, change, from_s))

    print_table(
        ("Hits lost", *groups), [["New", *by_group(runs, _hits_lost)], ["Released", *by_group(released, _hits_lost)]]
    )
    for title, chosen, changes, from_s in (
        ("Rests that fire", runs, tuple(CHANGES), 0.0),
        ("Changed midway", runs, CLOSER_LOOK, MIDWAY_S),
        ("Released model", released, CLOSER_LOOK, 0.0),
    ):
        rows = ([change or "Untouched", *firing(chosen, change, from_s)] for change in (None, *changes))
        print_table((title, *groups), rows)


def _calibrated() -> Iterator[tuple[str, Model, Block]]:
    hemispheres: tuple[Hemisphere, ...] = ("both", "left")
    for folder, runs, move, still in (
        ("eegmmidb", ("R03", "R07", "R11"), ("T1", "T2"), ()),
        ("grasp-imagery", ("_run1", "_run2", "_run3"), ("OVTK_GDF_Right",), ("OVTK_GDF_Tongue",)),
    ):
        for test in sorted((DATA / folder).glob(f"*{runs[-1]}.edf")):
            files = tuple(test.with_name(test.name.replace(runs[-1], run)) for run in runs[:-1])
            block = load_block(test, move, still_events=still)
            for hemisphere in hemispheres:
                request = CalibrationRequest(files, hemisphere=hemisphere, move_events=move, still_events=still)
                yield f"{folder}, {hemisphere}", calibrate(replace(request, try_other_hemispheres=False)).model, block


def _without_signature(model: Model) -> Model:
    return replace(model, cleaning=model.cleaning.model_copy(update={"signature": None}))


def _hits_lost(model: Model, block: Block) -> float:
    """The share of the attempts that move the device only if the pipeline is kept from comparing the signal."""
    with patch("decoding.pipeline.with_signature", return_value=_without_signature(model).cleaning):
        unchecked = hit_rate(model, block)
    return unchecked - hit_rate(model, block)


def _rests_that_fire(model: Model, block: Block, change: str | None, from_s: float) -> float:
    """In an excerpt that begins with the first rest, so that the check has no head start."""
    start_s = block.trials[0].rest_start
    first, last = (round((start_s + seconds) * block.layout.sfreq) for seconds in (0, EXCERPT_S))
    excerpt = Block(block.data[:, first:last], block.layout)
    decisions = decide(model, with_change(excerpt, CHANGES[change], from_s) if change else excerpt)
    cues = [trial.cue - start_s for trial in block.trials if from_s < trial.cue - start_s < EXCERPT_S]
    rests = [(decisions.time > cue - REST_S) & (decisions.time <= cue) for cue in cues]
    return float(np.mean([decisions.active[steps].any() for steps in rests]))


if __name__ == "__main__":
    main()
