"""Each of the guard's rules, seen at an emulated device."""

from math import inf, nan

import pytest
from pytest import approx

from app.devices.drivers.screen import ScreenHand
from app.devices.emulators.firmata import FirmataEmulator
from app.devices.emulators.switches import RelayEmulator
from app.devices.guard import Guard
from app.devices.local import LocalGuard
from app.devices.messages import Lease
from app.devices.profile import default_profile
from paradigms.clock import Clock
from tests.support.devices import EMULATORS, STIMULATORS, Bench, usable_profile

every_kind = pytest.mark.parametrize("kind", EMULATORS)
every_stimulator = pytest.mark.parametrize("kind", STIMULATORS)


def test_off_at_open_and_at_close():
    left_on = RelayEmulator()
    left_on.exchange(bytes.fromhex("A0 01 01 A2"), 0)
    bench = Bench("relay", left_on)
    assert not left_on.on
    assert bench.switch_on().guard.close_device()
    assert not left_on.on


@every_kind
def test_nothing_moves_unless_armed(kind):
    bench = Bench(kind)
    bench.feed(2)
    assert not bench.spans


@pytest.mark.parametrize(
    "lease",
    [{"clean": False}, {"age": 0.4}, {"age": -5}, {"age": nan}, {"until": None}, {"until": 0}, {"until": nan}]
    + [{"level": level} for level in (0, -1, nan)],
    ids=str,
)
def test_output_needs_fresh_clean_data_in_the_move_phase(lease):
    bench = Bench("rehastim2")
    bench.guard.arm()
    bench.feed(2, **lease)
    assert not bench.spans


@every_kind
@pytest.mark.parametrize("command", ["stop", "disarm", "release"])
def test_stop_acts_at_once_and_nothing_resumes(kind, command):
    bench = Bench(kind).switch_on()
    getattr(bench.guard, command)()
    assert not bench.device.on
    bench.feed(5)
    assert len(bench.spans) == 1
    assert bench.status.state == "off"


@every_kind
def test_on_time_and_rest_hold_against_a_decoder_stuck_on(kind):
    bench = Bench(kind, on_s=2, limits={"min_off_s": 2.5})
    bench.guard.arm()
    bench.feed(8)
    (start, end), (again, _) = bench.spans
    assert end - start == approx(2, abs=0.011)
    assert again - end == approx(2.5, abs=0.021)


def test_a_move_phase_has_one_movement_which_ends_with_it():
    bench = Bench("rehastim2", on_s=1)
    bench.guard.arm()
    bench.feed(5, until=bench.time + 5)
    phase_ends = bench.time + 0.8
    bench.feed(2, until=phase_ends)
    _, (_, end) = bench.spans
    assert end == approx(phase_ends, abs=0.011)
    assert bench.device.changes[-2][1] < 40  # the ramp down fitted in


@pytest.mark.parametrize("until", [None, 0, nan])
def test_a_train_ends_when_its_phase_is_withdrawn(until):
    bench = Bench("rehastim2").switch_on()
    bench.feed(0.01, until=until)
    assert not bench.device.on


@every_stimulator
def test_a_train_ramps_up_and_down(kind):
    bench = Bench(kind, on_s=3, dose={"ramp_s": 1})
    bench.guard.arm()
    bench.feed(3.5)
    [(start, end)] = bench.spans
    widths = [(time, width) for time, width in bench.device.changes if width]
    assert all(width <= max(20, 300 * min(time - start, end - time) + 4) for time, width in widths)
    assert max(width for _, width in widths) == 300


def test_the_count_of_activations_survives_reopening_until_the_next_visit():
    bench = Bench("relay", on_s=0.2, limits={"max_activations": 2})
    for _ in range(2):
        bench.guard.close_device()
        bench.guard.open(bench.profile)
        bench.guard.arm()
        bench.feed(4)
        assert len(bench.spans) == 2
        assert "limit of 2 movements" in bench.status.message
    bench.guard.begin_visit()
    bench.switch_on()


