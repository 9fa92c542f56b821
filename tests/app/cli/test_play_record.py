import subprocess
import sys
from dataclasses import replace

import mne
import numpy as np
import pytest

from app.acquisition.files import open_recording
from app.cli.main import main
from app.engine.recordings import capture
from app.records.recorder import Recorder, companion_path
from decoding.blocks import Event
from decoding.channels import Channel, Layout
from tests.support.amplifiers import Sender, labelled, make_outlet, noise, unique_name


def record(source, seconds, out, *more):
    return main(["record", source, "--seconds", str(seconds), "--out", str(out), *more])


@pytest.mark.realtime
def test_what_is_played_in_another_process_is_recorded_sample_for_sample_and_opens_in_mne(tmp_path):
    channels = (
        Channel("C3", "eeg", "A13"),
        Channel("Extensor", "emg", "EX1", "left"),
        Channel("N", "other", unit="n/a"),
    )
    layout, sent = Layout(channels, 2500.0, 60.0), np.vstack([noise(2, 7500), np.arange(7500, dtype=np.float32)])
    sent[0, 99] = np.nan
    events = (Event("rest", 0.0, 1.0), Event("move", 2.5, 0.4, {"side": "left"}))
    with Recorder(tmp_path / "sent.vhdr", layout, simulated=True) as recorder:
        recorder.append(sent[:, :5000])
        recorder.gap()
        recorder.append(sent[:, 5000:])
        for event in events:
            recorder.mark(event)
    name = unique_name()
    command = [sys.executable, "-m", "app", "play", str(recorder.path), "--name", name, "--wait"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as player:
        try:
            assert "Publishing" in player.stderr.readline()
            assert record(f"lsl:{name}", 3, tmp_path / "got.vhdr") == 0
            assert player.wait(60) == 0
        finally:
            player.kill()
    got = open_recording(tmp_path / "got.vhdr")
    assert got.read().tobytes() == sent.tobytes()
    assert (got.layout, got.gaps, got.simulated) == (layout, (5000,), True)
    assert tuple(replace(event, onset=round(event.onset, 6)) for event in got.events) == events
    raw = mne.io.read_raw_brainvision(got.path, verbose="error")
    np.testing.assert_allclose(raw.get_data([0, 1]) * 1e6, sent[:2], rtol=1e-6)
    assert "Stimulus/move" in raw.annotations.description


@pytest.mark.realtime
def test_a_companion_gets_its_own_file_and_silence_ends_the_run_with_what_came(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(capture, "SILENCE_S", 1.0)
    eeg, emg, sent, muscles = unique_name(), unique_name(), noise(2, 600), noise(1, 60_000)
    with (
        Sender(make_outlet(eeg, labelled("C3 C4"), 500), sent, 500) as first,
        Sender(make_outlet(emg, labelled("EMG_R"), 2000, "EMG"), muscles, 2000) as second,
    ):
        assert record(f"lsl:{eeg}", 60, tmp_path / "a.vhdr", "--with", emg) == 3
    assert "has sent nothing" in capsys.readouterr().err
    np.testing.assert_array_equal(open_recording(tmp_path / "a.vhdr").read()[:2], sent)
    companion = open_recording(companion_path(tmp_path / "a.vhdr", emg))
    start = np.searchsorted(second.stamps, first.stamps[0])
    assert companion.layout.sfreq == 2000
    np.testing.assert_array_equal(companion.read(0, 2000), muscles[:, start : start + 2000])


@pytest.mark.realtime
def test_a_marker_stream_that_ends_is_named_once_and_the_signal_is_kept(tmp_path, capsys, monkeypatch):
    eeg, cues, sent = unique_name(), unique_name(), noise(2, 1500)
    outlets = [make_outlet(cues, 1, 0, "Markers", "int32")]

    def end_the_markers_then_capture(*arguments):
        outlets.clear()
        return capture.capture(*arguments)

    monkeypatch.setattr("app.cli.record.capture", end_the_markers_then_capture)
    with Sender(make_outlet(eeg, labelled("C3 C4"), 500), sent, 500):
        assert record(f"lsl:{eeg}", 3, tmp_path / "a.vhdr", "--markers", cues) == 0
    assert capsys.readouterr().err.count(f"The marker stream {cues} has ended") == 1
    np.testing.assert_array_equal(open_recording(tmp_path / "a.vhdr").read(), sent)


def test_nothing_is_overwritten_and_nonsense_is_refused(tmp_path, capsys):
    assert record("sim", 0.1, tmp_path / "a.vhdr") == 0
    before = (tmp_path / "a.eeg").read_bytes()
    for seconds, name in ((1, "a.vhdr"), ("nan", "b.vhdr"), (0, "b.vhdr"), (1, "b.edf")):
        assert record("sim", seconds, tmp_path / name) == 2
    assert len(capsys.readouterr().err.splitlines()) == 4
    assert (tmp_path / "a.eeg").read_bytes() == before
    assert open_recording(tmp_path / "a.vhdr").n_samples == 25
