"""One contract for every driver, over a real port or stream, and then what is special to each."""

import json
import sys
from contextlib import ExitStack
from itertools import pairwise
from time import perf_counter
from types import SimpleNamespace
from uuid import uuid4

import pytest
import serial
from serial.tools.list_ports_common import ListPortInfo

from app.devices import connection
from app.devices.drivers import DRIVERS, open_driver
from app.devices.drivers.driver import PortLost
from app.devices.drivers.wire import list_ports
from app.devices.emulators.emulator import MemoryPort
from app.devices.emulators.firmata import FirmataEmulator
from app.devices.emulators.rehastim import RehaStim2Emulator
from app.devices.emulators.switches import TriggerBoxEmulator
from app.devices.emulators.terminal import Terminal
from app.devices.profile import LABELS, WITH_PORT
from app.devices.sciencemode import RESERVED
from app.lsl import load_lsl
from decoding.errors import InputError
from tests.support.devices import EMULATORS, STIMULATORS, Bench, usable_profile, wait_until

needs_terminals = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")


class LslReceiver:
    def __init__(self, name):
        lsl = load_lsl()
        self.inlet = lsl.StreamInlet(lsl.resolve_byprop("name", name, timeout=20)[0])
        self.inlet.open_stream(20)
        self.inlet.info(20)
        self.commands = []

    def is_on(self):
        self.commands += [json.loads(text) for [text] in self.inlet.pull_chunk()[0]]
        return bool(self.commands) and self.commands[-1]["command"] != "off"


@pytest.fixture
def wired():
    """Opens a driver, and gives it with a way to see the far end."""

    def wire(kind, log=lambda kind, text: None):
        if kind in WITH_PORT and sys.platform == "win32":
            pytest.skip("Windows has no pseudo-terminals")
        terminal = stack.enter_context(Terminal(EMULATORS[kind]())) if kind in WITH_PORT else None
        name = terminal.port if terminal else f"device-{uuid4().hex}"
        driver = open_driver(usable_profile(kind, name), log)
        stack.callback(driver.close)
        if kind == "lsl":
            return driver, LslReceiver(name).is_on, None
        if kind == "screen":
            return driver, lambda: driver.level > 0, None
        device = terminal.device if terminal else driver.emulator
        return driver, lambda: device.on, device

    with ExitStack() as stack:
        yield wire


def serve(driver, condition):
    wait_until(condition, lambda: driver.service(perf_counter(), leased=True))


def test_every_kind_has_a_driver_and_every_serial_one_an_emulator():
    assert set(DRIVERS) == set(LABELS)
    assert set(EMULATORS) == set(WITH_PORT)


@pytest.mark.realtime
@pytest.mark.parametrize("kind", DRIVERS)
def test_contract(kind, wired):
    log = []
    driver, is_on, device = wired(kind, lambda kind, text: log.append(kind))
    driver.off(perf_counter())
    for _ in range(2):
        serve(driver, lambda: driver.ready)
        assert driver.confirmed_off
        assert not is_on()
        driver.set(1.0, 2.0, perf_counter())
        assert not driver.confirmed_off
        wait_until(is_on)
        driver.off(perf_counter())  # with the reply to `set` still unread
        wait_until(lambda: not is_on())
    serve(driver, lambda: driver.confirmed_off)
    assert kind == "screen" or log.count("command") >= 5
    assert not (device and device.violations)


@pytest.mark.realtime
@pytest.mark.parametrize("kind", WITH_PORT)
def test_a_pulled_cable_is_noticed_without_writing(kind, wired):
    driver, _, device = wired(kind)
    driver.off(perf_counter())
    serve(driver, lambda: driver.ready)
    device.inject("unplugged")
    with pytest.raises(PortLost, match="check its cable"):
        serve(driver, lambda: False)


@needs_terminals
def test_a_port_has_one_holder(wired):
    driver, _, _ = wired("relay")
    with pytest.raises(PortLost, match="in use"):
        open_driver(driver.profile, print)


def test_a_file_is_not_taken_for_a_port(tmp_path):
    notes = tmp_path / "notes.txt"
    notes.write_text("mine")
    for name in (notes, tmp_path, tmp_path / "absent"):
        with pytest.raises(PortLost, match="cannot be opened"):
            open_driver(usable_profile("relay", str(name)), print)
    assert notes.read_text() == "mine"


