"""A guard wired to an emulator in memory, on a clock that the test moves."""

from math import inf
from time import perf_counter, sleep

from app.devices.drivers import DRIVERS
from app.devices.drivers.driver import PortLost
from app.devices.emulators.emulator import MemoryPort
from app.devices.emulators.firmata import FirmataEmulator
from app.devices.emulators.rehamove import RehaMove3Emulator
from app.devices.emulators.rehastim import RehaStim2Emulator
from app.devices.emulators.switches import RelayEmulator, TriggerBoxEmulator
from app.devices.guard import Guard
from app.devices.messages import Lease
from app.devices.profile import default_profile

EMULATORS = {
    "rehastim2": RehaStim2Emulator,
    "rehamove3": RehaMove3Emulator,
    "servo": FirmataEmulator,
    "firmata": FirmataEmulator,
    "relay": RelayEmulator,
    "trigger": TriggerBoxEmulator,
}
STIMULATORS = {"rehastim2": 1.2, "rehamove3": 2.0}  # and how long each runs on when it hears nothing
TICK_S = 0.01


def usable_profile(kind, port="port", **changes):
    profile = default_profile(kind, port).changed(
        dose={"current_ma": 12},
        limits={"max_current_ma": 12, "min_off_s": 1},
        travel={"rest_deg": 30, "end_deg": 120, "max_speed_deg_s": 90},
    )
    return profile.changed(**changes)


def wait_until(condition, meanwhile=lambda: None, timeout_s=30):
    give_up = perf_counter() + timeout_s
    while not condition():
        assert perf_counter() < give_up, "the condition never came true"
        meanwhile()
        sleep(0.005)


def two_channels(kind, port="port", **changes):
    return usable_profile(kind, port, second={"channel": 3, "current_ma": 8, "max_current_ma": 8}).changed(**changes)


class Bench:
    speed = 1.0

    def __init__(self, kind, device=None, profile=None, **changes):
        self.time = 100.0
        self.device = device or EMULATORS[kind]()
        self.profile = profile or usable_profile(kind, **changes)
        self.guard = Guard(self, self._connect)
        self.guard.open(self.profile)
        self.idle(0.1)

    def now(self):
        return self.time

    @property
    def status(self):
        return self.guard.status()

    @property
    def spans(self):
        """When the far end was on: each start and end."""
        spans = []
        for time, output in self.device.changes:
            if output and (not spans or spans[-1][1] < inf):
                spans.append([time, inf])
            elif not output:
                spans[-1][1] = time
        return spans

    def tick(self, lease=None, window=True):
        if window:
            self.guard.heartbeat()
        if lease:
            self.guard.renew(lease)
        self.guard.step()
        self.time += TICK_S

    def idle(self, seconds):
        for _ in range(round(seconds / TICK_S)):
            self.tick()

    def feed(self, seconds, level=1.0, clean=True, until=inf, age=0.0, follow=False, window=True):
        for _ in range(round(seconds / TICK_S)):
            self.tick(Lease(self.time - age, clean, level, until, 1.0, follow), window)

    def switch_on(self, **lease):
        self.guard.arm()
        self.feed(0.2, **lease)
        assert self.device.on
        return self

    def _connect(self, profile, log):
        if profile.kind not in EMULATORS:
            return DRIVERS[profile.kind](profile, log)
        if "unplugged" in self.device.faults:
            raise PortLost("The port is gone.")
        return DRIVERS[profile.kind](profile, log, MemoryPort(self.device, self.now))
