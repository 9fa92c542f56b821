"""Faults of time, played by a scripted amplifier on a scripted clock."""

import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.acquisition.live.lsl_feed import marker_name, marker_time
from app.acquisition.live.multi_stream import MultiStream
from app.devices.guard import FRESH_S
from decoding.filters import CausalFilter, HoldMissing, butterworth
from tests.support.amplifiers import START, ScriptedClock, drain, joined, labelled, noise, scripted_amplifier, steady

SFREQ = 250.0
DATA = noise(3, 2500)


def received(script, sfreq=SFREQ):
    data, stamps, gaps = joined(drain(scripted_amplifier(script, sfreq)))
    np.testing.assert_array_equal(data, np.hstack([values for _, values, _ in script]))
    assert (np.diff(stamps) > 0).all()
    return stamps, gaps


def stamped_on_arrival(script, jitter_s, seed=0, alike=False):
    """As most connectors do it: the chunk's last sample gets the time at which they read it."""
    delays = np.random.default_rng(seed).uniform(0, jitter_s, len(script))
    arrivals = np.maximum.accumulate([arrival for arrival, _, _ in script] + delays)
    return [
        (arrival, values, arrival + (0 * stamps if alike else stamps - stamps[-1]))
        for arrival, (_, values, stamps) in zip(arrivals, script, strict=True)
    ]


def test_sound_stamps_are_left_exactly_as_they_are():
    stamps, gaps = received(steady(DATA, SFREQ))
    np.testing.assert_array_equal(stamps, START + np.arange(2500) / SFREQ)
    assert not gaps


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("chunk", "jitter_s", "alike"),
    [(1, 0.004, False), (10, 0.03, False), (10, 0.12, False), (3, 0, True), (32, 0.02, True), (125, 0.02, True)],
)
def test_jitter_and_alike_stamps_are_no_gap(chunk, jitter_s, alike, seed):
    script = stamped_on_arrival(steady(DATA, SFREQ, chunk), jitter_s, seed, alike)
    assert received(script)[1] == []
    amplifier = scripted_amplifier(script, SFREQ)
    while amplifier.read(1).stamps[-1] < START + 9:
        assert "declares" not in (amplifier.timing_problem() or "")
    assert (amplifier.timing_problem() is None) == (chunk / SFREQ < FRESH_S)


def test_three_alike_among_exact_stamps_are_no_gap():
    script = steady(DATA, SFREQ)
    script[100][2][3:6] = script[100][2][3]
    assert received(script)[1] == []


def test_a_sender_that_stalls_and_catches_up_has_no_gap():
    script = steady(DATA, SFREQ)
    script[100:115] = [(script[115][0] - 0.01, values, stamps) for _, values, stamps in script[100:115]]
    assert received(stamped_on_arrival(script, 0.002))[1] == []


@pytest.mark.parametrize("jitter_s", [0, 0.002, 0.05])
@pytest.mark.parametrize("at", [5, 150])
def test_half_a_second_missing_is_marked_at_its_sample(jitter_s, at):
    script = steady(DATA, SFREQ, 5)
    script = stamped_on_arrival(script, jitter_s) if jitter_s else script
    assert received(script[:at] + script[at + 25 :])[1] == [5 * at]


def test_one_lost_sample_shows_where_stamps_are_exact():
    script = steady(DATA, SFREQ, 1)
    assert received(script[:700] + script[701:])[1] == [700]


@pytest.mark.parametrize("stamps", ["exact", "jittered", "new"])
def test_a_chunk_sent_twice_is_marked(stamps):
    script = steady(DATA, SFREQ)
    script = stamped_on_arrival(script, 0.01) if stamps != "exact" else script
    arrival, values, first_stamps = script[100]
    script.insert(101, (arrival + 0.001, values, first_stamps + 0.001 * (stamps == "new")))
    assert received(script)[1] == [1010]


def test_a_periodic_test_signal_is_not_taken_for_repeats():
    assert received(stamped_on_arrival(steady(np.tile(DATA[:, :25], 100), SFREQ), 0.03))[1] == []


@pytest.mark.parametrize("jump", [-0.5, -3600, 3600])
def test_a_clock_that_jumps_is_marked_and_mapped_back_to_ours(jump):
    script = steady(DATA, SFREQ)
    stamps, gaps = received(script[:100] + [(arrival, values, t + jump) for arrival, values, t in script[100:]])
    assert gaps == [1000]
    assert stamps[-1] == pytest.approx(START + 2499 / SFREQ, abs=0.002)


