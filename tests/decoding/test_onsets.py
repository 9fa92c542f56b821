from dataclasses import replace

import numpy as np
import pytest

from app.engine.recordings.blocks import load_block
from decoding.blocks import Block, Overrides, Trial
from decoding.channels import Channel, Layout
from decoding.onsets import align_to_onsets, all_onsets, emg_envelope, find_onsets, first_onset
from tests.support.artifacts import OTHER, TRAINED, hiss, noise_block, with_added, with_values

DELAYS = (0.3, 0.5, 0.7, 0.9, 1.1, 0.6)


def heartbeat(times, n_rows):
    return 250 * np.exp(-0.5 * ((times % 0.8 - 0.1) / 0.01) ** 2)


def moving(block, name, trials, rms=30):
    for index in trials:
        block = with_added(block, [name], 8 * index + 4 + DELAYS[index], 8 * index + 7.5, hiss(rms, index))
    return block


def just_after(starts):
    """An onset waits until the contraction is established."""
    return pytest.approx([start + 0.08 for start in starts], abs=0.08)


def delays(block):
    return [None if trial.onset is None else trial.onset - trial.cue for trial in block.trials]


@pytest.mark.parametrize("sfreq", [250.0, 2000.0])
def test_onsets_come_from_the_moving_arm_and_not_from_its_heartbeat(sfreq):
    block = moving(noise_block(6, sfreq), TRAINED, range(5))
    block = with_added(with_added(block, [TRAINED], 0, 48, heartbeat), [OTHER], 4.1, 6, hiss(500))
    found = delays(align_to_onsets(with_values(block, TRAINED, 1, 1.1, np.nan), "right"))
    assert found[:5] == pytest.approx(DELAYS[:5], abs=0.16)  # a beat just before the rise pulls it a little early
    assert found[5] is None


def test_the_first_rise_is_at_a_tenth_of_the_maximum():
    times = np.arange(5000) / 500
    ramp = np.where(times < 8, np.clip(times - 4, 0, 2), 0)  # a tenth of its top at 4.2 s
    envelope = replace(emg_envelope(100 * ramp * np.sin(2 * np.pi * 90 * times), 500), established=0)
    assert first_onset(envelope, 3, 7.5, rest_level=1) == pytest.approx(4.2, abs=0.01)


def test_the_clearest_muscle_is_chosen():
    block = moving(moving(noise_block(6), TRAINED, range(6), rms=8), OTHER, range(6), rms=40)
    one_arm = replace(block.layout, channels=tuple(replace(channel, arm="right") for channel in block.layout.channels))
    assert {onset.source for onset in find_onsets(replace(block, layout=one_arm))} == {OTHER}


def test_a_silent_arm_gets_the_healthy_hands_median_delay():
    block = moving(noise_block(6), OTHER, range(3))
    trials = tuple(replace(trial, side="left" if index < 3 else "right") for index, trial in enumerate(block.trials))
    assert delays(align_to_onsets(replace(block, trials=trials), "right"))[3:] == just_after([0.5] * 3)


@pytest.mark.parametrize("emg", [True, False])
def test_without_usable_emg_the_cue_stands(emg):
    assert delays(align_to_onsets(noise_block(6, emg=emg), "right")) == [None] * 6


def test_a_motion_sensor_gives_the_point_at_five_per_cent():
    times = np.arange(1000) / 50
    ramp = np.where((times >= 8) & (times < 12), np.minimum(times - 8, 2), 0)  # 5 % of its top at 8.1 s
    data = np.array([9.81 + ramp, -ramp, np.zeros(1000)])
    layout = Layout(tuple(Channel(name, "imu") for name in ("ACC_X", "ACC_Y", "ACC_Z")), 50)
    (onset,) = find_onsets(Block(data, layout, (Trial(3, 3, 13, self_paced=True),)))
    assert onset.time == pytest.approx(8.1, abs=0.03)
    assert onset.source == "ACC_X, ACC_Y"


def test_an_onset_set_by_hand_wins():
    block = replace(moving(noise_block(6), TRAINED, range(6)), overrides=Overrides(onsets={1: 14.0, 2: 999.0}))
    assert delays(align_to_onsets(block))[:3] == just_after([0.3, 1.92, 0.7])
    assert delays(align_to_onsets(block, detect=False)) == [None, 2.0, None, None, None, None]


def test_real_self_paced_onsets_match_the_markers_and_none_is_a_heartbeat(real_data):
    block = load_block(real_data / "selfpaced" / "dorsiflexions.vhdr", ["S  1"])
    emg, markers = block.data[block.layout.rows(["EMG_TA_R"])[0]], np.array([trial.cue for trial in block.trials])
    onsets = np.array(all_onsets(emg_envelope(emg, 250)))
    assert len(markers) == 50
    assert (np.abs(onsets[:, None] - markers).min(axis=0) <= 0.4).sum() >= 48

    def jaggedness(start):
        return np.abs(np.diff(emg[round(start * 250) :][:125])).mean()

    # Six contractions have no marker, so the raw signal decides: after each onset it is far livelier than heartbeats.
    between = [start for start in np.arange(0, 540, 0.25) if np.abs(onsets + 1.5 - start).min() > 3]
    assert min(map(jaggedness, onsets)) > 5 * np.quantile([jaggedness(start) for start in between], 0.9)

    paced = tuple(Trial(time - 3.5, time - 3.5, time + 2, self_paced=True) for time in markers)
    by_trial = np.array([trial.start for trial in align_to_onsets(replace(block, trials=paced)).trials])
    assert (np.abs(by_trial - markers) <= 0.4).sum() >= 48
