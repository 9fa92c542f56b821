from dataclasses import replace

import numpy as np
import pytest

from app.acquisition.simulator.offline import simulate_block
from app.engine.recordings.blocks import load_block
from benchmarks.brain_maps import clean_response, shuffled
from decoding.blocks import Block, Overrides, Trial
from decoding.brain.attempts import gather_attempts
from decoding.brain.epochs import cut_epochs, within
from decoding.brain.hand_areas import hand_areas, hand_channels, laterality, laterality_index, mirrored, nearest_channel
from decoding.brain.potentials import emg_envelope, movement_potential
from decoding.brain.rhythms import BANDS, BOTH_BANDS, FREQS, measure_rhythms
from decoding.brain.significance import bootstrap_maps
from decoding.channels import Channel, Layout
from decoding.errors import InputError
from tests.support.simulated import ONE_SIDED, grasp_cues, simulated_block

NAMES = ("C3", "Cz", "C4", "Pz")
TRIALS = tuple(Trial(8.0 * n, 8.0 * n + 4, 8.0 * n + 8) for n in range(10))


def made_up(c3, emg=lambda times: 0 * times, sfreq=500.0, **fields):
    times = np.arange(round(80 * sfreq)) / sfreq
    data = np.random.default_rng(0).normal(0, 0.05, (5, times.size)) + 20_000
    data[0] += c3(times)
    data[4] += emg(times)
    layout = Layout((*(Channel(name, "eeg") for name in NAMES), Channel("EMG", "emg")), sfreq)
    return Block(data, layout, **{"trials": TRIALS, **fields})


def halving(times):
    return 10 * np.sin(2 * np.pi * 10 * times) * np.where(times % 8 >= 4, 0.5, 1)


@pytest.mark.parametrize("sfreq", [160.0, 610.0, 1000.012])
def test_half_the_amplitude_is_a_fall_of_75_percent_that_begins_at_the_cue(sfreq):
    rhythms = measure_rhythms(cut_epochs([made_up(halving, sfreq=sfreq)], NAMES))
    course = rhythms.change()[0, FREQS == 10][0]
    np.testing.assert_allclose(course[within(rhythms.times, (0.5, 3.5))], -75, atol=1)
    np.testing.assert_allclose(course[within(rhythms.times, (-2.5, -0.5))], 0, atol=1)
    assert rhythms.signed_r2()[0, FREQS == 10] < -0.99


def test_r2_is_the_squared_correlation_with_the_phase():
    rhythms = measure_rhythms(cut_epochs([made_up(halving)], NAMES))
    power = rhythms.power[:, 2, 30]
    levels = np.log([power[:, rhythms.times < 0].mean(axis=1), power[:, rhythms.times >= 0].mean(axis=1)])
    r = np.corrcoef(levels.ravel(), np.repeat([0, 1], 10))[0, 1]
    assert rhythms.signed_r2()[2, 30] == pytest.approx(r * abs(r), abs=1e-4)


def test_the_slow_wave_and_the_envelope_have_their_true_size_and_time():
    def wave(times):
        return -8 * np.cos(2 * np.pi * 0.375 * (times - 4.5))

    def burst(times):
        return 30 * np.sin(2 * np.pi * 83 * times) * (times % 8 >= 4.5)

    epochs = cut_epochs([made_up(wave, burst)], NAMES)
    potential, envelope = movement_potential(epochs).mean[0], emg_envelope(epochs).mean[0]
    near = within(epochs.times, (-0.5, 2.2))
    assert epochs.times[near][potential[near].argmin()] == pytest.approx(0.5, abs=0.05)
    assert np.ptp(potential[near]) == pytest.approx(16 * 3 / 4, rel=0.05)  # the average reference takes a quarter
    assert envelope[within(epochs.times, (1, 3))].mean() == pytest.approx(30 * 2 / np.pi, rel=0.03)
    assert envelope[within(epochs.times, (-2, 0.3))].max() < 0.5


def test_only_whole_attempts_are_cut():
    trials = list(TRIALS)
    trials[1] = replace(trials[1], catch=True)
    trials[2] = replace(trials[2], self_paced=True)
    trials[3] = replace(trials[3], rest_start=trials[3].cue - 1)
    block = made_up(halving, trials=tuple(trials), gaps=(37 * 500,))
    block.data[0, 100] = np.nan
    epochs = cut_epochs([block], NAMES)
    assert [trial for _, trial in epochs.origins] == [0, 5, 6, 7, 8, 9]
    assert np.abs(epochs.eeg).max() < 20


