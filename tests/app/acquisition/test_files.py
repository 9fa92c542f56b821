import contextlib
import struct
import sys
import tracemalloc

import edfio
import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.acquisition.files import edf, open_recording
from app.engine.recordings.blocks import load_block
from app.records.recorder import Recorder
from decoding.blocks import Event
from decoding.channels import Channel, Layout
from decoding.errors import InputError
from tests.support.amplifiers import noise
from tests.support.foreign_files import (
    write_ahdr,
    write_bci2000,
    write_brainvision,
    write_csv,
    write_edf,
    write_eeglab,
    write_fif,
    write_gdf,
    write_neuroscan,
    write_xdf,
    xdf_chunk,
    xdf_stream,
)

LABELS, SFREQ = ["EEG C3-REF", "Cz..", "EMG_L"], 200.0
DATA = noise(3, 2400)
EVENTS = [("769", 4.0), ("770", 9.5)]
WRITERS = {
    "a.vhdr": write_brainvision,
    "a.edf": write_edf,
    "a.bdf": write_edf,
    "a.gdf": write_gdf,
    "a_raw.fif": write_fif,
    "a.xdf": write_xdf,
    "a.ahdr": write_ahdr,
    "a.set": write_eeglab,
    "a.cnt": write_neuroscan,
    "a.dat": write_bci2000,
    "a.csv": write_csv,
}


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_gives_the_same_block(tmp_path, name):
    folder = tmp_path / "患者" / "Müller, J"
    folder.mkdir(parents=True)
    block = load_block(WRITERS[name](folder / name, DATA, LABELS, SFREQ, EVENTS), ["769", "770"])
    assert [(c.name, c.role, c.arm) for c in block.layout.channels if c.role != "trigger"] == [
        ("C3", "eeg", None),
        ("Cz", "eeg", None),
        ("EMG_L", "emg", "left"),
    ]
    np.testing.assert_allclose(block.data[:3], DATA, atol=0.01)
    assert [trial.cue for trial in block.trials] == pytest.approx([4.0, 9.5])


@pytest.mark.parametrize("name", sorted(set(WRITERS) - {"a.set"}))  # some damage crashes SciPy's MATLAB reader
@settings(max_examples=20)
@given(data=st.data())
def test_a_damaged_file_gives_a_recording_or_a_clear_error(tmp_path_factory, name, data):
    path = WRITERS[name](tmp_path_factory.mktemp("damaged") / name, DATA[:, :400], LABELS, SFREQ, [("1", 1.0)])
    content = bytearray(path.read_bytes())
    places = st.integers(0, min(len(content), 1300) - 1)
    for at, byte in data.draw(st.dictionaries(places, st.sampled_from(b"\0\xff9-. e"), max_size=5)).items():
        content[at] = byte
    path.write_bytes(content[: data.draw(st.none() | st.integers(0, len(content)))])
    with contextlib.suppress(InputError):
        recording = open_recording(path)
        assert recording.read(0, 500).shape == (len(recording.layout.channels), min(500, recording.n_samples))


@pytest.mark.parametrize("unit", ["μV", "microvolts", "uV", ""])
def test_spellings_of_microvolts_that_mne_does_not_know(tmp_path, unit):
    recording = open_recording(write_brainvision(tmp_path / "a.vhdr", DATA, LABELS, SFREQ, unit=unit))
    np.testing.assert_allclose(recording.read(), DATA, rtol=1e-6)
    assert not recording.warnings


def test_renamed_brainvision_files_and_a_cut_marker_line(tmp_path):
    write_brainvision(tmp_path / "a.vhdr", DATA, LABELS, SFREQ, EVENTS)
    for path in list(tmp_path.iterdir()):
        path.rename(path.with_stem("b"))
    (tmp_path / "b.vmrk").write_bytes((tmp_path / "b.vmrk").read_bytes()[:-7])
    assert open_recording(tmp_path / "b.vhdr").events == (Event("Stimulus/769", 4.0),)
    (tmp_path / "b.eeg").unlink()
    with pytest.raises(InputError, match=r"needs a\.eeg"):
        open_recording(tmp_path / "b.vhdr")


