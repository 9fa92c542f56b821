import re
from dataclasses import replace
from datetime import date, datetime, timedelta

import pytest

from app.cli.main import main
from app.engine.operator.visit_state import SET_ASIDE
from app.records.end_of_visit import EndOfVisit
from app.records.model_file import save_model
from app.records.prescription import Prescription, TherapyChoice
from app.records.recorder import Recorder
from app.records.scores import Score
from app.records.store import Store
from app.reports.brain_change import hand_area_changes, trend
from app.reports.course_history import read_history, score_table, visit_table
from app.reports.drawing import report_style
from app.reports.progress import progress_sheets
from app.reports.sheets import wrapped
from app.reports.visit import visit_sheets
from app.reports.visit_facts import gather_facts
from decoding.blocks import Event
from decoding.model import Verdict
from decoding.progress import no_progress
from tests.support.bench import good_model
from tests.support.records import LAYOUT, samples
from tests.support.simulated import ONE_SIDED, grasp_cues, record_simulated
from tests.support.visits import STIMULATOR, add_patient, record_calibration, record_training, start_visit


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "患者, data")


def words_on(make_sheets, *of):
    with report_style():
        return [" ".join(text.get_text() for text in sheet.figure.texts) for sheet in make_sheets(*of, no_progress)]


def n_pages(path):
    return len(re.findall(rb"/Type /Page\b", path.read_bytes()))


def test_the_visit_page_holds_what_a_physician_needs(store):
    scores = [Score(day=date(2026, 3, 1), value=14), Score(day=date(2026, 4, 1), value=20)]
    scores.append(Score(day=date(2026, 3, 2), value=1.5, scale="modified-ashworth"))
    add_patient(store, scores=scores, prescription=Prescription(visits=18, blocks=4, trials=10))
    with start_visit(store) as visit:
        record_calibration(visit)
        record_training(visit, 7, 1, 2, still=(True, False), schedule={"definition": {"title": "Open the hand"}})
        visit.save_signal_check([{"name": "C3", "state": "good"}, {"name": "T7", "state": "noisy"}])
        visit.save_notes("Tired today.")
        visit.save_end_of_visit(EndOfVisit(pain=0, skin="red, lasting", therapist="AB"))
    (page,) = words_on(visit_sheets, visit)
    for phrase in (
        "visit 1 of 18",
        "fired in 7 of 10 attempts, and in 1 of 2 when asked to stay still",
        "10 of 40 attempts",
        "Open the hand",
        "14 mA, 300 µs, 35 Hz: 7 movements, 14 s",
        "Checklist Not recorded",
        "neck muscle tension (1)",
        "1.2 s",
        "1 of 2 electrodes were good, but not T7 (noisy)",
        "10 % of training",
        "Fugl-Meyer 14 of 66 on 2026-03-01. Modified Ashworth 1+",
        "Pain: 0 of 10. Fatigue: not recorded. Skin under the pads: red, lasting",
        "% in the left (lesion) hemisphere",
        "Tired today.",
        "AB Therapist Signature",
    ):
        assert phrase in page
    assert "Simulated" not in page and "often disturbed" not in page and "weaker" not in page


def test_brain_muscle_and_assisted_movements_are_kept_apart(store):
    add_patient(store)
    with start_visit(store) as visit:
        save_model(good_model(), model := visit.new_model_path())
        record_training(visit, 6, 0, 4, assisted=3, model=model.name)
        visit.save_choice(TherapyChoice(trigger="muscle"))
        record_training(visit, 9, 0, 1, signal="emg", model=model.name)
        record_training(visit, 0, 0, 10, assisted=10, model=None)
    facts = gather_facts(visit)
    assert [figure.value for figure in facts.figures[:3]] == ["6", "9", "13"]
    assert re.findall(r"(\w+) trigger: fired in (\d+ of \d+)", facts.headline) == [
        ("Brain", "6 of 10"),
        ("Muscle", "9 of 10"),
    ]
    assert "weaker" in facts.caveat
    assert [(*row[1:4], row[-1]) for row in facts.blocks.rows] == [
        ("Brain", "1", "6 of 10", "3"),
        ("Muscle", "1", "9 of 10", "0"),
        ("Assisted", "–", "–", "10"),
    ]
    assert "chose the muscle trigger" in dict(facts.lines)["Choices"]
    assert [row[3] for row in visit_table(read_history(store, "P01")).rows] == ["Brain", "Muscle", "Assisted"]


def test_sham_is_named_unless_the_patient_is_blinded(store, monkeypatch):
    add_patient(store)
    with start_visit(store) as visit:
        record_training(visit, sham_seed=0)
    assert "1 sham block" in gather_facts(visit).warnings[0]
    monkeypatch.setattr("app.reports.training.ClinicalTrial.is_blinded", lambda trial, patient: True)
    assert "sham" not in repr(gather_facts(visit))