@pytest.mark.parametrize("stamping", ["true", "on arrival", "counted"])
def test_200_hz_declared_and_110_delivered_is_told(stamping):
    script = steady(DATA[:, :440], 110.0, 4)
    if stamping == "on arrival":
        script = [(arrival, values, arrival - np.arange(4)[::-1] / 200) for arrival, values, _ in script]
    elif stamping == "counted":
        script = [(arrival, values, START + (stamps - START) * 110 / 200) for arrival, values, stamps in script]
    amplifier = scripted_amplifier(script, 200.0)
    assert stamping == "counted" or amplifier.timing_problem()  # at once, where the stamps show it
    assert joined(drain(amplifier))[2] == []
    assert "declares 200 samples a second but delivers 110" in amplifier.timing_problem()
    assert amplifier.rate_meter.measure()[0] == pytest.approx(110, abs=0.5)


def test_a_busy_computer_is_not_taken_for_a_wrong_rate():
    script = steady(DATA, SFREQ)
    delays = np.arange(len(script)) % 30 * 0.02  # it falls behind by 0.6 s, catches up, and so on
    arrivals = np.maximum.accumulate([arrival for arrival, _, _ in script] + delays)
    amplifier = scripted_amplifier([(at, *part[1:]) for at, part in zip(arrivals, script, strict=True)], SFREQ)
    while amplifier.read(1).stamps[-1] < START + 9:
        assert amplifier.timing_problem() is None


def test_a_bridge_that_pushes_unpaced_is_told():
    amplifier = scripted_amplifier(steady(DATA, 1000.0), 100.0)
    assert joined(drain(amplifier))[2] == []
    assert "declares 100 samples a second but delivers 1000" in amplifier.timing_problem()


@pytest.mark.parametrize("counted", [False, True])
def test_after_an_hour_at_1000_012_hz_events_land_within_2_ms(counted):
    true_sfreq = 1000.012
    script = steady(noise(1, 3_600_000), true_sfreq, 1000)
    if counted:
        script = [(arrival, values, START + (stamps - START) * true_sfreq / 1000) for arrival, values, stamps in script]
    stamps, gaps = received(script, 1000.0)
    assert not gaps
    assert np.abs(stamps - (START + np.arange(stamps.size) / true_sfreq)).max() < 0.002


@pytest.mark.parametrize("origin", ["unix", "zero"])
def test_stamps_on_another_clock_are_mapped_to_ours(origin):
    shift = (time.time() + 100 if origin == "unix" else 0) - START
    stamps, gaps = received([(arrival, values, t + shift) for arrival, values, t in steady(DATA, SFREQ)])
    np.testing.assert_allclose(stamps, START + np.arange(2500) / SFREQ, atol=0.002, rtol=0)
    assert not gaps


def test_markers_are_mapped_from_whichever_clock_they_are_on():
    now = START
    assert marker_time(now - 0.2, now, 0.0, -1.7e9) == now - 0.2
    assert marker_time(77.0, now, 0.0, now - 77.2) == pytest.approx(now - 0.2)
    assert marker_time(time.time() - 10, now, 0.0, 0.0) == pytest.approx(now - 10, abs=3)
    assert marker_time(123.0, now, 0.0, 0.0) == now
    assert (marker_name("12@48211"), marker_name("a@b")) == ("12", "a@b")


def test_a_backlog_is_delivered_whole_and_with_its_true_age():
    clock = ScriptedClock()
    amplifier = scripted_amplifier(steady(DATA, SFREQ), SFREQ, clock=clock)
    clock.time += 5
    data, stamps, gaps = joined(drain(amplifier))
    np.testing.assert_array_equal(data, DATA)
    np.testing.assert_array_equal(stamps, START + np.arange(2500) / SFREQ)
    assert not gaps
    assert amplifier.timing_problem() is None


def test_samples_that_always_come_late_are_not_made_to_look_fresh():
    amplifier = scripted_amplifier(steady(DATA, SFREQ, delay=3.0), SFREQ)
    assert "3.0 s late" in amplifier.timing_problem()
    assert amplifier.read(0).stamps[0] == START


@pytest.mark.parametrize(("chunk_s", "delay"), [(0.02, 0.4), (0.2, 0.2), (0.4, 0), (0.2, 0.1), (0.32, 0), (0.02, 0.3)])
def test_feedback_is_ruled_out_just_where_the_guard_would_cut_movements_short(chunk_s, delay):
    amplifier = scripted_amplifier(steady(DATA, SFREQ, round(chunk_s * SFREQ), delay), SFREQ)
    drain(amplifier)
    assert ("smaller chunks" in (amplifier.timing_problem() or "")) == (chunk_s + delay > FRESH_S)


