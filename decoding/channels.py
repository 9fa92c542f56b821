"""What a signal's rows are. Names, roles and units are settled where data enters, and only read from here on."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from decoding.errors import InputError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Signal: TypeAlias = "NDArray[np.floating[Any]]"
"""Shape (n_channels, n_samples); EEG, EMG and EOG are in µV."""

Role = Literal["eeg", "emg", "eog", "imu", "trigger", "other"]
Side = Literal["left", "right"]
Hemisphere = Literal["left", "right", "both"]

TRUNK_WORDS = re.compile("(trunk|torso|chest|sternum)[ _-]?", re.IGNORECASE)


def opposite(side: Side) -> Side:
    return "right" if side == "left" else "left"


@dataclass(frozen=True)
class Channel:
    name: str  # normalised, such as "C3", and unique within a layout
    role: Role
    original: str = ""  # the label as the amplifier or file gave it
    arm: Side | None = None  # for EMG and motion sensors, where known
    unit: str = "µV"

    @property
    def on_trunk(self) -> bool:
        """A motion sensor's name says so, as `Trunk_X` does, so that it holds in every recording and export."""
        return self.role == "imu" and TRUNK_WORDS.search(self.name) is not None


@dataclass(frozen=True)
class Layout:
    """The channels of a signal, in row order, and their rate."""

    channels: tuple[Channel, ...]
    sfreq: float
    mains_hz: float = 50.0

    @cached_property
    def ch_names(self) -> tuple[str, ...]:
        return tuple(channel.name for channel in self.channels)

    def names(self, *roles: Role) -> tuple[str, ...]:
        return tuple(channel.name for channel in self.channels if channel.role in roles)

    def only(self, rows: Iterable[int]) -> Layout:
        return replace(self, channels=tuple(self.channels[row] for row in rows))

    def rows(self, ch_names: Iterable[str]) -> list[int]:
        """Find channels by name, never by position."""
        wanted = list(ch_names)
        row_of = {name: row for row, name in enumerate(self.ch_names)}
        if missing := [name for name in wanted if name not in row_of]:
            raise InputError(
                f"The signal lacks {', '.join(missing)}: name the channels in the channel set-up, "
                "or calibrate again with the channels that it has."
            )
        return [row_of[name] for name in wanted]
