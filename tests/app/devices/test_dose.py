"""A dose is given only as it was tested, and rest, count and a lowered current belong to the visit."""

import json
from pathlib import Path

import pytest
from pytest import approx

from app.devices.profile import DeviceProfile, default_profile, parse_device
from app.devices.readiness import reasons_against_arming
from decoding.errors import InputError
from tests.support.devices import STIMULATORS, Bench, two_channels, usable_profile

RELEASED = Path(__file__).parents[2] / "fixtures" / "released" / "devices"
every_stimulator = pytest.mark.parametrize("kind", STIMULATORS)


def arms(bench, profile):
    bench.guard.open(profile)
    bench.guard.arm()
    return bench.status.armed


def test_a_movement_shorter_than_its_ramps_opens_but_is_neither_armed_nor_tested():
    profile = parse_device(str(RELEASED / "shorter-than-its-ramps.json"))
    bench = Bench("rehastim2", profile=profile)
    bench.guard.test()
    bench.idle(3)
    assert (bench.status.state, bench.status.tests, bench.spans) == ("off", 0, [])
    assert "two ramps" in bench.status.message
    assert not arms(bench, profile)
    assert not arms(bench, parse_device(str(RELEASED / "shorter-than-its-ramps.json"), on_s=3))


@every_stimulator
def test_a_test_gives_the_whole_movement(kind):
    bench = Bench(kind, on_s=4.5)
    bench.guard.test()
    bench.idle(6)
    [(start, end)] = bench.spans
    assert end - start == approx(4.5, abs=0.011)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"dose": {"current_ma": 14}}, "channel 1's current is 14 mA, not 12 mA"),
        ({"second": {"current_ma": 10}}, "channel 3's current is 10 mA, not 8 mA"),
        ({"channel": 2}, "channel 2's current is 12 mA, not 0 mA"),
        ({"second": {"channel": 4}}, "channel 4's current"),
        ({"channel": 3, "second": {"channel": 1}}, "channel 3's current"),
        ({"dose": {"pulse_width_us": 310}}, "pulse width"),
        ({"dose": {"frequency_hz": 40}}, "frequency"),
        ({"dose": {"ramp_s": 0.4}}, "ramp"),
        ({"on_s": 3.1}, "on-time"),
        ({"on_s": 2.5, "dose": {"current_ma": 10, "pulse_width_us": 200, "frequency_hz": 20, "ramp_s": 1}}, None),
        ({"second": None}, None),
    ],
    ids=str,
)
def test_whatever_gives_more_than_was_tested_cannot_be_armed(changes, named):
    roomy = {"max_current_ma": 20, "max_pulse_width_us": 500, "max_frequency_hz": 50}
    profile = two_channels("rehastim2", limits=roomy, second={"max_current_ma": 20}).adjusted(**changes)
    bench = Bench("rehastim2", profile=profile)
    assert arms(bench, profile) == (named is None)
    assert (named or "") in bench.status.message


def test_on_seconds_can_shorten_a_stimulators_movement_but_not_lengthen_it():
    path = str(RELEASED / "rehastim2.json")
    assert not reasons_against_arming(parse_device(path, on_s=2))
    [reason] = reasons_against_arming(parse_device(path, on_s=4))
    assert "the on-time is 4 s, not 3 s" in reason


@pytest.mark.parametrize("name", ["rehastim2", "servo", "trigger"])
def test_a_released_profile_opens_whole_and_can_be_armed(name):
    stored = json.loads((RELEASED / f"{name}.json").read_text())
    profile = parse_device(str(RELEASED / f"{name}.json"))
    assert profile.model_dump(mode="json") == stored | {"format_version": 2, "second": None, "tested": None}
    assert not reasons_against_arming(profile)


def test_every_reason_is_given_at_once():
    assert len(reasons_against_arming(default_profile("servo", "COM3"), activations=1000)) == 2


