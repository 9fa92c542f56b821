"""What moves the device and what is counted: still trials, felt movements, Assist, sham, and the idle alarm."""

from dataclasses import replace
from statistics import median

import numpy as np
import pytest

from app.acquisition.source import Marker
from app.devices.profile import default_profile
from app.engine import commands, events
from app.engine.loop.decider import DecidedStep
from app.engine.loop.sham import Sham, earliest_start_s
from app.records.model_file import save_model
from app.records.outcomes import block_outcome
from app.records.readers import read_block_settings, read_decisions, read_device_log, read_events
from app.records.recorder import Recorder
from decoding.artifacts.kinds import Artifact
from decoding.blocks import Event
from paradigms.cues import Cue
from tests.support.bench import Bench, eager_model, good_model, with_data
from tests.support.records import LAYOUT, samples

COUNTS = ("attempts", "hits", "muscle_hits", "assisted", "still_trials", "still_triggers")
JUST_ON_S = 1.3  # into a whole cue, by when the eager model has had the device on for a moment
RESTING = default_profile("screen").changed(on_s=1, limits={"min_off_s": 3})


@pytest.fixture
def start(tmp_path):
    """A block under way, past the first window."""
    made = []

    def start(model=eager_model, device=None, **plan):
        made.append(bench := Bench(tmp_path, device=device))
        if model:
            save_model(model(), tmp_path / "model")
        bench.start(model and tmp_path / "model", f"block{len(made)}", assisted=not model, **plan)
        bench.run(model().window_s + 0.5 if model else 0.1, step_s=0.1)
        return bench

    yield start
    for bench in made:
        bench.loop.close()


def counts(bench):
    """Those that are not 0, once the live tally and the record have been seen to agree."""
    bench.phase("relax", 0.3)
    tally, outcome = bench.end().tally, block_outcome(bench.path)
    assert [getattr(tally, name) for name in COUNTS] == [getattr(outcome, name) for name in COUNTS]
    return {name: getattr(tally, name) for name in COUNTS if getattr(tally, name)}


def spoil(bench, spoiled=True):
    bench.amplifier.tamper = lambda chunk: with_data(chunk, lambda data: data * np.nan) if spoiled else chunk


def assist(bench):
    """Returns why not."""
    before = len(bench.emitted(events.AssistRefused))
    bench.loop.handle_command(commands.Assist())
    return "".join(item.message for item in bench.emitted(events.AssistRefused)[before:])


def undisturbed(bench, phase):
    return bench.phase(phase, 1.0)


def asked_too_late(bench, phase):
    return bench.phase(phase, 0.45)


def cut_short_by_an_artifact(bench, phase):
    states = bench.phase(phase, 4.0, run_s=JUST_ON_S)
    spoil(bench)
    return np.append(states, bench.run(0.8))


def cut_short_by_the_next_cue(bench, phase):
    return bench.phase(phase, 4.0, run_s=JUST_ON_S)


def on_old_samples(bench, phase):
    bench.amplifier.tamper = lambda chunk: replace(chunk, stamps=chunk.stamps - 0.5)
    bench.run(0.1)
    return bench.phase(phase, 1.0)


@pytest.mark.parametrize(
    "trial", [undisturbed, asked_too_late, cut_short_by_an_artifact, cut_short_by_the_next_cue, on_old_samples]
)
def test_a_still_trial_never_moves_the_device_and_counts_as_a_hit_would(start, trial):
    moving, still = start(), start()
    assert trial(moving, "move").any() == (trial not in (asked_too_late, on_old_samples))
    assert not trial(still, "still").any() and not still.guard.status().activations
    felt = trial is undisturbed
    assert counts(moving) == {"attempts": 1} | ({"hits": 1} if felt else {})
    assert counts(still) == {"still_trials": 1} | ({"still_triggers": 1} if felt else {})


def test_a_still_trial_waits_for_the_muscles_rest_and_takes_none_itself(start):
    bench = start(device=RESTING)
    assert not bench.phase("still", 1.0).any() and bench.phase("move", 1.0).any()
    bench.phase("still", 1.0)
    assert counts(bench) == {"attempts": 1, "hits": 1, "still_trials": 2, "still_triggers": 1}


def test_a_movement_that_is_set_to_be_brief_counts_when_it_is_whole(start):
    bench = start(device=default_profile("screen").changed(on_s=0.2))
    bench.phase("move", 1.0)
    assert counts(bench) == {"attempts": 1, "hits": 1}


