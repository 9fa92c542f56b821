import csv
from dataclasses import replace

import edfio
import mne
import numpy as np
import pytest

from app.cli.main import main
from app.engine.recordings.export import export_recording
from app.records.recorder import Recorder
from decoding.blocks import Event
from decoding.channels import Channel, Layout
from tests.support.records import LAYOUT, record_trials, samples


@pytest.fixture
def block(tmp_path):
    return record_trials(tmp_path / "block.vhdr", ["hit", "withheld"])


def record(path, data, layout=LAYOUT, events=()):
    with Recorder(path, layout) as recorder:
        recorder.append(data)
        for event in events:
            recorder.mark(event)
    return path


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_edf_holds_the_signal_cues_artifacts_decisions_and_device(block, tmp_path):
    assert export_recording(block, tmp_path / "a.edf") == []
    raw = mne.io.read_raw_edf(tmp_path / "a.edf", verbose="warning")
    assert raw.ch_names == list(LAYOUT.ch_names)
    np.testing.assert_allclose(raw.get_data()[:5] * 1e6, samples(8)[:5], atol=0.001)
    np.testing.assert_array_equal(raw.get_data("Counter")[0], samples(8)[-1])
    marks = {(mark["description"], mark["onset"], mark["duration"]) for mark in raw.annotations}
    assert marks >= {("move", 2, 2), ("decoder active", 2.5, 1), ("device on", 2.5, 1), ("artifact muscle", 6.5, 1)}


def test_csv_holds_every_sample_exactly_with_what_was_decided_then(block, tmp_path):
    export_recording(block, tmp_path / "a.csv")
    rows = read_csv(tmp_path / "a.csv")
    values = np.array([[row[name] for name in LAYOUT.ch_names] for row in rows], np.float32)
    np.testing.assert_array_equal(values.T, samples(8))
    feedback = ("time", "event", "p_move", "artifacts", "active", "device_on")
    assert [[rows[sample][name] for name in feedback] for sample in (0, 639, 640, 1700)] == [
        ["0.000000", "rest", "", "", "", "0"],
        ["2.496094", "", "0.2", "0", "0", "0"],
        ["2.500000", "trigger", "0.9", "0", "1", "1"],
        ["6.640625", "", "0.9", "4", "0", "0"],
    ]


@pytest.mark.parametrize("sfreq", [160.0, 1000 / 3, 1000.012, 148.148, 2500.0, 0.5])
@pytest.mark.parametrize("n_samples", [1, 7001])
def test_edf_takes_any_rate_and_length(tmp_path, sfreq, n_samples):
    data = samples(30)[:, :n_samples]
    export_recording(record(tmp_path / "a.vhdr", data, replace(LAYOUT, sfreq=sfreq)), tmp_path / "a.edf")
    signal = edfio.read_edf(tmp_path / "a.edf", lazy_load_data=False).signals[0]
    assert signal.sampling_frequency == pytest.approx(sfreq, rel=1e-6)
    np.testing.assert_allclose(signal.data[:n_samples], data[0], atol=0.001)


def test_edf_says_what_it_cannot_hold(tmp_path):
    names = ["a very long channel name 1", "a very long channel name 2", "電極", "Timestamp"]
    layout = Layout(tuple(Channel(name, "eeg") for name in names), 256.0)
    data = samples(2, layout)
    data[0, 256:384], data[1, 9], data[2], data[3] = np.nan, 300_000, 0.5, 1.7e9
    losses = export_recording(record(tmp_path / "a.vhdr", data, layout), tmp_path / "a.edf")
    edf = edfio.read_edf(tmp_path / "a.edf", lazy_load_data=False)
    assert len(set(edf.labels)) == 4
    assert edf.annotations == ((1.0, 0.5, "BAD_missing"),)
    assert all(word in loss for word, loss in zip(("name 2", "Timestamp", "missing"), losses, strict=True))


def test_text_stays_text_in_csv(tmp_path):
    layout = Layout((Channel("=1+1", "other"), Channel('a,"b"', "other")), 256.0)
    events = [Event("@x,\ny", 0.0)]
    export_recording(record(tmp_path / "a.vhdr", samples(1, layout), layout, events), tmp_path / "a.csv")
    first = read_csv(tmp_path / "a.csv")[0]
    assert list(first) == ["time", "'=1+1", 'a,"b"', "event"]
    assert first["event"] == "'@x,\ny"


def test_the_command_exports_once_and_refuses_with_a_sentence(block, tmp_path, capsys):
    assert main(["export", str(block), "--out", str(tmp_path / "a.EDF")]) == 0
    for name, cause in (("a.EDF", "never overwritten"), ("a.xlsx", ".edf or .csv"), ("no/a.csv", "cannot be saved")):
        assert main(["export", str(block), "--out", str(tmp_path / name)]) == 2
        assert cause in capsys.readouterr().err
    assert not list(tmp_path.glob("*.part"))
