"""Sparse discriminant analysis for two classes (Clemmensen et al. 2011)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from decoding.decoders.classifiers import Features, Labels, fit_lda, z_scoring

RIDGE = 0.3


def sparse_direction(scored: Features, moving: Labels, n_features: int, ridge: float = RIDGE) -> NDArray[np.float64]:
    """The elastic net on the optimal scores, followed along its path until `n_features` weights are in use.

    With two classes the scores' constraints (mean 0, variance 1) leave no freedom, so nothing needs alternating.
    """
    from sklearn.linear_model import lars_path_gram

    scores = (moving - moving.mean()) / moving.std()
    gram = scored.T @ scored + ridge * len(scored) * np.eye(scored.shape[1])
    _, _, path = lars_path_gram(
        scores @ scored, gram, n_samples=len(scored), method="lasso", max_iter=n_features, copy_Gram=False
    )
    return path[:, -1]


def fit_sda(features: Features, moving: Labels, n_features: int) -> dict[str, Any]:
    """A discriminant that uses at most `n_features` columns of (n_windows, n_columns) (Clemmensen et al. 2011)."""
    mean, scale = z_scoring(features)
    direction = sparse_direction((features - mean) / scale, moving, n_features)
    line = fit_lda((features @ (direction / scale))[:, None], moving)
    return {"weights": line["weights"] * direction / scale, "bias": line["bias"], "use": line["weights"] * direction}
