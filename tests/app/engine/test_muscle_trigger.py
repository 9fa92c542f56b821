import csv
import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from app.acquisition.simulator.montages import MONTAGES
from app.acquisition.simulator.profiles import PROFILES
from app.cli.main import main
from app.devices.profile import default_profile
from app.engine import events
from app.engine.calibration.refit import refit
from app.engine.calibration.run import calibrate_on
from app.engine.recordings.blocks import load_block
from app.records.model_file import load_model, save_model
from app.records.recorder import Recorder
from decoding.artifacts.kinds import Artifact
from decoding.blocks import Event
from decoding.pipeline import Pipeline
from paradigms.triggers import CueRule
from tests.support.bench import Bench, with_data
from tests.support.calibration import recordings, request
from tests.support.muscles import REACTION_S, cued_block, emg, hum, one_muscle, times
from tests.support.simulated import simulated_block

STIMULATOR = default_profile("screen").changed(drives_stimulator=True, on_s=1, limits={"min_off_s": 1})
MONTAGE = replace(MONTAGES["headset"], channels=MONTAGES["headset"].channels + MONTAGES["no-cap"].channels)


def by_muscle(block):
    return calibrate_on(recordings(block), request(signal="emg"))


@cache
def faint_muscle():
    return by_muscle(simulated_block("muscle-only", n_trials=12, n_still=5, montage="no-cap"))


@cache
def both(profile):
    block = simulated_block(profile, n_trials=15, n_still=6, montage=MONTAGE)
    return calibrate_on(recordings(block), request(signal="eeg+emg"))


def share_fired(model, block):
    steps, rule = Pipeline(model, block.layout).push(block.data), CueRule(model, model.operating_points[3])
    decisions, fired = (
        list(zip(steps.end / block.layout.sfreq, steps.p_move, steps.evidence, steps.vetoed, strict=True)),
        [],
    )
    for trial in block.trials:
        rule.start_cue(trial.cue, 4)
        fired.append(any(rule.step(*step) for step in decisions))
    return np.mean(fired)


@pytest.fixture
def bench(tmp_path):
    save_model(faint_muscle().model, tmp_path / "muscle.model")
    bench = Bench(tmp_path, "muscle-only", "no-cap", STIMULATOR)
    yield bench
    bench.loop.close()


def test_a_brief_faint_burst_is_ready_and_prompt():
    found = by_muscle(cued_block(burst_s=0.6))
    score = found.evaluation.trigger
    assert (found.model.verdict.tier, score.hit_rate, score.still_trigger_rate) == ("good", 1, 0)
    assert found.evaluation.forward
    assert score.delay_s - REACTION_S < 0.3
    assert found.evaluation.chance.auc < 0.7


@pytest.mark.parametrize(
    ("block", "ready", "words"),
    [
        ({"in_attempts": 1}, False, "burst in only 0 of 10 attempts"),
        ({"in_stills": (3,)}, False, "also active in 10 of 10 trials of staying still"),
        ({"in_attempts": 12, "in_stills": (3,)}, True, "spasticity"),
        ({"in_stills": (1, 1, 1, 1, 8)}, True, "fires in 10 of 10 attempts, and in 3 of 10 when asked to stay still"),
    ],
)
def test_the_verdict_speaks_of_the_muscle(block, ready, words):
    verdict = by_muscle(cued_block(**block)).model.verdict
    said = " ".join((verdict.headline, *verdict.advice))
    assert verdict.ready == ready
    assert words in said
    assert "cortex" not in said


def test_help_from_the_other_arm_withholds_it_and_a_higher_tone_or_hum_in_both_arms_does_not():
    model, block = faint_muscle().model, simulated_block("muscle-only", seed=5, n_trials=6, montage="no-cap")
    assert share_fired(model, replace(block, data=4 * block.data + 300 * hum(times(block.duration), 50))) == 1
    helper = simulated_block(replace(PROFILES["muscle-only"], other_arm_share=1), n_trials=6, montage="no-cap")
    assert share_fired(model, helper) == 0


def test_both_must_agree_and_neither_fires_alone():
    model, block = both("good").model, simulated_block("good", seed=5, n_trials=6, montage=MONTAGE)
    no_brain = simulated_block("none", seed=5, n_trials=6, montage=MONTAGE)
    slack, rows = block.data.copy(), block.layout.rows(model.muscles)
    slack[rows] = block.data[block.layout.rows(name.replace("_R_", "_L_") for name in model.muscles)]
    assert model.verdict.ready
    assert share_fired(model, block) > 0.8
    assert share_fired(model, replace(block, data=slack)) == 0
    assert share_fired(model, no_brain) < 0.2