@pytest.mark.parametrize(
    ("typed", "failure", "said"),
    [  # as pyserial words them on Windows
        ("COM3", "could not open port 'COM3': PermissionError(13, 'Zugriff verweigert', None, 5)", "COM3 is in use"),
        ("com12:", "could not open port 'COM12': FileNotFoundError(2, 'Not found.', None, 2)", "COM12 cannot be"),
        (r"\\.\COM10", "could not open port 'COM10': PermissionError(13, 'Not working.', None, 31)", "COM10 cannot be"),
        ("COM3", "Cannot configure port. Original message: PermissionError(13, 'Denied.', None, 5)", "cannot be"),
        ("notes", "could not open port 'notes': PermissionError(13, 'Access is denied.', None, 5)", "cannot be"),
    ],
)
def test_only_a_busy_windows_port_is_said_to_be_in_use(monkeypatch, typed, failure, said):
    def fail(name, *_, **__):
        assert name in ("COM3", "COM10", "COM12", "notes")
        raise serial.SerialException(failure)

    monkeypatch.setattr(serial, "Serial", fail)
    with pytest.raises(PortLost, match=said) as refusal:
        open_driver(usable_profile("relay", typed), print)
    assert isinstance(refusal.value.__cause__, serial.SerialException)


def test_ports_are_listed_by_number_or_the_failure_is_explained(monkeypatch):
    found = [ListPortInfo(name, skip_link_detection=True) for name in ("COM10", "COM2")]
    # In place of the whole module, which Wine cannot import.
    monkeypatch.setitem(sys.modules, "serial.tools.list_ports", SimpleNamespace(comports=lambda: found))
    assert [name for _, name in list_ports()] == ["COM2", "COM10"]
    found.append(None)
    with pytest.raises(InputError, match="type the port's name"):
        list_ports()


@pytest.mark.realtime
def test_lsl_commands_carry_their_own_end(wired):
    driver, is_on, _ = wired("lsl")
    driver.off(0)
    for now in (0.0, 0.1, 0.25):
        driver.set(0.5, 2 - now, now)
    commands = is_on.__self__.commands
    wait_until(lambda: is_on() and len(commands) == 3)
    assert commands[1:] == [
        {"command": "on", "level": 0.5, "duration": 2.0, "lease": 0.6},
        {"command": "hold", "level": 0.5, "duration": 1.75, "lease": 0.6},
    ]


def sent(bench):
    return [entry.text.partition(": ")[2].upper() for entry in bench.guard.take_log() if entry.kind == "command"]


@pytest.mark.parametrize(
    ("kind", "changes", "off", "on"),
    [
        ("relay", {}, "A0 01 00 A1", "A0 01 01 A2"),
        ("relay", {"channel": 2}, "A0 02 00 A2", "A0 02 01 A3"),
        ("trigger", {"code": 49}, "00", "31"),
        ("firmata", {"pin": 12}, "F4 0C 01 91 00 00", "91 10 00"),
        ("firmata", {"pin": 7}, "F4 07 01 90 00 00", "90 00 01"),
        ("servo", {"travel": {"rest_deg": 90}}, "F4 09 01 91 00 00", "F0 70 09 20 04 60 12 F7 E9 5A 00"),
    ],
)
def test_bytes_on_the_wire(kind, changes, off, on):
    bench = Bench(kind, FirmataEmulator(changes["pin"]) if "pin" in changes else None, **changes)
    assert sent(bench)[0] == off
    bench.guard.test()
    bench.tick()
    assert sent(bench)[0] == on


def test_a_trigger_pulse_ends_before_the_movement_does():
    bench = Bench("trigger", pulse_s=0.01)
    bench.guard.arm()
    bench.feed(2)
    [(start, end)] = bench.spans
    assert end - start < 0.025
    assert bench.status.state == "on"


def test_an_arduino_that_restarts_on_opening_is_waited_for():
    bench = Bench("firmata", FirmataEmulator(boot_s=2))
    bench.guard.arm()
    bench.feed(1.8)
    assert bench.status.state == "opening"
    bench.feed(0.4)
    assert bench.device.on


def test_a_mega_is_given_the_silence_that_its_bootloader_needs():
    bench = Bench("firmata", FirmataEmulator(boot_s=2, needs_silence=True))
    for _ in range(5):
        bench.guard.disarm()  # as the window does while the therapist clicks about
        bench.idle(0.4)
    bench.idle(0.1)
    assert bench.status.state == "off"
    bench.switch_on().device.inject("restart")
    bench.feed(13)
    assert (bench.status.state, bench.device.on) == ("fault", False)


