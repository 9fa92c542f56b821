"""Two folders with the same patient, signal and cues, in different arms. All that they show must be the same."""

import csv
import json
import re
import shutil
from dataclasses import replace
from types import SimpleNamespace
from unittest.mock import Mock

import edfio
import pytest
from matplotlib.text import Text
from PySide6.QtWidgets import QAbstractButton, QLabel, QPlainTextEdit, QWidget

from app.cli.main import main
from app.devices.profile import default_profile
from app.engine import commands, events
from app.engine.loop.outlets import Outlets
from app.engine.operator.trial_plan import for_trial
from app.engine.recordings.export import export_recording
from app.records.clinical_trial import ClinicalTrial, is_blinded_block
from app.records.model_file import save_model
from app.records.names import BlockFiles
from app.records.outcomes import block_outcome
from app.records.readers import read_block_settings, read_decisions
from app.records.store import Store
from app.records.transfer import export_patient, import_patient
from app.reports.brain.findings import load_findings
from app.reports.content import review_of
from app.reports.course_history import read_history
from app.reports.drawing import report_style
from app.reports.progress import progress_sheets
from app.reports.visit import visit_sheets
from app.reports.visit_facts import gather_facts
from app.screens.patient.details import PatientDetails
from app.screens.summary.past_block import PastBlockDialog
from decoding.errors import InputError
from decoding.progress import no_progress
from paradigms.protocol import load_protocol
from paradigms.schedule import make_schedule
from tests.support.bench import Bench, good_model
from tests.support.trials import PASSPHRASE, start_trial
from tests.support.visits import add_patient, start_visit

TIMES = re.compile(r"\d+(\.\d+)?")


def train(folder, arm):
    store = Store(folder)
    start_trial(store, [arm, arm]).enrol(patient := add_patient(store))
    points = tuple(replace(point, hit_rate=1.0, delay_s=2.2) for point in good_model().operating_points)
    outlets = Mock(spec=Outlets)
    with start_visit(store, simulated=True) as visit, pytest.MonkeyPatch.context() as patch:
        for _ in range(1 + (arm == "real")):  # as if one had needed calibrating again
            save_model(replace(good_model(), operating_points=points, patient="P01"), model := visit.new_model_path())
        patch.setattr("app.engine.loop.loop.Outlets", lambda: outlets)
        patch.setattr("secrets.randbits", lambda n: 3)
        bench = Bench(folder, device=default_profile("screen").changed(on_s=0.6))
        plan = for_trial(commands.FeedbackPlan(model), None, store, patient)
        bench.start(model, str(visit.new_block("feedback").with_suffix("")), sham_seed=plan.sham_seed, blinded=True)
        for phase in ("rest", "move", "rest", "still", "rest", "move"):
            bench.phase(phase)
        bench.phase("relax", 0.5)
        bench.end()
        bench.loop.close()
        visit.finish()
    return SimpleNamespace(store=store, patient=patient, visit=visit, path=bench.path, bench=bench, outlets=outlets)


@pytest.fixture(scope="module")
def arms(tmp_path_factory):
    return [train(tmp_path_factory.mktemp("records"), arm) for arm in ("real", "sham")]


def same(arms, shown):
    real, sham = map(shown, arms)
    assert real == sham and real
    assert "sham" not in str(real).lower()
    return real


def test_the_arms_do_differ_in_the_raw_records(arms):
    real, sham = (block_outcome(arm.path) for arm in arms)
    assert (real.hits, real.detected_hits, real.contingency) == (2, 2, 1.0)
    assert (sham.hits, sham.contingency) == (2, 0.0) and sham.delays_s != real.delays_s
    assert all(read_decisions(arm.path).detected.any() for arm in arms)


def test_the_window_and_the_streams_are_told_the_same(arms):
    same(arms, lambda arm: arm.bench.emitted(events.Tally))
    same(arms, lambda arm: [call.args[1] for call in arm.outlets.marker.call_args_list])
    streamed = same(arms, lambda arm: [str(call.args) for call in arm.outlets.decision.call_args_list])
    assert all("nan" in sample and sample.endswith("False)") for sample in streamed)
    decisions = same(arms, lambda arm: [one for frame in arm.bench.emitted(events.Frame) for one in frame.decisions])
    assert not any(one.p_move or one.active or one.progress for one in decisions)


def test_summaries_and_pdfs_say_the_same(arms):
    def printed(arm):
        with report_style():
            sheets = (*visit_sheets(arm.visit, no_progress), *progress_sheets(history(arm)))
        return [text.get_text() for sheet in sheets for text in sheet.figure.findobj(Text)]

    def history(arm):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(Store, "counted_visits", Store.visits)  # the simulated visit stands for a real one
            return read_history(arm.store, "P01")

    assert same(arms, lambda arm: gather_facts(arm.visit)).headline == "Blinded trial: 2 attempts and 2 movements."
    assert "Automatic" in same(arms, printed)
    for arm in arms:
        with pytest.raises(InputError, match="hidden until"):
            load_findings(review_of(arm.visit, "feedback"))


