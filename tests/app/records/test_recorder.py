import errno
import os
import threading
import time

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.acquisition.files import open_recording
from app.records import recorder as recorder_module
from app.records import tables
from app.records.overrides import load_overrides, save_overrides
from app.records.readers import read_block_record, read_decisions, read_device_log, read_events
from app.records.recorder import Recorder, companion_path
from decoding.blocks import Event, Overrides
from decoding.errors import InputError
from tests.support.records import LAYOUT, record_trials, samples

AWKWARD = ["=1+1", "<b>", "../x", "a,b", "two\nlines", "tab\there", '"quoted"', "100%25", "n/a", "-x", "患者"]


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_a_recording_comes_back_bit_for_bit_with_its_roles_events_and_gaps(tmp_path):
    data = samples(3)
    data[0, 5] = np.nan
    events = (Event("rest", 0.1, 1.0, {"trial": "1"}), Event("move", 1.1003, 1.5, {"trial": "1", "side": "right"}))
    with Recorder(tmp_path / "a.vhdr", LAYOUT, simulated=True) as recorder:
        recorder.append(data[:, :1])
        recorder.append(data[:, 1:300])
        recorder.gap()
        recorder.append(data[:, 300:])
        for event in reversed(events):
            recorder.mark(event)
    recording = open_recording(tmp_path / "a.vhdr")
    assert recording.read().tobytes() == data.tobytes()
    assert (recording.layout, recording.events, recording.gaps, recording.simulated) == (LAYOUT, events, (300,), True)


def test_mne_reads_the_samples_and_markers(tmp_path):
    raw = mne.io.read_raw(record_trials(tmp_path / "a.vhdr", ["hit"]), verbose="warning")
    assert raw.ch_names == list(LAYOUT.ch_names)
    assert raw.info["sfreq"] == LAYOUT.sfreq
    np.testing.assert_allclose(raw.get_data("C3")[0] * 1e6, samples(4)[0], rtol=1e-6)
    assert list(raw.annotations.description) == ["Stimulus/rest", "Stimulus/move", "Stimulus/trigger"]
    assert list(raw.annotations.onset) == [0, 2, 2.5]


def test_settings_decisions_and_device_actions_are_kept_exactly(tmp_path):
    path = tmp_path / "a.vhdr"
    recorder = Recorder(path, LAYOUT, settings={"threshold": np.float64(0.7), "model": tmp_path / "m"})
    recorder.append(samples(1))
    recorder.decision(0.5, np.float64(1 / 3), 36, np.True_, False)
    recorder.device(0.51, "command", "F0 81\n0F")
    recorder.close({"completed": True, "latency_ms": float("nan")})
    record, decisions = read_block_record(path), read_decisions(path)
    assert record.settings == {"threshold": 0.7, "model": str(tmp_path / "m")}
    assert (record.summary, record.closed) == ({"completed": True, "latency_ms": None}, True)
    assert (decisions.p_move[0], decisions.artifacts[0], decisions.active[0]) == (1 / 3, 36, True)
    assert read_device_log(path)[0].text == "F0 81\n0F"


def test_awkward_text_stays_text(tmp_path):
    path = tmp_path / "a.vhdr"
    events = [Event(text, index / 10, 0.0, {text: text, "trial": text}) for index, text in enumerate(AWKWARD)]
    with Recorder(path, LAYOUT) as recorder:
        recorder.append(samples(2))
        for event in events:
            recorder.mark(event)
    assert read_events(path, LAYOUT.sfreq) == events == list(open_recording(path).events)
    assert len(mne.io.read_raw(path, verbose="warning").annotations) == len(events)
    cells = (tmp_path / "a_events.tsv").read_text(encoding="utf-8").replace("\n", "\t").split("\t")
    assert not any(cell.startswith(("=", "+", "-", "@", '"')) for cell in cells)


@given(st.text())
def test_any_text_fits_in_one_cell(text):
    (line,) = tables.line([text, 1]).decode().splitlines()
    assert tables.text_of(line.split("\t")[0]) == text


def test_a_fault_after_the_last_sample_is_kept_at_that_sample(tmp_path):
    with Recorder(tmp_path / "a.vhdr", LAYOUT) as recorder:
        recorder.append(samples(1))
        recorder.mark(Event("move", 0.5, 4.0))
        recorder.mark(Event("fault", 3.0))
    assert read_events(recorder.path, LAYOUT.sfreq) == [Event("move", 0.5, 4.0), Event("fault", 255 / 256)]
    assert len(mne.io.read_raw(recorder.path, verbose="warning").annotations) == 2


@pytest.mark.parametrize("taken", ["a.vhdr", "a.eeg", "a_events.tsv", "a_decisions.tsv"])
def test_nothing_is_overwritten_or_left_behind(tmp_path, taken):
    (tmp_path / taken).write_text("precious")
    with pytest.raises(InputError, match="never overwritten"):
        Recorder(tmp_path / "a.vhdr", LAYOUT)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(taken, "precious")]


def test_a_failed_write_raises_the_alarm_and_keeps_what_came_before(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with Recorder(tmp_path / "a.vhdr", LAYOUT) as recorder:
        recorder.append(samples(1))
        wait_until(lambda: (tmp_path / "a.eeg").stat().st_size == samples(1).nbytes)
        assert recorder.problem is None
        monkeypatch.setattr(os, "fsync", full)
        wait_until(lambda: recorder.append(samples(0.1)) or recorder.problem)
    assert "No space left" in recorder.problem
    assert not read_block_record(recorder.path).closed
    np.testing.assert_array_equal(open_recording(recorder.path).read(0, 256), samples(1))


def test_a_disk_that_hangs_delays_no_call_and_is_reported(tmp_path, monkeypatch):
    answers = threading.Event()
    monkeypatch.setattr(os, "fsync", lambda descriptor: answers.wait())
    monkeypatch.setattr(recorder_module, "STALLED_AFTER_S", 0.05)
    with Recorder(tmp_path / "a.vhdr", LAYOUT) as recorder:
        try:
            recorder.append(samples(1))
            wait_until(lambda: recorder.problem)
        finally:
            answers.set()
    assert open_recording(recorder.path).n_samples == 256


def test_a_companion_belongs_to_its_block_but_is_not_one(store):
    with store.start_visit("P01", False) as visit:
        path = record_trials(visit.new_block("calibration"))
        companion = record_trials(companion_path(path, "EMG / left"))
    assert companion.parent == path.parent
    assert visit.blocks() == [path]


def test_overrides_are_kept_beside_any_recording(tmp_path):
    overrides = Overrides(frozenset({1}), frozenset({2, 3}), {4: 1.25}, ((1.0, 2.0),), frozenset({"C3"}))
    assert load_overrides(tmp_path / "foreign.edf") == Overrides()
    save_overrides(tmp_path / "foreign.edf", overrides)
    assert load_overrides(tmp_path / "foreign.edf") == overrides


def test_a_frozen_computer_is_not_taken_for_a_disk_that_hangs(tmp_path, monkeypatch):
    answers, now = threading.Event(), [0.0]
    monkeypatch.setattr(os, "fsync", lambda descriptor: threading.current_thread().name != "recorder" or answers.wait())
    monkeypatch.setattr(recorder_module, "monotonic", lambda: now[0])
    with Recorder(tmp_path / "a.vhdr", LAYOUT) as recorder:
        recorder.append(samples(1))
        problems = []
        for now[0] in (11.0, 15.0, 19.0, 23.0):
            problems.append(bool(recorder.problem))
        answers.set()
    assert problems == [False, False, False, True]
