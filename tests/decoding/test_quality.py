from dataclasses import replace

import numpy as np
import pytest

from app.engine.recordings.blocks import load_block
from decoding.channels import Channel
from decoding.quality import check_signal
from tests.support.artifacts import EEG, TRAINED, hiss, noise_block, sine, with_added, with_values


def faults(block, impedances=()):
    statuses = check_signal(block.data[:, : round(3 * block.layout.sfreq)], block.layout, impedances)
    return {status.name: status.state for status in statuses if status.state != "good"}


@pytest.mark.parametrize("sfreq", [160.0, 2500.0])
@pytest.mark.parametrize(
    ("spoil", "state"),
    [
        (lambda block: with_values(block, "C3", 0, 8, 3.0), "flat"),
        (lambda block: with_values(block, "C3", 0, 8, 187_500.0), "railed"),
        (lambda block: with_values(block, "C3", 1, 2, 3276.7), "railed"),
        (lambda block: with_values(block, "C3", 0, 8, np.nan), "missing"),
        (lambda block: with_added(block, ["C3"], 0, 8, hiss(200)), "noisy"),
        (lambda block: with_added(block, ["C3"], 0, 8, sine(2, 300)), "noisy"),
        (lambda block: with_added(block, ["C3"], 0, 8, sine(50, 120)), "mains"),
        (lambda block: with_added(block, ["C3"], 0, 8, sine(60, 120)), "mains"),
    ],
)
def test_each_fault_is_named_on_its_own_channel(spoil, state, sfreq):
    assert faults(spoil(noise_block(1, sfreq))) == {"C3": state}


def test_a_bridge_names_both_ends_and_leaves_them_usable():
    block = noise_block(1)
    block.data[3] = block.data[2] + 0.05 * block.data[3]
    bridged = [status for status in check_signal(block.data, block.layout) if status.state == "bridged"]
    assert [status.advice[:23] for status in bridged] == ["C3 shows the same as Cz", "Cz shows the same as C3"]
    assert all(status.usable for status in bridged)


def test_offset_drift_effort_and_a_stray_nan_are_no_faults():
    block = with_added(noise_block(1), EEG, 0, 8, lambda times, _: 20_000 + 100 * times)
    block = with_values(with_added(block, [TRAINED], 0, 8, hiss(300)), "C3", 1, 1.004, np.nan)
    before = block.data.copy()
    assert faults(block) == {}
    assert np.array_equal(block.data, before, equal_nan=True)


def test_the_size_is_that_of_the_signal():
    block = with_added(noise_block(1), ["C3"], 0, 8, sine(10, 20))
    assert check_signal(block.data, block.layout)[2].rms_uv == pytest.approx(np.sqrt(200 + 100), rel=0.05)


def test_impedance_is_shown_and_judged():
    block, impedances = noise_block(1), [("C3", 5.0), ("C4", 80.0), ("Cz", float("nan"))]
    assert faults(block, impedances) == {"C4": "impedance"}
    assert [status.impedance_kohm for status in check_signal(block.data, block.layout, impedances)[2:5]] == [
        5,
        None,
        80,
    ]


def test_unknown_names_a_dead_amplifier_and_too_little_data():
    block = noise_block(1, emg=False)
    layout = replace(
        block.layout, channels=(Channel("Ch1", "eeg"), Channel("Count", "other"), *block.layout.channels[2:])
    )
    unknown, c3, *_ = statuses = check_signal(0 * block.data, layout)
    assert {status.state for status in statuses} == {"flat"}
    assert unknown.position is None
    assert c3.position[0] < 0
    assert check_signal(block.data[:, :10], layout) == ()


def test_real_electrodes_are_mostly_good(real_data):
    block = load_block(real_data / "eegmmidb" / "S001R11.edf")
    statuses = [
        status
        for start in range(0, 19_000, 960)
        for status in check_signal(block.data[:, start : start + 480], block.layout)
    ]
    assert np.mean([status.state == "good" for status in statuses]) > 0.98