def test_missing_values_and_offsets_pass_through_and_filters_survive_them():
    data = noise(3, 2500, 10.0) + 20_000
    data[np.random.default_rng(1).random(data.shape) < 0.02] = np.nan
    data[:, 0] = 20_000
    amplifier = scripted_amplifier(steady(data, SFREQ), SFREQ)
    got, _, gaps = joined(drain(amplifier))
    np.testing.assert_array_equal(got, data)
    assert (gaps, amplifier.normalised.warnings) == ([], ())
    assert np.abs(CausalFilter(butterworth(SFREQ, 1, 40))(HoldMissing(3)(got))).max() < 40


def test_trigger_codes_become_markers_at_their_samples():
    data = np.vstack([DATA[:1], np.full((1, 2500), -1.0)])
    data[1, [500, 520, 900, 1200]] = 7, 0, 7, 7
    chunks = drain(scripted_amplifier(steady(data, SFREQ), SFREQ, labelled("C3 triggerStream")))
    markers = [(marker.name, marker.time) for chunk in chunks for marker in chunk.markers]
    assert markers == [("triggerStream/7", START + sample / SFREQ) for sample in (500, 900, 1200)]


def streams_with_muscle(emg_script):
    clock = ScriptedClock()
    emg = scripted_amplifier(emg_script, 2000.0, labelled("EMG_R"), clock, "Muscles", "EMG", companion=True)
    return MultiStream(scripted_amplifier(steady(noise(2, 2500), 500.0, 5), 500.0, clock=clock), [emg], [], clock)


def test_emg_at_another_rate_is_aligned_by_time_and_also_kept_as_it_came():
    emg = noise(1, 10_400)
    streams = streams_with_muscle(steady(emg, 2000.0, 54, delay=0.02))
    chunks = drain(streams)
    assert streams.info.layout.ch_names == ("C3", "Cz", "EMG_R")
    assert [(name, layout.sfreq) for name, layout in streams.info.companions] == [("Muscles", 2000.0)]
    np.testing.assert_array_equal(joined(chunks)[0][2], emg[0, :10_000:4])
    own = joined([own for chunk in chunks for _, own in chunk.companions])[0]
    np.testing.assert_array_equal(own[:, :9_990], emg[:, :9_990])


def test_a_silent_companion_leaves_missing_values_and_does_not_stop_the_eeg():
    script = steady(noise(1, 10_400), 2000.0, 40)
    data = joined(drain(streams_with_muscle(script[:100] + script[150:])))[0]
    assert np.isfinite(data[:2]).all()
    assert np.isnan(data[2, 1020:1480]).all()
    assert np.isfinite(data[2, 1700:]).all()


@given(st.lists(st.lists(st.floats() | st.floats(START, START + 1), min_size=1, max_size=8), min_size=1, max_size=12))
def test_whatever_the_stamps_every_sample_comes_out_in_order_and_never_from_the_future(stamp_lists):
    script = [(START + i / 10, noise(2, len(t), seed=i), np.array(t)) for i, t in enumerate(stamp_lists)]
    stamps, _ = received(script)
    assert stamps[-1] < START + len(script) / 10 + 0.5


@pytest.mark.parametrize(
    ("declared", "true_sfreq", "chunk"),
    [(250, 256, 2), (250, 256, 16), (256, 256, 8), (250, 244, 16), (250, 250.4, 16)],
)
def test_stamps_counted_at_another_rate_are_tied_to_arrival_with_a_notice(declared, true_sfreq, chunk):
    n_samples = 10_000 if true_sfreq == 250.4 else 2500
    script = steady(noise(1, n_samples), true_sfreq, chunk)
    arrivals = np.maximum.accumulate(
        [at for at, _, _ in script] + noise(1, len(script), 0.001)[0].astype(float) ** 2 * 2000
    )
    script = [
        (at, part[1], START + (part[2] - START) * true_sfreq / 250) for at, part in zip(arrivals, script, strict=True)
    ]
    chunks = drain(scripted_amplifier(script, declared))
    _, stamps, gaps = joined(chunks)
    assert np.abs(stamps - (START + np.arange(n_samples) / true_sfreq)).max() < 0.03
    [notice] = [notice for chunk in chunks for notice in chunk.notices]
    assert not gaps
    assert ("% fast" if true_sfreq > 250 else "% slow") in notice


def test_a_link_that_falls_steadily_behind_still_rules_out_feedback():
    script = [(START + (at - START) * 1.03, *rest) for at, *rest in steady(noise(1, 10_000), SFREQ)]
    amplifier = scripted_amplifier(script, SFREQ)
    drain(amplifier)
    assert amplifier.timing_problem()


def test_a_marker_that_waited_through_a_long_freeze_keeps_its_time():
    assert marker_time(START - 50, START, 0.0, 0.0, unread_s=60) == START - 50
