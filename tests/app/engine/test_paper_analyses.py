"""The papers' controls and breakdowns: random rejection, kinds of artifact, exercises and the planning period."""

from dataclasses import replace

import numpy as np
import pytest

from app.engine.calibration.loading import prepare_data, read_recordings
from app.engine.calibration.run import compare
from app.engine.calibration.variants import variants
from decoding.errors import InputError
from decoding.evaluation.charts import comparison_charts, planning_charts
from decoding.evaluation.cleaning_controls import NO_CONTROL, CleaningControl, mean_of_draws
from decoding.evaluation.comparison import comparison_table
from decoding.evaluation.crossval import TriggerTest
from decoding.evaluation.planning import score_planning
from decoding.evaluation.planning_table import planning_table
from decoding.evaluation.results import PlanningRun
from decoding.evaluation.thresholds import Thresholds, research_targets
from decoding.progress import no_progress
from tests.support.calibration import recordings, request
from tests.support.simulated import grasp_cues, record_simulated, simulated_block

SHAKEN, CLENCHED = (1, 4, 7), (2, 9)


@pytest.fixture(scope="module")
def disturbed():
    """A slow sway in the attempts `SHAKEN`, and a hiss in those `CLENCHED`."""
    block = simulated_block("good", 1, 12)
    data, sfreq, rows = block.data.copy(), block.layout.sfreq, block.layout.rows(block.layout.names("eeg"))
    time = np.arange(round(4 * sfreq)) / sfreq
    sizes = np.random.default_rng(0).normal(size=(len(rows), 1))
    for trials, hz, size in ((SHAKEN, 2, 250), (CLENCHED, 40, 60)):
        for index in trials:
            start = round(block.trials[index].cue * sfreq)
            data[rows, start : start + len(time)] += (
                size * sizes * np.hanning(len(time)) * np.sin(2 * np.pi * hz * time)
            )
    return recordings(replace(block, data=data))


def screened(blocks, asked, control, rows=None):
    data, _ = prepare_data(blocks, asked, control)
    rows = np.ones_like(data.grid.attempt) if rows is None else rows
    cleaning = data.artifact_settings.fit(data.grid, data.decoder, rows)
    return cleaning, data.artifact_settings.screen(data.grid, data.decoder, cleaning, rows)


@pytest.mark.parametrize("decoder", ["ar-lda", "riemann"])
def test_the_random_control_drops_as_much_as_the_rules_but_from_other_training_trials(disturbed, decoder):
    asked, training = request(decoder=decoder, reject="emg+eeg"), np.arange(12) < 9
    controls = (NO_CONTROL, *(CleaningControl(random_seed=seed) for seed in (0, 0, 1)))
    strict, drawn, again, other = (screened(disturbed, asked, each, training)[1] for each in controls)
    assert (~strict.clean_trials[training]).sum() == (~drawn.clean_trials[training]).sum() >= len(SHAKEN)
    assert drawn.clean.sum() == pytest.approx(strict.clean.sum(), rel=0.01)
    assert (drawn.clean == again.clean).all()
    assert (drawn.clean_trials != strict.clean_trials).any()
    assert (drawn.clean_trials != other.clean_trials).any()
    assert (drawn.clean[~training] == strict.clean[~training]).all()
    assert (drawn.vetoed == strict.vetoed).all()


@pytest.mark.parametrize("decoder", ["ar-lda", "riemann"])
def test_each_kind_of_artifact_is_cleaned_alone(disturbed, decoder):
    dropped, corrects_eyes = {}, set()
    for variant in variants(disturbed, request(decoder=decoder), "artifact"):
        cleaning, screening = screened(disturbed, variant.request, *variant.controls)
        dropped[variant.label] = set(np.flatnonzero(~screening.clean_trials)) & {*SHAKEN, *CLENCHED}
        corrects_eyes |= {variant.label} if cleaning.eog_names else set()
    assert corrects_eyes == {"eyes", "all"}
    assert dropped == {
        "none": set(),
        "eyes": set(),
        "motion": set(SHAKEN),
        "muscle": set(CLENCHED),
        "all": {*SHAKEN, *CLENCHED},
    }


