"""The decoders' mathematics, against other implementations and closed forms."""

from itertools import product

import numpy as np
import pytest
from scipy.linalg import eigh, null_space
from scipy.signal import lfilter

from decoding.decoders.classifiers import fit_lda, fit_logistic, fit_platt, fit_svm, linear_probability, svm_probability
from decoding.decoders.hmm import ForwardFilter, count_transitions
from decoding.decoders.sda import sparse_direction
from decoding.decoders.training_set import trial_folds
from decoding.errors import InputError
from decoding.evaluation.recentring import recentred
from decoding.features.covariance import covariances, matrix_power, tangent_vectors
from decoding.features.montage import SENSORIMOTOR, laplacian, neighbours, sensorimotor_channels
from decoding.features.selection import correlation, desynchronised, eliminate_backward, screen
from decoding.features.spatial_filters import common_spatial_patterns, optimised_filter
from decoding.features.spectra import burg, burg_spectrum, fourier_power


@pytest.fixture
def random():
    return np.random.default_rng(0)


@pytest.fixture
def labelled(random):
    """Forty trials of six windows. Features 0 and 1 fall with movement, 2 rises, and the others are noise."""
    moving, trial = np.tile(np.repeat([False, True], 3), 40), np.repeat(np.arange(40), 6)
    return random.normal(size=(240, 10)) + np.outer(moving, [-1.5, -1, 1.5] + [0] * 7), moving, trial


def test_burg_equals_statsmodels(random):
    from statsmodels.regression.linear_model import burg as their_burg

    signals = lfilter([1], [1, -1.2, 0.7], random.normal(size=(3, 160))) + 5
    polynomials, variances = burg(signals, 16)
    for signal, polynomial, variance in zip(signals, polynomials, variances, strict=True):
        coefficients, their_variance = their_burg(signal, 16)
        np.testing.assert_allclose(-polynomial[1:], coefficients, atol=1e-9)
        assert variance == pytest.approx(their_variance, rel=0.15)  # they estimate it from the residuals


def test_burg_spectrum_is_that_of_the_process(random):
    signal = lfilter([1], [1, -1.2, 0.7], random.normal(scale=3, size=100_000))
    z = np.exp(-2j * np.pi * np.arange(7, 31) / 160)
    expected = 2 * 9 / 160 / np.abs(1 - 1.2 * z + 0.7 * z**2) ** 2
    np.testing.assert_allclose(burg_spectrum(signal, 2, range(7, 31)), expected, rtol=0.05)


def test_fourier_power_is_the_zero_padded_transform(random):
    signal, taper = random.normal(size=48), np.hamming(48)
    expected = np.abs(np.fft.rfft(signal * taper, 160)[2:29]) ** 2 / (taper @ taper)
    np.testing.assert_allclose(fourier_power(signal, range(2, 29)), expected, atol=1e-5)


def test_tangent_vectors_equal_pyriemann(random):
    from pyriemann.geometry.tangentspace import tangent_space

    reference, *matrices = covariances(random.normal(size=(4, 5, 50)))
    ours = tangent_vectors(np.array(matrices), matrix_power(reference, -0.5))
    np.testing.assert_allclose(ours, tangent_space(np.array(matrices), reference), atol=1e-9)


def test_forward_filter_equals_the_sum_over_every_path(random):
    start, transitions, likely = np.array([0.7, 0.3]), count_transitions(5, 4), random.uniform(0.05, 0.95, 7)
    np.testing.assert_allclose(transitions, [[0.8, 0.2], [0.25, 0.75]])
    for length, belief in enumerate(ForwardFilter(start, transitions)(likely), 1):
        ending_in = np.zeros(2)
        for path in map(np.array, product((0, 1), repeat=length)):
            seen = np.where(path, likely[:length], 1 - likely[:length]).prod()
            ending_in[path[-1]] += start[path[0]] * transitions[path[:-1], path[1:]].prod() * seen
        assert belief == pytest.approx(ending_in[1] / ending_in.sum())


def test_sparse_direction_is_the_elastic_net_by_coordinate_descent(labelled):
    from sklearn.linear_model import ElasticNet

    features, moving, _ = labelled
    scored, scores = (features - features.mean(axis=0)) / features.std(axis=0), np.where(moving, 1.0, -1.0)
    direction = sparse_direction(scored, moving, 3, ridge=0.3)
    assert np.flatnonzero(direction).tolist() == [0, 1, 2]
    lasso = np.abs(scored.T @ (scores - scored @ direction) / 240 - 0.3 * direction).max()
    net = ElasticNet(alpha=lasso + 0.3, l1_ratio=lasso / (lasso + 0.3), tol=1e-12).fit(scored, scores)
    np.testing.assert_allclose(direction, net.coef_, atol=1e-6)


