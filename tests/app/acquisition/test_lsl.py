"""Real LSL, confined to this computer."""

import sys
import time
from contextlib import closing

import numpy as np
import pytest

from app.acquisition.live import amplifier, lsl_search
from app.acquisition.registry import open_source
from app.acquisition.source import SourceLost
from app.acquisition.spec import Spec
from app.lsl import load_lsl
from decoding.errors import InputError
from paradigms.clock import Clock
from tests.support.amplifiers import Sender, joined, labelled, make_outlet, noise, read_samples, unique_name

pytestmark = pytest.mark.realtime


def test_int16_is_scaled_stamps_are_the_senders_and_a_closed_outlet_is_told():
    name, sent = f"{unique_name()} it's?", noise(2, 400, 200).astype(np.int16)
    outlet = make_outlet(name, labelled("C3 C4", scale=0.1, impedance_kohm=5.0), 250, value_type="int16")
    with Sender(outlet, sent, 250) as sender, closing(open_source(f"lsl:{name}", Clock())) as source:
        del outlet
        data, stamps, gaps = joined(read_samples(source, 400))
        np.testing.assert_allclose(data, sent * 0.1, rtol=1e-6)
        np.testing.assert_allclose(stamps, sender.stamps, atol=1e-4, rtol=0)
        assert (gaps, source.info.impedances_kohm) == ([], (("C3", 5.0), ("C4", 5.0)))
        assert source.read(0.05) is None  # frozen, which is for the engine's watchdog
        sender.close()
        with pytest.raises(SourceLost, match="stopped sending"):
            read_samples(source, 1)


def test_stamps_in_unix_time_land_on_our_clock():
    name, lead = unique_name(), time.time() - load_lsl().local_clock()
    with (
        Sender(make_outlet(name, labelled("C3 C4"), 250), noise(2, 500), 250, lead) as sender,
        closing(open_source(f"lsl:{name}", Clock())) as source,
    ):
        stamps = joined(read_samples(source, 500))[1]
    np.testing.assert_allclose(stamps, sender.stamps, atol=0.05, rtol=0)


def test_eeg_emg_motion_and_markers_from_four_streams():
    eeg, emg, motion, cues = (unique_name() for _ in range(4))
    marker_outlet = make_outlet(cues, 1, 0, "Markers", "int32")
    muscles = noise(2, 60_000, 20e-6).astype(np.float64)
    spec = Spec("lsl", eeg).joined_by([emg, motion], [cues])
    with (
        Sender(make_outlet(eeg, 3, 500), noise(3, 15_000), 500),
        Sender(make_outlet(emg, 2, 2000, "EMG", "double64"), muscles, 2000) as emg_sender,
        Sender(make_outlet(motion, labelled("X", "", "g"), 50, "MoCap"), noise(1, 1500, 1), 50),
        closing(open_source(str(spec), Clock())) as source,
    ):
        when = load_lsl().local_clock()
        marker_outlet.push_sample([769], when)
        chunks = read_samples(source, 900)
    assert [channel.role for channel in source.info.layout.channels] == ["eeg"] * 3 + ["emg"] * 2 + ["imu"]
    assert [layout.sfreq for _, layout in source.info.companions] == [2000, 50]
    assert [(m.name, m.time) for chunk in chunks for m in chunk.markers] == [("769", pytest.approx(when, abs=0.003))]
    data, stamps, _ = joined(chunks)
    nearest = np.round((stamps[:400] - emg_sender.stamps[0]) * 2000).astype(int)
    np.testing.assert_allclose(data[3:5, :400], muscles[:, nearest] * 1e6, rtol=1e-5)


def test_namesakes_are_both_listed_and_only_the_chosen_one_is_ever_used(monkeypatch):
    name, sent = unique_name(), noise(2, 300)
    with Sender(make_outlet(name, 2, 250, source_id="next room"), -sent, 250):
        with Sender(make_outlet(name, 2, 250, source_id="ours"), sent, 250):
            theirs, ours = (stream for stream in lsl_search.list_streams() if stream.name == name)
            assert ours.host in ours.title
            assert ours.spec != theirs.spec
            with pytest.raises(InputError, match="2 streams are named"):
                open_source(f"lsl:{name}", Clock())
            with closing(open_source(ours.spec, Clock())) as source:
                np.testing.assert_array_equal(joined(read_samples(source, 300))[0], sent)
        monkeypatch.setattr(lsl_search, "FIND_WAIT_S", 0.5)
        with pytest.raises(InputError, match="not the one that was chosen"):
            open_source(ours.spec, Clock())


def test_twins_are_told_apart_and_an_impedance_stream_is_not_offered_as_eeg():
    name = unique_name()
    outlets = [make_outlet(name, 2, 250), make_outlet(name, 2, 250), make_outlet(f"ImpedanceStream {name}", 2, 5)]
    found = [stream for stream in lsl_search.list_streams() if name in stream.name]
    assert len({stream.title for stream in found}) == len(outlets)
    assert [stream.kind for stream in found] == ["other", "eeg", "eeg"]


@pytest.mark.parametrize(
    ("shape", "cause"),
    [
        ((2, 250), "sends no samples"),
        ((2000, 250), "2,000 channels"),
        ((1, 0), "sends markers"),
    ],
)
def test_an_unusable_stream_is_not_connected(monkeypatch, shape, cause):
    monkeypatch.setattr(amplifier, "FIRST_SAMPLE_WAIT_S", 0.3)
    name = unique_name()
    outlet = make_outlet(name, *shape)
    with pytest.raises(InputError, match=cause):
        open_source(f"lsl:{name}", Clock())
    del outlet


def test_no_stream_and_no_library_are_told(monkeypatch):
    monkeypatch.setattr(lsl_search, "FIND_WAIT_S", 0.0)
    with pytest.raises(InputError, match="start the amplifier's LSL program"):
        open_source(f"lsl:{unique_name()}", Clock())
    monkeypatch.setitem(sys.modules, "pylsl", None)
    monkeypatch.setattr(lsl_search, "load_lsl", load_lsl.__wrapped__)
    with pytest.raises(InputError, match="install liblsl"):
        lsl_search.list_streams()
