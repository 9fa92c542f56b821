import json
import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from decoding.artifacts.bad_channels import find_bad_channels
from decoding.artifacts.fitting import fit_artifact_model
from decoding.artifacts.kinds import Artifact
from decoding.artifacts.model import ArtifactModel
from decoding.blocks import Overrides, Trial
from decoding.errors import InputError
from tests.support.artifacts import EEG, OTHER, TRAINED, hiss, noise_block, sine, with_added, with_blinks, with_values


@pytest.fixture(scope="module")
def spoiled():
    block = noise_block(30)
    for trial in block.trials:  # the effort itself
        block = with_added(block, [TRAINED], trial.cue + 0.4, trial.move_end, hiss(60))
    block = with_added(block, [TRAINED], 8 * 2 + 2, 8 * 2 + 3, hiss(30))
    block = with_added(block, [OTHER], 8 * 5 + 5, 8 * 5 + 6, hiss(30))
    block = with_added(block, EEG, 8 * 8 + 4, 8 * 8 + 8, sine(2, 20))
    block = with_added(block, EEG, 8 * 11 + 1, 8 * 11 + 4, sine(40, 20))
    return with_added(block, ["C4"], 8 * 14 + 4, 8 * 14 + 8, sine(2, 80))


def found(cleaning, block):
    return {index: verdict.kind for index, verdict in enumerate(cleaning.judge(block)) if verdict.margin > 1.3}


BY_EMG = {2: Artifact.ARM_TENSE, 5: Artifact.OTHER_ARM}
BY_EEG = {8: Artifact.MOTION, 11: Artifact.MUSCLE, 14: Artifact.ELECTRODE}


@pytest.mark.parametrize(
    ("method", "expected"),
    [("none", {}), ("emg", BY_EMG), ("eeg", BY_EEG), ("emg+eeg", BY_EMG | BY_EEG), (None, BY_EMG | BY_EEG)],
)
def test_each_method_finds_its_own_artifacts_and_never_the_effort(spoiled, method, expected):
    assert found(fit_artifact_model([spoiled], EEG, method, "right"), spoiled) == expected


def test_a_verdict_gives_channel_and_margin(spoiled):
    cleaning = fit_artifact_model([spoiled], EEG, None, "right")
    verdicts = cleaning.judge(spoiled)
    assert [verdicts[index].channel for index in (2, 5, 14)] == [TRAINED, OTHER, "C4"]
    noise = 10**2 * 3 / 125  # white noise of 10 µV has this much of its power in 3 Hz
    assert noise < cleaning.motion_power < 2 * noise
    assert verdicts[8].margin == pytest.approx((20**2 / 2 + noise) / cleaning.motion_power, rel=0.05)
    assert sum(verdict.dropped for verdict in verdicts) <= 6


def test_the_other_arm_is_the_one_opposite_each_trial(spoiled):
    left = replace(spoiled, trials=tuple(replace(trial, side="left") for trial in spoiled.trials))
    kinds = found(fit_artifact_model([left], EEG, "emg"), left)
    assert len(kinds) == 30
    assert kinds[0] == Artifact.OTHER_ARM


def test_a_heartbeat_in_the_emg_spoils_no_trial():
    block = noise_block()
    beats = lambda times, _: 200 * np.exp(-0.5 * ((times % 0.85 - 0.4) / 0.008) ** 2)  # noqa: E731
    block = with_added(block, [TRAINED, OTHER], 0, block.duration, beats)
    assert not any(verdict.dropped for verdict in fit_artifact_model([block], EEG, "emg").judge(block))


def test_the_outlier_rule_drops_what_the_others_pass():
    block = with_added(noise_block(), EEG, 8 * 6 + 1, 8 * 7, sine(5.5, 6))
    assert not fit_artifact_model([block], EEG, "eeg").judge(block)[6].dropped
    verdict = fit_artifact_model([block], EEG, "none", outliers=True).judge(block)[6]
    assert verdict.dropped
    assert verdict.reason.startswith("Outlier")
    assert verdict.margin == pytest.approx(19 / np.sqrt(20) / 2.5, rel=0.01)  # the z-score of one in 20 that differs


def test_the_eyes_are_regressed_out_before_motion_is_judged():
    spread = np.linspace(0.4, 0.1, len(EEG))
    block = with_blinks(noise_block(eog=True), spread)
    cleaning = fit_artifact_model([block], EEG)
    assert cleaning.eog_weights[:, 0] == pytest.approx(spread, abs=0.01)
    assert cleaning.motion_power < 6