def test_without_sparsity_it_is_fishers_direction(labelled):
    features, moving, _ = labelled
    direction = sparse_direction(features - features.mean(axis=0), moving, 100, ridge=0)
    within = np.cov(features[moving].T) + np.cov(features[~moving].T)
    fisher = np.linalg.solve(within, features[moving].mean(axis=0) - features[~moving].mean(axis=0))
    np.testing.assert_allclose(direction / np.linalg.norm(direction), fisher / np.linalg.norm(fisher), atol=1e-6)


def test_linear_classifiers_equal_scikit_learn(labelled):
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
    from sklearn.linear_model import LogisticRegression

    features, moving, _ = labelled
    lda = LinearDiscriminantAnalysis(solver="lsqr").fit(features, moving)
    np.testing.assert_allclose(
        linear_probability(fit_lda(features, moving, 0), features), lda.predict_proba(features)[:, 1], atol=1e-6
    )
    features, moving = features[:-3], moving[:-3]  # unequal classes
    # Weights stand in for the penalty's strength, which scikit-learn 1.10 renamed.
    weights = np.full(len(moving), 1 / (0.1 * len(moving)))
    logistic = LogisticRegression(class_weight="balanced").fit(features, moving, sample_weight=weights)
    ours = linear_probability(fit_logistic(features, moving, 0.1), features)
    np.testing.assert_allclose(ours, logistic.predict_proba(features)[:, 1], atol=0.005)


def test_svm_as_arrays_equals_scikit_learn_with_platt_scaling(labelled):
    from sklearn.calibration import CalibratedClassifierCV
    from sklearn.svm import SVC

    features, moving, trial = labelled
    arrays = fit_svm(features, moving, trial)
    folds = [(np.flatnonzero(~test), np.flatnonzero(test)) for test in trial_folds(trial, 3)]
    scored = (features - features.mean(axis=0)) / features.std(axis=0)
    theirs = CalibratedClassifierCV(SVC(gamma=0.05), cv=folds, ensemble=False).fit(scored, moving)
    np.testing.assert_allclose(svm_probability(arrays, features), theirs.predict_proba(scored)[:, 1], atol=0.005)


def test_platt_recovers_a_known_sigmoid(random):
    scores = random.normal(size=20_000)
    moving = random.random(20_000) < 1 / (1 + np.exp(-(2 * scores - 0.5)))
    np.testing.assert_allclose(fit_platt(scores, moving), [2, -0.5], atol=0.08)


def test_only_powers_that_fall_are_selected(labelled):
    features, moving, _ = labelled
    np.testing.assert_allclose(correlation(features, moving), np.corrcoef(moving, features.T)[0, 1:])
    assert np.flatnonzero(desynchronised(*labelled)).tolist() == [0, 1]
    assert np.flatnonzero(screen(*labelled)).tolist() == [0, 1]


def test_backward_elimination_drops_noise_and_copies(labelled, random):
    features, moving, trial = labelled
    features[:, 3] = features[:, 0] + random.normal(size=240)
    assert eliminate_backward(features, moving, trial_folds(trial, 5), at_most=3) == [0, 1, 2]


def test_spatial_filters_find_the_source_that_changes(random):
    mixing = random.normal(size=(5, 5))
    rest, move = (
        covariances(mixing @ (random.normal(size=(60, 5, 400)) * np.c_[[size, 1, 1, 1, 1]])) for size in (1, 0.3)
    )
    falling = common_spatial_patterns(rest, move, 1)[0] @ mixing
    assert abs(falling[0]) / np.linalg.norm(falling) > 0.99
    basis = null_space(np.ones((1, 5)))
    _, best = eigh(basis.T @ move[0] @ basis, basis.T @ rest[0] @ basis)  # the closed form for a single trial
    for maximise, expected in ((False, basis @ best[:, 0]), (True, basis @ best[:, -1])):
        weights = optimised_filter(move[:1], rest[:1], np.eye(5)[0] - 0.2, maximise)
        assert weights.sum() == pytest.approx(0, abs=1e-9)
        assert abs(weights @ expected) / np.linalg.norm(expected) > 0.999


def test_recentring_gives_an_earlier_visit_todays_covariance(random):
    earlier, today = random.normal(size=(2, 4, 4)) @ random.normal(size=(2, 4, 500))
    [moved] = recentred([earlier], covariances(earlier), covariances(today))
    np.testing.assert_allclose(covariances(moved), covariances(today), atol=1e-3)


def test_laplacian_uses_the_neighbours_that_are_there():
    assert set(neighbours("C3", SENSORIMOTOR)) == {"FC3", "CP3", "C1", "C5"}
    assert laplacian(["C3"], ["C3", "CP3", "FC3", "C4"]).tolist() == [[1, -0.5, -0.5, 0]]


def test_channels_that_show_the_cue_or_the_jaw_are_never_chosen():
    assert sensorimotor_channels(["Oz", "Fp1", "T7", "P3", "C3", "C4"], "both") == ("C3", "C4", "P3")
    with pytest.raises(InputError, match="motor cortex, such as C4"):
        sensorimotor_channels(["C3", "Cz", "P4"], "right")
