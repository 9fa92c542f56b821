import json
import shutil

import numpy as np
import pytest

from app.acquisition.setup import ChannelChoice, ChannelSetup
from app.cli.main import main
from app.engine.recordings.blocks import load_block
from app.records.model_file import load_model, save_model
from app.records.recorder import Recorder
from decoding.blocks import Event
from tests.support.calibration import calibrated
from tests.support.foreign_files import write_brainvision
from tests.support.simulated import grasp_cues, record_simulated, self_paced_cues, simulated_block


@pytest.fixture
def reachloop(capsys):
    def run(*words, status=0):
        assert main([str(word) for word in words]) == status
        printed = capsys.readouterr()
        return printed.err if status else json.loads(printed.out) if "--json" in words else printed.out

    return run


@pytest.fixture(scope="module")
def blocks(tmp_path_factory):
    folder = tmp_path_factory.mktemp("blocks")
    return [record_simulated(folder / f"{seed}.vhdr", "good", grasp_cues(8), seed, "headset") for seed in (1, 2)]


def record(path, data, events=(), gap_at=None):
    recorder = Recorder(path, simulated_block("good", 1, 12, montage="headset").layout)
    recorder.append(data[:, :gap_at])
    if gap_at:
        recorder.gap()
        recorder.append(data[:, gap_at:])
    for event in events:
        recorder.mark(event)
    recorder.close()
    return path


