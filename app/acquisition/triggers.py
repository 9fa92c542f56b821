"""Events from trigger channels, as hardware drives them: idling at any level, inverted, and slow to settle."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.acquisition.markers import marker_name
from decoding.channels import Layout

_CODE_BITS = 0xFFFF  # BioSemi keeps the amplifier's status in the bits above
_NEW_EPOCH_BIT = 1 << 16  # of that status: the recording was paused before this sample
_BIOSEMI = re.compile(r"status|trig1", re.IGNORECASE)
_SETTLING_SAMPLES = 2
_PULSE_S = 0.5
_REMEMBERED_LEVELS = 100


@dataclass
class _Level:
    """A stretch in which the line holds one value."""

    value: float
    time: float
    n_samples: int


@dataclass(frozen=True)
class _Coding:
    idle: int = 0
    relative: bool = False  # a code is the bits that differ from the idle level

    def code(self, value: float) -> float:
        if self.relative and (value or self.idle & 0xFF):
            return int(value) ^ self.idle
        return 0 if value == self.idle else value


class TriggerLine:
    """One trigger channel. A file is pushed whole and then read; a stream is read as it comes."""

    def __init__(self, name: str, row: int, sfreq: float) -> None:
        self.name, self.row, self._sfreq = name, row, sfreq
        self.levels: list[_Level] = []
        self.pauses: list[float] = []  # the times of samples that follow a pause in a BioSemi recording
        self._is_biosemi = bool(_BIOSEMI.fullmatch(name))
        self._has_status = self._is_biosemi
        self._exact = False  # the line rests at exactly 0, so a value such as 1.5 is a code and not noise
        self._in_new_epoch = True
        self._n_read = 1  # the level at which the line is found is no event
        self._changed_at: float | None = None
        self._coding = _Coding()

    @property
    def note(self) -> str | None:
        if not self._coding.idle:
            return None
        codes = "the bits that differ from that" if self._coding.relative else "its other values"
        return f"{self.name} idles at {self._coding.idle}, so its codes are taken to be {codes}."

    def push(self, values: NDArray[Any], times: NDArray[Any]) -> None:
        """`values` and `times` have shape (n_samples,), with at least one sample."""
        # Brain Products' connectors send -1 for "unchanged", so a code that follows it is always news.
        values = np.where((values != -1) & (np.abs(values) < 2**53), values, 0).astype(np.float64)
        if not self.levels:
            self._has_status |= not -0.5 < np.median(values) <= _CODE_BITS
            self._exact = bool(np.mean(values == 0) > 0.9)
        codes = values.round().astype(np.int64)
        if self._is_biosemi:
            new_epoch = np.append(self._in_new_epoch, (codes & _NEW_EPOCH_BIT) > 0)
            self.pauses += times[new_epoch[1:] & ~new_epoch[:-1]].tolist()
            self._in_new_epoch = bool(new_epoch[-1])
        codes = codes & _CODE_BITS if self._has_status else np.where(codes < 0, codes & _CODE_BITS, codes)
        tidy = values.round(2)
        is_decimal = self._exact & (values > 0) & (tidy != tidy.round()) & (np.abs(tidy - values) < 1e-5)
        levels = np.where(is_decimal, tidy, codes)
        starts = np.append(0, np.flatnonzero(np.diff(levels)) + 1)
        lengths = np.diff(starts, append=levels.size)
        new = list(map(_Level, levels[starts].tolist(), times[starts].tolist(), lengths.tolist()))
        if self.levels and self.levels[-1].value == new[0].value:
            self.levels[-1].n_samples += new.pop(0).n_samples
        self.levels += new

    def read(self, ended: bool = False) -> list[tuple[float, str]]:
        """The time and name, such as "Status/4", of each new code that has settled."""
        if self._n_read >= len(self.levels):
            return []
        self._coding = _coding_of(self.levels, self._sfreq)
        events = []
        while self._n_read < len(self.levels) and (passing := self._is_passing(self._n_read, ended)) is not None:
            level = self.levels[self._n_read]
            began = level.time if self._changed_at is None else self._changed_at
            self._changed_at = began if passing else None
            if not passing and (code := self._coding.code(level.value)):
                events.append((began, f"{self.name}/{marker_name(code)}"))
            self._n_read += 1
        forgotten = max(0, self._n_read - _REMEMBERED_LEVELS)
        del self.levels[:forgotten]
        self._n_read -= forgotten
        return events

    def _is_passing(self, index: int, ended: bool) -> bool | None:
        """Whether a level is only on the way to the next. None until that can be told."""
        before, level, *later = self.levels[index - 1 : index + 3]
        if level.n_samples > _SETTLING_SAMPLES:
            return False
        if not later:
            return False if ended else None
        after = later[0]
        last, this, following = (self._coding.code(each.value) for each in (before, level, after))
        if not this or last == following:
            return False
        if min(last, following) < this < max(last, following):
            return True
        if (last and before.n_samples > _SETTLING_SAMPLES) or (following and after.n_samples > _SETTLING_SAMPLES):
            return True  # its bits did not all switch at once, or it overshot
        return None if following and len(later) == 1 and not ended else False


def trigger_lines(layout: Layout) -> list[TriggerLine]:
    names = layout.names("trigger")
    return [TriggerLine(name, row, layout.sfreq) for name, row in zip(names, layout.rows(names), strict=True)]


def _coding_of(levels: Sequence[_Level], sfreq: float) -> _Coding:
    """A line that holds each code until the next has a commonest value too, but does not idle there."""
    held: Counter[float] = Counter()
    for level in levels:
        held[level.value] += level.n_samples
    commonest, n_samples = held.most_common(1)[0]
    idle, share = int(commonest), n_samples / held.total()
    others = [level for level in levels[1:] if level.value != commonest]
    if idle >= 0x8000 and all(int(level.value) >> 8 == idle >> 8 for level in others) and idle & 0xFF != 0xFF:
        return _Coding(idle & 0xFF00, relative=True)  # the upper eight inputs are not wired
    if not idle or not others:
        return _Coding()
    settled = [level for level in others if level.n_samples > _SETTLING_SAMPLES] or others
    values = {int(level.value) for level in settled}
    pulled_up = idle in (0xFF, 0xFFFF, 0xFF00) and values != {0}
    pulsed = share > 0.5 and median(level.n_samples for level in settled) <= _PULSE_S * sfreq
    if not (pulled_up or pulsed or share > 0.9):
        return _Coding()
    values = values - {0} or values
    stuck_bits = all(value & idle == idle > value ^ idle for value in values)
    all_high = idle & (idle + 1) == 0 and idle >= 0xF
    inverted = values == {0} or (all_high and median(value ^ idle for value in values) < median(values))
    return _Coding(idle, relative=stuck_bits or inverted)
