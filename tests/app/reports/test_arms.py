import csv
import json
from datetime import date, datetime, timedelta

import pytest

from app.cli.main import main
from app.records.block_record import BlockRecord
from app.records.end_of_visit import EndOfVisit
from app.records.names import BlockFiles
from app.records.patient import Background
from app.records.scores import Score
from app.records.store import Store
from tests.support.simulated import ONE_SIDED
from tests.support.trials import PASSPHRASE, start_trial
from tests.support.visits import add_patient, record_calibration, record_training, start_visit


def scores(*values):
    """A day before training, on its last day, and at a follow-up."""
    days = (date(2026, 3, 1), date(2026, 3, 4), date(2026, 4, 4))
    return tuple(Score(day=day, value=value, scale="cfma") for day, value in zip(days, values, strict=False))


def test_an_unblinded_trial_is_tabulated_by_arm(tmp_path, capsys):
    store = Store(tmp_path / "data")
    trial = start_trial(store, ["real", "sham", "real", "sham", "sham"])
    for code, gain in zip("ABCD", (4, 1, 6, 1), strict=True):
        background = Background(sex="female" if code < "C" else None, age_band="50-59")
        trial.enrol(add_patient(store, code, background=background, scores=scores(10, 10 + gain, 30)))
        for day in (2, 4):
            with start_visit(store, code, started=datetime(2026, 3, day)) as visit:
                record_training(visit, 8, 0, 2, still=(code in "BD",) * 2, blinded=True, model="a.model")
                if code == "A":
                    record_calibration(visit, ONE_SIDED, n_trials=10, seed=day)
                if code != "D":
                    visit.save_end_of_visit(EndOfVisit(pain=day, adverse_event="headache" if code == "B" else "none"))
    trial.enrol(add_patient(store, "Never came"))
    trial.unblind_patient("B", PASSPHRASE, "Dr A", "Headache")
    assert main(["study", str(store.root), "--arms-out", str(tmp_path / "early.csv")]) == 2
    assert "still blinded" in capsys.readouterr().err
    trial.unblind_study(PASSPHRASE, "Dr A", "The end")
    with start_visit(store, "D", started=datetime.now() + timedelta(days=1)) as visit:
        path = BlockFiles.of(record_training(visit)).record  # the real therapy, after the end
        BlockRecord.load(path).model_copy(update={"started": visit.started.astimezone()}).save(path)

    files = ["--arms-out", str(tmp_path / "arms.csv"), "--report", str(tmp_path / "arms.pdf")]
    assert main(["study", str(store.root), "--arms", "--json", *files]) == 0
    found = json.loads(capsys.readouterr().out)["trial"]
    by_measure = {record["measure"]: record for record in found["arms"]}

    def in_arms(measure, *names):
        return [by_measure[measure][f"{arm}_{name}"] for arm in ("real", "sham") for name in names]

    assert [row["visits"] for row in found["patients"]] == [2, 2, 2, 2, 0]
    assert in_arms("Trained at least once", "count", "n") == [2, 2, 2, 3]
    assert in_arms("Sex: female", "count", "n") == [1, 1, 1, 1]
    assert in_arms("Contingency (points)", "mean", "n") == [80, 2, -20, 2]
    assert in_arms("Patients with: headache", "count", "n") == [0, 2, 1, 1]
    assert in_arms("Ipsilesional 7-30 Hz (%), change", "n") == [1, 0]
    change = by_measure["cFMA, change"]  # 4 and 6 against 1 and 1: a standard error of 1, with one degree of freedom
    assert [change[key] for key in ("difference", "low", "p")] == pytest.approx([4, 4 - 12.706, 0.156], abs=1e-3)
    saved = list(csv.DictReader((tmp_path / "arms.csv").read_text("utf-8-sig").splitlines()))
    assert [row["measure"] for row in saved] == list(by_measure)
    assert (tmp_path / "arms.pdf").read_bytes().startswith(b"%PDF")

    assert main(["study", str(store.root), "--visit", "all", "--json"]) == 0
    study = json.loads(capsys.readouterr().out)
    assert study["trial"] == found
    assert [(row["trial_arm"], row["sham_blocks"]) for row in study["patients"][-3:]] == [
        ("sham", n) for n in (1, 1, 0)
    ]
