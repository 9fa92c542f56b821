import csv
import json

import pytest

from app.cli.main import main
from app.records.store import Store
from app.reports.content import StudyRequest
from app.reports.study.measures import run_study
from tests.support.simulated import ONE_SIDED
from tests.support.visits import add_patient, record_calibration, start_visit


def add(store, code, arm="right", simulated=False, seed=0):
    add_patient(store, code, arm)
    with start_visit(store, code, simulated) as visit:
        record_calibration(visit, ONE_SIDED, n_trials=10, seed=seed)


def test_lesions_are_flipped_to_one_side_and_compared(tmp_path, capsys):
    store = Store(tmp_path / "data")
    for seed, code in enumerate(("=1+1", "B", "C", "D", "E", "F")):
        add(store, code, ("left", "right")[seed % 2], seed=seed)
    add(store, "Only simulated", simulated=True)
    assert main(["study", str(store.root), "--json", "--out", str(tmp_path / "study.csv")]) == 0
    study = json.loads(capsys.readouterr().out)
    uncleaned = [row for row in study["patients"] if row["rejection"] == "none"]
    assert [row["lesion"] for row in uncleaned] == ["right", "left"] * 3
    assert all(row["beta_ipsilesional"] < row["beta_contralesional"] - 15 for row in uncleaned)
    assert all(row["beta_laterality"] > 0.2 for row in uncleaned)
    sides = next(test for test in study["comparisons"] if test["measure"] == "beta, None")
    assert (sides["test"], sides["p"]) == ("Wilcoxon", pytest.approx(2 / 2**6))
    assert "Friedman" in {test["test"] for test in study["comparisons"]}
    assert list(study["left_out"]) == ["Only simulated"]
    rows = list(csv.DictReader((tmp_path / "study.csv").read_text("utf-8-sig").splitlines()))
    assert (len(rows), rows[0]["patient"]) == (24, "'=1+1")


def test_accuracy_is_measured_on_request(tmp_path, monkeypatch):
    monkeypatch.setattr("app.reports.study.measures.METHOD_TITLES", {"none": "None"})  # one is slow enough
    add(Store(tmp_path), "A")
    assert run_study(StudyRequest(tmp_path, accuracy=True)).column("none", "accuracy")[0] > 70


def test_a_folder_without_patients_is_refused(tmp_path, capsys):
    assert main(["study", str(tmp_path)]) == 2
    assert "no patients" in capsys.readouterr().err
