"""Random commands, leases and faults, judged only by what the emulated device does."""

from math import inf, nan

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from app.devices.drivers.firmata import BOOT_SILENCE_S
from app.devices.messages import Lease
from app.devices.profile import ARDUINOS
from tests.support.devices import STIMULATORS, TICK_S, Bench

MAX_ON_S, MIN_OFF_S, MAX_ACTIVATIONS, WINDOW_S, RAMP_S = 1.5, 1.0, 3, 1.4, 0.5
SLACK_S = TICK_S + 1e-6
FAULTS = ["unplugged", "deaf", "mute", "garbled", "restart", "electrode", "emergency", "refusal"]
spells = st.sampled_from([1.3, 0.3, 3.0, 0.7, 0.05, 0.01])
# A lease that is wrong in many ways at once would hide a broken check behind a sound one.
TWISTS = {
    "clean": [False],
    "window": [False],
    "engine": [False],
    "level": [0.4, 0.0, 9.0, -1.0, nan],
    "phase_s": [2.0, 0.4, -1.0, None, nan],
    "age": [0.3, 0.4, -9.0],
}
twist = st.one_of([st.tuples(st.just(name), st.sampled_from(values)) for name, values in TWISTS.items()])
twists = st.lists(twist, max_size=2)


class GuardMachine(RuleBasedStateMachine):
    def __init__(self, kind, seen):
        super().__init__()
        limits = {"max_on_s": MAX_ON_S, "min_off_s": MIN_OFF_S, "max_activations": MAX_ACTIVATIONS}
        self.bench = Bench(kind, on_s=1.2, limits=limits)
        self.guard, self.device, self.seen = self.bench.guard, self.bench.device, seen
        self.answers = kind not in ("relay", "trigger")
        self.stimulates = kind in STIMULATORS
        self.reach_s = 1.6
        self.armed = self.test_asked = self.was_on = self.was_test = False
        self.lease = None
        self.activations = 0
        self.window_at = self.bench.time
        self.began = self.ended = self.cut_off_at = -inf

    @initialize(seconds=spells, twists=twists)
    def begin(self, seconds, twists):
        self.run(False, True, False, seconds, twists)

    def arm(self):
        self.guard.arm()
        self.armed, self.test_asked, self.window_at = True, False, self.bench.time

    @rule(command=st.sampled_from(["stop", "disarm"]))
    def stop(self, command):
        getattr(self.guard, command)()
        self.armed = self.test_asked = False
        self._check()

    @rule(seconds=spells)
    def lower_the_current(self, seconds):
        self.guard.lower(1)
        self.train(seconds)

    @rule(fails=st.booleans())
    def engine_ends_the_block(self, fails):
        self.guard.fault("The disk is full.") if fails else self.guard.release()
        self.armed = False
        self._check()

    @rule(disarm=st.booleans(), seconds=spells)
    def ask_for_a_test(self, disarm, seconds):
        if disarm:
            self.stop("disarm")
        self.guard.test()
        self.test_asked, self.window_at = True, self.bench.time
        self.train(seconds)

    @rule(
        dose=st.sampled_from(
            [{}, {"current_ma": 6}, {"current_ma": 60}, {"pulse_width_us": 500}, {"frequency_hz": 50}]
        ),
        on_s=st.sampled_from([0.3, MAX_ON_S, 30]),
    )
    def open_an_unchecked_profile(self, dose, on_s):
        profile = self.bench.profile
        if not self._in_reach() or self.device.faults:  # closing would wait for the device, in real time
            dose, on_s = {}, 1.2
        self.guard.open(profile.model_copy(update={"dose": profile.dose.model_copy(update=dose), "on_s": on_s}))
        self.armed = self.test_asked = False
        self._check()

    @rule(fault=st.sampled_from(FAULTS), seconds=spells)
    def device_fails_for_a_while(self, fault, seconds):
        self.device.inject(fault)
        if fault == "unplugged" and self.bench.profile.kind in ARDUINOS:
            self.reach_s = 1.2 + BOOT_SILENCE_S  # if the off at reopening is lost too, the board is left to start
        self.train(seconds)
        self.device.mend()
        self.train(0.1)

    @rule(rest=st.booleans(), arm=st.booleans(), follow=st.booleans(), seconds=spells, twists=twists)
    def run(self, rest, arm, follow, seconds, twists):
        if rest:
            self.train(2.0, level=0.0)
        if arm:
            self.arm()
        self.train(seconds, follow=follow, **dict(twists))

    def train(self, seconds, level=1.0, clean=True, phase_s=inf, age=0.0, follow=False, engine=True, window=True):
        until = None if phase_s is None else self.bench.time + phase_s
        for _ in range(round(seconds / TICK_S)):
            if engine:
                self.lease = Lease(self.bench.time - age, clean, level, until, WINDOW_S, follow)
            if window:
                self.window_at = self.bench.time
            self.bench.tick(self.lease if engine else None, window)
            self._check(self.bench.time - TICK_S)

    def _in_reach(self):
        """Whether an off could have got through, allowing time to open a port that has returned."""
        if self.device.faults & {"unplugged", "deaf"}:
            self.cut_off_at = self.bench.time
        return self.bench.time - self.cut_off_at > self.reach_s

    def _check(self, now=None):
        now = now or self.bench.time
        if "unplugged" in self.device.faults:
            self.device.exchange(b"", now)  # its own watchdog still runs
        status, in_reach, on = self.guard.status(), self._in_reach(), self.device.on
        if on and not self.was_on:
            self._check_start(now, status.testing)
        elif self.was_on and not on:
            self.ended = now if in_reach or self.answers else -inf  # or the guard cannot know when it ended
        self.was_on = on
        if status.state in ("fault", "unconfirmed"):
            self.armed = False  # so output before the next arming fails the test
        if on and self.stimulates:
            assert self.device.current_ma <= 12
            assert self.device.frequency_hz <= 35
            assert self.device.output <= min(300, 20 + 300 * (now - self.began) / RAMP_S)
            assert now - self.began <= MAX_ON_S + STIMULATORS[self.bench.profile.kind] + SLACK_S
        if on and self.bench.profile.kind == "servo":
            assert 30 <= self.device.state <= 120
        if on and in_reach:
            assert status.state == "on"
            assert now - self.began <= MAX_ON_S + SLACK_S
            assert now - self.window_at <= 1 + SLACK_S
            assert self.test_asked if self.was_test else self._leased(now)

    def _check_start(self, now, is_test):
        self.seen.append(is_test)
        self.began, self.was_test = now, is_test
        assert now - self.ended >= MIN_OFF_S - 1e-6
        if is_test:
            assert self.test_asked
            return
        self.activations += 1
        assert self.activations <= MAX_ACTIVATIONS
        assert self._leased(now)
        assert self.lease.clean
        assert self.lease.level > 0
        assert self.lease.phase_until - now >= 0.5
        assert not self.stimulates or self.lease.data_time - self.ended >= WINDOW_S

    def _leased(self, now):
        lease = self.lease
        in_phase = lease.phase_until is not None and now < lease.phase_until
        return (
            self.armed and in_phase and abs(now - lease.data_time) <= 0.35 + 1e-6 and (lease.clean or self.stimulates)
        )


@pytest.mark.parametrize("kind", [*STIMULATORS, "servo", "firmata", "relay", "trigger"])
def test_no_sequence_gets_past_a_limit(kind):
    seen = []
    effort = settings(max_examples=settings().max_examples * (2 if kind == "rehastim2" else 1), stateful_step_count=12)
    run_state_machine_as_test(lambda: GuardMachine(kind, seen), settings=effort)
    assert set(seen) == {True, False}  # the device did move, both in tests and in training
