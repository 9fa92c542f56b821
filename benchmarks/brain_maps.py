"""Do the maps show what is there, and nothing else? Real recordings, shuffled cues, and sources at known places."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from app.acquisition.simulator.montages import MONTAGES
from app.acquisition.simulator.offline import simulate_block
from app.engine.calibration.loading import Recordings
from app.engine.calibration.request import CalibrationRequest
from app.engine.calibration.run import quick_evaluation
from app.engine.recordings.blocks import load_block
from benchmarks.known_source import block_with_source
from decoding.blocks import Block, Trial
from decoding.brain.attempts import Response, gather_attempts
from decoding.brain.epochs import cut_epochs
from decoding.brain.hand_areas import hand_areas
from decoding.brain.rhythms import BANDS
from decoding.brain.sources import localise
from decoding.channels import Hemisphere
from paradigms.protocol import load_protocol
from paradigms.schedule import make_schedule

SOURCES_MM = {
    "Left hand area": (-38, -22, 56),
    "Right hand area": (39, -20, 55),
    "Left premotor": (-30, -4, 58),
    "Right parietal": (47, -41, 46),
    "Supplementary motor": (3, -6, 59),
    "Left face area": (-53, -8, 33),
}
N_SHUFFLES = 2


def shuffled(block: Block, seed: int) -> Block:
    """Each trial is moved at random over one whole cycle of rest and movement, so that its cue says nothing."""
    cycle = float(np.median(np.diff([trial.cue for trial in block.trials])))
    shifts = np.random.default_rng(seed).uniform(-cycle / 2, cycle / 2, len(block.trials))
    cues = (trial.cue + shift for trial, shift in zip(block.trials, shifts, strict=True))
    return replace(block, trials=tuple(Trial(cue - 3, cue, cue + 4) for cue in cues if 3 <= cue <= block.duration - 4))


def clean_response(blocks: list[Block]) -> Response:
    attempts = gather_attempts(blocks)
    return attempts.response(attempts.kept())


def main() -> None:
    _known_sources()
    _simulated_patients()
    _real_recordings()


def _known_sources() -> None:
    print("| Simulated source | Error, 32 electrodes (mm) | Error, 64 electrodes (mm) |\n|---|---|---|")
    for seed, (name, place) in enumerate(SOURCES_MM.items()):
        caps = (MONTAGES[montage].names("eeg") for montage in ("standard", "antelis"))
        peaks = (localise(cut_epochs([block_with_source(place, cap, seed)], cap)).peak_mm for cap in caps)
        print(f"| {name} | {' | '.join(f'{np.linalg.norm(peak - place):.0f}' for peak in peaks)} |", flush=True)


def _simulated_patients() -> None:
    print("\n| Simulated profile | Both hemispheres | Left | Right |\n|---|---|---|---|")
    cues = make_schedule(load_protocol("grasp"), 0, "right").cues
    hemispheres: tuple[Hemisphere, ...] = ("both", "left", "right")
    for profile in ("good", "weak", "none"):
        recordings = [Recordings((simulate_block(profile, cues, seed),), (), {}, ()) for seed in range(3)]
        requests = (CalibrationRequest((), hemisphere=side, arm="right") for side in hemispheres)
        means = (np.mean([quick_evaluation(one, request).accuracy for one in recordings]) for request in requests)
        print(f"| {profile} | {' | '.join(f'{100 * mean:.0f} %' for mean in means)} |", flush=True)


def _real_recordings() -> None:
    folder = Path(os.environ.get("REACHLOOP_TEST_DATA", Path(__file__).parents[2] / "shared" / "data")) / "eegmmidb"
    print("\n| Person | Clean trials | Alpha C3 | Alpha C4 | Beta C3 | Beta C4 | DICS peak | Shuffles not blank |")
    print("|---" * 8 + "|")
    for person in sorted({path.name[:4] for path in folder.glob("S*R03.edf")}):
        blocks = [load_block(folder / f"{person}R{run:02}.edf") for run in (3, 7, 11)]
        clean = clean_response(blocks)
        areas = (a for band in BANDS.values() for a in hand_areas(clean.rhythms, clean.significance, band).values())
        changes = " | ".join(f"{area.change:+.0f} %{' *' * area.falls}" for area in areas)
        peak = ", ".join(f"{mm:.0f}" for mm in localise(clean.epochs).peak_mm)
        by_chance = sum(
            clean_response(
                [shuffled(block, 3 * seed + n) for n, block in enumerate(blocks)]
            ).significance.corrected.any()
            for seed in range(N_SHUFFLES)
        )
        print(f"| {person} | {clean.rhythms.n_trials} | {changes} | {peak} | {by_chance} of {N_SHUFFLES} |", flush=True)


if __name__ == "__main__":
    main()
