"""A build of NumPy can crash on one system and processor alone, so this is among the quick tests under Wine."""

import numpy as np
import pytest

from decoding.artifacts.rules import eog_regression


@pytest.mark.parametrize("n_samples", [200, 20_000])
def test_the_eyes_are_found_in_a_whole_cap(n_samples):
    random = np.random.default_rng(0)
    eog, weights = random.normal(size=(2, n_samples)), random.uniform(size=(32, 2))
    np.testing.assert_allclose(eog_regression(weights @ eog, eog), weights, atol=1e-9)
