import statistics

import numpy as np
import pytest

from decoding.artifacts import rules


def test_waveform_length_of_a_zigzag_is_its_steps_added_up():
    zigzag = np.tile([0.0, 3.0], 250)[None]  # 1 s at 500 Hz; 200 ms hold 100 steps of 3 µV
    lengths = rules.waveform_length(zigzag, 500)
    assert lengths.shape == (1, 40)
    assert lengths == pytest.approx(300)


def test_waveform_length_sees_a_step_in_the_ten_windows_that_hold_it():
    step = np.r_[np.zeros(255), np.full(245, 7.0)][None]
    assert sorted(rules.waveform_length(step, 500)[0]) == [0] * 30 + [7] * 10


@pytest.mark.parametrize(("n_raised", "level"), [(10, 1), (11, 9)])
def test_activity_counts_only_beyond_200_ms(n_raised, level):
    lengths = np.ones((1, 100))
    lengths[0, 30 : 30 + n_raised] = 9
    assert rules.sustained_level(lengths) == [level]


def test_band_power_of_a_sine_is_half_its_squared_amplitude_whatever_the_drift():
    times = np.arange(480) / 160
    signal = 20 * np.sin(2 * np.pi * 2.5 * times) + 6 * np.sin(2 * np.pi * 40 * times) + 20_000 + 300 * times
    motion, muscle, between = rules.band_powers(signal[None], 160, [rules.MOTION_BAND, rules.MUSCLE_BAND, (8, 25)])
    assert (motion[0], muscle[0]) == pytest.approx((200, 18), rel=0.02)
    assert between[0] < 0.1


def test_the_second_pass_finds_what_a_gross_artifact_hid_from_the_first():
    usual = [9.0, 11.0] * 15
    threshold = rules.two_pass_threshold(np.array([*usual, 20, 1000])[:, None])[0]
    assert threshold == pytest.approx(statistics.mean([*usual, 20]) + 3 * statistics.stdev([*usual, 20]))
    assert threshold < 20


def test_a_trial_over_one_threshold_is_left_out_of_all():
    rest = np.array([[9.0, 1.0], [11.0, 3.0]] * 10 + [[1000.0, 2.9]])
    assert rules.two_pass_threshold(rest)[1] == pytest.approx(2 + 3 * statistics.stdev([1, 3] * 10))


def test_eog_regression_recovers_the_mixture():
    rng = np.random.default_rng(0)
    eog, mixture = 100 * rng.standard_normal((2, 20_000)), np.array([[0.3, 0.1], [0.05, -0.2], [0, 0]])
    eeg = mixture @ eog + rng.standard_normal((3, 20_000)) + 500
    assert rules.eog_regression(eeg, eog + 900) == pytest.approx(mixture, abs=1e-3)


def test_outlier_measures_of_a_theta_wave():
    measures = rules.outlier_measures(50 + 10 * np.cos(2 * np.pi * 5 * np.arange(960)[None] / 160), 160)
    expected = {"theta power": 50, "variance": 50, "peak amplitude": 10}
    assert len(measures) == 6
    for name, values in measures.items():
        assert values[0] == pytest.approx(expected.get(name, 0), abs=0.2)
