import csv
import json
from datetime import date, datetime
from unittest.mock import Mock

import pytest

from app.cli.main import main
from app.engine.calibration.run import quick_evaluation
from app.records.end_of_visit import EndOfVisit
from app.records.patient import Background
from app.records.store import Store
from tests.support.simulated import ONE_SIDED
from tests.support.visits import add_patient, record_calibration, record_training, start_visit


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


def test_accuracy_is_measured_on_the_chosen_hemisphere_and_says_so(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("app.reports.study.measures.METHOD_TITLES", {"none": "None"})  # one is slow enough
    monkeypatch.setattr("app.reports.study.measures.quick_evaluation", spy := Mock(wraps=quick_evaluation))
    add(Store(tmp_path), "A", arm="left")
    monkeypatch.setattr("app.reports.study.measures.GroupStudy.comparisons", lambda study: [])
    assert main(["study", str(tmp_path), "--accuracy", "--hemisphere", "ipsilesional", "--json"]) == 0
    printed = capsys.readouterr()
    assert [call.args[1].hemisphere for call in spy.call_args_list] == ["right"]
    study = json.loads(printed.out)
    assert study["hemisphere"] == "ipsilesional" and study["patients"][0]["accuracy"] > 65
    assert "ipsilesional hemisphere" in printed.err


def test_every_visit_gets_a_row(tmp_path, capsys):
    store, out = Store(tmp_path / "data"), tmp_path / "visits.csv"
    add_patient(store, background=Background(onset=date(2025, 1, 1)))
    store.update("P01", lesion_side=None)
    with start_visit(store, started=datetime(2026, 3, 1)) as visit:
        record_calibration(visit, ONE_SIDED, n_trials=10)
    with start_visit(store) as visit:
        record_training(visit, 7, 0, 3, assisted=2, still=(True, False))
        visit.save_end_of_visit(EndOfVisit(pain=0, fatigue=5, therapist="=A1"))
    assert main(["study", str(store.root), "--visit", "all", "--json", "--out", str(out)]) == 0
    first, second = json.loads(capsys.readouterr().out)["patients"]
    keys = ("visit_number", "attempts", "hits", "contingency", "assisted", "pain", "fatigue", "months_since_onset")
    assert [second[key] for key in keys] == [1, 10, 7, 0.2, 2, 0, 5, 14]
    assert [first[key] for key in keys] == [None, 0, 0, None, 0, None, None, 14]
    assert first["erd_ipsilesional_high"] < first["erd_contralesional"]
    assert [row["therapist"] for row in csv.DictReader(out.read_text("utf-8-sig").splitlines())] == ["", "'=A1"]
    assert main(["study", str(store.root), "--visit", "all", "--accuracy"]) == 2


def test_the_groups_maps_put_a_right_lesion_on_the_left(tmp_path, capsys):
    add(Store(tmp_path), "A", arm="left")
    assert main(["study", str(tmp_path), "--maps", "--json"]) == 0
    maps = json.loads(capsys.readouterr().out)["group_maps"]
    assert maps["affected"]["beta_ipsilesional"] < maps["affected"]["beta_contralesional"] - 15
    assert "unaffected" not in maps


def test_a_folder_without_patients_is_refused(tmp_path, capsys):
    assert main(["study", str(tmp_path)]) == 2
    assert "no patients" in capsys.readouterr().err