@pytest.mark.parametrize("beyond", [{"current_ma": 14}, {"pulse_width_us": 301}, {"frequency_hz": 36}, {"ramp_s": 0}])
def test_a_dose_beyond_a_ceiling_is_refused_however_the_profile_was_made(beyond):
    bench = Bench("rehastim2")
    bench.guard.open(bench.profile.model_copy(update={"dose": bench.profile.dose.model_copy(update=beyond)}))
    bench.guard.arm()
    bench.feed(1)
    assert bench.status.state == "fault"
    assert not bench.spans


def test_a_stimulator_without_a_dose_cannot_be_armed():
    bench = Bench("rehastim2", dose={"current_ma": 0})
    bench.guard.arm()
    assert not bench.status.armed
    assert "0 mA" in bench.status.message


@every_kind
def test_a_lapsed_lease_switches_off_and_then_latches(kind):
    bench = Bench(kind).switch_on()
    bench.idle(0.37)
    assert not bench.device.on
    bench.idle(0.7)
    bench.feed(5)
    assert (bench.status.state, len(bench.spans)) == ("fault", 1)
    bench.guard.arm()
    bench.feed(1.5)
    assert bench.device.on


def test_a_silent_window_switches_off():
    bench = Bench("relay").switch_on()
    bench.feed(1.02, window=False)
    assert not bench.device.on
    assert "window" in bench.status.message


def test_arming_that_no_lease_follows_expires():
    bench = Bench("relay")
    bench.guard.arm()
    bench.idle(9)
    assert bench.status.armed
    bench.idle(2)
    assert not bench.status.armed


@every_stimulator
def test_keep_alives_end_with_the_lease(kind):
    bench = Bench(kind)
    bench.guard.arm()
    bench.feed(5, level=0)
    assert bench.time - bench.device.fed_at < STIMULATORS[kind] / 3.5
    bench.idle(0.36)
    bench.guard.take_log()
    bench.idle(5)
    commands = {entry.text.split(":")[0] for entry in bench.guard.take_log() if entry.kind == "command"}
    assert commands - {"INIT_ACK"} == {"STOP"}


@pytest.mark.parametrize("kind", [*STIMULATORS, "relay"])
def test_stimulation_cannot_keep_itself_on(kind):
    """The decoder here detects the stimulation itself, for as long as any of it is in its 2 s window."""
    bench = Bench(kind, drives_stimulator=True).switch_on(follow=True)
    for _ in range(1500):
        fooled = bench.time < bench.spans[-1][1] + 2.1
        bench.tick(Lease(bench.time, True, float(fooled), inf, 2.0, follow=True))
    [(start, end)] = bench.spans
    assert end - start == approx(bench.profile.on_s, abs=0.011)
    assert bench.status.blind_until == approx(end + 2.3, abs=0.011)


def test_a_trains_own_artifact_does_not_cut_it_short_but_lost_data_does():
    bench = Bench("rehastim2").switch_on()
    bench.feed(1, clean=False, level=0)
    assert bench.device.on
    bench.feed(0.01, age=0.4)
    assert not bench.device.on


def test_an_artifact_stops_a_device_that_leaves_the_eeg_clean():
    bench = Bench("relay").switch_on()
    bench.feed(0.01, clean=False)
    assert not bench.device.on


def test_graded_control_sets_the_orthosis_position_within_the_longest_on_time():
    bench = Bench("servo").switch_on(follow=True)
    for level, angle in ((0.5, 75), (7.0, 120), (0.2, 48)):
        bench.feed(1, level=level, follow=True)
        assert bench.device.state == angle
    bench.feed(2, level=0.2, follow=True)
    [(start, end)] = bench.spans
    assert end - start == approx(bench.profile.limits.max_on_s, abs=0.011)