@pytest.mark.parametrize("detour", ["screen", "training", "none"])
def test_the_rest_and_the_count_survive_another_device(detour):
    bench = Bench("rehastim2", limits={"min_off_s": 8}).switch_on()
    bench.guard.stop()
    if detour == "none":
        bench.guard.close_device()
    else:
        bench.guard.open(default_profile("screen") if detour == "screen" else usable_profile(detour))
    bench.idle(0.5)
    bench.guard.test()
    bench.idle(1.5)
    assert arms(bench, bench.profile)
    assert (bench.status.rest_s, bench.status.activations) == (6, 1)
    bench.feed(8)
    (_, end), (again, _) = bench.spans
    assert again - end == approx(8, abs=0.1)


def test_a_longer_rest_holds_from_the_last_movement_and_a_new_guard_is_told_what_is_owed():
    bench = Bench("rehastim2").switch_on()
    assert bench.status.rest_s == 1
    bench.guard.open(bench.profile.changed(limits={"min_off_s": 5}))
    successor = Bench("rehastim2")
    successor.guard.begin_visit(bench.status.activations, bench.status.rest_s)
    successor.guard.arm()
    successor.feed(4.9)
    assert not successor.spans
    successor.feed(0.2)
    assert (successor.device.on, successor.status.activations) == (True, 2)


@pytest.mark.parametrize(
    ("kind", "changes", "follow", "shortest_s"),
    [("relay", {}, False, 0.5), ("servo", {}, True, 0.5), ("rehastim2", {"dose": {"ramp_s": 1.5}}, False, 1.5)],
)
def test_no_movement_starts_that_would_be_too_short_to_feel(kind, changes, follow, shortest_s):
    bench = Bench(kind, **changes)
    bench.guard.arm()
    bench.feed(0.1, level=0)
    bench.feed(2, until=bench.time + shortest_s - 0.01, follow=follow)
    assert (bench.spans, bench.status.activations) == ([], 0)
    bench.feed(0.1, until=bench.time + shortest_s + 0.03, follow=follow)
    assert bench.device.on


@every_stimulator
def test_two_channels_get_their_own_currents_and_one_can_be_tested_alone(kind):
    profile = two_channels(kind, channel=4)
    bench = Bench(kind, profile=profile).switch_on()
    assert bench.device.currents_ma == {4: 12, 3: 8}
    [given] = [entry.text for entry in bench.guard.take_log() if entry.kind == "on"]
    assert given.endswith("12 mA on channel 4, 8 mA on channel 3, 300 µs, 35 Hz")
    assert not arms(bench, profile.with_currents({3: 0}))
    bench.guard.open(profile.with_currents({4: 0}))
    bench.idle(1.1)
    bench.guard.test()
    bench.idle(2)
    assert bench.device.currents_ma == {3: 8}
    assert not bench.device.violations


@pytest.mark.parametrize(
    ("kind", "second", "cause"),
    [
        ("rehastim2", {"channel": 1}, "both the first and the second"),
        ("rehastim2", {"current_ma": 10}, "above its limit of 8 mA"),
        ("rehamove3", {"channel": 5}, "no channel 5"),
        ("relay", {}, "only a stimulator"),
    ],
)
def test_a_second_channel_that_cannot_be_is_refused(kind, second, cause):
    with pytest.raises(InputError, match=cause):
        two_channels(kind, second=second)


@every_stimulator
def test_the_current_is_lowered_in_mid_movement_and_only_a_test_raises_it_again(kind):
    bench = Bench(kind, profile=two_channels(kind)).switch_on()
    bench.feed(1)
    for _ in range(5):
        bench.guard.lower(3)
    bench.feed(0.05)
    assert (bench.device.currents_ma, bench.status.armed, bench.status.lowerings) == ({1: 12, 3: 2}, True, 3)
    assert next(e.text for e in bench.guard.take_log() if e.kind == "dose") == "channel 3 lowered from 8 to 6 mA"
    saved = DeviceProfile.parse(bench.status.profile.model_dump_json(), "saved")
    assert arms(bench, saved)
    assert reasons_against_arming(saved.with_currents({3: 4}))
    assert not arms(bench, bench.profile)
    bench.guard.open(bench.profile)
    bench.idle(1.1)
    bench.guard.test()
    bench.idle(5)
    assert arms(bench, bench.profile)


def test_lowering_proves_nothing_that_was_not_tested():
    untested = usable_profile("rehastim2").adjusted(on_s=5)
    assert "on-time" in untested.lowered(1).dose_problem
