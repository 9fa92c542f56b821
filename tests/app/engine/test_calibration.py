"""Verdicts, scores and the absence of leaks, on the simulated patient."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import logit

from app.engine.calibration.loading import prepare_data
from app.engine.calibration.run import calibrate_on, with_other_hemispheres
from decoding.blocks import Overrides
from decoding.evaluation.crossval import TriggerTest
from decoding.evaluation.folds import forward_splits, split
from decoding.evaluation.predictions import Predictions, Rule
from decoding.evaluation.scores import accuracy, event_roc
from decoding.evaluation.thresholds import (
    SENSITIVITIES,
    FalsePositiveTarget,
    Thresholds,
    choose_thresholds,
    slider_targets,
)
from decoding.evaluation.trainer import FoldTrainer
from decoding.evaluation.trigger_scores import trigger_score
from tests.support.calibration import calibrated, recordings, request
from tests.support.simulated import quiet_block, simulated_block


def headset_block(seed, n_trials=12, profile="good"):
    return simulated_block(profile, seed, n_trials, montage="headset")


def data_of(*blocks, **choices):
    return prepare_data(recordings(*blocks), request(**choices))[0]


def test_a_responder_is_ready_with_a_slider_from_cautious_to_eager():
    model = calibrated().model
    assert model.verdict.headline.startswith("Ready: fires in")
    assert model.simulated
    thresholds = [point.threshold for point in model.operating_points]
    assert thresholds == sorted(thresholds, reverse=True)
    assert model.operating_points[0].delay_s > model.operating_points[-1].delay_s


def test_a_non_responder_is_not_ready():
    calibration = calibrated(profile="none")
    assert not calibration.model.verdict.ready
    assert "no better than chance" in calibration.model.verdict.headline
    assert calibration.evaluation.accuracy == pytest.approx(0.5, abs=0.1)


@pytest.mark.parametrize("reject", [None, "none"])
def test_a_jaw_clencher_scores_well_without_cleaning_and_is_not_ready(reject):
    calibration = calibrated(profile="clencher", reject=reject)
    assert calibration.evaluation.accuracy_uncleaned > 0.85
    assert not calibration.model.verdict.ready
    assert "jaw" in calibration.model.verdict.headline
    assert calibration.evaluation.withheld_share > 0.5
    assert (calibration.evaluation.n_rejected == 0) == (reject == "none")


@pytest.mark.parametrize("decoder", ["riemann", "ar-lda"])
def test_nothing_in_a_held_out_block_reaches_the_decoder_its_limits_or_its_thresholds(decoder):
    kept, held_out = (simulated_block("good", seed, 8, montage="lopez-larraz-2018") for seed in (1, 2))
    learned = []
    for test in (held_out, replace(held_out, data=3 * held_out.data[:, ::-1])):
        data = data_of(kept, test, decoder=decoder)
        trainer = FoldTrainer(data, data.grid.block == 0)
        targets, _ = slider_targets(data.decoder, None, None)
        learned.append((trainer.cleaning, trainer.thresholds(targets), trainer.fit().arrays["weights"].tolist()))
    assert learned[0][0].eog_names
    assert learned[0] == learned[1]


def test_folds_are_blocks_or_runs_of_trials_and_share_the_quiet_rest():
    grid = data_of(headset_block(1), headset_block(2), quiet_block(montage="headset")).grid
    folds = split(grid, np.ones_like(grid.attempt), 10)
    assert [set(grid.block[fold & grid.attempt]) for fold in folds] == [{0}, {1}]
    assert [(fold & grid.quiet).sum() for fold in folds] == [7, 7]
    grid = data_of(headset_block(1)).grid
    runs = [np.flatnonzero(fold).tolist() for fold in split(grid, np.ones_like(grid.attempt), 4)]
    assert runs == [[0, 1, 2], [3, 4, 5], [6, 7, 8], [9, 10, 11]]


def by_hand(grid, p_move, vetoed=None):
    p_move = np.where(grid.exists, p_move, np.nan)
    return Predictions(p_move, logit(p_move), np.zeros_like(grid.inside) if vetoed is None else vetoed)


def test_scores_of_an_output_made_by_hand():
    grid, target = data_of(headset_block(1)).grid, FalsePositiveTarget(0.1, Rule(wait_s=1.0, consecutive=3))
    p_move = np.where(grid.time > 1.5 + 1e-6, 0.9, 0.1)  # late by a sixth of [1, 4]
    p_move[:3] = 0.1  # three misses
    p_move[-2:, 40:43], p_move[-3, 40:42] = 0.9, 0.9  # two false triggers, and a run too short for one
    vetoed = np.zeros_like(grid.inside)
    vetoed[3] = True
    score = trigger_score(grid, TriggerTest(by_hand(grid, p_move, vetoed), {target: [Thresholds(0.5)] * 12}), target)
    assert (score.hit_rate, score.false_trigger_rate, score.correct_rate) == pytest.approx((8 / 12, 2 / 12, 6 / 12))
    assert score.delay_s == pytest.approx(1.625, abs=0.03)
    assert accuracy(grid, p_move) == pytest.approx((9 / 12 * 5 / 6 + 1 - 8 / 480) / 2, abs=0.01)


@pytest.mark.parametrize(("n_still", "rest_s"), [(4, 4.0), (0, 4.0), (0, 1.8)])
def test_hits_and_mistakes_are_counted_over_equal_times(n_still, rest_s):
    block = simulated_block("good", 1, 12, montage="headset", n_still=n_still)
    trials = tuple(replace(trial, rest_start=trial.cue - rest_s) for trial in block.trials)
    spans = data_of(replace(block, trials=trials)).grid.trigger_spans(1.1)
    lengths = [count for part in (spans.attempts, spans.controls) for count in part.sum(axis=1) if count]
    assert len(lengths) == 12 + (n_still or 12)
    assert max(lengths) - min(lengths) <= 1


def test_still_trials_set_the_bound():
    data = data_of(simulated_block("good", 1, 12, montage="headset", n_still=8))
    (targets, default), grid = slider_targets(data.decoder), data.grid
    quiet, eager = (by_hand(grid, np.where(grid.still[:, None] & (grid.time > 0), p, 0.1)) for p in (0.1, 0.9))
    low, high = (choose_thresholds(targets[default], grid, found).bound for found in (quiet, eager))
    assert low < SENSITIVITIES[default].usual_bound
    assert high == pytest.approx(logit(0.9) * 2.4**0.75, rel=0.03)  # the most that those trials summed to


def test_the_promise_is_tested_on_later_trials_than_it_learned_from():
    grid = data_of(headset_block(1), headset_block(2), quiet_block(montage="headset")).grid
    splits = [[np.flatnonzero(rows & ~grid.quiet) for rows in pair] for pair in forward_splits(grid)]
    assert [(train.max() + 1, test.min(), test.max()) for train, test in splits] == [
        (8, 8, 13),
        (14, 14, 18),
        (19, 19, 23),
    ]


def test_a_response_that_fades_is_not_promised():
    fading = calibrate_on(recordings(headset_block(1), headset_block(2, 24, "none")), request())
    assert fading.evaluation.forward
    assert fading.evaluation.trigger.margin < 0.25


def test_a_response_to_the_cue_alone_is_not_ready():
    block = headset_block(1, 24)
    trials = tuple(replace(trial, still=index % 2 == 1) for index, trial in enumerate(block.trials))
    calibration = calibrate_on(recordings(replace(block, trials=trials)), request())
    assert abs(calibration.evaluation.trigger.contingency) < 0.35
    assert not calibration.model.verdict.ready


def test_event_roc_area_is_the_share_of_pairs_in_the_right_order():
    false, hits = event_roc(np.array([0.1, 0.4, 0.6]), np.array([0.4, 0.9]))
    assert np.trapezoid(hits, false) == pytest.approx(4.5 / 6)


def test_a_threshold_lets_through_the_chosen_share_of_rest_windows():
    grid = data_of(headset_block(1)).grid
    p_move = np.random.default_rng(0).random(grid.frame.shape)
    threshold = choose_thresholds(FalsePositiveTarget(0.05, Rule(1.5, 1)), grid, by_hand(grid, p_move)).threshold
    assert (p_move[grid.rest] >= threshold).mean() == pytest.approx(0.05, abs=0.005)


def test_a_short_quiet_rest_sets_the_threshold_above_its_highest_stretch():
    grid = data_of(headset_block(1), quiet_block(seconds=30.0, montage="headset")).grid
    odds = np.concatenate([np.full(12, -5.0), [-1, -1, -1, 0, 1, 1, 1]])  # mean 0, standard deviation 1
    p_move = np.broadcast_to(1 / (1 + np.exp(-odds[:, None])), grid.frame.shape)
    target = FalsePositiveTarget(0.1, Rule(1.5, 1), SENSITIVITIES[-1])
    threshold = choose_thresholds(target, grid, by_hand(grid, p_move)).threshold
    assert np.log(threshold / (1 - threshold)) == pytest.approx(1.943 * (8 / 7) ** 0.5, abs=0.01)  # t(6) at 95 %


def test_the_experimenters_corrections_decide_what_is_learned_from():
    block = headset_block(1)
    data, cues = block.data.copy(), [trial.cue for trial in block.trials]
    for cue in cues[4:6]:
        data[:, round(250 * (cue + 2.8)) : round(250 * (cue + 3.2))] += np.random.default_rng(0).normal(0, 80, (8, 100))
    overrides = Overrides(kept=frozenset({5}), dropped=frozenset({0}), bad_spans=((cues[2] + 3, cues[2] + 4),))
    data = data_of(replace(block, data=data, overrides=overrides))
    grid, clean = data.grid, FoldTrainer(data, np.ones(12, bool)).screening.clean
    early, late = (clean[:, grid.offsets == steps].ravel() for steps in (40, 70))
    assert early[[0, 2, 4, 5]].tolist() == [False, True, True, True]
    assert late[[0, 2, 4, 5]].tolist() == [False, False, False, True]


def test_a_short_calibration_learns_from_an_earlier_visit_with_other_gains():
    before = headset_block(2, 40, "weak")
    earlier = ((replace(before, data=before.data * np.linspace(0.5, 2, 8, dtype=np.float32)[:, None]),),)
    today, scores = headset_block(1, 40, "weak"), []
    for visits in ((), earlier):
        data, _ = prepare_data(recordings(today, earlier=visits), request())
        given = np.arange(40) < 4
        trainer = FoldTrainer(data, given)
        p_move = trainer.predict(trainer.fit(), ~given).p_move
        scores.append(accuracy(data.grid, p_move))
    assert scores[1] > scores[0] + 0.02


@pytest.mark.parametrize("today", ["good", "none"])
def test_earlier_visits_steady_a_short_calibration_but_cannot_hide_a_bad_day(today):
    calibration = calibrate_on(recordings(headset_block(1, 10, today), earlier=((headset_block(2),),)), request())
    assert calibration.evaluation.n_trials == 10
    assert calibration.model.verdict.ready == (today == "good")
    assert calibration.evaluation.trigger.n_attempts == (20 if today == "good" else 10)
    assert calibration.a_few_trials_would_do == (today == "none")


def test_the_other_hemispheres_are_scored_where_the_prescribed_one_is_not_ready():
    good, none = headset_block(1), headset_block(1, profile="none")
    left = np.array([[name[-1] in "135"] for name in good.layout.ch_names])
    blocks, asked = recordings(replace(good, data=np.where(left, none.data, good.data))), request(hemisphere="left")
    calibration = with_other_hemispheres(calibrate_on(blocks, asked), blocks, asked)
    assert not calibration.model.verdict.ready
    assert list(calibration.other_hemispheres) == ["right", "both"]
    chosen, alone = calibration.other_hemispheres["right"], calibrate_on(blocks, request(hemisphere="right"))
    assert chosen.model.verdict.ready
    assert chosen.evaluation.trigger.hit_rate < alone.evaluation.trigger.hit_rate  # it was the best of three