def test_outside_cues_never_move_the_device_in_a_still_trial_or_for_the_healthy_arm(start):
    bench = start(block={"source_cues": True, "move_events": ("go",), "still_events": ("hold",)})

    def moves_at(name, **details):
        bench.amplifier.tamper = lambda c: replace(c, markers=(Marker(name, c.stamps[0], 0, tuple(details.items())),))
        bench.run(0.05)
        bench.amplifier.tamper = lambda chunk: chunk
        return bench.run(JUST_ON_S + 0.6)[1:].any()

    assert not moves_at("hold") and moves_at("go", side="right")
    bench.amplifier.see = lambda cue, time: None  # or the healthy arm's own muscles would hold the device off
    bench.run(3.0)
    assert not moves_at("go", side="left")
    assert counts(bench) == {"attempts": 1, "hits": 1, "still_trials": 1, "still_triggers": 1}


def test_assist_gives_one_movement_in_a_move_cue_and_is_never_a_detection(start):
    bench = start(good_model)
    spoil(bench)
    bench.phase("move", 4.0, run_s=0.5)
    assert not assist(bench) and bench.run(2.9).all()
    assert "has had its movement" in assist(bench) and not bench.run(0.6)[-1]
    assert counts(bench) == {"attempts": 1, "assisted": 1}
    assert len(bench.emitted(events.Assisted)) == 1 and not bench.emitted(events.Triggered)
    outcome = block_outcome(bench.path)
    assert (outcome.triggers, outcome.delays_s) == (1, ())


def test_assist_adds_nothing_to_a_detected_movement(start):
    bench = start()
    bench.phase("move", 1.0, run_s=0.4)
    assert "has had its movement" in assist(bench)
    bench.run(0.6)
    assert counts(bench) == {"attempts": 1, "hits": 1}


def test_assisted_practice_needs_no_model_and_a_press_is_never_kept_for_later(start):
    bench = start(model=None, device=RESTING)
    for phase, side in (("rest", "right"), ("still", "right"), ("catch", "right"), ("move", "left")):
        bench.phase(phase, 1.0, run_s=0.1, side=side)
        assert "only while" in assist(bench) and not bench.run(0.1).any()
    assert not bench.phase("move", 1.0, run_s=0.6).any() and "Too little" in assist(bench)
    assert not bench.phase("move", 1.0, run_s=0.1).any() and not assist(bench) and bench.run(0.9).any()
    bench.phase("move", 6.0, run_s=0.1)
    assert "rest" in assist(bench) and not bench.run(4.0).any()
    bench.guard.stop()
    assert "not armed" in assist(bench) and not bench.run(0.2).any()
    bench.guard.arm()
    bench.loop.handle_command(commands.Interrupt(pause=True))
    assert assist(bench) and not bench.run(0.2).any()
    assert counts(bench) == {"attempts": 2, "assisted": 1, "still_trials": 1}
    assert read_block_settings(bench.path)["model"] is None and not len(read_decisions(bench.path))


def test_an_assist_that_the_device_does_not_answer_is_withdrawn(start):
    bench = start(model=None)
    bench.amplifier.tamper = lambda chunk: replace(chunk, stamps=chunk.stamps - 0.5)
    bench.phase("move", run_s=0.1)
    assert not assist(bench) and not bench.run(0.6).any() and bench.emitted(events.AssistRefused)
    bench.amplifier.tamper = lambda chunk: chunk
    assert not bench.run(1.0).any()


def with_point(model, **changes):
    return lambda: replace(model(), operating_points=tuple(replace(p, **changes) for p in model().operating_points))


def test_the_sham_ignores_the_decoder_obeys_the_veto_and_records_the_truth(start):
    never = start(with_point(eager_model, hit_rate=0.0, false_trigger_rate=0.0), sham_seed=1)
    assert not never.phase("move", 2.0).any() and not never.phase("still", 2.0).any()
    assert counts(never) == {"attempts": 1, "still_trials": 1} and read_decisions(never.path).active.all()

    deaf = {"threshold": 1.0, "consecutive": 100, "hit_rate": 1.0, "false_trigger_rate": 1.0}
    always = start(with_point(good_model, **deaf), sham_seed=1)
    assert not always.phase("still", 2.0).any() and always.phase("move", 2.0).any()
    spoil(always)
    assert not always.phase("rest", 1.0)[2:].any() and not always.phase("move", 2.0).any()
    assert counts(always) == {"attempts": 2, "hits": 1, "still_trials": 1, "still_triggers": 1}
    assert block_outcome(always.path).withheld == 1 and not read_decisions(always.path).active.any()
    assert read_block_settings(always.path)["sham_seed"] == 1


