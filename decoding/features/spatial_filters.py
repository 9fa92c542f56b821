"""Spatial filters that are learned from labelled covariances, shaped (n_windows, n_channels, n_channels)."""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh, null_space
from scipy.optimize import minimize

from decoding.features.covariance import Matrices


def common_spatial_patterns(rest: Matrices, move: Matrices, n_pairs: int) -> NDArray[np.float64]:
    """The filters whose power falls most with movement, then those where it rises most. Returns them as rows."""
    _, vectors = eigh(move.mean(axis=0), (rest.mean(axis=0) + move.mean(axis=0)))
    n_pairs = min(n_pairs, len(vectors) // 2)
    return np.vstack([vectors.T[:n_pairs], vectors.T[len(vectors) - n_pairs :]])


def optimised_filter(
    signal: Matrices, noise: Matrices, start: NDArray[np.float64], maximise: bool
) -> NDArray[np.float64]:
    """Weights that sum to 0, at which the mean log ratio of signal to noise power is extreme (Niazi et al. 2011)."""
    if len(start) == 1:
        return np.ones(1)
    basis = null_space(np.ones((1, len(start))))
    # Whitened coordinates leave the optimum where it is, and the search takes far fewer steps.
    powers, axes = np.linalg.eigh(basis.T @ noise.mean(axis=0) @ basis)
    basis = basis @ axes / np.sqrt(powers)
    signal, noise = basis.T @ signal @ basis, basis.T @ noise @ basis

    def mean_log_power(matrices: Matrices, weights: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
        products = matrices @ weights
        power = products @ weights
        return np.log(power).mean(), 2 * (products / power[:, None]).mean(axis=0)

    def cost(weights: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
        (above, up), (below, down) = mean_log_power(signal, weights), mean_log_power(noise, weights)
        return (below - above, down - up) if maximise else (above - below, up - down)

    first = np.linalg.lstsq(basis, start)[0]
    weights = basis @ minimize(cost, first / np.linalg.norm(first), jac=True, method="L-BFGS-B", tol=1e-7).x
    return weights / np.linalg.norm(weights)
