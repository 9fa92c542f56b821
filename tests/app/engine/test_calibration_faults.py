"""Calibrations whose recordings mislead, or lack something."""

from dataclasses import replace

import numpy as np
import pytest

from app.engine.calibration.loading import Recordings, read_recordings
from app.engine.calibration.request import CalibrationRequest
from app.engine.calibration.run import calibrate_on
from decoding.artifacts.bad_channels import find_bad_channels
from decoding.artifacts.findings import Contamination
from decoding.artifacts.fitting import fit_artifact_model
from decoding.artifacts.kinds import Artifact
from decoding.artifacts.monitor import ArtifactMonitor
from decoding.blocks import Trial
from decoding.errors import InputError
from decoding.evaluation.verdict import reach_verdict
from decoding.filters import CausalFilter, butterworth
from decoding.progress import no_progress
from tests.support.calibration import calibrated
from tests.support.simulated import simulated_block


def test_muscle_noise_too_faint_to_see_in_any_one_electrode_is_not_ready(real_data):
    """Real EEG under new cues, so that 1 µV of noise is all that marks an attempt."""
    request = CalibrationRequest(tuple(real_data / "eegmmidb" / f"S007R{run}.edf" for run in ("03", "07")))
    random, blocks = np.random.default_rng(0), []
    for block in read_recordings(request, no_progress).blocks:
        trials = tuple(Trial(start, start + 4, start + 8) for start in np.arange(1, 110, 9.7).tolist())
        times = np.arange(block.data.shape[1]) / block.layout.sfreq
        moving = np.any([(times > trial.cue) & (times < trial.move_end) for trial in trials], axis=0)
        noise = CausalFilter(butterworth(160.0, 20, 75))(random.normal(0, 1.25, block.data.shape))
        blocks.append(replace(block, data=(block.data + moving * noise).astype(np.float32), trials=trials))
    calibration = calibrate_on(Recordings(tuple(blocks), (), {}, ()), request)
    assert calibration.evaluation.accuracy_uncleaned > 0.8
    assert calibration.contamination.kind == Artifact.MUSCLE and not calibration.model.verdict.ready


def test_a_good_score_that_no_rhythm_explains_passes_only_on_slow_potentials():
    evaluation, unexplained = calibrated("riemann").evaluation, Contamination(unexplained=True)
    assert "may be an artifact" in reach_verdict(evaluation, unexplained, 40, True)[0].headline
    verdict, _ = reach_verdict(evaluation, unexplained, 40, True, anticipates=True)
    assert verdict.ready and "sway" in verdict.advice[-1]


def test_a_drop_out_costs_its_own_trials_and_no_channel():
    block = simulated_block(n_trials=12, montage="headset")
    block = replace(block, data=block.data.copy())
    block.data[:, round(block.trials[7].rest_start * block.layout.sfreq) :] = 0
    assert find_bad_channels([block]) == {}
    verdicts = fit_artifact_model([block], block.layout.ch_names).judge(block)
    assert [verdict.kind == Artifact.ELECTRODE for verdict in verdicts] == [False] * 7 + [True] * 5
    with pytest.raises(InputError, match="Every EEG channel"):
        find_bad_channels([replace(block, data=0 * block.data)])


def test_a_block_without_emg_leaves_the_other_arm_checked():
    with_emg, without = simulated_block(n_trials=12), simulated_block(n_trials=12, montage="headset")
    cleaning = fit_artifact_model([without, with_emg], without.layout.ch_names, arm="right")
    assert Artifact.OTHER_ARM not in ArtifactMonitor(cleaning, with_emg.layout).unchecked
    assert len(cleaning.judge(without)) == 12
