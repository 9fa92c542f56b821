"""A recording on disk, whatever its format."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.acquisition.channel_normalisation import NormalisedChannels
from app.acquisition.limits import MAX_EVENTS, PIECE_VALUES
from app.acquisition.markers import without_doubles
from app.acquisition.triggers import trigger_lines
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
    def settled(self) -> NormalisedChannels:
        """The released name of `normalised`."""
        return self.normalised

    @property
    def layout(self) -> Layout:
        return self.normalised.layout

    @property
    def duration(self) -> float:
        return self.n_samples / self.layout.sfreq

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.file_warnings + self.normalised.warnings

    @property
    def bad_channels(self) -> frozenset[str]:
        """Those that the file itself marks as bad."""
        return frozenset(reading.channel.name for reading in self.normalised.readings if reading.declared.bad)

    def read(self, start: int = 0, stop: int | None = None, rows: Sequence[int] | None = None) -> NDArray[np.float32]:
        """(n_channels, n_samples) or its `rows`, body signals in µV. The range is clipped to the recording."""
        start = min(max(start, 0), self.n_samples)
        stop = self.n_samples if stop is None else min(max(stop, start), self.n_samples)
        data = np.empty((len(self.layout.channels if rows is None else rows), stop - start), np.float32)
        for first, piece in self.pieces(start, stop, rows):
            data[:, first - start : first - start + piece.shape[1]] = piece
        return data

    def pieces(
        self, start: int = 0, stop: int | None = None, rows: Sequence[int] | None = None
    ) -> Iterator[tuple[int, NDArray[np.float32]]]:
        """Each piece with its first sample, so that hours of signal never have to fit in memory."""
        stop = self.n_samples if stop is None else stop
        step = PIECE_VALUES // len(self.layout.channels)
        for first in range(start, stop, step):
            yield first, self.normalised.convert(self.read_values(first, min(first + step, stop)), rows)

    def with_trigger_events(self) -> "Recording":
        """Add the codes of any trigger channel to the events, unless they are there, and its pauses to the gaps."""
        listed = {event.name.rpartition("/")[0] for event in self.events}
        lines = [line for line in trigger_lines(self.layout) if line.name not in listed]
        step, warnings = PIECE_VALUES // len(self.layout.channels), []
        for first in range(0, self.n_samples if lines else 0, step):
            values = self.read_values(first, min(first + step, self.n_samples))  # 32 bits would round a large code
            for line in list(lines):
                line.push(values[line.row] * self.normalised.gains[line.row], first + np.arange(values.shape[1]))
                if len(line.levels) > 2 * MAX_EVENTS:
                    warnings.append(f"{line.name} changes over {MAX_EVENTS:,} times, so it was not read as events.")
                    lines.remove(line)
        coded = [Event(name, sample / self.layout.sfreq) for line in lines for sample, name in line.read(ended=True)]
        events, doubled = without_doubles(sorted([*self.events, *coded], key=lambda event: event.onset))
        return replace(
            self,
            events=tuple(events),
            gaps=tuple(sorted({*self.gaps, *(int(sample) for line in lines for sample in line.pauses)})),
            file_warnings=(*self.file_warnings, *warnings, *filter(None, (line.note for line in lines)), *doubled),
        )


def middle_sample(read_values: ReadValues, n_channels: int, n_samples: int, sfreq: float) -> NDArray[Any]:
    """A few seconds to judge units by, from the middle, since recordings often start or end flat."""
    length = min(n_samples, max(round(UNIT_SAMPLE_S * sfreq), 64), PIECE_VALUES // n_channels)
    start = (n_samples - length) // 2
    return read_values(start, start + length) if length else np.empty((n_channels, 0))