@pytest.mark.parametrize(
    ("name", "sound", "absurd", "cause"),
    [
        ("a.vhdr", b"NumberOfChannels=3", b"NumberOfChannels=2000000000", "2,000,000,000 channels"),
        ("a.vhdr", b"Interval=5000.0", b"Interval=0.0001", "samples a second"),
        ("a.edf", b"200     200     200     ", b"99999999" * 3, "samples a second"),
        ("a.gdf", struct.pack("<III", 1, 1, 3), struct.pack("<III", 1, 1, 2**31), "2,147,483,648 channels"),
        ("a.gdf", struct.pack("<qII", 12, 1, 1), struct.pack("<qII", 10**9, 1, 1), "damaged|48 hours"),
        ("a.xdf", b"<type>EEG</type><channel_count>3", b"<channel_count>99999999999999999", "channels"),
    ],
)
def test_an_absurd_header_is_refused_without_taking_memory(tmp_path, name, sound, absurd, cause):
    path = WRITERS[name](tmp_path / name, DATA, LABELS, SFREQ)
    open_recording(path)
    path.write_bytes(path.read_bytes().replace(sound, absurd))
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=cause):
            open_recording(path)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


@pytest.mark.skipif(sys.platform == "win32", reason="Files are not sparse by default on Windows.")
def test_hours_of_256_channels_are_read_in_pieces(tmp_path):
    path = write_brainvision(tmp_path / "a.vhdr", noise(256, 10), [f"E{n}" for n in range(256)], 10_000.0)
    n_samples = 3 * 3600 * 10_000
    with path.with_suffix(".eeg").open("r+b") as samples:
        samples.truncate(n_samples * 256 * 4)  # 110 GB that take no room
    try:
        recording = open_recording(path)
        assert recording.n_samples == n_samples
        assert recording.read(n_samples - 100).shape == (256, 100)
        with pytest.raises(InputError, match=r"110\.6 GB"):
            load_block(path, quiet=True)
    finally:
        path.with_suffix(".eeg").unlink()


def test_slower_edf_channels_do_not_depend_on_how_they_are_read(tmp_path, monkeypatch):
    monkeypatch.setattr(edf, "PIECE_VALUES", 1000)
    signals = [edfio.EdfSignal(DATA[0], 200, label="C3"), edfio.EdfSignal(DATA[1, :600], 50, label="Resp")]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    recording = open_recording(tmp_path / "a.edf")
    np.testing.assert_array_equal(np.hstack([recording.read(i, i + 77) for i in range(0, 2400, 77)]), recording.read())
    np.testing.assert_allclose(recording.read()[0], DATA[0], atol=0.01)


def test_an_edf_with_breaks_in_time_is_refused(tmp_path):
    path = write_edf(tmp_path / "a.edf", DATA, LABELS, SFREQ, EVENTS)
    path.write_bytes(path.read_bytes().replace(b"EDF+C", b"EDF+D"))
    assert open_recording(path).n_samples == 2400
    path.write_bytes(path.read_bytes().replace(b"+11\x14\x14", b"+50\x14\x14"))
    with pytest.raises(InputError, match="breaks in time"):
        open_recording(path)


def test_xdf_gaps_companions_and_events_go_by_the_stamps(tmp_path):
    stamps = 100 + np.arange(2400) / SFREQ + 0.5 * (np.arange(2400) >= 1000)
    emg = noise(1, 10_400, seed=3)
    muscles = xdf_stream(3, "Muscles", "EMG", 800, emg, 99.9 + np.arange(10_400) / 800)
    recording = open_recording(write_xdf(tmp_path / "a.xdf", DATA, LABELS, SFREQ, EVENTS, stamps, muscles))
    assert recording.gaps == (1000,)
    assert [event.onset for event in recording.events] == pytest.approx([4.0, 9.0])
    assert recording.layout.names("emg") == ("EMG_L", "Muscles 1")
    np.testing.assert_array_equal(recording.read()[3], emg[0, np.round((stamps - 99.9) * 800).astype(int)])


def test_xdf_markers_on_another_clock_are_left_out_with_the_reason(tmp_path):
    recording = open_recording(
        write_xdf(tmp_path / "a.xdf", DATA, LABELS, SFREQ, EVENTS, 1.7e9 + np.arange(2400) / 200)
    )
    assert (recording.events, recording.gaps) == ((), ())
    assert "another clock" in recording.warnings[0]