def test_the_forced_off_waits_for_a_mega(monkeypatch):
    time, mega = [0.0], FirmataEmulator(boot_s=3, needs_silence=True)
    port = MemoryPort(mega, lambda: time[0])
    monkeypatch.setattr(connection, "perf_counter", lambda: time[0])
    monkeypatch.setattr(connection, "sleep", lambda seconds: time.insert(0, time.pop() + seconds))
    monkeypatch.setattr(connection, "open_driver", lambda profile, log: DRIVERS["firmata"](profile, log, port))
    assert connection.force_off(usable_profile("firmata"), lambda kind, text: None)


def test_a_servo_is_never_detached_in_mid_pulse():
    bench = Bench("servo", limits={"min_off_s": 0.2})
    for step in range(40):  # through one whole frame
        bench.idle(0.2)
        bench.switch_on().time += step * 0.0005
        bench.guard.stop()
    assert len(bench.spans) == 40
    assert not bench.device.violations


def test_the_emulator_notices_a_servo_detached_in_mid_pulse():
    board = FirmataEmulator()
    board.exchange(bytes.fromhex("F0 70 09 20 04 60 12 F7"), 0)
    board.exchange(bytes.fromhex("F4 09 01"), 0.0415)
    assert list(board.violations) == ["the servo was detached in mid-pulse"]


def test_a_trigger_box_that_starts_high_is_low_before_it_counts_as_connected():
    box = TriggerBoxEmulator(lines=0xFF)
    assert box.on
    assert (Bench("trigger", box).status.state, box.on) == ("off", False)


def test_the_servo_keeps_to_its_range_and_speed_even_after_a_stop():
    bench = Bench("servo", travel={"rest_deg": 150, "end_deg": 60})
    bench.guard.arm()
    bench.feed(1.5)
    assert bench.device.state == 60
    bench.guard.stop()
    bench.guard.arm()
    bench.feed(4.5)
    angles = [(time, (pulse - 544) * 180 / 1856) for time, pulse in bench.device.changes if pulse]
    angles = list(dict(angles).items())  # 90 degrees on attaching lasts for no time
    assert all(59.9 < angle < 150.1 for _, angle in angles)
    assert all(abs(b - a) <= 90 * 0.04 + 1 for (_, a), (_, b) in pairwise(angles))
    assert angles[-1][1] > 146


def test_the_stimulator_gives_the_dose_on_its_channel_with_slow_replies():
    bench = Bench("rehastim2", RehaStim2Emulator(reply_delay_s=0.09), channel=6, dose={"frequency_hz": 25})
    bench.guard.arm()
    bench.feed(1.5)
    device = bench.device
    assert (device.output, device.current_ma, device.frequency_hz, device.channels) == (300, 12, 25, 0b100000)
    bench.feed(10)
    assert bench.status.armed
    assert not device.violations


@pytest.mark.parametrize("kind", STIMULATORS)
def test_stop_overtakes_a_reply_that_is_awaited(kind):
    bench = Bench(kind, EMULATORS[kind](reply_delay_s=0.09))
    bench.guard.arm()
    while not bench.device.on:
        bench.feed(0.01)
    bench.guard.stop()
    assert not bench.device.on
    bench.idle(1)
    assert bench.status.state == "off"


def test_packet_numbers_wrap_and_avoid_reserved_bytes():
    bench = Bench("rehastim2")
    bench.guard.arm()
    bench.feed(40)
    frames = [bytes.fromhex(frame) for frame in sent(bench)]
    assert len(frames) > 300
    assert not any(frame[2] in RESERVED or frame[5] in RESERVED for frame in frames)
    assert bench.status.armed


@pytest.mark.parametrize("left_alone_s", [0.7, 0.85, 1.0, 1.1, 1.2, 5.0])
@pytest.mark.parametrize("kind", STIMULATORS)
def test_a_stimulator_left_alone_wakes_for_a_test(kind, left_alone_s):
    bench = Bench(kind)
    bench.idle(left_alone_s)
    bench.guard.test()
    bench.idle(4)
    assert (bench.status.state, bench.status.tests, len(bench.spans)) == ("off", 1, 1)