def sham_delays(phases, point, uncued=False, is_vetoed=lambda trial: False):
    """For each trial, when the sham first asks, or None."""
    sham, delays = Sham(0, good_model(), "all-or-nothing", uncued), []
    for trial, phase in enumerate(phases):
        if not uncued:
            sham.begin_phase(Cue(phase, 4.0), 11.0 * trial, point)
        artifacts = Artifact.MUSCLE if is_vetoed(trial) else Artifact.NONE
        steps = (DecidedStep(0, 11.0 * trial + step / 10, 0.0, artifacts, False, False) for step in range(40))
        delays.append(next((step.time - 11 * trial for step in steps if sham.follow(step, point) and sham.level), None))
    return delays


@pytest.mark.parametrize("uncued", [False, True])
def test_the_sham_fires_as_often_and_as_late_as_the_real_rule_and_never_sooner(uncued):
    point = replace(good_model().operating_points[0], hit_rate=0.73, delay_s=1.9)
    delays = sham_delays(["move"] * 600, point, uncued)
    fired = [delay for delay in delays if delay is not None]
    assert len(fired) / 600 == pytest.approx(0.73, abs=0.05) and median(fired) == pytest.approx(1.95, abs=0.1)
    assert 1.1 < earliest_start_s(good_model(), point, 4.0) <= min(fired) and max(fired) <= 3.5
    assert sum(delay > 3.25 for delay in fired) < 0.06 * len(fired)  # none pile up at the cue's end
    assert np.std([20 - delays[at : at + 20].count(None) for at in range(0, 600, 20)]) > 1.3  # binomial: 2.0


def test_the_sham_treats_all_cues_alike_and_pays_for_a_veto_only_once():
    point = replace(good_model().operating_points[0], hit_rate=0.6, delay_s=1.9)
    assert sham_delays(["move", "still"] * 10, point) == sham_delays(["move"] * 20, point)
    delays = sham_delays(["move"] * 600, point, is_vetoed=lambda trial: trial % 6 == 0)
    assert set(delays[::6]) == {None} and 1 - delays.count(None) / 600 == pytest.approx(0.6, abs=0.05)


@pytest.mark.parametrize(
    ("tamper", "says", "within_s"),
    [
        (lambda chunk: replace(chunk, after_gap=True), "nothing has been decided", 6),
        (lambda chunk: replace(chunk, stamps=chunk.stamps + 1), "asked to move", 6),
        (None, "never armed", 11),
    ],
)
def test_a_block_that_cannot_move_the_device_says_so_and_logs_where_it_stands(start, tamper, says, within_s):
    bench = start()
    bench.amplifier.tamper = tamper or bench.amplifier.tamper
    bench.run(0.1) if tamper else bench.guard.disarm()
    assert not bench.phase("move", 60, run_s=within_s, step_s=0.25).any()
    assert [says in fault.message for fault in bench.emitted(events.Fault)] == [True]
    bench.end(completed=False)
    assert any("gaps" in entry.text and "armed=" in entry.text for entry in read_device_log(bench.path))
    assert "fault" in [event.name for event in read_events(bench.path, 250.0)]


def test_a_trigger_in_a_cues_last_moment_is_no_hit_in_an_earlier_record_either(tmp_path):
    with Recorder(tmp_path / "block.vhdr", LAYOUT) as recorder:
        recorder.append(samples(8))
        for cue_at, on_at in ((0, 3.99998), (4, 7.4)):
            recorder.mark(Event("move", cue_at, 4.0))
            recorder.mark(Event("trigger", on_at))
            recorder.device(on_at, "on", "")
            recorder.device(cue_at + 4.0, "off", "")
    outcome = block_outcome(recorder.path)
    assert (outcome.attempts, outcome.hits, outcome.triggers) == (2, 1, 2)


def test_a_still_trial_that_the_recordings_end_cuts_short_is_not_counted(start):
    bench = start()
    bench.phase("still", 4.0, run_s=0.2)
    bench.end()
    assert block_outcome(bench.path).still_trials == 0
