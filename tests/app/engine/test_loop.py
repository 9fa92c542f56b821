import csv
from dataclasses import replace

import numpy as np
import pytest

from app.acquisition.source import Marker
from app.cli.main import main
from app.devices.profile import default_profile
from app.engine import commands, events
from app.engine.calibration.request import CalibrationRequest
from app.engine.calibration.run import calibrate
from app.engine.recordings.blocks import load_block
from app.records.block_writer import BlockWriter
from app.records.model_file import save_model
from app.records.outcomes import block_outcome
from app.records.readers import read_block_record, read_decisions, read_device_log, read_events
from decoding.artifacts.kinds import Artifact
from paradigms.cues import Cue
from tests.support.bench import Bench, good_model, with_data


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "good.model"
    save_model(good_model(), path)
    return path


@pytest.fixture
def make_bench(tmp_path):
    made = []

    def make(**options):
        made.append(Bench(tmp_path, **options))
        return made[-1]

    yield make
    for bench in made:
        bench.loop.close()


@pytest.fixture
def bench(make_bench):
    return make_bench()


def event_names(bench):
    return [event.name for event in read_events(bench.path, 250.0)]


def test_device_moves_in_the_move_phase_and_in_no_other(bench, model):
    bench.start(model)
    assert not bench.phase("rest").any()
    assert bench.phase("move").any()
    assert not bench.phase("relax", 3).any()
    bench.phase("rest", run_s=0)
    assert not bench.try_unasked().any()
    assert bench.end().tally.hits == 1
    outcome = block_outcome(bench.path)
    assert (outcome.hits, outcome.attempts, outcome.false_triggers) == (1, 1, 1)


def test_a_move_phase_closes_by_itself_when_no_further_cue_comes(bench, model):
    bench.start(model, mode="continuous")
    bench.phase("rest")
    bench.phase("move", run_s=4.05)
    assert not bench.try_unasked().any()


def test_a_trial_of_the_healthy_arm_never_moves_the_device(bench, model):
    bench.start(model)
    bench.phase("rest")
    bench.phase("move", run_s=0, side="left")
    assert not bench.try_unasked().any()


def test_without_cues_the_device_may_move_at_any_time(bench, model):
    bench.start(model, uncued=True)
    assert not bench.run(4).any()
    assert bench.try_unasked().any()


def test_graded_output_rises_step_by_step(bench, model):
    bench.start(model, mode="graded")
    bench.until_on()
    first = bench.guard.status().level
    bench.run(1)
    assert 0 < first < 0.5 < bench.guard.status().level


def test_calibration_never_leases_the_device(bench):
    bench.start()
    bench.guard.arm()
    bench.phase("rest")
    assert not bench.phase("move").any()


def test_pause_switches_off_and_nothing_resumes_by_itself(bench, model):
    bench.start(model)
    bench.until_on()
    bench.loop.handle_command(commands.Interrupt(pause=True))
    assert not bench.run(0.5)[-1]
    assert not bench.phase("move").any()
    assert bench.end(completed=False).tally.attempts == 0
    assert event_names(bench) == ["rest", "move", "trigger", "interrupted"]


def test_device_turns_off_when_samples_stop(bench, model):
    bench.start(model)
    bench.until_on()
    bench.amplifier.tamper = lambda chunk: None
    assert not bench.run(0.5)[-1]
    bench.run(1)
    assert bench.emitted(events.SignalLost) and bench.emitted(events.Fault)
    bench.amplifier.tamper = lambda chunk: chunk
    bench.run(2)
    assert not bench.phase("move").any()
    assert len(bench.emitted(events.Connected)) == 2


def test_a_lost_amplifier_rejoins_the_same_recording_after_a_gap(bench, model):
    bench.start(model)
    bench.until_on()
    bench.amplifier.gone = True
    assert not bench.run(0.05).any()
    bench.connect()
    bench.loop.handle_command(commands.Resume())
    bench.guard.arm()
    bench.until_on()
    bench.end()
    assert len(load_block(bench.path).gaps) == 1
    assert event_names(bench).count("fault") == 1


def test_an_amplifier_that_returns_with_other_channels_ends_the_block(bench, model):
    bench.start(model)
    bench.run(1)
    bench.montage = "headset"
    bench.connect()
    assert "other channels" in bench.emitted(events.Fault)[-1].message
    assert not bench.emitted(events.BlockEnded)[-1].completed


def test_a_backlog_is_recorded_and_triggers_nothing(bench, model):
    bench.start(model)
    bench.phase("rest")
    bench.amplifier.tamper = lambda chunk: replace(chunk, stamps=chunk.stamps - 5)
    assert not bench.phase("move").any()
    bench.end()
    assert read_decisions(bench.path).active.any()
    assert load_block(bench.path, quiet=True).duration == pytest.approx(8, abs=0.1)


def test_a_block_that_is_ended_after_a_stall_keeps_the_backlog(bench, model):
    bench.start(model)
    bench.run(1)
    bench.clock.time += 5
    bench.end(completed=False)
    assert load_block(bench.path, quiet=True).duration == pytest.approx(6, abs=0.1)


