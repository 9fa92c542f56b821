"""Classifiers that are stored and run as plain arrays. Only fitting the SVM needs scikit-learn.

Features are (n_windows, n_features) throughout, and labels are (n_windows,), true for movement.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import expit

from decoding.decoders.training_set import trial_folds
from decoding.model import Arrays

Features = NDArray[Any]
Labels = NDArray[np.bool_]

SVM_C = 1.0
SVM_WIDTH = 0.5


def z_scoring(features: Features) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each feature's mean and standard deviation."""
    return features.mean(axis=0, dtype=np.float64), features.std(axis=0, dtype=np.float64) + 1e-9


def linear_score(arrays: Arrays, features: Features) -> NDArray[np.float64]:
    """The log-odds of movement in each window, from the arrays of `fit_lda` or `fit_logistic`."""
    return (features @ arrays["weights"].astype(features.dtype)).astype(np.float64) + arrays["bias"]


def linear_probability(arrays: Arrays, features: Features) -> NDArray[np.float64]:
    """The same as a probability."""
    return expit(linear_score(arrays, features))


def fit_lda(features: Features, moving: Labels, shrinkage: float = 0.01) -> dict[str, Any]:
    """Fisher's discriminant on z-scored features, with equal priors."""
    mean, scale = z_scoring(features)
    scored = (features - mean) / scale
    rest, move = scored[~moving].mean(axis=0), scored[moving].mean(axis=0)
    within = scored - np.where(moving[:, None], move, rest)
    pooled = (1 - shrinkage) * within.T @ within / len(within) + shrinkage * np.eye(len(mean))
    direction = np.linalg.solve(pooled, move - rest)
    return {"weights": direction / scale, "bias": -direction @ ((rest + move) / 2 + mean / scale)}


def fit_logistic(
    features: Features,
    moving: Labels,
    penalty: float | NDArray[np.float64],
    importance: float | NDArray[np.float64] = 1.0,
) -> dict[str, Any]:
    """Minimise the class-balanced mean log-loss plus half of each weight's square times its `penalty`.

    `importance` weighs each window within its class. A calibration fits this a hundred times or more, so the
    products stay in the features' own precision.
    """
    share = 0.5 * importance / np.where(moving, np.sum(importance * moving), np.sum(importance * ~moving))
    centre = share.astype(features.dtype) @ features
    spread = np.broadcast_to(penalty, centre.shape) ** -0.5
    scaled = features - centre
    scaled *= spread.astype(features.dtype)

    def loss_and_gradient(parameters: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
        weights, bias = parameters[:-1], parameters[-1]
        scores = (scaled @ weights.astype(scaled.dtype)).astype(np.float64) + bias
        errors = share * (expit(scores) - moving)
        loss = share @ np.logaddexp(0, np.where(moving, -scores, scores)) + weights @ weights / 2
        return loss, np.append(errors.astype(scaled.dtype) @ scaled + weights, errors.sum())

    best = minimize(loss_and_gradient, np.zeros(len(centre) + 1), jac=True, method="L-BFGS-B", tol=1e-5).x
    weights = best[:-1] * spread
    return {"weights": weights, "bias": best[-1] - centre @ weights}


def fit_platt(scores: NDArray[np.float64], moving: Labels) -> NDArray[np.float64]:
    """The slope and offset of Platt's sigmoid, by maximum likelihood on his softened labels."""
    n_move, n_rest = moving.sum(), (~moving).sum()
    targets = np.where(moving, (n_move + 1) / (n_move + 2), 1 / (n_rest + 2))
    design = np.column_stack([scores, np.ones_like(scores)])

    def loss_and_gradient(parameters: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
        logits = design @ parameters
        return np.sum(np.logaddexp(0, logits) - targets * logits), (expit(logits) - targets) @ design

    return minimize(loss_and_gradient, np.zeros(2), jac=True, method="L-BFGS-B").x


def fit_svm(features: Features, moving: Labels, trial: NDArray[np.intp]) -> dict[str, Any]:
    """A Gaussian-kernel SVM on z-scored features, with Platt's sigmoid fitted on held-out trials."""
    from sklearn.svm import SVC

    mean, scale = z_scoring(features)
    scored = (features - mean) / scale
    gamma = SVM_WIDTH / scored.shape[1]  # on the mean squared difference, so that more features do not narrow it

    def machine(rows: Labels) -> SVC:
        return SVC(C=SVM_C, gamma=gamma, class_weight="balanced").fit(scored[rows], moving[rows])

    final = machine(np.ones_like(moving))
    held_out = np.zeros(len(moving))
    for test in trial_folds(trial, 3):
        both_classes = 0 < moving[~test].sum() < (~test).sum()
        held_out[test] = (machine(~test) if both_classes else final).decision_function(scored[test])
    return {
        "mean": mean,
        "scale": scale,
        "gamma": gamma,
        "support": final.support_vectors_,
        "dual": final.dual_coef_[0],
        "bias": final.intercept_[0],
        "platt": fit_platt(held_out, moving),
        "move_share": moving.mean(),
    }


def svm_probability(arrays: Arrays, features: Features) -> NDArray[np.float64]:
    """Platt's probabilities divided by the class frequencies, and normalised again."""
    scored, support = (features - arrays["mean"]) / arrays["scale"], arrays["support"]
    distances = np.vecdot(scored, scored)[:, None] - 2 * scored @ support.T + np.vecdot(support, support)
    scores = np.exp(-arrays["gamma"] * distances) @ arrays["dual"] + arrays["bias"]
    slope, offset = arrays["platt"]
    return expit(slope * scores + offset - np.log(arrays["move_share"] / (1 - arrays["move_share"])))
