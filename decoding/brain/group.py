"""Maps and sources averaged over patients, as if every lesion were on the left. Each patient weighs the same."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from numpy.typing import NDArray

from decoding.brain.epochs import Mask, Span, within
from decoding.brain.hand_areas import mirrored
from decoding.brain.rhythms import FREQS
from decoding.brain.significance import MIN_FOR_SIGN_FLIPS, sign_flip_patches
from decoding.brain.sources import SourceMap
from decoding.channels import Signal
from decoding.errors import InputError


@dataclass(frozen=True, eq=False)
class PatientMaps:
    ch_names: tuple[str, ...]
    times: NDArray[np.float64]
    change: Signal  # (n_channels, n_freqs, n_times), in percent of the baseline
    source: SourceMap | None = None  # None where the cap is too small

    def flipped(self) -> "PatientMaps":
        """Left for right."""
        source = self.source and SourceMap(self.source.positions_mm * (-1, 1, 1), self.source.change)
        return PatientMaps(tuple(map(mirrored, self.ch_names)), self.times, self.change, source)


@dataclass(frozen=True, eq=False)
class GroupMaps:
    ch_names: tuple[str, ...]  # those that more than half of the patients have
    times: NDArray[np.float64]  # those that all have
    changes: Signal  # (n_patients, n_channels, n_freqs, n_times) in percent; NaN where one lacks the electrode
    sources: tuple[SourceMap, ...]

    @property
    def n_patients(self) -> int:
        return len(self.changes)

    @property
    def span(self) -> Span:
        half_step = (self.times[1] - self.times[0]) / 2
        return float(self.times[0] - half_step), float(self.times[-1] + half_step)

    @cached_property
    def mean(self) -> Signal:
        """(n_channels, n_freqs, n_times), in percent."""
        return np.nanmean(self.changes, axis=0)

    @cached_property
    def significant(self) -> Mask | None:
        """Shaped like `mean`, or None with too few patients to test."""
        if self.n_patients < MIN_FOR_SIGN_FLIPS:
            return None
        return sign_flip_patches(np.cbrt(1 + self.changes / 100) - 1)  # a rise has no ceiling, as a fall has a floor

    def courses(self, ch_name: str, band: Span) -> Signal:
        """(n_patients, n_times) in percent, of the patients who have that electrode."""
        courses = self.changes[:, self.ch_names.index(ch_name)][:, within(FREQS, band)].mean(axis=1)
        return courses[~np.isnan(courses[:, 0])]

    @cached_property
    def source(self) -> SourceMap | None:
        """The mean at the places that all share: the template is not quite its own mirror image."""
        if not self.sources:
            return None
        by_place = [
            dict(zip(map(tuple, one.positions_mm.round().tolist()), one.change, strict=True)) for one in self.sources
        ]
        places = [place for place in by_place[0] if all(place in one for one in by_place)]
        return SourceMap(np.array(places), np.mean([[one[place] for place in places] for one in by_place], axis=0))


def average_maps(patients: Sequence[PatientMaps]) -> GroupMaps:
    """Flip those with a right lesion first."""
    counts = Counter(name for one in patients for name in one.ch_names)
    ch_names = tuple(name for name, count in counts.items() if 2 * count > len(patients))
    if not ch_names:
        raise InputError("The patients share no electrode, so there is no mean map: use one cap for all.")
    times = reduce(np.intersect1d, (one.times.round(6) for one in patients))
    changes = np.full((len(patients), len(ch_names), FREQS.size, times.size), np.nan, np.float32)
    for row, one in zip(changes, patients, strict=True):
        for name, change in zip(one.ch_names, one.change[..., np.isin(one.times.round(6), times)], strict=True):
            if name in ch_names:
                row[ch_names.index(name)] = change
    return GroupMaps(ch_names, times, changes, tuple(one.source for one in patients if one.source))
