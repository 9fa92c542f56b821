"""The two hand areas, and the balance between them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from decoding.brain.epochs import Span
from decoding.brain.rhythms import Rhythms
from decoding.brain.significance import ALPHA, Significance
from decoding.channels import Side, opposite
from decoding.positions import scalp_positions

HAND_SITES: dict[Side, str] = {"left": "C3", "right": "C4"}
_NEAR = np.radians(24)  # reaches the next electrode of the 10-10 system


@dataclass(frozen=True)
class HandArea:
    """One band over one hemisphere, in percent of the baseline."""

    ch_name: str
    change: float
    interval: tuple[float, float]  # 95 %, by bootstrap
    falls: bool  # the interval is below 0, and the corrected map holds a fall here


def nearest_channel(site: str, ch_names: Sequence[str]) -> str | None:
    """The site itself or, where it is missing or bad, a direct neighbour."""
    positions = scalp_positions()
    closeness = {name: round(float(positions[name] @ positions[site]), 6) for name in sorted(ch_names)}
    nearest = max(closeness, key=closeness.__getitem__)
    return nearest if closeness[nearest] > np.cos(_NEAR) else None


def mirrored(ch_name: str) -> str:
    """The electrode across the midline: C3 and C4, FCC1h and FCC2h."""
    return re.sub(r"\d+", lambda number: str(int(number[0]) + (1 if int(number[0]) % 2 else -1)), ch_name)


def hand_channels(ch_names: Sequence[str]) -> dict[Side, str]:
    """By hemisphere, and mirror images: a neighbour shows less than C3 itself, which would tip the balance.

    Where the cap has no such pair, only the side whose electrode lies nearer to its hand area is given.
    """
    paired = [name for name in ch_names if mirrored(name) in ch_names]
    if paired and (left := nearest_channel(HAND_SITES["left"], paired)):
        return {"left": left, "right": mirrored(left)}
    positions = scalp_positions()
    found = [(side, name) for side, site in HAND_SITES.items() if (name := nearest_channel(site, ch_names))]
    return dict(sorted(found, key=lambda item: -positions[item[1]] @ positions[HAND_SITES[item[0]]])[:1])


def hand_areas(rhythms: Rhythms, significance: Significance, band: Span) -> dict[Side, HandArea]:
    """By hemisphere, at the `hand_channels`."""
    areas = {}
    changes, falls = rhythms.band_change(band), rhythms.reliable_change(band, significance) < 0
    for side, name in hand_channels(rhythms.ch_names).items():
        row = rhythms.ch_names.index(name)
        resampled = rhythms.resampled_courses(name, band)[:, rhythms.times >= 0].mean(axis=1)
        low, high = np.quantile(resampled, (ALPHA / 2, 1 - ALPHA / 2))
        areas[side] = HandArea(name, float(changes[row]), (float(low), float(high)), bool(falls[row] and high < 0))
    return areas


def laterality_index(ipsilesional: float, contralesional: float) -> float | None:
    """From +1, where only the lesioned side's power falls, to -1, where only the other's does. A rise counts as 0."""
    lesioned, other = max(-ipsilesional, 0.0), max(-contralesional, 0.0)
    return (lesioned - other) / (lesioned + other) if lesioned + other else None


def laterality(areas: dict[Side, HandArea], lesion: Side) -> float | None:
    """None unless both sides were measured and one truly falls, since a ratio of noise means nothing."""
    if len(areas) < 2 or not any(area.falls for area in areas.values()):
        return None
    return laterality_index(areas[lesion].change, areas[opposite(lesion)].change)
