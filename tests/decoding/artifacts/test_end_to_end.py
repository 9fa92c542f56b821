"""Through the real calibration and the live path."""

from dataclasses import replace
from typing import get_args

import numpy as np
import pytest

from app.engine.calibration.request import CalibrationRequest
from app.engine.calibration.run import calibrate
from app.engine.recordings.blocks import load_block
from benchmarks.bursts import Bursts, Spread, decide, outcomes, with_bursts
from decoding.artifacts.kinds import Artifact
from tests.support.simulated import grasp_cues, record_simulated, simulated_block


def calibrated(folder, profile, **options):
    path = record_simulated(folder / "block.vhdr", profile, grasp_cues(12))
    return calibrate(CalibrationRequest((path,), arm="right", **options))


def later(profile):
    return simulated_block(profile, seed=1, n_trials=10)


def fired_in(model, block, veto=True):
    decisions = decide(model, block, veto)
    rising = decisions.time[decisions.active & ~np.roll(decisions.active, 1)]
    return np.array([((rising > trial.cue) & (rising < trial.move_end)).any() for trial in block.trials])


@pytest.mark.parametrize("reject", [None, "none"])
def test_the_jaw_clencher_scores_well_but_is_neither_ready_nor_rewarded(tmp_path, reject):
    result, block = calibrated(tmp_path, "clencher", reject=reject), later("clencher")
    assert result.evaluation.accuracy_uncleaned > 0.9
    assert not result.model.verdict.ready
    assert "jaw" in result.model.verdict.headline
    assert "relax the jaw" in result.model.verdict.advice[0]
    assert fired_in(result.model, block, veto=False).mean() > 0.8
    assert fired_in(result.model, block).mean() <= 0.1


def test_the_compensator_is_told_and_withheld(tmp_path):
    result = calibrated(tmp_path, "compensator")
    assert result.contamination.in_attempts[Artifact.OTHER_ARM] > 0.5
    assert any("other arm" in line for line in result.model.verdict.advice)
    block = later("compensator")
    decisions = decide(result.model, block)
    helped = [
        t for t, v in zip(block.trials, result.model.cleaning.judge(block), strict=True) if v.kind == Artifact.OTHER_ARM
    ]
    assert len(helped) >= 5
    for trial in helped:
        assert not decisions.active[(decisions.time > trial.cue + 1.2) & (decisions.time < trial.move_end)].any()


def test_a_loose_electrode_is_left_out(tmp_path):
    result = calibrated(tmp_path, "loose-electrode")
    assert "C3" not in result.model.ch_names
    assert any(note.startswith("C3 is noisy") for note in result.evaluation.notes)
    assert result.model.verdict.ready


def test_an_electrode_that_comes_loose_later_withholds_the_device(tmp_path):
    model = calibrated(tmp_path, "good").model
    assert decide(model, later("good")).flagged.mean() < 0.02
    assert decide(model, later("loose-electrode")).flagged.mean() > 0.6


def test_bursts_over_real_recordings(real_data):
    results, untouched_shares = [], []
    for person in ("S005", "S019"):
        *training, test = (real_data / "eegmmidb" / f"{person}R{run}.edf" for run in ("03", "07", "11"))
        model, block = calibrate(CalibrationRequest(tuple(training), move_events=("T1", "T2"))).model, load_block(test)
        untouched = decide(model, block)
        untouched_shares.append(untouched.flagged.mean())
        for seed, spread in enumerate(get_args(Spread)):
            for bursts in (Bursts("muscle", 60), Bursts("sway", 160)):
                touched, starts = with_bursts(block, replace(bursts, spread=spread), model.ch_names, seed)
                results += outcomes(untouched, decide(model, touched), starts)
    assert len(results) > 200
    assert np.mean([result.flagged for result in results]) >= 0.95
    # A real movement may be detected in the very step in which a burst begins, so only what the burst caused counts.
    assert np.mean([result.caused for result in results]) <= 0.02
    assert np.mean(untouched_shares) <= 0.1
