"""A block made small and level enough to look at."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.signal import iirnotch, sosfiltfilt, tf2sos

from decoding.artifacts.kinds import Artifact
from decoding.artifacts.traces import during, runs
from decoding.blocks import Block
from decoding.channels import Layout, Signal
from decoding.filters import HoldMissing, butterworth

PICTURE_SFREQ = 125.0  # at least
JOINED_S = 0.3  # artifacts this close are shown as one
SHORTEST_S = 0.1
RELAXING_S = 1.0


def picture_of(block: Block) -> tuple[Layout, Signal]:
    """The body signals without drift and mains. Thinning keeps the extremes, so that bursts keep their size."""
    layout = block.layout
    rows = layout.rows(layout.names("eeg", "eog", "emg", "imu"))
    factor = max(1, int(layout.sfreq // PICTURE_SFREQ))
    picture = np.empty((len(rows), block.data.shape[1] // factor), np.float32)
    notch = [tf2sos(*iirnotch(hz, 20, fs=layout.sfreq)) for hz in (50, 60) if hz < layout.sfreq / 2]
    for index, row in enumerate(rows):
        sections = np.vstack(
            [butterworth(layout.sfreq, 10 if layout.channels[row].role == "emg" else 0.5, None, 2), *notch]
        )
        level = sosfiltfilt(sections, HoldMissing(1)(block.data[[row]])[0].astype(np.float64), padlen=0)
        bins = level[: picture.shape[1] * factor].reshape(-1, factor)
        picture[index] = np.take_along_axis(bins, np.abs(bins).argmax(axis=1)[:, None], axis=1)[:, 0]
    return replace(layout, channels=tuple(layout.channels[row] for row in rows), sfreq=layout.sfreq / factor), picture


def artifact_spans(bits: NDArray[np.uint8], block: Block) -> list[tuple[Artifact, float, float]]:
    """Each stretch of each kind, in seconds. The trained arm's effort in an attempt is none."""
    sfreq = block.layout.sfreq
    spans: list[tuple[Artifact, float, float]] = []
    for kind in Artifact:
        found = bits & kind.value > 0
        for trial in block.trials if kind == Artifact.ARM_TENSE else ():
            if not trial.catch:
                during(found, (trial.cue, trial.move_end + RELAXING_S), sfreq)[:] = False
        for start, stop in (runs(found) / sfreq).tolist():
            if spans and spans[-1][0] == kind and start - spans[-1][2] < JOINED_S:
                start = spans.pop()[1]
            spans.append((kind, start, max(stop, start + SHORTEST_S)))
    return spans
