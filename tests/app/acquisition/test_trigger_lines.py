"""Trigger channels, markers and packet counters, as hardware makes them."""

import numpy as np
import pytest

from app.acquisition.files import open_recording
from app.acquisition.live.multi_stream import MultiStream
from app.acquisition.markers import marker_name
from app.acquisition.packet_counter import PacketCounter
from tests.support.amplifiers import START, ScriptedClock, drain, labelled, noise, scripted_amplifier, steady
from tests.support.foreign_files import write_brainvision, write_edf

SFREQ = 250.0
USUAL = [(2, 500), (5, 1000)]


def line(idle, *changes, n_samples=1500):
    """Each change is a sample and the values from there on."""
    values = np.full(n_samples, float(idle))
    for at, new in changes:
        values[at : at + len(new)] = new
    return values


def pulses(idle, first, second, length=10):
    return line(idle, (500, [first] * length), (1000, [second] * length))


LINES = {
    "plain": (pulses(0, 2, 5), USUAL),
    "one sample long": (pulses(0, 2, 5, 1), USUAL),
    "upper inputs not wired": (pulses(65280, 65282, 65285), USUAL),
    "and held for seconds": (line(65280, (500, [65282] * 500), (1000, [65285] * 500)), USUAL),
    "as a signed number": (pulses(-256, -254, -251), USUAL),
    "one bit stuck": (pulses(128, 130, 133), USUAL),
    "active low": (pulses(255, 253, 250), USUAL),
    "active low, 16 bits": (pulses(65535, 65533, 65530), USUAL),
    "one active-low wire": (pulses(1, 0, 0), [(1, 500), (1, 1000)]),
    "idles high, with plain codes": (pulses(255, 2, 5), USUAL),
    "status bits": (pulses(0, 2, 5) + 2**20 + 2**22 * (np.arange(1500) // 70 % 2), USUAL),
    "ramps": (line(0, (500, [1, *[2] * 9, 1]), (1000, [1.7, 3.3, *[5] * 9, 3.3, 1.7])), USUAL),
    "bits that switch apart": (line(0, (500, [2] * 499), (999, [2, 7, *[5] * 9])), USUAL),
    "code to code": (line(1, (500, [2] * 200), (1000, [5] * 100)), [(2, 500), (1, 700), (5, 1000), (1, 1100)]),
    "a bounce": (line(0, (500, [2, 2, 2, 0, 2, 2, 2]), (1000, [5] * 9)), USUAL),
    "large codes": (pulses(0, 1000001, 1000002), [(1000001, 500), (1000002, 1000)]),
    "fractions": (pulses(0, 1.5, 2.5, 1), [(1.5, 500), (2.5, 1000)]),
    "noise": (pulses(0, 2, 5) + noise(1, 1500, 0.05)[0], USUAL),
}


@pytest.mark.parametrize("kind", LINES)
def test_a_trigger_line_gives_each_code_once_in_a_file_and_live(tmp_path, kind):
    values, codes = LINES[kind]
    data, expected = np.vstack([noise(1, 1500), values]), [(f"Trigger/{code}", at) for code, at in codes]
    recording = open_recording(write_brainvision(tmp_path / "a.vhdr", data, ["C3", "Trigger"], SFREQ))
    assert [(event.name, round(event.onset * SFREQ)) for event in recording.events] == expected
    for chunk in (1, 7):
        clock = ScriptedClock()
        amplifier = scripted_amplifier(steady(data, SFREQ, chunk), SFREQ, labelled("C3 Trigger"), clock)
        markers = [marker for chunk in drain(MultiStream(amplifier, [], [], clock)) for marker in chunk.markers]
        assert [(marker.name, round((marker.time - START) * SFREQ)) for marker in markers] == expected


def test_an_idle_level_is_told_and_biosemis_pause_is_a_gap(tmp_path):
    status = pulses(65280, 65282, 65282) + line(2**20, (0, [2**20 + 2**16] * 250), (750, [2**20 + 2**16] * 250))
    path = write_edf(tmp_path / "a.bdf", noise(2, 1500), ["C3", "Status"], SFREQ)
    content = bytearray(path.read_bytes())
    records = np.frombuffer(content, np.uint8, offset=256 * int(content[252:256]) + 256).reshape(6, -1)
    records[:, 750:1500] = status.astype("<i4").view(np.uint8).reshape(-1, 4)[:, :3].reshape(6, -1)
    path.write_bytes(content)
    recording = open_recording(path)
    assert ([event.name for event in recording.events], recording.gaps) == (["Status/2"] * 2, (750,))
    assert "Status idles at 65280" in recording.warnings[0]


def test_codes_survive_the_scaling_of_edf(tmp_path):
    data = np.vstack([noise(1, 1500), line(0, (300, [1] * 9), (600, [3] * 9), (900, [7] * 9), (1200, [13] * 9))])
    events = open_recording(write_edf(tmp_path / "a.edf", data, ["C3", "Status"], SFREQ)).events
    assert [event.name for event in events] == ["Status/1", "Status/3", "Status/7", "Status/13"]


def test_marker_codes_keep_every_digit():
    sent = [np.int32(1000001), np.float32(1000002), 2**53 + 1, 12345678901.0, float(np.float32(0.1)), "7.0", b"go\r\n"]
    assert list(map(marker_name, sent)) == ["1000001", "1000002", str(2**53 + 1), "12345678901", "0.1", "7", "go"]


COUNTERS = {
    "cyton": np.arange(900) % 256,
    "daisy": np.arange(0, 1800, 2) % 256,
    "ganglion": np.arange(900) // 2 % 100 + 101,
    "ganglion with a packet 0": np.tile([0, *np.repeat(np.arange(101, 201), 2)], 5)[:900],
    "muse": (np.arange(900) // 3 + 65500) % 65536,
    "unicorn": np.arange(900) + 5000,
}


@pytest.mark.parametrize("board", COUNTERS)
@pytest.mark.parametrize("lost", [range(0), range(30, 36), range(250, 262)])
def test_a_packet_counter_shows_losses_and_nothing_else(board, lost):
    numbers, counter = np.delete(COUNTERS[board], lost), PacketCounter()
    gaps = [start + at for start in range(0, numbers.size, 5) for at in counter.gaps(numbers[start : start + 5])]
    assert gaps == list(lost[:1])