def test_held_out_trials_teach_nothing(spoiled):
    changed = with_added(spoiled, spoiled.layout.ch_names, 8 * 20, 8 * 30, hiss(50))
    first, second = (
        fit_artifact_model([block], EEG, training=[range(20)], outliers=True) for block in (spoiled, changed)
    )
    assert first == second
    assert first != fit_artifact_model([changed], EEG, outliers=True)


def test_people_overrule_the_rules(spoiled):
    trials = (replace(spoiled.trials[0], flagged=True), *spoiled.trials[1:])
    overrides = Overrides(kept=frozenset({8}), dropped=frozenset({1}), bad_spans=((8 * 3 + 5, 8 * 3 + 6),))
    verdicts = fit_artifact_model([spoiled], EEG).judge(replace(spoiled, trials=trials, overrides=overrides))
    assert [(verdicts[i].dropped, verdicts[i].by_hand) for i in (0, 1, 3, 8)] == [
        (True, True),
        (True, True),
        (True, False),
        (False, True),
    ]
    assert verdicts[8].kind == Artifact.MOTION


def test_a_self_paced_movement_in_the_first_three_seconds_is_dropped():
    block = noise_block()
    paced = tuple(
        Trial(start, start, start + 10, self_paced=True, onset=start + wait) for start, wait in ((10, 2), (30, 5))
    )
    verdicts = fit_artifact_model([block], EEG, "none").judge(replace(block, trials=paced))
    assert [verdict.dropped for verdict in verdicts] == [True, False]


def test_the_rise_into_a_self_paced_movement_is_no_tension():
    block = with_added(noise_block(), [TRAINED], 34.55, 36, hiss(40))
    paced = replace(block, trials=(Trial(30, 30, 40, self_paced=True, onset=35),))
    cued = replace(block, trials=(Trial(30, 35, 39),))
    cleaning = fit_artifact_model([noise_block()], EEG, "emg")
    assert [cleaning.judge(each)[0].kind for each in (paced, cued)] == [Artifact.NONE, Artifact.ARM_TENSE]


def test_missing_samples_spoil_only_their_own_trial():
    block = with_values(noise_block(), "C3", 8 * 4 + 5, 8 * 4 + 5.1, np.nan)
    verdicts = fit_artifact_model([block], EEG).judge(block)
    assert verdicts[4].kind == Artifact.ELECTRODE
    assert not verdicts[5].dropped


def test_what_the_montage_cannot_show_is_said():
    assert fit_artifact_model([noise_block(eog=True)], EEG).unchecked == ()
    bare = fit_artifact_model([noise_block(emg=False)], EEG, "emg")
    assert ["EOG" in bare.unchecked[0], "EMG" in bare.unchecked[1]] == [True, True]
    assert "left arm" in fit_artifact_model([noise_block(eog=True)], EEG, bad_channels=[OTHER]).unchecked[0]


def test_too_little_rest_is_refused():
    with pytest.raises(InputError, match="usable rest"):
        fit_artifact_model([noise_block(1)], EEG)


def test_bad_channels_are_named_with_their_reasons():
    block = noise_block(5, eog=True)
    data = block.data.copy()
    data[0], data[1], data[3], data[4] = 0, np.clip(90 * data[1], -500, 500), data[2], 12 * data[4]
    data[5], data[8] = np.nan, 0
    assert find_bad_channels([block]) == {}
    assert find_bad_channels(
        [block, replace(block, data=data, overrides=Overrides(bad_channels=frozenset({"Pz"})))]
    ) == {
        "FC3": "is flat",
        "FC4": "is railed",
        "Cz": "is a copy of C3",
        "C4": "is noisy",
        "CP3": "has no samples",
        "VEOG": "is flat",
        "Pz": "was marked bad in review",
    }


def test_a_brief_fault_does_not_cost_the_channel():
    assert find_bad_channels([with_values(noise_block(), "C3", 20, 30, 0)]) == {}


def test_it_survives_json_and_refuses_damage(spoiled):
    cleaning = fit_artifact_model([spoiled], EEG, outliers=True)
    stored = json.loads(json.dumps(cleaning.to_dict()))
    assert ArtifactModel.from_dict(stored) == cleaning
    for damage in ({"ch_names": ["C3"]}, {"version": 2}, {"motion_power": float("nan")}, {"eog_names": ["VEOG"]}):
        with pytest.raises(InputError, match="calibrate again"):
            ArtifactModel.from_dict(stored | damage)


def test_the_window_can_hold_it_without_loading_scipy(spoiled):
    script = "import pickle, sys; pickle.load(sys.stdin.buffer); sys.exit('scipy' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], input=pickle.dumps(fit_artifact_model([spoiled], EEG)), check=True)