def test_the_screens_show_the_same(arms, qtbot):
    def visible(widget):
        widget.show()
        shown = [child for child in widget.findChildren(QWidget) if child.isVisible()]
        return [(type(one), one.text() if isinstance(one, QLabel | QAbstractButton) else "") for one in shown]

    def patient_step(arm):
        qtbot.addWidget(details := PatientDetails())
        details.show_patient(arm.store, arm.patient)
        qtbot.waitUntil(lambda: not details.history.reading)
        return visible(details), details.history.table.topLevelItem(0).text(1)

    def viewer(arm):
        qtbot.addWidget(dialog := PastBlockDialog(arm.path))
        pages = [TIMES.sub("", page.toPlainText()) for page in dialog.findChildren(QPlainTextEdit)]
        return visible(dialog), dialog.traces.strip.height(), pages

    assert "Blinded" in same(arms, patient_step)[1]
    assert "operating_point" not in str(same(arms, viewer))


def test_exports_sidecars_and_the_study_hold_the_same(arms, tmp_path_factory, capsys):
    def exported(arm):
        folder = tmp_path_factory.mktemp("exports")
        notes = [export_recording(arm.path, folder / name) for name in ("a.csv", "a.edf")]
        rows = list(csv.DictReader((folder / "a.csv").read_text().splitlines()))
        assert {row["p_move"] + row["active"] for row in rows} == {""}
        return notes, sorted(mark.text for mark in edfio.read_edf(folder / "a.edf").annotations)

    def study(arm):
        assert main(["study", str(arm.store.root), "--simulated", "--visit", "all", "--json"]) == 0
        assert main(["study", str(arm.store.root), "--simulated", "--arms"]) == 2
        printed = json.loads(capsys.readouterr().out)
        assert "trial" not in printed
        return {key: value for key, value in printed["patients"][0].items() if value is not None} | {"device_on_s": 0}

    assert "decoder active" not in same(arms, exported)[1]
    assert not {"hits", "contingency", "trial_arm"} & set(same(arms, study))
    same(arms, lambda arm: list(read_block_settings(arm.path)))
    same(arms, lambda arm: [TIMES.sub("", path.read_text()) for path in BlockFiles.of(arm.path).raw[2:]])


def test_nothing_treats_an_enrolled_patient_outside_their_arm(arms, tmp_path, capsys):
    for arm in arms:
        feedback = ["feedback", "sim", "--model", str(arm.visit.models()[0]), "--device", "screen"]
        assert main([*feedback, "--data-dir", str(tmp_path)]) == 2 and "in the window" in capsys.readouterr().err
        plan = commands.FeedbackPlan(arm.path, mode="graded")
        assert for_trial(plan, None, arm.store, arm.patient).mode == "all-or-nothing"
        for exercise in ("free", "self-paced"):
            schedule = make_schedule(load_protocol(exercise))
            with pytest.raises(InputError, match="a cued exercise"):
                for_trial(plan, schedule, arm.store, arm.patient)


def test_an_exported_patient_stays_blinded_and_untreated_until_the_study_ends(arms, tmp_path):
    home, away = Store(shutil.copytree(arms[1].store.root, tmp_path / "home")), Store(tmp_path / "away")
    plan, patient = commands.FeedbackPlan(arms[1].path), arms[1].patient
    import_patient(away, early := export_patient(home, "P01", tmp_path / "early.zip"))
    (visit,) = away.visits("P01")
    assert is_blinded_block(visit.blocks()[0]) and "Blinded" in gather_facts(visit).headline
    with pytest.raises(InputError, match="another records folder"):
        for_trial(plan, None, away, patient)
    ClinicalTrial(home.root).unblind_study(PASSPHRASE, "Dr A", "The end")
    for export in (export_patient(home, "P01", tmp_path / "late.zip"), early):
        import_patient(away, export)
        assert for_trial(plan, None, away, patient) == plan
        assert gather_facts(visit).headline.startswith("Sham trigger: fired in 2 of 2 attempts, and in 1 of 1")


def test_a_lost_register_does_not_pass_for_no_trial(arms, tmp_path):
    store = Store(shutil.copytree(arms[1].store.root, tmp_path / "copy"))
    shutil.rmtree(ClinicalTrial(store.root).folder)
    assert ClinicalTrial(store.root).is_blinded(arms[1].patient)
    with pytest.raises(InputError, match="another records folder"):
        ClinicalTrial(store.root).arm_to_deliver(arms[1].patient)
