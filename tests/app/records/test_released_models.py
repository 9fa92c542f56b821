"""Models that version 1 wrote, each with the `p_move` that it gave on the signal below."""

from pathlib import Path

import numpy as np
import pytest

from app.acquisition.simulator.montages import MONTAGES
from app.records.model_file import load_model, save_model
from decoding.decoders.ar_lda import ArLda
from decoding.decoders.examples import Examples, Windows
from decoding.decoders.settings import DECODERS, DecoderSettings
from decoding.pipeline import Pipeline

MODELS = Path(__file__).parents[2] / "fixtures" / "released" / "models"


@pytest.mark.parametrize("name", DECODERS)
def test_a_released_model_gives_the_same_p_move_also_after_saving_again(name, tmp_path):
    signal = np.random.RandomState(0).normal(0, 8, (8, 1250)).astype(np.float32)
    save_model(released := load_model(MODELS / f"{name}.model"), tmp_path / "again.model")
    for model in (released, load_model(tmp_path / "again.model")):
        p_move = Pipeline(model, MONTAGES["headset"]).push(signal).p_move
        np.testing.assert_allclose(p_move, np.load(MODELS / "p_move.npz")[name], rtol=1e-5, atol=1e-7)
        assert model.verdict.tier == "good"
        assert model.operating_points[model.default_point].bound is None


def test_a_decoder_written_with_the_released_names_still_works():
    class Theirs(ArLda):
        survey_steps = 2

        def fit(self, examples: Examples):
            return self.knowing(swapped=examples.windows([0], [1]).swapped)

    class TwoWindows:
        def windows(self, rest, move):
            return Windows(np.zeros((2, 1)), np.array([False, True]), np.zeros(2), np.zeros(2), np.array([True, True]))

    fitted = Theirs(DecoderSettings("ar-lda"), ("C3",), {}).fit(TwoWindows())
    assert (fitted.decimation, fitted.arrays["swapped"].tolist()) == (2, [True, True])
