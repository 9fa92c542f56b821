import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from app.cli.main import main
from app.devices.profile import default_profile
from app.lsl import load_lsl
from app.records.model_file import save_model
from app.records.readers import read_decisions
from app.records.recorder import Recorder
from app.records.store import Store
from app.reports.content import review_of
from app.reports.wording import describe_patient
from decoding.model import Verdict
from tests.support.bench import good_model
from tests.support.simulated import grasp_cues, quiet_block, record_simulated


def saved(folder, **changes):
    save_model(replace(good_model(), **changes), folder / "a.model")
    return str(folder / "a.model")


def refusal(capsys, *arguments):
    assert main(["feedback", *arguments]) == 2
    printed = capsys.readouterr()
    assert printed.out == "" and printed.err.count("\n") == 1
    return printed.err


def stimulator(folder, patient):
    profile = default_profile("rehastim2", str(folder / "port")).changed(patient=patient)
    profile.save(folder / "stimulator.json")
    return str(folder / "stimulator.json")


def test_a_model_that_is_not_ready_cannot_drive_a_physical_device(tmp_path, capsys):
    model = saved(tmp_path, verdict=Verdict(False, "Not ready"))
    assert "not ready" in refusal(capsys, "sim", "--model", model, "--device", f"trigger:{tmp_path / 'port'}")


def test_a_stimulator_needs_arming_and_the_same_patient_as_the_model(tmp_path, capsys):
    arguments = ("sim", "--model", saved(tmp_path, patient="P1"), "--device", stimulator(tmp_path, "P2"))
    assert "--arm" in refusal(capsys, *arguments)
    assert "P2" in refusal(capsys, *arguments, "--arm")


@pytest.mark.parametrize("seconds", ["0", "-1", "nan", "soon"])
def test_an_impossible_duration_is_refused(tmp_path, capsys, seconds):
    assert "--seconds" in refusal(capsys, "sim", "--model", "x", "--device", "screen", "--seconds", seconds)


@pytest.mark.realtime
def test_a_missing_port_is_bad_input_and_leaves_no_record(tmp_path, capsys):
    arguments = ("--device", f"relay:{tmp_path / 'port'}", "--data-dir", str(tmp_path / "data"))
    assert "port" in refusal(capsys, "sim", "--model", saved(tmp_path), *arguments)
    assert not list(tmp_path.glob("data/**/*.vhdr"))


@pytest.mark.realtime
def test_a_replay_brings_its_cues_and_the_decisions_are_published(tmp_path):
    recording = record_simulated(tmp_path / "trial.vhdr", cues=grasp_cues(1, relax_s=1.0), seed=5)
    command = [sys.executable, "-m", "app", "feedback", recording, "--model", saved(tmp_path), "--device", "screen"]
    lsl, decisions, markers = load_lsl(), [], []
    with subprocess.Popen([*command, "--json", "--data-dir", tmp_path / "data"], stdout=subprocess.PIPE) as process:
        ours = f"starts-with(source_id, 'reachloop-{process.pid}-')"
        while len(found := lsl.resolve_bypred(ours, 2, timeout=0.5)) < 2:
            assert process.poll() is None
        inlets = {stream.name(): lsl.StreamInlet(stream) for stream in found}
        inlets["reachloop-markers"].open_stream(10)  # or the first cues may pass before the first pull
        labels = inlets["reachloop-decoder"].info(10).get_channel_labels()
        while process.poll() is None:
            decisions += inlets["reachloop-decoder"].pull_chunk(0.05)[0]
            markers += inlets["reachloop-markers"].pull_chunk(0.05)[0]
        report = json.load(process.stdout)
    assert process.returncode == 0 and report["simulated"]
    assert (report["attempts"], report["hits"], report["triggers"]) == (1, 1, 1)
    assert labels == ["p_move", "artifact", "active"]
    assert markers[-3:] == [["move"], ["trigger"], ["relax"]]
    recorded = read_decisions(Path(report["recording"])).p_move.tolist()
    assert len(decisions) > 50 and all(p_move in recorded for p_move, _, _ in decisions)


def test_an_event_that_the_replay_does_not_hold_is_refused(tmp_path, capsys):
    recording = str(record_simulated(tmp_path / "trial.vhdr", cues=grasp_cues(1)))
    assert "'move' (1)" in refusal(capsys, recording, "--model", saved(tmp_path), "--device", "screen", "--move", "T9")
    given = (recording, "--model", saved(tmp_path), "--device", "screen")
    assert "correct --still" in refusal(capsys, *given, "--still", "T9")
    assert "both" in refusal(capsys, *given, "--move", "move", "--still", "Move")


@pytest.mark.realtime
def test_a_dead_electrode_is_named_and_the_report_invents_no_patient(tmp_path, capsys):
    block = quiet_block(seconds=3.0)
    with Recorder(tmp_path / "flat.vhdr", block.layout) as recorder:
        recorder.append(block.data * [[name != "C3"] for name in block.layout.ch_names])
    given = (str(recorder.path), "--model", saved(tmp_path))
    assert main(["feedback", *given, "--device", "screen", "--data-dir", str(tmp_path / "data")]) == 0
    assert capsys.readouterr().err.count("The decoder needs C3") == 1
    assert main(["decode", *given, "--out", str(tmp_path / "steps.csv")]) == 0
    assert "C3 has failed" in capsys.readouterr().err
    [visit] = Store(tmp_path / "data").visits("Unassigned")
    assert (describe_patient(visit.patient), review_of(visit).arm, review_of(visit).lesion) == (
        "Not recorded.",
        None,
        None,
    )


def test_a_stimulator_without_a_dose_is_bad_input(tmp_path, capsys):
    assert "0 mA" in refusal(capsys, "sim", "--model", saved(tmp_path), "--device", stimulator(tmp_path, ""), "--arm")
