"""EMG made to measure: noise of a chosen size, with the heartbeat and hum laid over it."""

import numpy as np
from scipy.signal import sosfilt

from app.acquisition.simulator.noise import heartbeat
from decoding.blocks import Block, Trial
from decoding.channels import Channel, Layout
from decoding.filters import butterworth

REST_UV = 5.0
TRIAL_S, CUE_AT_S, REACTION_S = 10.0, 5.0, 0.4


def one_muscle(sfreq=500.0):
    return Layout((Channel("EMG", "emg"),), sfreq)


def times(seconds, sfreq=500.0):
    return np.arange(round(seconds * sfreq)) / sfreq


def emg(gain, sfreq=500.0, seed=0):
    """(1, n_samples), at `gain` times the resting size in each sample, on a heartbeat and an offset."""
    noise = sosfilt(butterworth(sfreq, 20, 150, 2), np.random.default_rng(seed).standard_normal(len(gain)))
    beats = 200 * heartbeat(np.arange(len(gain)) / sfreq % 0.85)
    return (REST_UV * gain * noise / noise.std() + beats + 9000)[None]


def hum(time, hz):
    return sum(size * np.sin(2 * np.pi * hz * harmonic * time) for harmonic, size in ((1, 1), (2, 0.2), (3, 0.3)))


def cued_block(in_attempts=3.0, in_stills=(1.0,), burst_s=3.0, n_trials=30):
    """Every third trial is a still one. Their bursts take the sizes `in_stills` in turn."""
    time, trials = times(n_trials * TRIAL_S), []
    gain = np.ones_like(time)
    for index in range(n_trials):
        cue, still = index * TRIAL_S + CUE_AT_S, index % 3 == 1
        during = (time > cue + REACTION_S) & (time < cue + REACTION_S + burst_s)
        gain[during] = in_stills[index // 3 % len(in_stills)] if still else in_attempts
        trials.append(Trial(cue - 4.5, cue, cue + 4, still=still))
    return Block(emg(gain), one_muscle(), tuple(trials))
