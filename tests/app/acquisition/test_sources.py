"""What every source promises, and what a replay and a BrainFlow board add."""

import json
import subprocess
import sys
from contextlib import ExitStack, closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.acquisition.description import describe, parse_info
from app.acquisition.live.boards import BoardFeed, _load_brainflow
from app.acquisition.registry import open_source
from app.acquisition.spec import Spec
from app.records.recorder import Recorder
from decoding.blocks import Event
from decoding.channels import Channel, Layout
from decoding.errors import InputError
from paradigms.clock import Clock
from tests.support.amplifiers import (
    Sender,
    joined,
    labelled,
    make_outlet,
    noise,
    rda_data,
    rda_server,
    rda_start,
    read_samples,
    unique_name,
)

DATA = noise(2, 500)


@pytest.fixture
def recorded(tmp_path):
    with Recorder(tmp_path / "a.vhdr", Layout((Channel("C3", "eeg"), Channel("C4", "eeg")), 250.0)) as recorder:
        recorder.append(DATA[:, :203])
        recorder.gap()
        recorder.append(DATA[:, 203:])
        recorder.mark(Event("move", 1.0, 0.5, {"side": "left"}))
    return str(recorder.path)


@pytest.mark.realtime
@pytest.mark.parametrize("kind", ["sim", "file", "lsl", "rda", "brainflow"])
def test_every_source_delivers_microvolts_on_our_clock(kind, recorded):
    with ExitStack() as stack:
        spec = {"sim": "sim", "file": recorded, "lsl": f"lsl:{unique_name()}", "brainflow": "brainflow:synthetic"}.get(
            kind
        )
        if kind == "lsl":
            stack.enter_context(Sender(make_outlet(spec[4:], labelled("C3 C4"), 250), DATA, 250))
        elif kind == "rda":
            spec = stack.enter_context(rda_server(rda_start(["C3", "C4"], 250, 1.0) + rda_data(0, DATA[:, :250])))
        elif kind == "brainflow":
            pytest.importorskip("brainflow", reason="BrainFlow is an extra.")
        clock = Clock()
        source = stack.enter_context(closing(open_source(spec, clock)))
        data, stamps, gaps = joined(read_samples(source, 125))
        layout = source.info.layout
        assert (data.dtype, data.shape) == (np.float32, (len(layout.channels), stamps.size))
        assert 3 < data[layout.rows(["C3"])].std() < 100
        assert (np.diff(stamps) > 0).all()
        assert clock.origin - 1.5 < stamps[0] < stamps[-1] <= clock.now() + 0.01
        assert source.info.simulated == (kind in ("sim", "brainflow"))
        assert kind == "brainflow" or not gaps  # its synthetic board really does pause on a busy computer


def test_a_replay_keeps_gaps_and_events_and_starts_again(recorded):
    source = open_source(recorded, Clock(speed=200))
    chunks = read_samples(source, 500)
    data, stamps, gaps = joined(chunks)
    np.testing.assert_array_equal(data, DATA)
    [marker] = [marker for chunk in chunks for marker in chunk.markers]
    assert (marker.name, marker.time, marker.duration, marker.details) == (
        "move",
        stamps[250],
        0.5,
        (("side", "left"),),
    )
    assert (gaps, [chunk.last for chunk in chunks].index(True)) == ([203], len(chunks) - 1)
    for _ in range(2):
        again = read_samples(source, 1)[0]
        assert again.after_gap
        assert again.stamps[0] > stamps[-1]
        np.testing.assert_array_equal(again.data[:, 0], DATA[:, 0])
        source.rewind()


def test_an_unknown_board_and_a_missing_extra_are_told(monkeypatch):
    pytest.importorskip("brainflow", reason="BrainFlow is an extra.")
    with pytest.raises(InputError, match="no board called 'cytron'"):
        open_source("brainflow:cytron", Clock())
    monkeypatch.setitem(sys.modules, "brainflow", None)
    with pytest.raises(InputError, match="pip install brainflow"):
        open_source("brainflow:synthetic", Clock())


def test_fewer_labels_than_channels_are_warned_of():
    info = parse_info(
        "<info><name>A</name><desc><channels><channel><label>C3</label></channel></channels></desc></info>"
    )
    description = describe(info, 3, 250.0)
    assert [channel.label for channel in description.channels] == ["C3", "", ""]
    assert description.warnings == ("A sends 3 channels but describes 1: check their names.",)


@given(st.text(min_size=1), st.text(), st.text())
def test_a_spec_survives_any_names(name, host, companion):
    spec = Spec("lsl", name, (("host", host),)).joined_by([companion], [])
    assert Spec.parse(str(spec)) == spec


def test_a_windows_path_is_a_file():
    assert Spec.parse(r"C:\EEG\a.vhdr") == Spec("file", r"C:\EEG\a.vhdr")


def test_the_registry_and_the_panel_are_cheap_to_import():
    code = "import sys, app.acquisition.registry, app.screens.amplifier.panel; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"mne", "scipy", "pylsl", "pyxdf", "brainflow"} & set(modules)


def test_a_board_is_given_its_address_and_its_lost_packets_are_a_gap(monkeypatch):
    pytest.importorskip("brainflow", reason="BrainFlow is an extra.")
    shim = _load_brainflow().BoardShim
    rows = np.zeros((24, 20))
    rows[0], rows[22], rows[23, 15] = [0, 1, 2, *range(12, 29)], np.arange(20) / 1000, 1000001
    for name in ("prepare_session", "start_stream", "release_session", "get_board_data_count"):
        monkeypatch.setattr(shim, name, lambda board: 20)
    monkeypatch.setattr(shim, "get_board_data", lambda board: given.append(json.loads(board.input_json)) or rows)
    for text in ("cyton-wifi:127.0.0.1:6677", "cyton-wifi?ip_address=127.0.0.1&ip_port=6677"):
        given = []
        with closing(BoardFeed(Spec.parse(f"brainflow:{text}"))) as feed:
            first, second = feed.pull(0), feed.pull(0)
        assert [(each["ip_address"], each["ip_port"], each["serial_port"]) for each in given] == [
            ("127.0.0.1", 6677, "")
        ]
        assert (first.stamps.size, first.after_gap, second.after_gap) == (3, False, True)
        assert [marker.name for marker in second.markers] == ["1000001"]
    with pytest.raises(InputError, match="ip_port is 'x'"):
        BoardFeed(Spec.parse("brainflow:cyton-wifi:127.0.0.1:x"))
