import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.devices.emulators.rehamove import RehaMove3Emulator
from app.devices.sciencemode import Garbled, Packet
from app.devices.sciencemode3 import (
    MidLevelCommand,
    MidLevelResult,
    ScienceMode3Parser,
    encode,
    encode_channel,
    encode_point,
)
from tests.support.devices import Bench, two_channels

INIT, STOP = Packet(0, MidLevelCommand.INIT, b"\0"), Packet(3, MidLevelCommand.STOP)
ASK = Packet(2, MidLevelCommand.GET_STATE, b"\x02")

packets = st.builds(Packet, st.integers(0, 63), st.integers(0, 1023), st.binary(max_size=80))


def update(*points):
    return Packet(1, MidLevelCommand.UPDATE, b"\x01" + encode_channel(40, list(points)))


def answers(device, *sent, now=0):
    return [reply.data for reply in ScienceMode3Parser().feed(device.exchange(b"".join(map(encode, sent)), now))]


@pytest.mark.parametrize(
    ("packet", "frame"),
    [(INIT, "F0 81 55 81 58 81 75 81 29 00 1E 00 0F"), (STOP, "F0 81 55 81 59 81 14 81 18 0C 22 0F")],
)
def test_the_makers_frames_encode_and_decode(packet, frame):
    assert encode(packet) == bytes.fromhex(frame)
    assert ScienceMode3Parser().feed(bytes.fromhex(frame)) == [packet]


def test_the_makers_point():
    assert encode_point(200, 20) == bytes.fromhex("0C 85 50 00")


@given(st.binary(max_size=100), st.lists(packets, min_size=1, max_size=4), st.integers(1, 30))
def test_frames_survive_noise_before_them_and_any_chunking(noise, sent, size):
    stream, parser = noise + encode(STOP) + b"".join(map(encode, sent)), ScienceMode3Parser()
    found = [item for start in range(0, len(stream), size) for item in parser.feed(stream[start : start + size])]
    assert found[-len(sent) :] == sent


def test_no_flipped_bit_passes_for_a_frame():
    frame = encode(update((200, 20), (200, -20)))
    for bit in range(8 * len(frame)):
        damaged = (int.from_bytes(frame, "big") ^ 1 << bit).to_bytes(len(frame), "big")
        found = ScienceMode3Parser().feed(damaged + encode(INIT))
        assert found[-1] == INIT
        assert {type(item) for item in found[:-1]} == {Garbled}


def test_the_driver_sends_balanced_pulses_on_both_channels_with_slow_replies():
    profile = two_channels("rehamove3", dose={"pulse_width_us": 200, "frequency_hz": 25})
    bench = Bench("rehamove3", RehaMove3Emulator(reply_delay_s=0.09), profile)
    bench.guard.arm()
    bench.feed(2)
    frames = [entry.text.partition(": ")[2] for entry in bench.guard.take_log() if entry.text.startswith("UPDATE")]
    [last] = ScienceMode3Parser().feed(bytes.fromhex(frames[-1]))
    # Channels 1 and 3; each has three points every 40 ms: 200 µs at +12 or +8 mA, 100 µs at 0, and 200 µs reversed.
    assert last.data == bytes.fromhex("05  2000A0 0C851000 0644B000 0C845000  2000A0 0C84F000 0644B000 0C847000")
    bench.feed(15)  # the packet numbers wrap
    assert bench.status.armed
    assert not bench.device.violations


def test_the_emulator_enforces_order_and_ranges_and_notices_unbalanced_charge():
    device, sound = RehaMove3Emulator(), update((200, 20), (200, -20))
    results = [data[0] for data in answers(device, sound, INIT, update((200, 131)), Packet(5, 99), sound)]
    assert results == [MidLevelResult.NOT_INITIALISED, 0, MidLevelResult.BAD_VALUE, MidLevelResult.UNKNOWN_COMMAND, 0]
    assert (device.output, device.currents_ma, device.frequency_hz) == (200, {1: 20}, 50)
    answers(device, update((200, 20), (100, -20)))
    assert "not balanced" in device.violations[-1]


def test_the_emulator_stops_after_two_seconds_and_a_late_update_starts_it_again():
    device, sound = RehaMove3Emulator(), update((200, 20), (200, -20))
    answers(device, INIT, sound)
    assert answers(device, ASK, now=1.9) == [b"\x00\x02\x10"]
    assert answers(device, ASK, now=4) == [b"\x00\x02\x00"]
    answers(device, sound, now=5)
    assert device.on


def test_a_train_that_the_device_has_dropped_is_a_fault_and_is_not_started_again():
    bench = Bench("rehamove3").switch_on()
    bench.feed(0.6)
    bench.device.fed_at -= 3
    bench.feed(3)
    assert "not doing what it was told" in bench.status.message
    assert len(bench.spans) == 1