def test_continuous_control_ends_with_the_detection():
    bench = Bench("relay").switch_on(follow=True)
    bench.feed(0.01, level=0, follow=True)
    assert not bench.device.on


@pytest.mark.parametrize(
    ("kind", "fault", "state", "words"),
    [
        ("rehastim2", "electrode", "fault", "electrode error"),
        ("rehastim2", "emergency", "fault", "emergency switch"),
        ("rehastim2", "refusal", "fault", "refused"),
        ("rehastim2", "restart", "fault", "restarted"),
        ("rehastim2", "garbled", "unconfirmed", "garbled"),
        ("rehastim2", "mute", "unconfirmed", "does not answer"),
        ("rehamove3", "electrode", "fault", "electrode error on channel 1"),
        ("rehamove3", "refusal", "fault", "refused"),
        ("rehamove3", "restart", "fault", "restarted"),
        ("rehamove3", "garbled", "unconfirmed", "garbled"),
        ("rehamove3", "mute", "unconfirmed", "does not answer"),
        ("firmata", "restart", "fault", "does not confirm"),
        ("firmata", "garbled", "unconfirmed", "does not confirm"),
        ("servo", "mute", "unconfirmed", "does not confirm"),
    ],
)
def test_a_device_fault_switches_off_and_latches(kind, fault, state, words):
    bench = Bench(kind).switch_on()
    bench.device.inject(fault)
    bench.feed(0.5)
    assert not bench.device.on
    bench.feed(1)
    assert bench.status.state == state
    assert words in bench.status.message
    bench.device.mend()
    bench.guard.test()
    bench.feed(4)
    assert (bench.status.state, len(bench.spans)) == ("fault", 1)
    bench.guard.arm()
    bench.feed(1.5)
    assert bench.device.on


@every_stimulator
@pytest.mark.parametrize("fault", ["deaf", "unplugged"])
def test_a_stimulator_out_of_reach_is_stopped_by_its_own_watchdog(kind, fault):
    bench = Bench(kind).switch_on()
    bench.device.inject(fault)
    bench.feed(STIMULATORS[kind] + 0.05)
    bench.device.exchange(b"", bench.time)
    assert not bench.device.on
    assert not bench.status.armed


@every_stimulator
def test_a_stimulator_that_is_switched_off_while_idle_is_missed(kind):
    bench = Bench(kind)
    bench.device.inject("mute")
    bench.idle(4)
    assert "does not answer" in bench.status.message


@every_kind
def test_a_pulled_cable_is_unconfirmed_until_it_returns_and_is_switched_off(kind):
    bench = Bench(kind).switch_on()
    bench.device.inject("unplugged")
    bench.feed(0.01)
    bench.guard.arm()
    assert (bench.status.state, bench.status.armed) == ("unconfirmed", False)
    bench.device.mend()
    bench.feed(3)
    assert (bench.status.state, bench.device.on, len(bench.spans)) == ("fault", False, 1)


def test_a_relay_that_missed_its_off_is_told_again():
    bench = Bench("relay").switch_on()
    bench.device.inject("deaf")
    bench.guard.stop()
    bench.device.mend()
    bench.idle(1.02)
    assert not bench.device.on


def test_a_doubt_about_one_device_outlasts_choosing_another():
    bench = Bench("relay").switch_on()
    bench.device.inject("unplugged")
    bench.guard.open(usable_profile("relay", "another port"))
    assert "without confirming" in bench.status.message


@pytest.mark.parametrize(("kind", "seconds"), [("rehastim2", 6.1), ("rehamove3", 6.1), ("firmata", 11.1)])
def test_a_port_with_the_wrong_thing_on_it_is_given_up(kind, seconds):
    bench = Bench(kind, RelayEmulator())
    bench.idle(seconds)
    assert (bench.status.state, bench.status.profile) == ("fault", None)
    assert "No answer" in bench.status.message