def test_a_stall_of_our_own_is_not_blamed_on_the_amplifier(bench):
    def stall_while_waiting(timeout):
        del bench.amplifier.read
        bench.clock.time += 5

    bench.amplifier.read = stall_while_waiting
    bench.run(0.1)
    assert not bench.emitted(events.SignalLost)


def test_missing_values_withhold_the_device_and_decoding_recovers(bench, model):
    def spoil(data):
        data[:, 0] = np.nan
        return data

    bench.start(model)
    bench.phase("rest")
    bench.amplifier.tamper = lambda chunk: with_data(chunk, spoil)
    assert not bench.phase("move").any()
    bench.amplifier.tamper = lambda chunk: chunk
    bench.phase("relax", 3)
    bench.until_on()
    bench.end()
    assert np.isfinite(read_decisions(bench.path).p_move).all()


def test_help_from_the_other_arm_is_withheld_and_noted(make_bench, model):
    bench = make_bench(profile="compensator")
    bench.start(model)
    for _ in range(4):
        for phase in ("rest", "move", "relax"):
            bench.phase(phase, step_s=0.1)
    tally = bench.end().tally
    assert tally.withheld >= 1 and tally.clean < tally.attempts == 4
    assert Artifact.OTHER_ARM in {item.reason for item in bench.emitted(events.Withheld)}
    assert "other_arm" in block_outcome(bench.path).withheld_by_reason


def test_a_gain_halved_in_mid_block_keeps_the_device_off_and_is_explained_once(bench, model):
    bench.start(model)
    bench.phase("rest", 2, step_s=0.2)
    bench.amplifier.tamper = lambda chunk: with_data(chunk, lambda data: data / 2)
    bench.phase("rest", 8, step_s=0.2)
    assert not bench.phase("move", step_s=0.1).any()
    assert sum("much weaker" in item.message for item in bench.emitted(events.Notice)) == 1


def test_checks_that_the_model_lacks_are_reported_as_unchecked(bench, tmp_path):
    model = good_model()
    save_model(replace(model, cleaning=model.cleaning.model_copy(update={"emg": ()})), tmp_path / "no-emg.model")
    bench.start(tmp_path / "no-emg.model")
    bench.run(0.1)
    assert not (Artifact.OTHER_ARM | Artifact.CHANGED) & bench.emitted(events.Connected)[0].unchecked
    assert Artifact.OTHER_ARM in bench.emitted(events.BlockStarted)[0].unchecked


def test_stimulation_cannot_keep_itself_on(make_bench, model):
    stimulator = default_profile("screen").changed(drives_stimulator=True, on_s=1, limits={"min_off_s": 1})
    bench = make_bench(device=stimulator)
    bench.start(model, uncued=True, mode="continuous")
    bench.run(3)
    states = bench.try_unasked(12)
    starts, stops = (np.flatnonzero(np.diff(states.astype(int)) == sign) * 0.05 for sign in (1, -1))
    assert len(starts) > 1
    assert (starts[1:] - stops[: len(starts) - 1] > good_model().window_s).all()


def test_stimulation_is_not_blamed_on_the_electrodes(make_bench, model):
    bench = make_bench(device=default_profile("screen").changed(drives_stimulator=True, limits={"min_off_s": 3}))
    pulses = np.random.default_rng(0).normal(0, 1000, 20)
    c3 = np.array([[name == "C3"] for name in bench.amplifier.info.layout.ch_names])
    bench.amplifier.tamper = lambda chunk: with_data(chunk, lambda x: x + bench.is_on * c3 * pulses[: x.shape[1]])
    bench.start(model)
    bench.until_on()
    bench.run(8)
    assert all(status.usable for check in bench.emitted(events.ElectrodesChecked) for status in check.statuses)


def test_a_movement_that_late_samples_cut_short_is_reported(bench, model):
    bench.start(model)
    bench.until_on()
    bench.amplifier.tamper = lambda chunk: None
    assert not bench.run(0.5)[-1]
    assert ["cut short" in notice.message for notice in bench.emitted(events.Notice)] == [True]


def test_feedback_is_refused_when_samples_come_at_another_rate(bench, model):
    bench.amplifier.problem = "It sends 110 samples a second."
    bench.start(model)
    assert bench.emitted(events.BlockRefused) == [events.BlockRefused("It sends 110 samples a second.")]
    assert not bench.path.exists()


def test_a_model_for_other_channels_is_refused_by_their_names(make_bench, model):
    bench = make_bench(montage="headset")
    bench.start(model)
    assert "FC5" in bench.emitted(events.BlockRefused)[0].message


