"""The guard: the only way to a device. Output is a lease, so off is what happens when anything stops."""

from math import ceil, inf

from app.devices.connection import Connection
from app.devices.dosing import Dosing
from app.devices.drivers import Connect, open_driver
from app.devices.drivers.driver import DeviceError
from app.devices.drivers.training import PracticeStimulator
from app.devices.emulators.emulator import Fault
from app.devices.messages import NOT_FRESH, GuardStatus, Lease, LogEntry, LogKind, State
from app.devices.profile import CURRENT_STEP_MA, DeviceProfile
from app.devices.readiness import UNCONFIRMED_OFF, reason_against_testing, reasons_against_arming
from decoding.errors import InputError
from paradigms.clock import Clock

# In real seconds, whatever the clock's speed.
FRESH_S = 0.35  # older data holds no output on
SILENCE_S = 1.0  # from the engine or the window; then the fault latches
SILENCE_ON_SCREEN_S = 5.0  # the on-screen hand can hurt nobody, so a slow computer is forgiven
FIRST_LEASE_S = 10.0
TEST_WITHIN_S = 3.0  # a stimulator that was left alone has to wake first
CLOSE_WITHIN_S = 0.3
TICK_S, IDLE_TICK_S = 0.01, 0.05
NO_SIGNAL = "The brain signal stopped arriving, so the device is off: check the amplifier, and close other programs."


