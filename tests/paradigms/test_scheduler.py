import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from paradigms.protocol import load_protocol
from paradigms.schedule import make_schedule
from paradigms.scheduler import Scheduler


def started(name="reach", n_trials=3):
    """`reach` has rest, move and relax of 3 s each."""
    scheduler = Scheduler(make_schedule(load_protocol(name), 0, "left", n_trials))
    scheduler.start(100.0)
    return scheduler


def run_to(scheduler, end):
    while scheduler.next_due is not None and scheduler.next_due <= end:
        scheduler.poll(scheduler.next_due)
    return scheduler


def name(cue):
    return cue.trial, cue.phase


def test_late_polls_do_not_add_up():
    scheduler, now, lateness = started("grasp", 200), 100.0, []
    steps = random.Random(0)
    while not scheduler.finished:
        now += steps.uniform(0, 0.2)
        if cue := scheduler.poll(now):
            lateness.append(now - 100 - cue.onset)
    assert len(lateness) == len(scheduler.schedule.cues)
    assert 0 <= min(lateness) <= max(lateness) <= 0.2
    assert scheduler.progress == 1


def test_a_long_stall_loses_no_phase_and_shortens_none():
    scheduler = run_to(started(), 100)
    assert name(scheduler.poll(150)) == (1, "move")
    assert scheduler.next_due == 153


def test_resume_restarts_the_trial_that_was_cut_short():
    scheduler = run_to(started(), 113)
    scheduler.pause(113)
    assert scheduler.poll(500) is None
    assert scheduler.progress == pytest.approx(1 / 3)
    scheduler.resume(500)
    assert name(scheduler.poll(500)) == (2, "rest")
    assert scheduler.next_due == 503


def test_a_pause_in_relax_does_not_ask_for_the_attempt_again():
    scheduler = run_to(started(), 107)
    scheduler.pause(107)
    scheduler.resume(200)
    assert name(scheduler.poll(200)) == (1, "relax")


def test_skip_and_repeat():
    scheduler = run_to(started(), 104)
    scheduler.skip(104)
    assert name(scheduler.poll(104)) == (2, "rest")
    run_to(scheduler, 111).repeat(111)
    assert name(scheduler.poll(111)) == (2, "rest")
    scheduler.skip(112)
    scheduler.skip(112)
    assert scheduler.poll(112) is None
    assert scheduler.finished


def test_skip_does_not_end_a_pause():
    scheduler = run_to(started(), 104)
    scheduler.pause(104)
    scheduler.skip(105)
    assert scheduler.poll(106) is None
    scheduler.resume(107)
    assert name(scheduler.poll(107)) == (2, "rest")


def test_free_practice_never_ends():
    scheduler = started("free")
    scheduler.skip(101)
    assert (scheduler.poll(1e9), scheduler.finished, scheduler.next_due) == (None, False, None)


@given(
    st.lists(
        st.tuples(st.sampled_from(["poll", "poll", "pause", "resume", "skip", "repeat"]), st.floats(0, 5)), max_size=60
    )
)
def test_whatever_the_operator_does_a_move_follows_its_own_whole_rest(actions):
    scheduler, now, last = started(n_trials=10), 100.0, (None, 0.0)
    for action, wait in actions:
        now += wait
        if action != "poll":
            getattr(scheduler, action)(now)
        if cue := scheduler.poll(now):
            if cue.phase == "move":
                assert last[0] == (cue.trial, "rest")
                assert now - last[1] >= 2.5 - 1e-9
            last = name(cue), now
        assert 0 <= scheduler.progress <= 1