def test_a_failed_write_switches_off_and_ends_the_block(bench, model, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    bench.start(model)
    bench.until_on()
    monkeypatch.setattr(BlockWriter, "append", full)
    while not bench.emitted(events.BlockEnded):
        bench.run(0.05)
    assert not bench.is_on and not bench.guard.status().armed
    assert "No space left" in bench.emitted(events.Fault)[0].message


def test_live_decisions_equal_those_of_decode(bench, model, tmp_path):
    bench.start(model)
    bench.until_on()
    bench.amplifier.tamper = lambda chunk: replace(chunk, after_gap=True)
    bench.run(0.05)
    bench.amplifier.tamper = lambda chunk: chunk
    bench.run(3, step_s=0.03)
    bench.end()
    assert main(["decode", str(bench.path), "--model", str(model), "--out", str(tmp_path / "again.csv")]) == 0
    rows = list(csv.DictReader((tmp_path / "again.csv").read_text().splitlines()))
    live = read_decisions(bench.path)
    assert [row["active"] == "1" for row in rows] == live.active.tolist() and live.active.any()
    np.testing.assert_allclose([float(row["p_move"]) for row in rows], live.p_move, atol=1e-6)
    np.testing.assert_allclose([float(row["time"]) for row in rows], live.time, atol=1e-4)


def test_a_block_that_ends_mid_movement_logs_the_device_off(bench, model):
    bench.start(model)
    bench.until_on()
    bench.end(completed=False)
    assert [entry.kind for entry in read_device_log(bench.path) if entry.kind in ("on", "off")] == ["on", "off"]
    record = read_block_record(bench.path)
    assert set(record.summary["latency_ms"]) == {"p50", "p95", "p99", "max"}
    assert record.settings["operating_point"]["threshold"] > 0


def test_a_slow_computer_is_reported_once(bench, model):
    bench.start(model)
    bench.amplifier.tamper = lambda chunk: replace(chunk, stamps=chunk.stamps - 0.2)
    bench.run(6)
    assert ["not keeping up" in notice.message for notice in bench.emitted(events.Notice)] == [True]


def test_a_sources_notice_is_passed_on_and_the_block_goes_on(bench):
    bench.start()
    bench.amplifier.tamper = lambda chunk: replace(chunk, notices=("The marker stream has ended.",))
    bench.run(0.05)
    assert bench.emitted(events.Notice) == [events.Notice("The marker stream has ended.")]
    assert not bench.emitted(events.Fault)


def test_a_cue_lands_on_its_sample_although_the_amplifier_drifts(bench):
    start, stamps = bench.clock.now(), []

    def run_fast(chunk):
        stamps.extend(start + (chunk.stamps - start) / 1.001)  # 20 ms ahead after 20 s
        return replace(chunk, stamps=np.array(stamps[-chunk.stamps.size :]))

    bench.amplifier.tamper = run_fast
    bench.start()
    bench.run(20, step_s=0.1)
    bench.loop.handle_command(commands.CueShown(Cue("move", 4.0), stamps[4900]))
    bench.end()
    assert read_events(bench.path, 250.0)[0].onset == pytest.approx(4900 / 250, abs=0.002)


def test_the_events_of_a_source_drive_the_cues_only_when_asked(bench):
    for name, source_cues in (("ignored", False), ("followed", True)):
        bench.path = bench.folder / f"{name}.vhdr"
        bench.loop.handle_command(commands.StartBlock(bench.path, source_cues=source_cues))
        bench.amplifier.tamper = lambda chunk: replace(chunk, markers=(Marker("T1", chunk.stamps[0], 4.0),))
        bench.run(0.05)
        bench.amplifier.tamper = lambda chunk: chunk
        bench.run(1)
        bench.end()
        assert ("move" in event_names(bench)) == source_cues and "marker T1" in event_names(bench)
    assert [item.cue.phase for item in bench.emitted(events.SourceCue)] == ["move"]


def test_the_pause_in_a_quiet_rest_is_not_taken_for_rest(bench):
    bench.start()
    bench.phase("rest", 5, run_s=1)
    bench.loop.handle_command(commands.Interrupt(pause=True))
    bench.run(3)
    bench.loop.handle_command(commands.Resume())
    bench.phase("rest", 5)
    bench.end()
    assert load_block(bench.path, quiet=True).duration == pytest.approx(5, abs=0.1)


def test_a_flagged_trial_is_not_counted_clean_and_is_known_to_calibration(bench):
    bench.start()
    for flagged in (False, True):
        bench.phase("rest", step_s=0.1)
        bench.phase("move", step_s=0.1)
        if flagged:
            bench.loop.handle_command(commands.FlagTrial())
        bench.phase("relax", 3, step_s=0.1)
    tally = bench.end().tally
    assert (tally.attempts, tally.clean) == (2, 1)
    assert [trial.flagged for trial in load_block(bench.path).trials] == [False, True]


@pytest.mark.parametrize("montage", ["antelis", "lopez-larraz-2018", "lopez-larraz-2014", "muralidharan", "headset"])
def test_calibration_and_feedback_run_on_each_montage(make_bench, montage, tmp_path):
    bench = make_bench(montage=montage)
    bench.start(name="calibration")
    for _ in range(12):
        for phase, seconds in (("rest", 4), ("move", 3), ("relax", 1)):
            bench.phase(phase, seconds, step_s=0.25)
    bench.end()
    model = calibrate(CalibrationRequest((bench.path,), arm="right")).model
    assert model.verdict.ready, model.verdict
    save_model(model, tmp_path / "own.model")
    bench.start(tmp_path / "own.model", name="feedback")
    bench.until_on()
    bench.run(0.6)
    assert bench.end().tally.hits == 1
