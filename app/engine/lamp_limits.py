"""Learns the artifact lamps' limits from the quiet rest, so that they suit this patient during calibration."""

import numpy as np

from app.acquisition.source import Chunk
from decoding.artifacts.cleaning import Cleaning, find_bad_channels, fit_cleaning
from decoding.artifacts.montage import central_channels
from decoding.blocks import Block
from decoding.channels import Layout, Side, Signal
from decoding.errors import InputError

MAX_KEPT_VALUES = 16_000_000  # over a minute of 80 channels at 2500 Hz


class QuietRest:
    def __init__(self, layout: Layout, arm: Side | None) -> None:
        self._layout, self._arm = layout, arm
        self._pieces: list[Signal] = []
        self._gaps: list[int] = []
        self._n_samples = 0

    def add(self, chunk: Chunk) -> None:
        if self._n_samples * len(chunk.data) < MAX_KEPT_VALUES:
            if chunk.after_gap and self._n_samples:
                self._gaps.append(self._n_samples)
            self._pieces.append(chunk.data)
            self._n_samples += chunk.data.shape[1]

    def limits(self) -> Cleaning | None:
        """None where the rest cannot teach any; the lamps then keep those that suit most people."""
        if not self._pieces:
            return None
        block = Block(np.concatenate(self._pieces, axis=1), self._layout, gaps=tuple(self._gaps))
        try:
            bad = find_bad_channels([block])
            return fit_cleaning([block], central_channels(self._layout, bad), None, self._arm, bad_channels=bad)
        except InputError:
            return None