def decisions(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def test_a_model_from_two_real_runs_catches_most_movements_of_a_third(real_data, reachloop, tmp_path):
    first, second, third = (real_data / "eegmmidb" / f"S013R{run}.edf" for run in ("03", "07", "11"))
    printed = reachloop("calibrate", first, second, "--move", "T1,T2", "--out", tmp_path / "model")
    assert printed.startswith("Ready")
    reachloop("decode", third, "--model", tmp_path / "model", "--out", tmp_path / "steps.csv")
    steps = decisions(tmp_path / "steps.csv")
    fired = steps["time"][steps["active"] == 1] - np.array([[trial.cue] for trial in load_block(third).trials])
    assert ((fired >= 0) & (fired <= 4)).any(axis=1).mean() >= 0.8
    assert ((fired >= -2) & (fired < 0)).any(axis=1).mean() <= 0.2
    assert steps["artifact"].any()
    assert not (steps["active"] * steps["artifact"]).any()


def test_real_attempts_fire_far_more_often_than_still_trials(real_data, reachloop, tmp_path):
    runs, move, still = (
        [real_data / "grasp-imagery" / f"P08_run{n}.edf" for n in (1, 2)],
        "OVTK_GDF_Right",
        "OVTK_GDF_Tongue",
    )
    promised = reachloop("calibrate", runs[0], "--move", move, "--still", still, "--out", tmp_path / "model", "--json")
    assert promised["contingency"] == pytest.approx(promised["hit_rate"] - promised["still_trigger_rate"])
    assert "when asked to stay still" in promised["verdict"]
    decode = ("decode", runs[1], "--model", tmp_path / "model", "--out", tmp_path / "steps.csv", "--cues")
    assert "the events are" in reachloop(*decode, "go", status=2)
    reachloop(*decode, f"{move},{still}")
    steps, trials = decisions(tmp_path / "steps.csv"), load_block(runs[1], [move], still_events=[still]).trials
    since = steps["time"][steps["trigger"] == 1] - np.array([[trial.cue] for trial in trials])
    fired, is_still = ((since > 1) & (since < 3.51)).sum(axis=1), np.array([trial.still for trial in trials])
    assert fired.sum() == steps["trigger"].sum() and fired.max() == 1
    assert fired[~is_still].mean() > 0.5 > 0.21 > fired[is_still].mean()


def test_real_self_paced_movements_are_anticipated_above_chance(real_data, reachloop):
    path = real_data / "selfpaced" / "dorsiflexions.vhdr"
    found = reachloop("evaluate", path, "--move", "S  1", "--decoder", "erd-mrcp", "--json")
    assert found["n_trials"] == 50
    assert found["accuracy"] > found["chance"] + 0.1
    assert found["correct_rate"] > found["chance_correct_rate"] + 0.1
    assert found["anticipation_s"] > 0.1


def test_evaluate_gives_figures_comparisons_and_a_report(blocks, reachloop, tmp_path):
    found = reachloop("evaluate", *blocks, "--json", "--compare", "hemisphere", "--report", tmp_path / "a.pdf")
    assert found["accuracy"] == pytest.approx((found["tpr"] + found["tnr"]) / 2)
    assert found["hit_rate"] > 0.8 > 0.3 > found["false_trigger_rate"]
    assert (found["n_trials"], found["simulated"], len(found["trigger_grid"])) == (16, True, 20)
    left, right, both = found["comparisons"]["hemisphere"]
    assert both["accuracy"] == found["accuracy"]
    assert left["accuracy"] != right["accuracy"]
    assert both["accuracy_range"][0] < both["accuracy"] < both["accuracy_range"][1]
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")


def test_a_flat_channel_is_named_and_left_out(reachloop, tmp_path):
    data = simulated_block("good", 1, 12, montage="headset").data.copy()
    data[0] = 0
    path = record(tmp_path / "a.vhdr", data, [Event(c.phase, c.onset, c.duration) for c in grasp_cues(12, seed=1)])
    printed = reachloop("calibrate", path, "--out", tmp_path / "model", "--bad", "cp4,C33")
    assert "FC3 is flat" in printed
    assert "No channel is named C33" in printed
    assert not {"FC3", "CP4"} & set(load_model(tmp_path / "model").ch_names)


def test_self_paced_blocks_calibrate_from_their_onsets(reachloop, tmp_path):
    path = record_simulated(tmp_path / "a.vhdr", "good", self_paced_cues(12), 1, "lopez-larraz-2018", "right")
    found = reachloop("calibrate", path, "--arm", "right", "--out", tmp_path / "model", "--json")
    assert found["accuracy"] > 0.75
    assert -1 < found["delay_s"] < 1.5


def test_decode_gives_no_row_for_a_window_after_a_gap(reachloop, tmp_path):
    save_model(calibrated().model, tmp_path / "model")
    path = record(tmp_path / "a.vhdr", simulated_block("good", 1, 12, montage="headset").data[:, :2500], gap_at=1000)
    reachloop("decode", path, "--model", tmp_path / "model", "--out", tmp_path / "steps.csv")
    times = decisions(tmp_path / "steps.csv")["time"]
    assert times[times > 4][0] == pytest.approx(5.5, abs=0.01)
    assert times[-1] > 9.9


def test_no_command_overwrites_a_recording(blocks, reachloop, tmp_path):
    save_model(calibrated().model, tmp_path / "model")
    samples = blocks[0].with_suffix(".eeg")
    before = samples.read_bytes()
    assert "another name" in reachloop("calibrate", *blocks, "--out", samples, status=2)
    assert "another name" in reachloop("decode", blocks[0], "--model", tmp_path / "model", "--out", samples, status=2)
    assert ".pdf" in reachloop("evaluate", *blocks, "--report", samples, status=2)
    assert samples.read_bytes() == before


def test_a_block_given_twice_is_refused(blocks, reachloop, tmp_path):
    copy = shutil.copytree(blocks[0].parent, tmp_path / "copy") / blocks[0].name
    assert "same recording" in reachloop("evaluate", blocks[0], copy, status=2)


@pytest.mark.parametrize(
    ("events", "move", "expected"),
    [
        ([Event("go", 10 * n + 5, 4) for n in range(12)], "start", "'go' (12)"),
        ([Event("go", 10 * n + 5, 4) for n in range(3)], "go", "3 usable trials (the events are 'go' (3))"),
        ([Event("go", 4 * n, 4) for n in range(12)], "go", "both rest and"),
        ([], "go", "no events"),
    ],
)
def test_unusable_events_are_listed(reachloop, tmp_path, events, move, expected):
    path = record(tmp_path / "a.vhdr", simulated_block("good", 1, 12, montage="headset").data, events)
    assert expected in reachloop("evaluate", path, "--move", move, status=2)


@pytest.mark.parametrize("words", [("--window", "9"), ("--window", "nan"), ("--consecutive", "0"), ("--band", "beta")])
def test_impossible_options_get_one_sentence(blocks, reachloop, words):
    assert len(reachloop("evaluate", *blocks, *words, status=2).splitlines()) == 1


def test_a_wrong_unit_is_named_and_a_set_up_overrides_it(reachloop, capsys, tmp_path):
    block = simulated_block("good", 1, 12, montage="headset")
    names, events = block.layout.ch_names, [("go", trial.cue) for trial in block.trials]
    path = write_brainvision(tmp_path / "loud.vhdr", 1000 * block.data, names, 250.0, events)
    calibrate = ("calibrate", path, "--move", "go,went", "--out", tmp_path / "model")
    assert "hard to believe" in reachloop(*calibrate, status=2)
    channels = tuple(ChannelChoice(key=name, name=name, role="eeg", unit="nV") for name in names)
    ChannelSetup(channels=channels).save(tmp_path / "setup.json")
    found = reachloop(*calibrate, "--setup", tmp_path / "setup.json", "--json")
    assert found["ready"] and "No event is named went: the events are 'Stimulus/go' (12)." in found["notes"]
    decode = ["decode", str(path), "--model", str(tmp_path / "model"), "--out", str(tmp_path / "a.csv")]
    assert main(decode) == 0 and "hard to believe" in capsys.readouterr().err
    assert main([*decode, "--setup", str(tmp_path / "setup.json")]) == 0 and not capsys.readouterr().err
    assert decisions(tmp_path / "a.csv")["active"].any()


def test_a_model_is_made_for_the_patient_who_is_named(blocks, reachloop, tmp_path):
    assert "--patient" in reachloop("calibrate", *blocks, "--patient", " ", "--out", tmp_path / "model", status=2)
    reachloop("calibrate", *blocks, "--patient", " P 7 ", "--out", tmp_path / "model")
    assert load_model(tmp_path / "model").patient == "P 7"
