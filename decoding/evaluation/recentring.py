"""Makes an earlier visit look like today's, since the cap never sits twice in the same place (He and Wu 2020)."""

import numpy as np

from decoding.channels import Signal
from decoding.evaluation.trial_grid import Mask, TrialGrid
from decoding.features.covariance import Matrices, covariances, matrix_power, typical_covariance
from decoding.features.montage import average_reference
from decoding.filters import WORKING_SFREQ, CausalFilter, butterworth
from decoding.stepping import cut_frames

RHYTHMS_HZ = (8.0, 30.0)
N_FRAMES = 600


def centre(grid: TrialGrid, signals: list[Signal], windows: Mask) -> Matrices:
    """The typical covariance of the sensorimotor rhythms in these windows. It needs no labels.

    Takes each segment as (n_channels, n_samples) in µV, and returns (n_channels, n_channels) in µV².
    """
    reference, sos = average_reference(len(signals[0])), butterworth(WORKING_SFREQ, *RHYTHMS_HZ)
    rhythms = np.hstack([CausalFilter(sos)(reference @ signal) for signal in signals])
    ends = grid.frame_ends[grid.frame[windows]]
    frames = cut_frames(rhythms, ends[:: 1 + len(ends) // N_FRAMES], grid.segments[0].steps.frame)
    return typical_covariance(covariances(frames, shrinkage=0.01))


def recentred(signals: list[Signal], own: Matrices, target: Matrices) -> list[Signal]:
    """Of all the mixings that turn `own` into `target`, this one moves the channels least."""
    root, inverse_root = matrix_power(own, 0.5), matrix_power(own, -0.5)
    mixing = inverse_root @ matrix_power(root @ target @ root, 0.5) @ inverse_root
    return [mixing @ signal for signal in signals]
