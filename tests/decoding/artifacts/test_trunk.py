from dataclasses import replace

import numpy as np
import pytest

from app.acquisition.simulator.profiles import PROFILES
from decoding.artifacts.advice import why_withheld
from decoding.artifacts.fitting import default_artifact_model, fit_artifact_model
from decoding.artifacts.kinds import Artifact
from decoding.artifacts.monitor import ArtifactMonitor, block_bits
from tests.support.simulated import simulated_block

EEG = ("C3", "Cz", "C4")


@pytest.fixture(scope="module")
def block():
    return simulated_block(replace(PROFILES["leaner"], lean_share=1.0), n_trials=3, montage="headset")


def leaning(model, block):
    return np.flatnonzero(block_bits(model, block) & Artifact.TRUNK.value) / block.layout.sfreq


def with_sensor(block, alter):
    data, rows = block.data.copy(), block.layout.rows(block.layout.names("imu"))
    data[rows] = alter(data[rows])
    return replace(block, data=data)


@pytest.mark.parametrize("calibrated", [True, False])
def test_leaning_is_flagged_while_it_lasts_in_any_unit_and_mounting(block, calibrated):
    block = with_sensor(block, lambda axes: 9.81 * np.array([[0.6, 0, 0.8], [0, -1, 0], [-0.8, 0, 0.6]]) @ axes)
    model = fit_artifact_model([block], EEG) if calibrated else default_artifact_model(block.layout)
    times = leaning(model, block)
    by_trial = [times[(times > trial.cue) & (times < trial.move_end + 1)] for trial in block.trials]
    assert sum(map(len, by_trial)) == len(times)
    assert all(len(own) > 3 * block.layout.sfreq for own in by_trial)
    assert "sit upright" in why_withheld(Artifact.TRUNK | Artifact.MOTION)
    monitor = ArtifactMonitor(model, block.layout)
    bits = np.concatenate([monitor.push(chunk) for chunk in np.array_split(block.data, 97, axis=1)])
    assert np.array_equal(bits, block_bits(model, block))


def test_a_patient_who_starts_the_block_leaning_is_not_taken_as_upright(block):
    first = round((block.trials[0].cue + 2) * block.layout.sfreq)
    assert leaning(fit_artifact_model([block], EEG), replace(block, data=block.data[:, first:]))[0] < 0.2


def test_a_sensor_on_the_arm_or_without_gravity_withholds_nothing(block):
    channels = tuple(replace(c, name=c.name.removeprefix("Trunk_")) for c in block.layout.channels)
    on_the_arm = replace(block, layout=replace(block.layout, channels=channels))
    weightless = with_sensor(block, lambda axes: axes - np.median(axes, axis=1, keepdims=True))
    for other in (on_the_arm, weightless):
        model = fit_artifact_model([other], EEG)
        assert leaning(model, other).size == 0
        assert any(sentence.startswith("Leaning is unchecked") for sentence in model.unchecked)
