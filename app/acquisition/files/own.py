"""Our own recordings, which come back bit for bit and with nothing guessed."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from app.acquisition.channel_normalisation import already_normalised
from app.acquisition.files.recording import Recording
from app.acquisition.limits import check_file
from app.acquisition.setup import ChannelSetup, OwnSignal
from app.event_files import GAP_EVENT, own_events
from decoding.errors import InputError


def open_own(
    path: Path, description: str, samples: Path, markers: Path, setup: ChannelSetup | None, warnings: Sequence[str]
) -> Recording:
    signal = OwnSignal.parse(description, path.name)
    n_channels, sfreq = len(signal.channels), signal.sfreq
    n_samples = samples.stat().st_size // (4 * n_channels)
    check_file(path.name, n_channels, sfreq, n_samples)

    def read_values(start: int, stop: int) -> NDArray[np.float32]:
        values = np.fromfile(samples, "<f4", (stop - start) * n_channels, offset=4 * start * n_channels)
        if values.size < (stop - start) * n_channels:
            raise InputError(f"{samples.name} has become shorter since it was opened: open it again.")
        return values.reshape(-1, n_channels).T

    listed = own_events(path.with_name(f"{path.stem.removesuffix('_eeg')}_events.tsv"), markers, sfreq)
    gaps = [round(event.onset * sfreq) for event in listed if event.name == GAP_EVENT]
    return Recording(
        path,
        already_normalised(signal.layout, setup),
        n_samples,
        read_values,
        tuple(event for event in listed if event.name != GAP_EVENT and round(event.onset * sfreq) < n_samples),
        tuple(sorted({gap for gap in gaps if 0 < gap < n_samples})),
        tuple(warnings),
        signal.simulated,
    )
