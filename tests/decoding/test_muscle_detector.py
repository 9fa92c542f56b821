import numpy as np
import pytest

from decoding.channels import Channel, Layout
from decoding.errors import InputError
from decoding.muscle.choice import arm_muscles, choose_muscles
from decoding.muscle.detector import MuscleDetector
from tests.support.muscles import emg, hum, one_muscle, times

TIME = times(60)
REST = np.ones_like(TIME)


def detect(signal, sfreq=500.0, calibration_sfreq=500.0):
    log_odds, failed = MuscleDetector(["EMG"], one_muscle(sfreq), calibration_sfreq).push(signal)
    return log_odds >= 0, failed


def between(start, stop):
    return (start <= TIME) & (stop > TIME)


@pytest.mark.parametrize(("sfreq", "calibration_sfreq"), [(250, 250), (512, 250), (500, 500), (2048, 1000)])
@pytest.mark.parametrize("mains_hz", [50, 60])
def test_a_burst_of_three_times_rest_is_found_within_0_3_s(sfreq, calibration_sfreq, mains_hz):
    time = times(60, sfreq)
    signal = emg(1 + 2 * (time % 5 > 4), sfreq) + 100 * hum(time, mains_hz)
    active, failed = detect(signal, sfreq, calibration_sfreq)
    delays = [time[active & (time > start)][0] - start for start in range(4, 60, 5)]
    assert np.median(delays) < 0.25
    assert np.mean(np.array(delays) <= 0.3) > 0.8
    assert active[(time % 5 > 0.3) & (time % 5 < 4)].mean() < 0.002
    assert not failed.any()


@pytest.mark.parametrize(
    "nuisance",
    [
        500 * hum(TIME, 50) * (TIME % 7 > 3.3),
        300 * hum(TIME, 60.1) * np.clip(TIME % 8 - 4, 0, 0.5),
        200 * hum(TIME, 49.9) * (1 + np.sin(3 * TIME)),
        5000 * np.exp(-(TIME % 3.1) / 0.3),
    ],
    ids=["hum that switches", "hum that swells", "hum that wavers", "knocks"],
)
def test_what_is_no_muscle_does_not_count(nuisance):
    assert not detect(emg(REST) + nuisance)[0].any()


@pytest.mark.parametrize("change", [4, 1 / 4])
def test_it_follows_a_drifting_tone_and_still_finds_the_bursts(change):
    active, _ = detect(emg(change ** (TIME / 60) * (1 + 2 * (TIME % 10 > 7))))
    assert active[TIME % 10 > 7.4].mean() > 0.9
    assert active[(TIME % 10 > 0.3) & (TIME % 10 < 7)].mean() < 0.002


def test_a_slow_rise_and_a_long_hold_count_but_a_lasting_tone_becomes_rest():
    active, _ = detect(emg(np.interp(TIME, (10, 14), (1, 3)) * np.where(TIME > 50, 3, 1)))
    assert active[between(14, 23)].mean() > 0.9
    assert not active[between(32, 50)].any()
    assert active[between(50.4, 60)].mean() > 0.9


@pytest.mark.parametrize(
    "fault",
    [np.nan, 0.0, 187_500.0, 187_500 * np.sign(hum(TIME, 50)), 0.01 * np.sin(TIME**2 * 1e4)],
    ids=["missing", "flat", "at the rail", "from rail to rail", "dead"],
)
def test_a_failed_electrode_is_reported_and_neither_fires_nor_becomes_rest(fault):
    active, failed = detect(np.where(between(10, 40), fault, emg(1 + 2 * between(43, 45))))
    assert failed[between(10.4, 40)].all()
    assert not failed[~between(10, 40.5)].any()
    assert not active[~between(43, 45.3)].any()
    assert active[between(43.4, 45)].mean() > 0.9


def test_stimulation_and_what_it_leaves_behind_count_neither_as_effort_nor_as_rest():
    signal = emg(1 + 200 * between(10, 30) + 4 * between(30, 33) + 2 * between(35, 37))
    detector, start = MuscleDetector(["EMG"], one_muscle(), 500), 10 * 500
    parts = detector.push(signal[:, :start]), detector.push(signal[:, start:], n_stimulated=20 * 500)
    active = np.concatenate([log_odds for log_odds, _ in parts]) >= 0
    assert not active[~between(35, 37.3)].any()
    assert active[between(35.4, 37)].mean() > 0.9


def test_only_muscles_of_the_trained_arm_can_be_chosen():
    left, right, unset = (Channel(name, "emg", arm=arm) for name, arm in (("L", "left"), ("R", "right"), ("X", None)))
    both = Layout((Channel("C3", "eeg"), left, right, unset), 500)
    assert [arm_muscles(both, arm) for arm in ("left", "right", None)] == [("L",), ("R",), ()]
    assert arm_muscles(Layout((left, unset), 500), "right") == choose_muscles(both, "right", ["x"]) == ("X",)
    for layout, arm, wished, problem in (
        (both, "right", ["L"], "on the left arm"),
        (both, "right", ["C3"], "No EMG channel is named C3"),
        (both, None, [], "--arm"),
        (both, None, ["L", "R"], "both arms"),
        (Layout((left,), 500), "right", [], "on the right arm"),
        (Layout(both.channels[:1], 500), "right", [], "no EMG channel"),
    ):
        with pytest.raises(InputError, match=problem):
            choose_muscles(layout, arm, wished)
