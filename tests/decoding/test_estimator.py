import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import cross_val_score

from decoding.decoders.settings import DECODERS
from decoding.errors import InputError
from decoding.estimator import EpochClassifier
from tests.support.simulated import simulated_block


@pytest.fixture(scope="module")
def epochs():
    block = simulated_block("good", 1, 12, montage="headset")
    starts = [round(250 * (trial.cue + offset)) for trial in block.trials for offset in (-2.5, 1.0)]
    data = np.array([block.data[:, start : start + 625] for start in starts])
    return data, np.tile(["rest", "task"], 12), {"ch_names": list(block.layout.ch_names), "sfreq": 250}


@pytest.mark.parametrize("name", DECODERS)
def test_every_decoder_cross_validates(name, epochs):
    data, labels, montage = epochs
    assert cross_val_score(EpochClassifier(name, **montage), data, labels, cv=2, error_score="raise").mean() >= 0.75


def test_the_greater_label_is_movement_and_names_are_found_as_amplifiers_spell_them(epochs):
    data, labels, montage = epochs
    names = [f"{name.upper()}." for name in montage["ch_names"]]
    fitted = clone(EpochClassifier(ch_names=names, sfreq=250, hemisphere="left")).fit(data[:16], labels[:16] == "task")
    assert fitted.decoder_.ch_names == ("FC3", "C3", "CP3")
    assert fitted.predict_proba(data[16:])[1::2, 1].mean() > 0.6 > fitted.predict_proba(data[16:])[::2, 1].mean()


def test_short_epochs_get_a_shorter_window_or_a_reason(epochs):
    data, labels, montage = epochs
    assert EpochClassifier(**montage).fit(data[..., :250], labels).decoder_.window_s == 1.0
    with pytest.raises(InputError, match="longer epochs"):
        EpochClassifier("early-lda", **montage).fit(data[..., :250], labels)


def test_bad_input_gets_its_cause_and_cure(epochs):
    data, labels, montage = epochs
    for given, named, cause in (
        (data / 1e6, labels, "volts"),
        (data[:, 1:], labels, "shape"),
        (data, range(24), "two"),
    ):
        with pytest.raises(InputError, match=cause):
            EpochClassifier(**montage).fit(given, named)
    with pytest.raises(NotFittedError):
        EpochClassifier(**montage).predict(data)
