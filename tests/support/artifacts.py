"""Plain noise with known things added, for checking the artifact rules against values worked out by hand."""

from dataclasses import replace

import numpy as np

from decoding.blocks import Block, Trial
from decoding.channels import Channel, Layout

EEG = ("FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "Pz")
TRAINED, OTHER = "EMG_R", "EMG_L"
EEG_UV, EMG_UV = 10.0, 3.0


def noise_block(n_trials=20, sfreq=250.0, seed=0, eog=False, emg=True):
    """White noise. Trial k rests from 8k, is cued at 8k + 4 and ends at 8k + 8; no trials make 60 s of quiet rest."""
    channels = [Channel(name, "eeg") for name in EEG] + [Channel("VEOG", "eog")] * eog
    channels += [Channel(TRAINED, "emg", arm="right"), Channel(OTHER, "emg", arm="left")] * emg
    sizes = np.array([EMG_UV if channel.role == "emg" else EEG_UV for channel in channels])[:, None]
    data = sizes * np.random.default_rng(seed).standard_normal((len(channels), round((8 * n_trials or 60) * sfreq)))
    trials = tuple(Trial(8.0 * k, 8.0 * k + 4, 8.0 * k + 8, "right") for k in range(n_trials))
    return Block(data, Layout(tuple(channels), sfreq), trials)


def with_added(block, names, start, stop, shape):
    """Add `shape(times from start, n_rows)` to these channels."""
    data, sfreq = block.data.copy(), block.layout.sfreq
    first, last = round(start * sfreq), min(round(stop * sfreq), data.shape[1])
    data[block.layout.rows(names), first:last] += shape(np.arange(last - first) / sfreq, len(names))
    return replace(block, data=data)


def with_values(block, name, start, stop, value):
    data, sfreq = block.data.copy(), block.layout.sfreq
    data[block.layout.rows([name])[0], round(start * sfreq) : round(stop * sfreq)] = value
    return replace(block, data=data)


def sine(hz, amplitude):
    return lambda times, n_rows: amplitude * np.sin(2 * np.pi * hz * times)


def hiss(rms, seed=1):
    return lambda times, n_rows: rms * np.random.default_rng(seed).standard_normal((n_rows, times.size))


def with_blinks(block, spread, every_s=2.7, size_uv=300.0):
    """Blinks in VEOG, if there is one, and `spread` times them in the EEG."""
    times = np.arange(block.data.shape[1]) / block.layout.sfreq
    blinks = size_uv * np.exp(-0.5 * ((times % every_s - 1) / 0.07) ** 2)
    block = with_added(block, EEG, 0, block.duration, lambda *_: np.outer(spread, blinks))
    return with_added(block, block.layout.names("eog"), 0, block.duration, lambda *_: blinks)
