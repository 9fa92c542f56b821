"""Learning between blocks, on the simulated patient."""

from dataclasses import replace

import numpy as np
import pytest

from app.acquisition.simulator.offline import simulate_block
from app.engine.calibration.refit import refit
from app.engine.calibration.request import CalibrationRequest
from app.engine.calibration.run import calibrate
from app.records.recorder import Recorder
from decoding.blocks import Event
from tests.support.simulated import grasp_cues, record_simulated

MOVED_AFTER_S = 2.0


@pytest.fixture(scope="module")
def calibrated(tmp_path_factory):
    path = record_simulated(tmp_path_factory.mktemp("visit") / "a.vhdr", "good", grasp_cues(8, n_still=4), 1, "headset")
    request = CalibrationRequest((path,))
    return request, calibrate(request).model


def after_training(calibrated, path, n_attempts=8, stimulation_uv=0.0):
    request, model = calibrated
    cues = grasp_cues(n_attempts, n_still=2, seed=2)
    block = simulate_block("good", cues, 2, "headset")
    data, recorder = block.data.copy(), Recorder(path, block.layout, simulated=True)
    starts = [cue.onset + MOVED_AFTER_S for cue in cues if cue.phase == "move"]
    for start in starts:
        data[1, round(250 * start) + 1 : round(250 * (start + 1))] += stimulation_uv * np.sin(np.arange(249) / 4)
    recorder.append(data)
    for event in [Event(cue.phase, cue.onset, cue.duration) for cue in cues] + [Event("trigger", at) for at in starts]:
        recorder.mark(event)
    recorder.close()
    return refit(replace(request, files=(*request.files, path)), model)


def test_a_refit_learns_nothing_from_after_the_device_moved_and_keeps_the_limits(calibrated, tmp_path):
    current = calibrated[1]
    plain, stimulated = (after_training(calibrated, tmp_path / f"{uv}.vhdr", stimulation_uv=uv).model for uv in (0, 8))
    assert not np.allclose(plain.arrays["weights"], current.arrays["weights"], atol=1e-3)
    np.testing.assert_allclose(stimulated.arrays["weights"], plain.arrays["weights"], atol=1e-4)
    assert (plain.cleaning, plain.verdict) == (current.cleaning, current.verdict)


def test_a_refit_that_is_worse_on_unseen_trials_is_not_adopted(calibrated, tmp_path):
    request, model = calibrated
    misleading = record_simulated(tmp_path / "none.vhdr", "none", grasp_cues(8, n_still=4), 3, "headset")
    found = after_training((replace(request, files=(misleading,)), model), tmp_path / "b.vhdr")
    assert found.model is None
    assert "did not improve" in found.outcome


def test_a_block_too_short_to_learn_from_changes_nothing(calibrated, tmp_path):
    assert "too few attempts" in after_training(calibrated, tmp_path / "b.vhdr", n_attempts=2).outcome
