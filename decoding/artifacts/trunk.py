"""Notices the patient leaning to help the arm, from the direction of gravity in an accelerometer on the trunk."""

import numpy as np
from numpy.typing import NDArray

from decoding.artifacts.scores import smoother
from decoding.channels import Signal

LEAN_DEGREES = 8.0  # well above breathing and the sway of quiet sitting
SMOOTHING_S = 0.1
UPRIGHT_S = 1.0
STEADY = 0.1  # gravity varies by less than this share at rest; a sensor that removes gravity varies by far more


def fit_upright(rest: Signal) -> tuple[float, ...]:
    """Gravity's direction as a unit vector, from (n_axes, n_samples) at rest; () if the sensor shows no gravity."""
    rest = rest[:, np.isfinite(rest).all(axis=0)].astype(float)
    if not rest.size:
        return ()
    gravity = np.median(rest, axis=1)
    size, wobble = np.linalg.norm(gravity), np.median(np.linalg.norm(rest - gravity[:, None], axis=0))
    return tuple((gravity / size).tolist()) if wobble < STEADY * size else ()


class LeanDetector:
    """Without an `upright` from calibration, the posture in the signal's first second stands for it."""

    def __init__(self, n_axes: int, upright: tuple[float, ...], sfreq: float, sensitivity: float = 1.0) -> None:
        self._upright = np.array(upright)
        self._least_cosine = np.cos(np.radians(LEAN_DEGREES / sensitivity**0.5))
        self._smooth = smoother(SMOOTHING_S, sfreq)
        self._first: Signal = np.empty((n_axes, 0))
        self._n_first = 0 if upright else round(UPRIGHT_S * sfreq)

    def __call__(self, axes: Signal) -> NDArray[np.bool_]:
        """Takes finite (n_axes, n_samples), and says for each sample whether the trunk leans."""
        gravity, n_learning = self._smooth(axes), self._n_first - self._first.shape[1]
        if n_learning:
            self._first = np.hstack([self._first, axes[:, :n_learning]])
            if self._first.shape[1] == self._n_first:
                self._upright = np.array(fit_upright(self._first))
        if not self._upright.size:
            return np.zeros(axes.shape[1], bool)
        leaning = self._upright @ gravity < self._least_cosine * np.linalg.norm(gravity, axis=0)
        leaning[:n_learning] = False
        return leaning
