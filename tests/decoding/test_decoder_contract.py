"""What every decoder must do."""

import pickle
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.signal import resample_poly

from app.engine.calibration.loading import prepare_data
from app.records.model_file import load_model, save_model
from decoding.artifacts.kinds import Artifact
from decoding.channels import Channel, Layout
from decoding.decoders.base import decoder_class
from decoding.decoders.settings import DECODERS, DecoderSettings
from decoding.errors import InputError
from decoding.evaluation.trainer import FoldTrainer
from decoding.pipeline import Pipeline
from tests.support.calibration import calibrated, recordings, request
from tests.support.simulated import simulated_block

every_decoder = pytest.mark.parametrize("name", DECODERS)


@pytest.fixture(scope="module")
def unseen():
    return simulated_block("good", 3, 2, montage="headset")


def decide(model, block, cuts=()):
    pipeline = Pipeline(model, block.layout)
    steps = [pipeline.push(block.data[:, start:stop]) for start, stop in pairwise([0, *cuts, block.data.shape[1]])]
    return np.hstack([[part.end, part.p_move, part.artifacts] for part in steps])


@every_decoder
def test_learns_a_responder_and_nothing_from_shuffled_labels(name):
    calibration = calibrated(name)
    assert calibration.evaluation.accuracy > 0.75
    assert calibration.evaluation.chance.accuracy == pytest.approx(0.5, abs=0.1)
    assert calibration.model.verdict.ready
    assert calibration.model.features


@every_decoder
def test_chunking_changes_nothing(name, unseen):
    cuts = np.cumsum(np.random.default_rng(0).choice([0, 1, 3, 40, 400], 50))
    whole, pieces = decide(calibrated(name).model, unseen), decide(calibrated(name).model, unseen, cuts)
    assert np.ptp(whole[1]) > 0.5
    np.testing.assert_allclose(pieces, whole, rtol=0, atol=1e-7)


@every_decoder
def test_a_decision_needs_no_later_sample(name, unseen):
    whole = decide(calibrated(name).model, unseen)
    last = int(whole[0, 57])
    early = decide(calibrated(name).model, replace(unseen, data=unseen.data[:, :last]))
    np.testing.assert_allclose(early, whole[:, :58], rtol=0, atol=1e-7)


@every_decoder
def test_is_the_same_after_saving_and_after_a_trip_between_processes(name, unseen, tmp_path):
    model = calibrated(name).model
    save_model(model, tmp_path / "model")
    for copy in (load_model(tmp_path / "model"), pickle.loads(pickle.dumps(model))):
        np.testing.assert_allclose(decide(copy, unseen), decide(model, unseen), rtol=0, atol=1e-12)
        assert (copy.operating_points, copy.verdict, copy.features) == (
            model.operating_points,
            model.verdict,
            model.features,
        )


@every_decoder
def test_what_is_scored_is_what_runs_live(name):
    block = simulated_block("good", 1, 12, montage="headset")
    data, _ = prepare_data(recordings(block), request(decoder=name))
    grid, rows = data.grid, np.arange(12) < 9
    trainer = FoldTrainer(data, rows)
    decoder = trainer.fit()
    model = replace(calibrated(name).model, arrays=decoder.arrays, cleaning=trainer.cleaning)
    ends, p_move, bits = decide(model, block)
    scored = grid.during((-2, 4))[~rows]
    times = (grid.time + np.array([[trial.cue] for trial in block.trials]))[~rows][scored]
    steps = np.searchsorted(ends, np.round(times * block.layout.sfreq))
    found = trainer.predict(decoder, ~rows)
    tolerance = 0.05 if name == "svm-hmm" else 1e-3  # the scored filter starts afresh in each trial
    np.testing.assert_allclose(found.p_move[~rows][scored], p_move[steps], atol=tolerance)
    if decoder.sums_evidence:
        live = Pipeline(model, block.layout).push(block.data).evidence
        np.testing.assert_allclose(found.evidence[~rows][scored], live[steps], atol=1e-3)
    np.testing.assert_array_equal(trainer.screening.bits[~rows][scored], bits[steps])


