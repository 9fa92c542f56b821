"""What a decoder responds to. Its weights would mislead, since they also serve to cancel noise (Haufe et al. 2014)."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from decoding.brain.attempts import Attempts, Response
from decoding.brain.epochs import within
from decoding.brain.rhythms import BANDS, FREQS
from decoding.channels import Signal
from decoding.model import Model
from decoding.pipeline import Pipeline

_PIECE_S = 10.0


def spatial_patterns(model: Model, attempts: Attempts, response: Response) -> dict[str, Signal]:
    """For each band, how the log power at each electrode correlates with the live decoder's output."""
    rhythms = response.rhythms
    output = _output_during(model, attempts, response).ravel()
    output = (output - output.mean()) / (output.std() + 1e-12)
    window = max(1, round(model.window_s / (rhythms.times[1] - rhythms.times[0])))
    patterns = {}
    for name, band in BANDS.items():
        power = uniform_filter1d(rhythms.power[:, :, within(FREQS, band)].mean(axis=2), window)
        level = np.log(power + 1e-12).swapaxes(0, 1).reshape(len(rhythms.ch_names), -1)
        patterns[name] = (
            (level - level.mean(axis=1, keepdims=True)) @ output / output.size / (level.std(axis=1) + 1e-12)
        )
    return patterns


def _output_during(model: Model, attempts: Attempts, response: Response) -> Signal:
    """(n_trials, n_times): the probability of movement from the window centred on each time."""
    courses = []
    for block in attempts.blocks:
        pipeline, sfreq = Pipeline(model, block.layout), block.layout.sfreq
        pieces = np.array_split(block.data, max(1, round(block.duration / _PIECE_S)), axis=1)
        steps = [pipeline.push(piece) for piece in pieces]
        centres = np.concatenate([step.end for step in steps]) / sfreq - model.window_s / 2
        courses.append((centres, np.concatenate([step.p_move for step in steps])))
    return np.array(
        [
            np.interp(attempts.blocks[block].trials[trial].start + response.rhythms.times, *courses[block])
            for block, trial in response.epochs.origins
        ]
    )
