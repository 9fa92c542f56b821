"""Choosing among features. Each function takes (n_windows, n_features) and the windows' labels and trials."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

Features = NDArray[Any]
Labels = NDArray[np.bool_]
Trials = NDArray[np.intp]

N_RESAMPLES = 500


def correlation(features: Features, moving: Labels) -> NDArray[np.float64]:
    """Pearson's r of each feature with the label. Its square is the r² of the BCI literature."""
    centred, label = features - features.mean(axis=0), moving - moving.mean()
    return label @ centred / (np.linalg.norm(label) * np.linalg.norm(centred, axis=0) + 1e-12)


def trial_means(features: Features, moving: Labels, trial: Trials) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The mean at rest and in movement of each trial that has both, since a trial's windows are not independent."""
    paired = np.intersect1d(trial[moving], trial[~moving])[:, None] == trial
    rest, move = (
        (own / np.maximum(own.sum(axis=1, keepdims=True), 1)) @ features for own in (paired & ~moving, paired & moving)
    )
    return rest, move


def desynchronised(log_power: Features, moving: Labels, trial: Trials, alpha: float = 0.01) -> Labels:
    """Which powers fall significantly with movement, by a bootstrap over trials."""
    rest, move = trial_means(log_power, moving, trial)
    if len(rest) < 2:
        return np.zeros(log_power.shape[1], bool)
    draws = np.random.default_rng(0).multinomial(len(rest), np.full(len(rest), 1 / len(rest)), N_RESAMPLES)
    return (draws @ (move - rest) >= 0).mean(axis=0) < alpha


def screen(features: Features, moving: Labels, trial: Trials, repeats: int = 10, n_folds: int = 10) -> Labels:
    """Which features fall with movement and, each alone, predict it in held-out trials with 95 % confidence."""
    rest, move = trial_means(features, moving, trial)
    if len(rest) < 3:
        return np.zeros(features.shape[1], bool)
    values, label = np.vstack([rest, move]), np.repeat([False, True], len(rest))
    values -= values.mean(axis=0)
    random, agreement = np.random.default_rng(0), np.zeros(values.shape[1])
    for _ in range(repeats):
        fold = np.tile(random.permutation(len(rest)) % n_folds, 2)
        training = fold != np.arange(fold.max() + 1)[:, None]
        share = training / training.sum(axis=1, keepdims=True)
        mean = share @ values
        slope = (share * (label - 0.5)) @ values / (share @ values**2 - mean**2 + 1e-12)
        agreement += correlation(slope[fold] * (values - mean[fold]), label) / repeats
    t = stdtrit(len(values) - 2, 0.95)
    return (agreement > t / np.sqrt(t**2 + len(values) - 2)) & (move.mean(axis=0) < rest.mean(axis=0))


def eliminate_backward(features: Features, moving: Labels, folds: list[Labels], at_most: int) -> list[int]:
    """Drop the feature whose loss most helps a cross-validated regression, again and again, and keep the best set."""
    scored = (features - features.mean(axis=0)) / (features.std(axis=0) + 1e-9)
    design, target = np.column_stack([scored, np.ones(len(scored))]), moving - 0.5
    tested = np.array([design[test].T @ design[test] for test in folds])
    tested_target = np.array([target[test] @ design[test] for test in folds])
    gram = tested.sum(axis=0) - tested + 1e-3 * len(design) * np.eye(design.shape[1])
    inverse, kept = np.linalg.inv(gram), list(range(features.shape[1]))
    weights = np.matvec(inverse, tested_target.sum(axis=0) - tested_target)

    def errors(candidates: NDArray[np.float64]) -> NDArray[np.float64]:
        """Held-out squared error, less a constant, of weights shaped (n_folds, n_candidates, n_features + 1)."""
        return np.vecdot(candidates @ tested - 2 * tested_target[:, None], candidates).sum(axis=0)

    tried = [(float(errors(weights[:, None])[0]), list(kept))]
    while len(kept) > 1:
        # Leaving out feature j moves the least-squares weights along row j of the inverse: no refit is needed.
        directions = inverse[:, kept] / inverse[:, kept, kept][..., None]
        candidates = weights[:, None] - weights[:, kept, None] * directions
        best = int(np.argmin(found := errors(candidates)))
        weights = candidates[:, best]
        inverse = inverse - inverse[:, kept.pop(best), :, None] * directions[:, best, None]
        tried.append((float(found[best]), list(kept)))
    return min(attempt for attempt in tried if len(attempt[1]) <= at_most)[1]
