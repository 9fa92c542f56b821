import pytest
from hypothesis import given
from hypothesis import strategies as st

from decoding.blocks import Event, Trial
from decoding.errors import InputError
from paradigms.cues import Cue
from paradigms.trials import attempt_note, cue_for_marker, trials_from_events


def our_trial(start, phase="move"):
    return [Event("rest", start, 4), Event(phase, start + 4, 4, {"side": "left"}), Event("relax", start + 8, 3)]


def spans(trials):
    return [(trial.rest_start, trial.cue, trial.move_end) for trial in trials]


def test_our_trials_with_catches_flags_and_interruptions():
    events = [*our_trial(0), *our_trial(11, "catch"), *our_trial(22), *our_trial(33)]
    events += [Event("flag", 9), Event("interrupted", 27), Event("interrupted", 42), Event("trigger", 5)]
    assert trials_from_events(events, 50) == (
        Trial(0, 4, 8, "left", flagged=True),
        Trial(11, 15, 19, "left", catch=True),
        Trial(33, 37, 41, "left"),
    )


def test_a_trial_that_the_recording_cuts_short_is_dropped():
    assert spans(trials_from_events(our_trial(0) + our_trial(11), 15.5)) == [(0, 4, 8)]


def test_the_markers_that_drove_our_cues_do_not_count_twice():
    events = [*our_trial(0), Event("marker T0", 0), Event("marker T1", 3.99), Event("marker move", 3.99)]
    assert spans(trials_from_events(events, 12)) == [(0, 4, 8)]
    assert cue_for_marker("marker T1") is None


def test_a_self_paced_trial_has_no_rest_before_its_cue():
    events = [Event("relax", 0, 3), Event("move", 3, 10, {"pacing": "self"})]
    assert trials_from_events(events, 16) == (Trial(3, 3, 13, self_paced=True),)


@pytest.mark.parametrize("duration", [4.5, 0])
def test_physionets_events_need_no_naming(duration):
    events = [Event(name, 4.5 * n, duration) for n, name in enumerate(["T0", "T1", "T0", "T2", "T0"])]
    assert spans(trials_from_events(events, 25)) == [(0, 4.5, 9), (9, 13.5, 18)]
    assert spans(trials_from_events(events, 25, ["T2"])) == [(9, 13.5, 18)]


@pytest.mark.parametrize("typed", ["Stimulus/S  1", "S  1", "s1", " S 1"])
def test_bare_events_share_the_time_between_them(typed):
    events = [Event("Stimulus/S  1", at) for at in (3, 9, 30)] + [Event("Stimulus/S 11", 9.01)]
    assert spans(trials_from_events(events, 40, [typed])) == [(0, 3, 6), (6, 9, 13), (26, 30, 34)]


def test_another_movement_is_never_taken_for_rest():
    assert spans(trials_from_events([Event("feet", 2, 6), Event("hand", 10, 3)], 20, ["hand"])) == [(8, 10, 13)]


def test_the_error_lists_what_the_recording_holds():
    with pytest.raises(InputError, match=r"No event is named go; the recording holds 'left' \(2\), 'right' \(1\)"):
        trials_from_events([Event("left", 1), Event("right", 5), Event("left", 9)], 20, ["go"])


def test_a_cue_survives_being_recorded():
    cue = Cue("move", 3.0, trial=7, side="left", movement="reach", target=2, self_paced=True)
    assert cue_for_marker(cue.phase, cue.duration, tuple(cue.details().items())) == cue
    assert [cue_for_marker(name).phase for name in ("T0", "T1", "T2")] == ["rest", "move", "move"]
    assert cue_for_marker("T1", move_events=["T2"]) is None


NAMES = st.sampled_from(["rest", "move", "relax", "catch", "T0", "T1", "flag", "other"])


@given(st.lists(st.builds(Event, NAMES, st.floats(0, 99), st.floats(0, 20))))
def test_trials_are_in_order_and_never_overlap(events):
    times = [time for span in spans(trials_from_events([*events, Event("move", 50)], 100)) for time in span]
    assert times == sorted(times)
    assert all(0 <= time <= 100 for time in times)


def graz(*codes):
    """Each trial lasts 8 s, and its cue is shown for 1.25 s from the second second."""
    trials = ((Event("768", 8 * n, 7.5), Event(code, 8 * n + 2, 1.25)) for n, code in enumerate(codes, 1))
    return [event for trial in trials for event in trial]


def test_the_length_of_a_cue_is_not_the_length_of_the_attempt():
    events = graz("769", "771", "770")
    assert spans(trials_from_events(events, 40, ["769", "770"])) == [(6, 10, 14), (22, 26, 30)]
    assert "last only 1.25 s, so each attempt is taken to last 4 s" in attempt_note(events, ["769", "770"])
    assert spans(trials_from_events(events, 40, ["769", "770"], attempt_s=5)) == [(6, 10, 15), (23, 26, 31)]
    assert cue_for_marker("769", 1.25, move_events=["769"]).duration == 4
    assert attempt_note(our_trial(0) + our_trial(11)) is None
    assert spans(trials_from_events([Event("move", 4, 1.0)], 9)) == [(0, 4, 5)]
    with pytest.raises(InputError, match=r"768 starts the trial.* 769, 770, 771"):
        trials_from_events(events, 40, ["768"])
    with pytest.raises(InputError, match="cannot last 4000 s"):
        trials_from_events(events, 40, ["769"], attempt_s=4000)


def test_a_cue_that_came_by_two_routes_is_one_trial():
    events = [Event(name, at + delay) for at in (5, 15) for name, delay in (("2.0", 0), ("Status/2", 0.1))]
    assert spans(trials_from_events(events, 25, ["2"])) == [(1, 5, 9), (11, 15, 19)]
