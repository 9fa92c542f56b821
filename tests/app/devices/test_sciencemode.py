import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.devices.emulators.rehastim import RehaStim2Emulator
from app.devices.sciencemode import Command, FrameParser, Garbled, Mode, Packet, ResultCode, crc8, encode
from tests.support.devices import EMULATORS, Bench

VECTORS = [
    (0, 1, "01", "F0 81 47 81 56 00 01 01 0F"),
    (0, 2, "00", "F0 81 7F 81 56 00 02 00 0F"),
    (1, 4, "", "F0 81 5C 81 57 01 04 0F"),
    (1, 10, "", "F0 81 76 81 57 01 0A 0F"),
    (2, 11, "00 00", "F0 81 95 81 51 02 0B 00 00 0F"),
    (3, 30, "00 01 00 0D 00 30 00", "F0 81 35 81 5C 03 1E 00 01 00 0D 00 30 00 0F"),
    (4, 32, "00 01 2C 14", "F0 81 C0 81 53 04 20 00 01 2C 14 0F"),
    (4, 33, "00", "F0 81 45 81 56 04 21 00 0F"),
    (5, 32, "00 00 F0 0F", "F0 81 26 81 5D 05 20 00 00 81 A5 81 5A 0F"),
    (6, 34, "", "F0 81 C5 81 57 06 22 0F"),
    (7, 36, "00 01 2C 14", "F0 81 34 81 53 07 24 00 01 2C 14 0F"),
    (1, 38, "FE", "F0 81 1A 81 56 01 26 FE 0F"),
    (15, 4, "", "F0 81 A7 81 56 81 5A 04 0F"),
    (48, 33, "00", "F0 81 0F 81 56 30 21 00 0F"),
    (89, 33, "00", "F0 81 F0 81 56 59 21 00 0F"),
]
INIT = Packet(3, Command.INIT_CHANNELS, bytes.fromhex("00 01 00 0D 00 30 00"))
START = Packet(4, Command.START, bytes.fromhex("00 01 2C 14"))

packets = st.builds(Packet, st.integers(0, 255), st.integers(0, 255), st.binary(max_size=60))
plausible = st.builds(Packet, st.integers(0, 8), st.integers(0, 40), st.binary(max_size=8)).map(encode)
noise = st.lists(st.binary(max_size=20) | plausible | st.sampled_from([b"\xf0", b"\xf0\x6e\x09", b"\xf7"]), max_size=12)


def test_checksum_of_the_standard_text():
    assert crc8(b"123456789") == 0xF4


@pytest.mark.parametrize(("number", "command", "data", "frame"), VECTORS)
def test_known_frames_encode_and_decode(number, command, data, frame):
    packet = Packet(number, command, bytes.fromhex(data))
    assert encode(packet) == bytes.fromhex(frame)
    assert FrameParser().feed(bytes.fromhex(frame)) == [packet]


@given(st.lists(packets, max_size=5), st.integers(1, 30))
def test_frames_survive_any_chunking(sent, size):
    stream, decoder = b"".join(map(encode, sent)), FrameParser()
    assert [
        item for start in range(0, len(stream), size) for item in decoder.feed(stream[start : start + size])
    ] == sent


@given(st.binary(max_size=200), packets)
def test_the_decoder_finds_its_feet_after_noise(garbage, packet):
    assert FrameParser().feed(garbage + encode(packet) * 2)[-1] == packet


def test_no_flipped_bit_passes_for_a_frame():
    frame = encode(START)
    for bit in range(8 * len(frame)):
        damaged = (int.from_bytes(frame, "big") ^ 1 << bit).to_bytes(len(frame), "big")
        found = FrameParser().feed(damaged + encode(INIT))
        assert found[-1] == INIT
        assert {type(item) for item in found[:-1]} == {Garbled}


@pytest.mark.parametrize("kind", ["rehastim2", "rehamove3", "firmata", "servo"])
@given(noise)
def test_noise_from_a_device_gives_a_plain_fault_or_nothing(kind, pieces):
    bench = Bench(kind).switch_on()
    for piece in pieces:
        bench.device._replies += piece
        bench.feed(0.02)
    if bench.status.state != "on":
        assert bench.status.message.endswith(".")
        assert not bench.device.on
    bench.guard.stop()
    assert not bench.device.on


@pytest.mark.parametrize("kind", EMULATORS)
@given(noise)
def test_off_gets_through_to_an_emulator_that_was_sent_noise(kind, pieces):
    bench = Bench(kind)
    bench.device.exchange(b"".join(pieces), bench.time)
    bench.guard.stop()
    bench.idle(2)
    assert not bench.device.on


def connected(**options):
    device = RehaStim2Emulator(**options)
    [greeting] = FrameParser().feed(device.exchange(b"", 0))
    device.exchange(encode(Packet(greeting.number, Command.INIT_ACK, b"\0")), 0)
    return device


def results(device, *sent, now=0):
    return [reply.data[0] for reply in FrameParser().feed(device.exchange(b"".join(map(encode, sent)), now))]


def test_the_emulator_obeys_nothing_before_the_handshake():
    device = RehaStim2Emulator()
    device.exchange(encode(INIT) + encode(START), 0)
    assert device.mode is Mode.IDLE


def test_the_emulator_enforces_modes_and_ranges():
    device = connected()
    too_strong = Packet(5, Command.START, bytes.fromhex("00 01 2C 84"))
    pulse = Packet(7, Command.SINGLE_PULSE, START.data)
    assert results(device, START) == [ResultCode.WRONG_MODE]
    assert results(device, pulse) == [ResultCode.OK]
    assert results(device, INIT) == [ResultCode.OK]
    assert results(device, INIT) == results(device, pulse) == [ResultCode.WRONG_MODE]
    assert results(device, too_strong) == [ResultCode.BAD_VALUE]
    assert results(device, START) == [ResultCode.OK]
    assert (device.output, device.current_ma, device.frequency_hz) == (300, 20, 40)


def test_the_emulator_reports_a_bad_checksum_an_unknown_command_and_haste():
    device = connected(reply_delay_s=0.02)
    device.exchange(encode(INIT).replace(b"\x35", b"\x36") + encode(INIT), 0)
    assert results(device, Packet(9, 99), now=0.03) == [99, ResultCode.TRANSFER_ERROR, ResultCode.BUSY]


def test_the_emulators_watchdog_stops_output_and_greets_again():
    device = connected()
    results(device, INIT)
    results(device, START)
    results(device, Packet(5, Command.WATCHDOG), now=1.1)
    assert device.exchange(b"", 2.2) == b""
    assert device.on
    [greeting] = FrameParser().feed(device.exchange(b"", 2.31))
    assert greeting.command == Command.INIT
    assert not device.on
