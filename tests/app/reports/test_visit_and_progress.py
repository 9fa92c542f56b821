import re
from dataclasses import replace
from datetime import date, datetime, timedelta

import pytest

from app.cli.main import main
from app.records.model_file import save_model
from app.records.patient import Score
from app.records.store import Store
from app.reports.drawing import report_style
from app.reports.progress import history_table, progress_sheets, read_history
from app.reports.sheets import wrapped
from app.reports.visit import visit_sheets
from app.reports.visit_facts import gather_facts
from decoding.model import Verdict
from decoding.progress import no_progress
from tests.support.bench import good_model
from tests.support.visits import add_patient, record_calibration, record_training, start_visit


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "患者, data")


def words_on(sheets):
    with report_style():
        return [" ".join(text.get_text() for text in sheet.figure.texts) for sheet in sheets]


def n_pages(path):
    return len(re.findall(rb"/Type /Page\b", path.read_bytes()))


def test_the_visit_page_holds_what_a_physician_needs(store):
    add_patient(store, scores=[Score(day=date(2026, 3, 1), value=14), Score(day=date(2026, 4, 1), value=20)])
    with start_visit(store) as visit:
        record_calibration(visit)
        record_training(visit, hits=7, withheld=1, misses=2, delay_s=1.2)
        visit.save_signal_check([{"name": "C3", "state": "good"}, {"name": "T7", "state": "noisy"}])
        visit.save_notes("Tired today.")
    figures = {figure.label: figure.value for figure in gather_facts(visit).figures}
    assert figures == {
        "Hits": "7 of 10",
        "False triggers": "1 of 12",
        "Withheld": "1",
        "Catch trials": "0 of 2",
        "Delay": "1.2 s",
    }
    (page,) = words_on(visit_sheets(visit, no_progress))
    for phrase in (
        "7 of 10",
        "14 mA, 300 µs, 35 Hz. Switched on 7 times, for 14 s",
        "neck muscle tension (1)",
        "1 of 2 electrodes were good, but not T7 (noisy)",
        "10 % of training",
        "Fugl-Meyer upper limb 14 of 66",
        "% in the left (lesion) hemisphere",
        "Tired today.",
    ):
        assert phrase in page
    assert "Simulated" not in page and "often disturbed" not in page


def test_the_page_tells_of_the_training_as_it_was_whatever_changed_afterwards(store):
    add_patient(store, arm="right")
    with start_visit(store) as visit:
        record_calibration(visit)
        for headline in ("Ready: the one in use.", "Ready: a later one."):
            save_model(replace(good_model(), verdict=Verdict(True, headline)), visit.new_model_path())
        visit.save_signal_check([{"name": "C3", "state": "flat"}])
        record_training(visit, hits=0, withheld=0, disturbed_percent=100, model=visit.models()[0].name)
        visit.save_signal_check([{"name": "C3", "state": "good"}])
    store.update("P01", affected_arm="left")
    (page,) = words_on(visit_sheets(store.visits("P01")[0], no_progress))
    for phrase in ("Right arm affected", "the right arm", "the one in use", "earlier training: C3", "often disturbed"):
        assert phrase in page
    assert "a later one" not in page


def test_awkward_text_stays_text_and_long_notes_keep_to_one_page(store, tmp_path):
    add_patient(store, "$\\frac{$ <b>患者", diagnosis="x" * 500)
    with start_visit(store, "$\\frac{$ <b>患者", simulated=True) as visit:
        visit.save_notes("$\\oops$ \x07\t" + "and so on\n" * 5000)
    (page,) = words_on(visit_sheets(visit, no_progress))
    for phrase in ("$\\frac{$ <b>患者", "$\\oops$", "The notes go on", "Simulated", "no attempts were recorded"):
        assert phrase in page
    assert main(["report", str(visit.folder), "--out", str(tmp_path / "visit.pdf")]) == 0
    assert n_pages(tmp_path / "visit.pdf") == 1


def test_a_damaged_block_is_named_and_the_rest_is_reported(store):
    add_patient(store)
    with start_visit(store) as visit:
        record_training(visit)
        broken = record_training(visit)
    for path in store.root.rglob(f"{broken.name.removesuffix('_eeg.vhdr')}*"):
        path.write_bytes(b"\0\0\0")
    (page,) = words_on(visit_sheets(visit, no_progress))
    assert "7 of 10" in page
    assert "leave out 1 damaged block" in page


def test_progress_joins_visits_and_scores_and_leaves_out_simulated_ones(store):
    add_patient(store, scores=[Score(day=date(2026, 3, 2), value=14), Score(day=date(2026, 3, 20), value=19)])
    for day, hits, simulated in ((2, 4, False), (3, 9, True), (4, 7, False)):
        with start_visit(store, simulated=simulated, started=datetime(2026, 3, day, 9)) as visit:
            record_training(visit, hits, 0, 10 - hits)
    history = read_history(store, "P01")
    assert [(row[0], row[1], row[-1]) for row in history_table(history).rows] == [
        ("2026-03-02 09:00", "4 of 10", "14"),
        ("2026-03-04 09:00", "7 of 10", ""),
        ("2026-03-20", "", "19"),
    ]
    (page,) = words_on(progress_sheets(history))
    assert "2 visits, with 11 hits in 20 attempts" in page
    assert "Left out: 1 simulated visit" in page


def test_a_long_history_runs_on_and_loses_no_row(store, tmp_path):
    days = [date(2026, 1, 1) + timedelta(days=n) for n in range(30)]
    add_patient(store, scores=[Score(day=day, value=20) for day in days])
    assert main(["report", str(store.folder_of("P01")), "--out", str(tmp_path / "progress.pdf")]) == 0
    assert n_pages(tmp_path / "progress.pdf") == 2
    pages = " ".join(words_on(progress_sheets(read_history(store, "P01"))))
    assert all(str(day) in pages for day in days)


def test_wrapping_loses_no_letter():
    text = "short " + "W" * 300 + " and a few more words\n\nend"
    lines = list(wrapped(text, 10, 100))
    assert "".join(lines).replace(" ", "") == "".join(text.split())
    assert max(line.count("W") for line in lines) == 10  # a W is 0.99 em wide


def test_report_refuses_bad_paths_and_never_replaces_a_recording(store, tmp_path, capsys):
    add_patient(store)
    with start_visit(store) as visit:
        block = record_training(visit)
    before, out = block.read_bytes(), str(tmp_path / "out.pdf")
    (tmp_path / "empty").mkdir()
    for words, reason in (
        ([str(visit.folder), "--out", str(block)], "ends in .pdf"),
        ([str(visit.folder), "--out", str(tmp_path / "no" / "a.pdf")], "no folder"),
        ([str(tmp_path / "nowhere"), "--out", out], "There is no"),
        ([str(tmp_path / "empty"), "--out", out], "not the folder of one patient"),
        ([str(store.folder_of("P01")), "--brain", "--out", out], "name a visit's folder"),
    ):
        assert main(["report", *words]) == 2
        assert reason in capsys.readouterr().err
    assert block.read_bytes() == before