@every_decoder
@pytest.mark.parametrize(("hemisphere", "digits"), [("left", "13579"), ("right", "24680")])
def test_a_one_sided_decoder_reads_that_side_alone(name, hemisphere, digits):
    from app.acquisition.simulator.montages import MONTAGES

    for layout in (layout for layout in MONTAGES.values() if layout.names("eeg")):
        decoder = decoder_class(name).design(DecoderSettings(name, hemisphere), layout.names("eeg"))
        assert decoder.ch_names
        assert all(channel.rstrip("h")[-1] in digits for channel in decoder.ch_names)


@every_decoder
def test_survives_missing_flat_and_absurd_samples_and_flags_them(name, unseen):
    data = unseen.data.copy()
    data[2, 1000], data[:, 1500:2100], data[3, 2500] = np.nan, 0, 1e30
    ends, p_move, bits = decide(calibrated(name).model, replace(unseen, data=data))
    assert ((p_move >= 0) & (p_move <= 1)).all()
    assert (bits[(ends > 1000) & (ends < 1150)].astype(int) & Artifact.ELECTRODE).all()


def test_finds_channels_by_name_among_others(unseen):
    layout = Layout((Channel("Counter", "other"), *unseen.layout.channels[::-1]), unseen.layout.sfreq)
    data = np.vstack([np.arange(unseen.data.shape[1], dtype=np.float32), unseen.data[::-1]])
    model = calibrated().model
    np.testing.assert_array_equal(decide(model, replace(unseen, data=data, layout=layout)), decide(model, unseen))


def test_takes_a_higher_rate_and_refuses_a_lower_one(unseen):
    model = calibrated().model
    data = resample_poly(unseen.data.astype(float), 4, 1, axis=1, padtype="line", window=("kaiser", 10))
    faster = decide(model, replace(unseen, data=data, layout=replace(unseen.layout, sfreq=1000.0)))
    np.testing.assert_allclose(faster[1, 20:400], decide(model, unseen)[1, 20:400], atol=0.15)
    with pytest.raises(InputError, match=r"200 Hz.*250 Hz"):
        Pipeline(model, replace(unseen.layout, sfreq=200.0))


@pytest.mark.parametrize("sfreq", [125.0, 160.0, 512.0, 2500.0])
def test_a_step_comes_with_the_sample_that_reaches_its_time_at_any_rate(unseen, sfreq):
    model = replace(calibrated().model, sfreq=125.0)
    block = replace(unseen, data=unseen.data[:, : round(1.7 * sfreq)], layout=replace(unseen.layout, sfreq=sfreq))
    whole, pipeline = decide(model, block), Pipeline(model, block.layout)
    first = round(1.4 * sfreq)
    pipeline.push(block.data[:, :first])
    singly = {n + 1: pipeline.push(block.data[:, n : n + 1]).p_move for n in range(first, block.data.shape[1])}
    np.testing.assert_allclose(np.transpose([(n, p[0]) for n, p in singly.items() if len(p)]), whole[:2], atol=1e-7)
    np.testing.assert_allclose(whole[0, :3] / sfreq, [1.5, 1.55, 1.6], atol=1.01 / sfreq)


def test_no_window_spans_a_gap(unseen):
    model = calibrated().model
    pipeline = Pipeline(model, unseen.layout)
    pipeline.push(unseen.data[:, :1000])
    after = pipeline.push(unseen.data[:, 2000:], after_gap=True)
    afresh = decide(model, replace(unseen, data=unseen.data[:, 2000:]))
    assert after.end[0] - 1000 == pytest.approx(model.window_s * unseen.layout.sfreq, abs=1)
    np.testing.assert_array_equal([after.end - 1000, after.p_move], afresh[:2])
