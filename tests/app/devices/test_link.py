"""The guard in its own process, with this one holding both links."""

import os
import signal
import subprocess
import sys
from math import inf
from time import perf_counter
from uuid import uuid4

import pytest

from app.devices.channel import MessageSocket, socket_pair
from app.devices.emulators.terminal import Terminal
from app.devices.link import start_guard
from app.devices.messages import Lease
from paradigms.clock import Clock
from tests.support.devices import EMULATORS, STIMULATORS, usable_profile, wait_until

needs_posix = pytest.mark.skipif(sys.platform == "win32", reason="needs pseudo-terminals and signals")


class Links:
    def __init__(self):
        self.clock = Clock()
        self.operator, self.engine = start_guard(self.clock)
        self.log = []
        self.terminal = None

    def switch_on(self, kind):
        self.engine.attach()
        self.terminal = Terminal(EMULATORS[kind]()) if kind in EMULATORS else None
        port = self.terminal.port if self.terminal else f"device-{uuid4().hex}"
        self.operator.open(usable_profile(kind, port, on_s=10, limits={"max_on_s": 10}))
        self.until(lambda: self.operator.poll().state == "off")
        self.operator.arm()
        self.until(lambda: self.operator.poll().state == "on" and (not self.terminal or self.terminal.device.on))
        return self.terminal and self.terminal.device

    def until(self, condition):
        wait_until(condition, self._renew)

    def _renew(self):
        self.operator.heartbeat()
        self.engine.renew(Lease(self.clock.now(), True, 1.0, inf, 1.0))
        self.log += self.engine.poll()[1]


@pytest.fixture
def links():
    links = Links()
    yield links
    links.operator.shutdown_and_wait()
    if links.terminal:
        links.terminal.close()


@needs_posix
@pytest.mark.realtime
@pytest.mark.parametrize(
    ("kind", "how"), [("rehastim2", "SIGKILL"), ("rehamove3", "SIGKILL"), ("servo", "SIGKILL"), ("firmata", "SIGSTOP")]
)
def test_a_lost_guard_is_replaced_at_the_port_and_both_links_say_so(links, kind, how):
    device = links.switch_on(kind)
    os.kill(links.operator.pid, getattr(signal, how))
    struck = perf_counter()
    links.until(lambda: links.operator.poll().state == links.engine.poll()[0].state == "fault")
    assert not device.on
    assert device.changes[-1][0] - struck < 1.5
    assert not links.operator.poll().running
    assert not device.violations


@needs_posix
@pytest.mark.realtime
def test_the_window_switches_off_if_no_engine_can(links):
    links.terminal = Terminal(EMULATORS["relay"]())
    links.operator.open(usable_profile("relay", links.terminal.port))
    links.operator.test()
    wait_until(lambda: links.terminal.device.on)
    os.kill(links.operator.pid, signal.SIGKILL)
    wait_until(lambda: links.operator.poll().state == "fault")
    wait_until(lambda: not links.terminal.device.on)


@needs_posix
@pytest.mark.realtime
def test_a_pulled_cable_is_unconfirmed_to_the_last(links):
    links.switch_on("relay").inject("unplugged")
    links.until(lambda: links.operator.poll().state == "unconfirmed")
    assert links.operator.shutdown_and_wait().state == "unconfirmed"


@needs_posix
@pytest.mark.realtime
@pytest.mark.parametrize("kind", STIMULATORS)
@pytest.mark.parametrize("fault", ["electrode", "garbled", "mute"])
def test_a_stimulators_fault_ends_the_train_and_reaches_the_engine(links, kind, fault):
    device = links.switch_on(kind)
    device.inject(fault)
    struck = perf_counter()
    links.until(lambda: not device.on and "off" in [entry.kind for entry in links.log])
    assert device.changes[-1][0] - struck < 1.5
    links.until(lambda: "fault" in [entry.kind for entry in links.log])
    assert not links.engine.poll()[0].armed


@needs_posix
@pytest.mark.realtime
@pytest.mark.parametrize("how", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_to_the_guard_switches_off(links, how):
    device = links.switch_on("rehastim2")
    os.kill(links.operator.pid, getattr(signal, how))
    links.until(lambda: not links.operator.poll().running)
    assert (device.on, links.operator.poll().state) == (False, "fault")
    assert links.operator.poll().profile is None  # it closed the device itself


@pytest.mark.realtime
@pytest.mark.parametrize("kind", ["training", "lsl"])
def test_a_device_without_a_port_runs_and_ends_in_order(links, kind):
    links.switch_on(kind)
    links.operator.shutdown()
    links.until(lambda: "off" in [entry.kind for entry in links.log])
    assert links.operator.shutdown_and_wait().state == "closed"
    assert "fault" not in [entry.kind for entry in links.log]


def test_a_reader_that_is_frozen_blocks_no_sender_and_loses_no_command():
    sender, reader = map(MessageSocket, socket_pair())
    for number in range(20_000):
        sender.send(("lease", number, bytes(200)), perishable=True)
    sender.send("stop")
    received = []
    wait_until(lambda: received[-1:] == ["stop"], lambda: (sender.flush(), received.extend(reader.receive())))
    assert len(received) < 20_000
    sender.close()
    wait_until(lambda: not reader.receive() and reader.ended)
    reader.close()


def test_the_guard_loads_no_numerics_and_no_window():
    code = "import sys, app.devices.process; print(*{'numpy', 'pylsl', 'PySide6'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.strip() == b""
