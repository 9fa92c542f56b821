import json

import numpy as np
import pytest

from app.acquisition.files import recording
from app.cli.main import main
from tests.support.amplifiers import Sender, labelled, make_outlet, noise, unique_name
from tests.support.foreign_files import write_brainvision


def inspected(capsys, *words):
    assert main(["inspect", *map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_a_file_with_flat_copied_and_missing_values(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(recording, "PIECE_VALUES", 700)
    data = noise(6, 1000) + np.linspace(20_000, 20_100, 1000, dtype=np.float32)
    data[1], data[2], data[3, 7], data[4] = 187_500, data[0], np.nan, np.nan
    labels = ["C3..", "Cz", "C4", "Pz", "Oz", "Counter"]
    path = write_brainvision(tmp_path / "a.vhdr", data, labels, 250, [("S  1", 1), ("S  1", 2)])
    found = inspected(capsys, path)
    assert (found["sfreq"], found["n_samples"], found["events"]) == (250, 1000, {"Stimulus/S  1": 2})
    first, *_, empty, counter = found["channels"]
    assert (first["name"], first["original"], first["role"]) == ("C3", "C3..", "eeg")
    assert first["sd_uv"] == pytest.approx(data[0].astype(float).std())
    assert empty["sd_uv"] is None
    assert "sd_uv" not in counter
    assert found["warnings"] == [
        "Flat or stuck at a limit: Cz.",
        "Copies of other channels: C4 of C3.",
        "Some values are missing in: Pz, Oz.",
    ]
    assert main(["inspect", str(path)]) == 0
    assert "6 channels at 250 Hz, 1,000 samples (4.0 s)" in capsys.readouterr().out


@pytest.mark.realtime
def test_a_stream_that_is_slower_than_it_declares(capsys):
    name = unique_name()
    with Sender(make_outlet(name, labelled("C3 C4", unit=""), 200), noise(2, 3000, 20e-6), 110):
        found = inspected(capsys, f"lsl:{name}")
    assert (found["sfreq"], found["measured_sfreq"]) == (200, pytest.approx(110, abs=1))
    assert found["channels"][0]["sd_uv"] == pytest.approx(20, rel=0.2)
    assert "V is a guess" in found["warnings"][0]
    assert "delivers 110" in found["warnings"][1]


def test_a_missing_file_is_one_sentence(tmp_path, capsys):
    assert main(["inspect", str(tmp_path / "none.edf"), "--json"]) == 2
    assert capsys.readouterr() == ("", f"{tmp_path / 'none.edf'} does not exist: check the path.\n")