def test_a_good_muscle_does_not_vouch_for_a_brain_that_shows_nothing():
    assert "the brain's signal must agree" in both("none").model.verdict.headline


@pytest.mark.parametrize("signal", ["emg", "eeg+emg"])
def test_the_size_of_the_chunks_and_the_order_of_the_channels_change_nothing(signal):
    model = faint_muscle().model if signal == "emg" else both("good").model
    block = simulated_block("good", seed=5, n_trials=6, montage=MONTAGE if model.ch_names else "no-cap")
    data = block.data[:, :4500].copy()
    data[block.layout.rows(model.muscles[:1]), 4000:4003] = np.nan
    whole = Pipeline(model, block.layout).push(data)
    pipeline = Pipeline(model, replace(block.layout, channels=block.layout.channels[::-1]))
    cuts = np.sort(np.random.default_rng(0).integers(0, 4500, 250))
    parts = [pipeline.push(part) for part in np.split(data[::-1], cuts, axis=1)]
    for name in ("end", "p_move", "evidence", "artifacts"):
        np.testing.assert_allclose(np.concatenate([getattr(part, name) for part in parts]), getattr(whole, name), 1e-6)
    assert whole.p_move.max() > 0.8
    assert (whole.artifacts & Artifact.ELECTRODE).any()
    assert pipeline.suspect == model.muscles[0]


def test_one_channel_with_bare_markers_at_its_bursts_calibrates_and_decodes_beside_a_dead_cap(tmp_path, capsys):
    time, onsets = times(100), np.arange(6, 100, 8.0)
    layout = replace(one_muscle(), channels=MONTAGES["headset"].channels + one_muscle().channels)
    recorder = Recorder(path := tmp_path / "leg.vhdr", layout)
    recorder.append(np.vstack([np.zeros((8, time.size)), emg(1 + 5 * ((time + 0.2) % 8 // 1 == 6))]).astype("f4"))
    for onset in onsets:
        recorder.mark(Event("S  1", onset))
    recorder.close({})
    model, table = tmp_path / "leg.model", tmp_path / "leg.csv"
    assert main(["calibrate", str(path), "--move", "S  1", "--signal", "emg", "--out", str(model), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["ready"], found["hit_rate"], found["false_trigger_rate"], found["channels"]) == (True, 1, 0, ["EMG"])
    assert main(["decode", str(path), "--model", str(model), "--cues", "S  1", "--out", str(table)]) == 0
    fired = [float(row["time"]) for row in csv.DictReader(table.read_text().splitlines()) if row["trigger"] == "1"]
    np.testing.assert_allclose(fired, onsets + 0.15, atol=0.03)
    assert refit(request(signal="emg"), load_model(model)).model is None


def test_the_loop_treats_a_patient_with_no_cap_and_no_brain_response(bench):
    bench.start(bench.folder / "muscle.model")
    for phase in ("move", "still", "move", "move"):
        assert not bench.phase("rest", 3).any()
        assert bench.phase(phase, 3).any() == (phase == "move")
    bench.phase("rest", 1)
    tally = bench.end().tally
    assert (tally.attempts, tally.muscle_hits, tally.still_trials, tally.still_triggers) == (3, 3, 1, 0)
    assert all(status.usable for check in bench.emitted(events.ElectrodesChecked) for status in check.statuses)
    block = load_block(bench.path)
    assert np.abs(block.data[block.layout.rows(["EMG_R_ext"])]).max() > 1000


@pytest.mark.parametrize("mode", ["all-or-nothing", "continuous", "graded"])
def test_stimulation_with_a_long_aftermath_neither_prolongs_nor_triggers_itself(bench, mode):
    random, last_on = np.random.default_rng(0), [-np.inf]

    def aftermath(chunk):
        last_on[0] = bench.clock.now() if bench.is_on else last_on[0]
        return with_data(
            chunk, lambda x: x + (bench.clock.now() < last_on[0] + 2) * random.normal(0, 10, x.shape) * [[0], [1]]
        )

    bench.amplifier.tamper = aftermath
    bench.start(bench.folder / "muscle.model", uncued=True, mode=mode)
    bench.run(2)
    for _ in range(2):
        states = np.concatenate([bench.try_unasked(1.5), bench.run(4.5)])
        assert states.sum() * 0.05 == pytest.approx(STIMULATOR.on_s, abs=0.11)