def test_draws_are_averaged_field_by_field():
    draws = [(PlanningRun(2, 0.2, 0.0, None), (1.0,), None), (PlanningRun(2, 0.6, 0.5, None), (1.0, 2.0), 3.0)]
    assert mean_of_draws(draws) == (PlanningRun(2, 0.4, 0.25, None), (), 3.0)


@pytest.fixture(scope="module")
def exercises(tmp_path_factory):
    """A block of grasps, and one in which two other movements take turns under a tracking cue."""
    folder = tmp_path_factory.mktemp("exercises")
    mixed = [
        replace(cue, movement="elbow-flexion" if cue.trial % 4 == 0 else "hand-open", tracking=True)
        for cue in grasp_cues(12)
    ]
    return [
        record_simulated(folder / f"{name}.vhdr", "good", cues, seed, "headset")
        for seed, (name, cues) in enumerate({"grasp": grasp_cues(8), "mixed": tuple(mixed)}.items())
    ]


def test_each_movement_is_scored_on_its_own_trials(exercises):
    grasp, opening, elbow = contenders = compare(replace(request(), files=tuple(exercises)), "movement")
    assert (grasp.label, grasp.evaluation.n_trials, opening.evaluation.n_trials) == ("grasp", 8, 9)
    assert "3 of the 8" in elbow.problem
    assert [row[0] for row in comparison_table("movement", contenders)][2:] == ["Hand open", "Elbow flexion"]
    outputs, _ = comparison_charts("movement", contenders)
    times, moving = np.array(outputs.lines[0].x), np.array(outputs.lines[0].y)
    assert moving[times < 0].mean() < 30 < 70 < moving[times > 1.5].mean()


def test_cues_are_told_apart_and_a_lone_kind_is_refused(exercises):
    both = read_recordings(replace(request(), files=tuple(exercises)), no_progress)
    counts = {each.label: [len(b.trials) for b in each.recordings.blocks] for each in variants(both, request(), "cue")}
    assert counts == {"static": [8], "tracking": [12]}
    assert any("different exercises" in note for note in prepare_data(both, request())[1])
    with pytest.raises(InputError, match=r"same cue \(static\)"):
        variants(recordings(both.blocks[0]), request(), "cue")


@pytest.mark.parametrize("onset_s", [None, 0.8])
def test_planning_is_scored_from_the_cue_to_the_onset_against_a_rest_as_long(onset_s):
    block = simulated_block("good", 1, 12, montage="headset", n_still=4)
    if onset_s:
        block = replace(block, trials=tuple(t if t.catch else replace(t, onset=t.cue + onset_s) for t in block.trials))
    data, _ = prepare_data(recordings(block), request(decoder="early-lda"))
    grid, targets = data.grid, research_targets(data.decoder)
    test, since_cue = TriggerTest.empty(grid, targets), grid.time + grid.lead[:, None]
    test.thresholds.update({target: [Thresholds(0.8)] * len(grid.rows) for target in targets})
    p_move, attempts = test.predictions.p_move, np.flatnonzero(grid.attempt)
    p_move[:] = np.where(grid.attempt[:, None] & (since_cue > (onset_s or 0.54) - 1e-6), 0.9, 0.1)
    p_move[attempts[:3]] = np.where(since_cue[attempts[:3]] > 0, 0.7, 0.1)  # early, but weak
    p_move[since_cue < -1.45] = 0.9  # too long before the cue for a run to count

    before, extended = periods = score_planning(data.decoder, grid, test)
    assert (before.onset_s, before.onset_measured) == (pytest.approx(onset_s or 0.54), bool(onset_s))
    own, strict = before.scores[:2]
    assert (own.true_positive_rate, strict.true_positive_rate, own.still_positive_rate) == (0.25, 0, 0)
    assert own.false_positive_rate == pytest.approx(6 / 21)
    assert own.runs[2] == PlanningRun(3, 0.25, 0, 0)
    assert [score.runs[4].hit_rate for score in extended.scores[:2]] == [1, 0.75]
    assert planning_table(before)[1][-3] == "25/0/0"
    assert len(planning_charts(periods)) == 3