class Guard:
    """Commands that switch off act at once. Only `step` switches on."""

    def __init__(self, clock: Clock, connect: Connect = open_driver) -> None:
        self._clock, self._connect = clock, connect
        self._device: Connection | None = None
        self._dosing = Dosing()
        self._log: list[LogEntry] = []
        self._armed = False
        self._fault = self._notice = ""
        self._lease: Lease | None = None
        self._window_s = 0.0
        self._tests = self._lowerings = 0
        self._test_due: float | None = None
        self._armed_at = self._renewed_at = self._heartbeat_at = -inf

    # From the operator

    def open(self, profile: DeviceProfile) -> None:
        """Take up a device, off and disarmed. If it is the one already open, only its settings change."""
        self._halt("the device was changed")
        try:
            profile = profile.changed()  # checked again here, however it was made
            if self._clock.speed != 1 and profile.kind != "screen":
                raise InputError("Only the on-screen hand can run on a faster clock: choose it as the device.")
        except InputError as error:
            self.close_device()
            self._refuse(str(error))
            return
        if self._device and self._device.profile.wiring == profile.wiring:
            self._device.change(profile)
            self._notice = ""
        else:
            self._notice = "" if self.close_device() else self._fault  # a doubt about the old device stays in view
            self._device = Connection(profile, self._connect, self._record, self._real())
        self._fault = ""
        self._dosing.take_up(profile)
        self._record("note", f"opened {profile.model_dump_json()}")

    def close_device(self) -> bool:
        """Returns whether the output is known to be off."""
        self._halt("the device was closed")
        device, self._device = self._device, None
        self._fault = self._notice = ""
        if not device:
            return True
        confirmed = device.close(self._real(), CLOSE_WITHIN_S if device.established else 0)
        self._count_rest(device.profile, confirmed)
        if device.established and not confirmed:
            self._refuse(f"The {device.profile.label} was closed without confirming that it is off: check it.")
            return False
        return True

    def begin_visit(self, activations: int = 0, rest_s: float = 0.0) -> None:
        """For a visit that is taken up again, say how many movements it has had and how much rest is owed."""
        self.disarm()
        self._dosing.begin_visit(activations, self._clock.now() + rest_s)

    def arm(self) -> None:
        if reason := self._cannot_arm():
            self._refuse(reason)
        elif not self._armed:
            if self._dosing.current or self._test_due is not None:
                self._halt("the test gave way to training")
            self._armed, self._lease, self._fault, self._notice = True, None, "", ""
            self._armed_at = self._heartbeat_at = self._real()
            self._record("note", "armed")

    def disarm(self) -> None:
        self._halt("disarmed")

    def stop(self) -> None:
        self._halt("Stop")
        self._record("note", "Stop")

    def test(self) -> None:
        """One activation without the brain, under the same limits. It is never put off until later."""
        if self._armed or self._fault or self._dosing.current or not self._device:
            return
        if reason := reason_against_testing(self._device.profile):
            self._notice = reason
        elif self._clock.now() < self._dosing.rest_until:
            self._notice = "The rest after the last movement is not over: test again in a moment."
        else:
            self._notice, self._heartbeat_at = "", self._real()
            self._test_due = self._real() + TEST_WITHIN_S

    def lower(self, channel: int) -> None:
        """One step less current, at once and without disarming. Only a completed test lets it rise again."""
        if not self._device or (before := self._device.profile.currents.get(channel, 0)) <= CURRENT_STEP_MA:
            return
        self._device.change(profile := self._device.profile.lowered(channel))
        self._dosing.note_lowered(profile, channel)
        self._lowerings += 1
        self._record("dose", f"channel {channel} lowered from {before} to {profile.currents[channel]} mA")

    def rehearse(self, fault: Fault) -> None:
        """Make the practice stimulator fail. No other device is affected."""
        if self._device and isinstance(self._device.driver, PracticeStimulator):
            self._device.driver.emulator.inject(fault)

    def heartbeat(self) -> None:
        self._heartbeat_at = self._real()

    # From the engine

    def renew(self, lease: Lease) -> None:
        self._lease, self._renewed_at, self._window_s = lease, self._real(), lease.window_s

    def release(self) -> None:
        if self._armed:
            self._halt("the block ended or paused")

    def fault(self, reason: str) -> None:
        """Switch off until the operator arms again. The first cause is the one that is kept."""
        if not self._fault:
            self._refuse(reason)

    # From whoever runs it

    def step(self) -> None:
        """Call after each batch of commands, and within `wait_s` in any case."""
        if not (device := self._device):
            return
        try:
            self._watch_the_others(device.profile)
            lease = self._fresh_lease()
            device.service(self._real(), leased=lease is not None or self._testing)
            self._drive(device, lease)
        except DeviceError as error:
            if not device.established:
                self.close_device()
            self.fault(str(error))
        self._count_rest(device.profile, bool(device.driver and device.driver.confirmed_off))

    def wait_s(self) -> float:
        if activation := self._dosing.current:
            return min(max(activation.ends - self._clock.now(), 0) / self._clock.speed, TICK_S)
        return TICK_S if self._device and self._device.profile.kind != "screen" else IDLE_TICK_S

    def status(self) -> GuardStatus:
        device, activation = self._device, self._dosing.current
        rest_s = (
            device.profile.limits.min_off_s if device and activation else self._dosing.rest_until - self._clock.now()
        )
        return GuardStatus(
            state=self._state(),
            armed=self._armed,
            level=activation.level if activation else 0.0,
            message=self._fault or self._notice or (device.driver.note if device and device.driver else ""),
            activations=self._dosing.activations,
            blind_until=self._dosing.blind_until(self._window_s),
            profile=device.profile if device else None,
            resting=self._clock.now() < self._dosing.rest_until,
            testing=self._testing,
            tests=self._tests,
            rest_s=ceil(round(max(rest_s, 0.0), 6)),
            lowerings=self._lowerings,
        )

    def take_log(self) -> list[LogEntry]:
        entries, self._log = self._log, []
        return entries

    def _watch_the_others(self, profile: DeviceProfile) -> None:
        now = self._real()
        silence_s = SILENCE_ON_SCREEN_S if profile.kind == "screen" else SILENCE_S
        if (self._armed or self._testing) and now - self._heartbeat_at > silence_s:
            self.fault("The window stopped responding, so the device was switched off: start again when ready.")
        if self._armed and now > (self._renewed_at + silence_s if self._lease else self._armed_at + FIRST_LEASE_S):
            self.fault(NO_SIGNAL)
        if self._test_due is not None and now > self._test_due:
            self.fault("The device was not ready for the test: check its cable and power.")

    def _count_rest(self, profile: DeviceProfile, confirmed_off: bool) -> None:
        """Rest and blindness count from the confirmed end."""
        if self._dosing.ending and not self._dosing.current:
            self._dosing.end(profile, self._clock.now())
            self._dosing.ending = not confirmed_off

    def _fresh_lease(self) -> Lease | None:
        lease, now = self._lease, self._real()
        if not (self._armed and lease) or now - self._renewed_at > FRESH_S:
            return None
        return lease if abs(now - lease.data_time / self._clock.speed) <= FRESH_S else None

    def _drive(self, device: Connection, lease: Lease | None) -> None:
        dosing, profile, now = self._dosing, device.profile, self._clock.now()
        starting = not dosing.current
        if starting and not self._start(device, lease, now):
            return
        activation = dosing.current
        assert activation
        if (level := dosing.advance(profile, lease, now)) > 0:
            device.set(level, activation.ends - now, self._real())
            if starting:
                given = f"{profile.label}, {profile.dose_text}" if profile.currents else profile.label
                self._record("test" if activation.is_test else "on", given)
        else:
            if activation.is_test:
                self._tests += 1
                dosing.note_tested(profile)
            self._switch_off("the movement is over" if lease or activation.is_test else NOT_FRESH)

    def _start(self, device: Connection, lease: Lease | None, now: float) -> bool:
        if self._armed and (reason := self._cannot_arm()):
            self.fault(reason)
        elif device.ready and self._test_due is not None:
            self._test_due = None
            self._dosing.start_test(device.profile, now)
        elif device.ready and lease and self._dosing.wanted(device.profile, lease, now):
            self._dosing.start(device.profile, lease, now)
        return self._dosing.current is not None

    def _cannot_arm(self) -> str | None:
        if not self._device:
            return self._fault or "No device is connected: choose one."
        profile = self._device.profile
        if self._device.unconfirmed:
            return self._fault or UNCONFIRMED_OFF
        if self._dosing.raised_again(profile):
            return "The current was lowered in this visit: to raise it again, test it under Checklist and dose."
        return next(iter(reasons_against_arming(profile, self._dosing.activations)), None)

    def _refuse(self, reason: str) -> None:
        self._halt("fault")
        self._fault = reason
        self._record("fault", reason)

    def _halt(self, reason: str) -> None:
        self._armed, self._lease, self._test_due = False, None, None
        self._switch_off(reason)

    def _switch_off(self, reason: str) -> None:
        if self._device:
            self._device.off(self._real())
            if self._dosing.current:
                self._dosing.end(self._device.profile, self._clock.now())
                self._record("off", reason)

    def _state(self) -> State:
        if self._device and self._device.unconfirmed:
            return "unconfirmed"
        if self._fault:
            return "fault"
        if not self._device:
            return "closed"
        return "on" if self._dosing.current else "off" if self._device.established else "opening"

    @property
    def _testing(self) -> bool:
        return self._test_due is not None or bool(self._dosing.current and self._dosing.current.is_test)

    def _real(self) -> float:
        return self._clock.now() / self._clock.speed

    def _record(self, kind: LogKind, text: str) -> None:
        self._log.append(LogEntry(self._clock.now(), kind, text))
