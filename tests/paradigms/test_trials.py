import pytest
from hypothesis import given
from hypothesis import strategies as st

from decoding.blocks import Event, Trial
from decoding.errors import InputError
from paradigms.cues import Cue
from paradigms.trials import cue_for_marker, trials_from_events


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
