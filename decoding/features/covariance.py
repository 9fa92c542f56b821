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
    shrunk = np.ascontiguousarray(frames @ frames.swapaxes(-1, -2) / n_samples)
    diagonal = shrunk.reshape(*shrunk.shape[:-2], n_channels**2)[..., :: n_channels + 1]
    mean_power = np.add.reduce(diagonal, axis=-1, keepdims=True) / n_channels
    shrunk *= 1 - shrinkage
    diagonal += shrinkage * mean_power + POWER_FLOOR
    return shrunk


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
    places, scale = _flat_triangle(matrices.shape[-1])
    logarithms = map_eigenvalues(whitener @ matrices @ whitener, np.log)
    return logarithms.reshape(*logarithms.shape[:-2], matrices.shape[-1] ** 2).take(places, -1) * scale


@cache
def _flat_triangle(n_channels: int) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    rows, columns = upper_triangle(n_channels)
    return rows * n_channels + columns, np.where(rows == columns, 1, np.sqrt(2))
