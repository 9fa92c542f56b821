"""Which electrodes a decoder reads, and how they are referenced."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from decoding.channels import Hemisphere
from decoding.errors import InputError
from decoding.positions import scalp_positions

SENSORIMOTOR = tuple(row + column for row in ("FC", "C", "CP") for column in "531z246")
# What a small montage falls back on, nearest first. Sites further out show the cue, the eyes or the jaw.
SURROUNDING = (
    tuple(row + column for row in ("FCC", "CCP") for column in ("5h", "3h", "1h", "2h", "4h", "6h")),
    tuple(row + column for row in ("F", "P") for column in "31z24"),
)
TEN_TWENTY_SIDES = (("C3", "F3", "P3"), ("C4", "F4", "P4"))
N_NEIGHBOURS = 4


def on_hemisphere(ch_names: Sequence[str], hemisphere: Hemisphere) -> tuple[str, ...]:
    """The midline lies over both hemispheres, so neither has it alone."""
    ending = {"left": r"[13579]h?$", "right": r"[24680]h?$", "both": ""}[hemisphere]
    return tuple(name for name in ch_names if re.search(ending, name))


def sensorimotor_channels(available: Sequence[str], hemisphere: Hemisphere, enough: int = 6) -> tuple[str, ...]:
    """In a fixed order, whatever the amplifier's. Looks further with under `enough`, or half that a side."""
    chosen: tuple[str, ...] = ()
    for ring in (SENSORIMOTOR, *SURROUNDING):
        if len(chosen) < (enough if hemisphere == "both" else enough // 2):
            chosen += tuple(name for name in on_hemisphere(ring, hemisphere) if name in available)
    if not any("C" in name for name in chosen):
        examples = {"left": "C3", "right": "C4", "both": "C3 or C4"}[hemisphere]
        raise InputError(
            f"No working electrode lies over the motor cortex, such as {examples}: mend it, or name the channels in "
            "the channel set-up."
        )
    return chosen


def with_lateral_neighbour(
    chosen: tuple[str, ...], available: Sequence[str], hemisphere: Hemisphere
) -> tuple[str, ...]:
    """Add T7 or T8 where one side has only three electrodes, as in the 10-20 system.

    F3, C3 and P3 lie in a line, so alone they cannot tell what comes from under C3 from what comes from beside it.
    """
    lateral = {"left": "T7", "right": "T8"}.get(hemisphere)
    return (*chosen, lateral) if lateral and lateral in available and chosen in TEN_TWENTY_SIDES else chosen


def average_reference(n_channels: int) -> NDArray[np.float64]:
    """A matrix (n_channels, n_channels) that subtracts their mean. A lone channel keeps the amplifier's reference."""
    return np.eye(n_channels) - (1 / n_channels if n_channels > 1 else 0)


def neighbours(centre: str, among: Sequence[str]) -> list[str]:
    """The nearest ring: up to four channels, none much further away than the second nearest."""
    positions = scalp_positions()
    distances = sorted(
        (round(float(np.linalg.norm(positions[name] - positions[centre])), 6), name)
        for name in among
        if name != centre and name in positions
    )[:N_NEIGHBOURS]
    return [name for distance, name in distances if distance <= 1.6 * distances[:2][-1][0]]


def laplacian(centres: Sequence[str], ch_names: Sequence[str]) -> NDArray[np.float64]:
    """Each centre less the mean of its neighbours. Returns (n_centres, n_channels)."""
    weights = np.zeros((len(centres), len(ch_names)))
    for row, centre in zip(weights, centres, strict=True):
        row[ch_names.index(centre)] = 1
        ring = neighbours(centre, ch_names)
        for name in ring:
            row[ch_names.index(name)] = -1 / len(ring)
    return weights
