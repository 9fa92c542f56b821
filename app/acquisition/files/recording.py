"""A recording on disk, whatever its format."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.acquisition.channel_normalisation import NormalisedChannels
from app.acquisition.limits import MAX_EVENTS, PIECE_VALUES
from app.acquisition.triggers import TriggerEdges
from decoding.blocks import Event
from decoding.channels import Layout

ReadValues = Callable[[int, int], NDArray[Any]]
"""The file's own values from one sample to another, as (n_channels, n_samples)."""

UNIT_SAMPLE_S = 10.0


@dataclass(frozen=True, eq=False)
class Recording:
    path: Path
    normalised: NormalisedChannels
    n_samples: int
    read_values: ReadValues
    events: tuple[Event, ...] = ()
    gaps: tuple[int, ...] = ()  # samples that do not follow on from the one before
    file_warnings: tuple[str, ...] = ()
    simulated: bool = False

    @property
    def layout(self) -> Layout:
        return self.normalised.layout

    @property
    def duration(self) -> float:
        return self.n_samples / self.layout.sfreq

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.file_warnings + self.normalised.warnings

    def read(self, start: int = 0, stop: int | None = None) -> NDArray[np.float32]:
        """(n_channels, n_samples), body signals in µV. The range is clipped to the recording."""
        start = min(max(start, 0), self.n_samples)
        stop = self.n_samples if stop is None else min(max(stop, start), self.n_samples)
        data = np.empty((len(self.layout.channels), stop - start), np.float32)
        for first, piece in self.pieces(start, stop):
            data[:, first - start : first - start + piece.shape[1]] = piece
        return data

    def pieces(self, start: int = 0, stop: int | None = None) -> Iterator[tuple[int, NDArray[np.float32]]]:
        """Each piece with its first sample, so that hours of signal never have to fit in memory."""
        stop = self.n_samples if stop is None else stop
        step = PIECE_VALUES // len(self.layout.channels)
        for first in range(start, stop, step):
            yield first, self.normalised.convert(self.read_values(first, min(first + step, stop)))

    def with_trigger_events(self) -> "Recording":
        """Add the codes of any trigger channel to the events."""
        if not self.layout.names("trigger"):
            return self
        edges, events = TriggerEdges(self.layout), list(self.events)
        for first, piece in self.pieces():
            events += [Event(name, (first + sample) / self.layout.sfreq) for sample, name in edges(piece)]
            if len(events) > MAX_EVENTS:
                warning = f"The trigger channel changes over {MAX_EVENTS:,} times, so it was not read as events."
                return replace(self, file_warnings=(*self.file_warnings, warning))
        return replace(self, events=tuple(sorted(events, key=lambda event: event.onset)))


def middle_sample(read_values: ReadValues, n_channels: int, n_samples: int, sfreq: float) -> NDArray[Any]:
    """A few seconds to judge units by, from the middle, since recordings often start or end flat."""
    length = min(n_samples, max(round(UNIT_SAMPLE_S * sfreq), 64), PIECE_VALUES // n_channels)
    start = (n_samples - length) // 2
    return read_values(start, start + length) if length else np.empty((n_channels, 0))