def test_a_test_keeps_the_rest_and_is_never_put_off():
    bench = Bench("relay")
    for _ in range(3):
        bench.guard.test()
        bench.idle(0.6)
    bench.idle(5)
    assert (len(bench.spans), bench.status.tests, bench.status.activations) == (1, 1, 0)


@every_stimulator
def test_every_command_and_reply_is_logged_with_its_time(kind):
    bench, crossed = Bench(kind), {"command": b"", "reply": b""}
    exchange = bench.device.exchange

    def tap(received, now):
        replies = exchange(received, now)
        crossed["command"] += received
        crossed["reply"] += replies
        return replies

    bench.device.exchange = tap
    bench.guard.take_log()
    bench.switch_on().feed(3.5)
    log = bench.guard.take_log()
    for way, data in crossed.items():
        assert bytes.fromhex("".join(entry.text.rpartition(":")[2] for entry in log if entry.kind == way)) == data
    assert [[entry.time for entry in log if entry.kind in ("on", "off")]] == bench.spans


def test_a_test_that_the_device_is_not_ready_for_is_given_up():
    bench = Bench("firmata", FirmataEmulator(boot_s=4))
    bench.guard.test()
    bench.idle(6)
    assert "not ready for the test" in bench.status.message
    assert not bench.spans


@pytest.mark.parametrize("begun", [False, True])
def test_arming_ends_a_test_and_arming_twice_changes_nothing(begun):
    bench = Bench("relay")
    bench.guard.test()
    bench.idle(0.1 * begun)
    bench.guard.arm()
    assert (bench.device.on, bench.status.testing, bench.status.tests) == (False, False, 0)
    bench.feed(1.2)
    bench.guard.arm()
    bench.idle(0.1)
    assert bench.device.on


def test_the_end_of_a_block_does_not_end_a_test():
    bench = Bench("relay")
    bench.guard.test()
    bench.idle(0.1)
    bench.guard.release()
    assert bench.device.on


def test_without_a_device_nothing_is_armed_tested_or_lowered():
    guard = Guard(Clock())
    guard.test()
    guard.lower(1)
    assert guard.status().state == "closed"
    guard.arm()
    guard.step()
    assert (guard.status().armed, guard.status().testing, guard.status().lowerings) == (False, False, 0)
    assert "No device" in guard.status().message


def test_only_the_practice_stimulator_can_be_made_to_fail():
    bench = Bench("rehastim2").switch_on()
    bench.guard.rehearse("emergency")
    bench.feed(0.1)
    assert bench.device.on
    bench.guard.open(usable_profile("training"))
    bench.idle(0.1)
    bench.guard.rehearse("emergency")
    bench.idle(0.1)
    assert "emergency switch" in bench.status.message


def test_the_guard_wakes_for_the_end_of_a_movement_and_idles_without_a_port():
    bench = Bench("relay", on_s=0.204).switch_on()
    assert bench.guard.wait_s() == approx(0.004)
    bench.feed(0.1)
    assert bench.guard.wait_s() == 0.01
    bench.guard.open(default_profile("screen"))
    assert bench.guard.wait_s() == 0.05


def test_only_the_screen_may_run_on_a_faster_clock():
    guard = Guard(Clock(speed=20))
    guard.open(usable_profile("training"))
    assert "faster clock" in guard.status().message
    assert guard.status().profile is None


def test_on_a_faster_clock_movements_follow_it_and_watchdogs_do_not():
    class FastClock:
        speed, time = 20.0, 0.0

        def now(self):
            return self.time

    clock, hand = FastClock(), ScreenHand()
    guard = LocalGuard(hand, default_profile("screen"), clock)
    guard.arm()
    guard.renew(Lease(0.0, True, 1.0, 9.0, 1.0))
    for clock.time, level in ((2.9, 1), (3.1, 0), (60.0, 0)):
        status, _ = guard.poll()
        assert (hand.level, status.armed) == (level, True)
