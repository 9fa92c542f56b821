"""Covariance matrices and their tangent space (Barachant et al. 2012). Leading axes are batches throughout."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import NDArray

Matrices = NDArray[np.float64]

POWER_FLOOR = 1e-6  # µV², so that a flat signal has a logarithm


def covariances(frames: NDArray[np.float64], shrinkage: float = 0.0) -> Matrices:
    """Takes band-passed (..., n_channels, n_samples), and shrinks toward equal, unrelated channels."""
    n_channels, n_samples = frames.shape[-2:]
    sample = frames @ frames.swapaxes(-1, -2) / n_samples
    mean_power = np.einsum("...ii", sample)[..., None, None] / n_channels
    return (1 - shrinkage) * sample + (shrinkage * mean_power + POWER_FLOOR) * np.eye(n_channels)


def map_eigenvalues(matrices: Matrices, function: Callable[[NDArray[np.float64]], NDArray[np.float64]]) -> Matrices:
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * function(np.maximum(values, 1e-12))[..., None, :]) @ vectors.swapaxes(-1, -2)


def matrix_power(matrices: Matrices, exponent: float) -> Matrices:
    return map_eigenvalues(matrices, lambda values: values**exponent)


def typical_covariance(matrices: Matrices) -> Matrices:
    """The mean shape at the median power, along the first axis: one loud window cannot pull it away."""
    power = np.einsum("...ii", matrices)[..., None, None]
    return (matrices / power).mean(axis=0) * np.median(power, axis=0)


@cache
def upper_triangle(n_channels: int) -> tuple[NDArray[np.intp], ...]:
    return np.triu_indices(n_channels)


def tangent_vectors(matrices: Matrices, whitener: Matrices) -> NDArray[np.float64]:
    """Vectors whose length is the Riemannian distance from the reference. `whitener` is its inverse square root."""
    rows, columns = upper_triangle(matrices.shape[-1])
    logarithms = map_eigenvalues(whitener @ matrices @ whitener, np.log)
    return logarithms[..., rows, columns] * np.where(rows == columns, 1, np.sqrt(2))