def test_pointwise_marks_one_in_twenty_by_chance_and_corrected_only_a_true_patch():
    change = np.random.default_rng(1).normal(size=(20, 3, 20, 40)).astype(np.float32)
    change[:, 1, 5:10, 20:30] -= 1.5
    found = bootstrap_maps(change)
    assert 0.03 < found.pointwise[[0, 2]].mean() < 0.07
    assert found.corrected[1, 5:10, 20:30].all()
    assert found.corrected.sum() < 60


def test_the_non_responders_maps_stay_empty():
    responses = [clean_response([simulated_block("none", seed, montage="headset")]) for seed in range(6)]
    marked = sorted(clean.significance.corrected.mean() for clean in responses)
    assert marked[:-1] == [0] * 5
    assert marked[-1] < 0.005  # chance may leave a speck in one set of twenty
    for clean in responses:
        assert laterality(hand_areas(clean.rhythms, clean.significance, BOTH_BANDS), "left") is None


def test_each_arm_shows_most_in_the_opposite_hemisphere():
    block = simulate_block(ONE_SIDED, grasp_cues(20, sides=("left", "right")), montage="headset")
    indices = {}
    for arm in ("left", "right"):
        response = gather_attempts([block], arm).everything
        assert response.rhythms.n_trials == 10
        indices[arm] = laterality(hand_areas(response.rhythms, response.significance, BANDS["beta"]), lesion="left")
    assert indices["left"] < -0.2 < 0.2 < indices["right"]


def test_cleaning_takes_the_clenched_attempts_and_their_false_rise_away():
    calm, clenched = (simulated_block(profile, n_trials=12, montage="headset") for profile in ("none", "clencher"))
    attempts = gather_attempts([calm, clenched])
    kept = attempts.kept()
    assert kept[:12].sum() >= 10
    assert not kept[12:].any()
    assert attempts.everything.rhythms.band_change((30, 40)).max() > 50
    assert attempts.response(kept).rhythms.band_change((30, 40)).max() < 20
    with pytest.raises(InputError, match="Only 0 of 24 attempts"):
        attempts.response(kept & False)


def test_the_reviewers_corrections_count():
    overrides = Overrides(dropped=frozenset({2}), bad_channels=frozenset({"C3"}))
    attempts = gather_attempts([replace(simulated_block(n_trials=12, montage="headset"), overrides=overrides)])
    assert not attempts.kept("none")[2]
    assert nearest_channel("C3", attempts.everything.epochs.ch_names) in ("CP3", "FC3")


def test_the_hemispheres_are_compared_only_at_mirrored_electrodes():
    assert hand_channels(("C3", "C4", "CP3", "CP4")) == {"left": "C3", "right": "C4"}
    assert hand_channels(("C4", "CP3", "CP4", "Cz")) == {"left": "CP3", "right": "CP4"}
    assert hand_channels(("C4", "CP3", "Cz")) == {"right": "C4"}
    assert hand_channels(("Cz", "Pz")) == {}


def test_laterality_and_mirroring():
    assert laterality_index(-30, -10) == 0.5
    assert laterality_index(5, -10) == -1
    assert laterality_index(5, 5) is None
    assert [mirrored(name) for name in ("C3", "Cz", "FT10", "FCC1h")] == ["C4", "Cz", "FT9", "FCC2h"]


def test_real_fists_lower_mu_and_beta_over_the_hand_areas(real_data):
    clean = clean_response([load_block(real_data / "eegmmidb" / f"S013R{run}.edf") for run in ("03", "07", "11")])
    for band in BANDS.values():
        areas = hand_areas(clean.rhythms, clean.significance, band).values()
        assert [(area.ch_name, area.falls) for area in areas] == [("C3", True), ("C4", True)]
        assert all(area.interval[0] < area.change < area.interval[1] < -10 for area in areas)
    assert clean.rhythms.ch_names[clean.rhythms.band_change(BANDS["beta"]).argmin()] in ("C3", "C4", "CP3", "CP4")


def test_real_maps_stay_empty_with_shuffled_cues(real_data):
    blocks = [shuffled(load_block(real_data / "eegmmidb" / f"S013R{run:02}.edf"), run) for run in (3, 7, 11)]
    assert not clean_response(blocks).significance.corrected.any()