def test_each_stop_and_fault_is_named_once_and_every_movement_is_accounted_for(store):
    add_patient(store)
    device = STIMULATOR.changed(screened_on=date(2026, 3, 2)).model_dump(mode="json")
    with start_visit(store) as visit:
        visit.log_device([(datetime(2026, 3, 2, 10, 31), "note", "Stop")])
        with Recorder(visit.new_block("feedback"), LAYOUT, settings={"device": device}) as recorder:
            recorder.append(samples(10))
            for event in (Event("move", 0, 4), Event("trigger", 1), Event("move", 5, 4), Event("trigger", 6)):
                recorder.mark(event)
            recorder.mark(Event("interrupted", 7))
            recorder.mark(Event("fault", 7.1, details={"reason": "A pad came off."}))
            recorder.device(7, "fault", "A pad came off.")
            for time in (8, 8.001, 8.05, 8.5):  # one press of Esc
                recorder.device(time, "note", "Stop")
            recorder.device(9, "fault", "The cable is out.")
            recorder.device(9.9, "note", "Stop")
    facts = gather_facts(visit)
    assert [line.split(", ", 1)[1] for line in dict(facts.lines)["Stops, faults"].splitlines()] == [
        "between blocks. Stop was pressed.",
        "training block 1. Fault: A pad came off.",
        "training block 1. Stop was pressed.",
        "training block 1. Fault: The cable is out.",
        "training block 1. Stop was pressed.",
    ]
    assert "were gone through" in dict(facts.lines)["Checklist"]
    assert "1 of 1 attempt" in facts.headline
    assert (facts.figures[0].value, facts.figures[0].detail) == ("2", "movements; 1 was a repeat or cut short")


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
    (page,) = words_on(visit_sheets, store.visits("P01")[0])
    for phrase in ("Right arm affected", "the right arm", "the one in use", "earlier training: C3", "often disturbed"):
        assert phrase in page
    assert "a later one" not in page


def test_awkward_text_stays_text_and_long_notes_run_on_within_bounds(store, tmp_path):
    add_patient(store, "$\\frac{$ <b>患者", diagnosis="x" * 500)
    with start_visit(store, "$\\frac{$ <b>患者", simulated=True) as visit:
        visit.save_notes("$\\oops$ \x07\t" + "and so on\n" * 5000)
    page = " ".join(words_on(visit_sheets, visit))
    for phrase in (
        "$\\frac{$ <b>患者",
        "$\\oops$",
        "The notes go on",
        "Simulated",
        "no attempts were recorded",
        "Page 4 of 4",
    ):
        assert phrase in page
    assert main(["report", str(visit.folder), "--out", str(tmp_path / "visit.pdf")]) == 0
    assert n_pages(tmp_path / "visit.pdf") == 4


def test_a_damaged_block_is_named_and_the_rest_is_reported(store):
    add_patient(store)
    with start_visit(store) as visit:
        record_training(visit)
        broken = record_training(visit)
    for path in store.root.rglob(f"{broken.name.removesuffix('_eeg.vhdr')}*"):
        path.write_bytes(b"\0\0\0")
    (page,) = words_on(visit_sheets, visit)
    assert "7 of 10" in page
    assert "leave out 1 damaged block" in page


def test_the_course_sets_the_plan_against_what_was_done_and_leaves_out_simulated_visits(store):
    scores = [Score(day=date(2026, 3, 2), value=14), Score(day=date(2026, 3, 20), value=19)]
    scores.append(Score(day=date(2026, 3, 20), value=7, scale="arat"))
    add_patient(store, scores=scores, prescription=Prescription(visits=18, blocks=2, trials=10))
    for day, hits, simulated in ((2, 4, False), (3, 9, True), (4, 7, False)):
        with start_visit(store, simulated=simulated, started=datetime(2026, 3, day, 9)) as visit:
            record_training(visit, hits, 0, 10 - hits, still=(day == 2, False))
    visit.save_end_of_visit(EndOfVisit(pain=3, adverse_event="headache"))
    history = read_history(store, "P01")
    assert [(*row[:3], *row[4:7], row[-2]) for row in visit_table(history).rows] == [
        ("1", "2026-03-02", "10 of 20", "4 of 10", "1 of 2", "−10 %", "–"),
        ("2", "2026-03-04", "10 of 20", "7 of 10", "0 of 2", "+70 %", "3"),
    ]
    assert score_table(history.patient).rows == (("2026-03-02", "14 of 66", ""), ("2026-03-20", "19 of 66", "7 of 57"))
    pages = " ".join(words_on(progress_sheets, history))
    for phrase in (
        "11 of 20 attempts, and in 1 of 4 when asked to stay still",
        "visit 2 of 18",
        "2 of the 4 blocks and 20 of the 40",
        "Fugl-Meyer from 14 to 19 of 66 (+5)",
        "2026-03-04: headache",
        "Left out 1 simulated visit",
        "enough clean attempts",
    ):
        assert phrase in pages


def test_the_brains_change_is_measured_on_each_side_and_never_in_training(store):
    add_patient(store)
    with start_visit(store) as visit:
        record_simulated(visit.new_block("feedback"), cues=grasp_cues(10), montage="headset")
        assert hand_area_changes(visit) == {}
        calibration = record_calibration(visit, ONE_SIDED)
        left, right = hand_area_changes(visit).values()
        assert left.low < left.value < left.high < right.low < right.value < right.high
        visit.save_settings({SET_ASIDE: [calibration.name]})
        assert hand_area_changes(visit) == {}


def test_a_trend_needs_visits_and_its_interval_holds_the_scatter_between_them():
    assert trend([1, 2, 3], [-10, -20, -30]) is None
    slope = trend([1, 2, 3, 4], [-10, -22, -28, -40])
    assert (slope.value, slope.high - slope.value) == pytest.approx((-9.6, 4.303 * 0.8485), abs=0.01)


def test_a_long_history_runs_on_and_loses_no_row(store, tmp_path):
    days = [date(2026, 1, 1) + timedelta(days=n) for n in range(30)]
    add_patient(store, scores=[Score(day=day, value=20) for day in days])
    assert main(["report", str(store.folder_of("P01")), "--out", str(tmp_path / "progress.pdf")]) == 0
    assert n_pages(tmp_path / "progress.pdf") == 2
    pages = " ".join(words_on(progress_sheets, read_history(store, "P01")))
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