@pytest.mark.parametrize("ending", [b"\4\x10", xdf_chunk(3, struct.pack("<IBI", 2, 4, 4_000_000_000))])
def test_an_xdf_opens_up_to_its_damage(tmp_path, ending):
    path = write_xdf(tmp_path / "a.xdf", DATA, LABELS, SFREQ, EVENTS)
    path.write_bytes(path.read_bytes() + ending)
    recording = open_recording(path)
    np.testing.assert_array_equal(recording.read(), DATA)
    assert "cut or damaged" in recording.warnings[0]


OWN_LAYOUT = Layout(
    (Channel("C3", "eeg", "A13"), Channel("a,b=<c>", "emg", "EX1", "left"), Channel("Pulse", "trigger", unit="n/a")),
    610.3515625,
    60.0,
)
OWN_EVENTS = (Event("move", 0.5, 0.25, {"side": "left", "note": "=1+1\t,"}), Event("=1, <b>", 1.0))


@pytest.fixture
def own(tmp_path):
    data = noise(3, 1000, 1e-5)  # which in anyone else's file would be taken for volts
    data[0, 5] = np.nan
    with Recorder(tmp_path / "own.vhdr", OWN_LAYOUT, simulated=True) as recorder:
        recorder.append(data[:, :400])
        recorder.gap()
        recorder.append(data[:, 400:])
        for event in OWN_EVENTS:
            recorder.mark(event)
    return tmp_path / "own.vhdr", data


def test_our_own_recording_comes_back_exactly(own):
    recording = open_recording(own[0])
    assert recording.read().tobytes() == own[1].tobytes()
    assert (recording.layout, recording.events, recording.gaps) == (OWN_LAYOUT, OWN_EVENTS, (400,))
    assert (recording.simulated, recording.warnings) == (True, ())


@pytest.mark.parametrize("ending", [".eeg", ".vmrk", "_events.tsv"])
def test_our_own_recording_opens_when_a_file_is_cut_at_any_byte(own, ending):
    path, data = own
    cut = path.with_name(f"own{ending}")
    whole = cut.read_bytes()
    for length in range(40 if ending == ".eeg" else len(whole)):
        cut.write_bytes(whole[:length])
        recording = open_recording(path)
        np.testing.assert_array_equal(recording.read(), data[:, : length // 12] if ending == ".eeg" else data)
        if ending != ".eeg":
            assert ([e.name for e in recording.events], recording.gaps) == ([e.name for e in OWN_EVENTS], (400,))


SAMPLES = {  # rate, samples, channels, the first channel's name, events
    "clock_resets.xdf": (100, 27815, 8, "Ch1", 175),
    "duplicate_channel_labels.edf": (250, 2500, 3, "F1", 0),
    "empty_streams.xdf": (1, 10, 1, "ch:00", 1),
    "minimal.xdf": (10, 9, 3, "Ch1", 9),
    "test.bdf": (2048, 2048, 73, "Fp1", 1),
    "test.vhdr": (1000, 7900, 32, "Fp1", 13),
    "test_bdf_stim_channel.bdf": (500, 5000, 4, "C3", 9),
    "test_old_layout_latin1_software_filter.vhdr": (250, 251, 29, "F7", 0),
    "test_uneven_samp.edf": (100, 11000, 2, "3Hz +5/-5 V", 0),
    "test_units.vhdr": (1000, 7900, 32, "Fp1", 13),
    "testv2.vhdr": (1000, 7900, 32, "Fp1", 12),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_public_samples_are_read_as_their_libraries_read_them(real_data, name):
    path = real_data / "formats" / name
    recording = open_recording(path)
    layout = recording.layout
    found = (layout.sfreq, recording.n_samples, len(layout.channels), layout.ch_names[0], len(recording.events))
    assert found == SAMPLES[name]
    if path.suffix == ".xdf":
        import pyxdf

        series = [stream["time_series"] for stream in pyxdf.load_xdf(path)[0]]
        assert any(np.array_equal(values, recording.read().T) for values in series)
    else:
        rows = layout.rows(layout.names("eeg", "eog"))
        expected = mne.io.read_raw(path, preload=True, verbose="error").get_data(rows) * 1e6
        np.testing.assert_allclose(recording.read()[rows], expected, rtol=1e-6, atol=1e-4)


def test_every_other_public_sample_is_part_of_one_or_is_refused(real_data):
    for path in (real_data / "formats").iterdir():
        if path.suffix in (".eeg", ".vmrk"):
            assert open_recording(path).path.name in SAMPLES
        elif path.name not in SAMPLES:
            with pytest.raises(InputError, match="not a known kind of recording"):
                open_recording(path)
