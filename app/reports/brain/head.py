"""The head from above, nose up, with the lesion's side marked."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Arc
from mne.viz import plot_topomap

from app.reports.drawing import INK, MUTED, ORANGE
from decoding.channels import Side, Signal
from decoding.positions import flat_positions

FALL_TO_RISE = "RdBu_r"
CHANGE_LABEL = "Change in power from rest (%)"
CHANGE_LIMIT = 80.0
_RADIUS = 0.92
_WHOLE_HEAD = 0.7  # a cap that reaches this far out on all sides is drawn to the outline


def draw_scalp(
    axes: Axes, values: Signal, ch_names: Sequence[str], lesion: Side | None, limit: float = CHANGE_LIMIT
) -> Any:
    """Returns the image, for a colour bar. Colour does not spread to where there are no electrodes."""
    places = flat_positions(ch_names)
    places *= min(1, 0.98 * _RADIUS / np.linalg.norm(places, axis=1).max())  # the lowest row stays inside the outline
    whole = min(*places.max(axis=0), *-places.min(axis=0)) > _WHOLE_HEAD
    in_a_row = np.linalg.matrix_rank(places - places.mean(axis=0), tol=0.05) < 2
    image, _ = plot_topomap(
        values,
        places,
        axes=axes,
        sphere=(0, 0, 0, _RADIUS),
        extrapolate="head" if whole or in_a_row else "local",
        cmap=FALL_TO_RISE,
        vlim=(-limit, limit),
        border=0,
        contours=0,
        sensors=False,
        res=96,
        show=False,
    )
    image.set_data(np.clip(image.get_array(), min(values.min(), 0), max(values.max(), 0)))  # cubic curves overshoot
    axes.scatter(places[:, 0], places[:, 1], s=2.5, color=INK, linewidths=0, zorder=3)
    for side, x in (("left", -1), ("right", 1)):
        axes.text(0.86 * x, 0.82, side[0].upper(), color=MUTED, ha="center")
        if side == lesion:
            axes.add_patch(Arc((0, 0), 2.02, 2.02, angle=90 - 90 * x, theta1=-38, theta2=38, color=ORANGE, lw=2.5))
            axes.text(1.15 * x, 0, "lesion", color=ORANGE, size=9, rotation=-90 * x, ha="center", va="center")
    axes.set(xlim=(-1.25, 1.25), ylim=(-1.0, 1.1))
    return image
