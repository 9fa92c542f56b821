"""Averages over trials: the slow movement potential and the muscles' activity."""

from dataclasses import dataclass

import numpy as np

from decoding.brain.epochs import Epochs, within
from decoding.channels import Signal


@dataclass(frozen=True, eq=False)
class Average:
    """Each is (n_channels, n_times), in µV."""

    mean: Signal
    standard_error: Signal


def movement_potential(epochs: Epochs) -> Average:
    """Average-referenced 0.1-1 Hz (López-Larraz et al. 2014), less each trial's baseline."""
    slow = epochs.slow - epochs.slow.mean(axis=1, keepdims=True)
    return _average(slow - slow[..., within(epochs.times, epochs.baseline)].mean(axis=-1, keepdims=True))


def emg_envelope(epochs: Epochs) -> Average:
    return _average(epochs.emg)


def _average(trials: Signal) -> Average:
    return Average(trials.mean(axis=0), trials.std(axis=0, ddof=1) / np.sqrt(len(trials)))
