"""The slow movement potential beside the muscles' activity."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from app.reports.brain.findings import HEMISPHERES, Findings
from app.reports.brain.head import draw_scalp
from app.reports.drawing import BLUE, GREEN, INK, LINE, MUTED, ORANGE
from app.reports.wording import signed
from decoding.brain.epochs import Epochs, within
from decoding.brain.hand_areas import hand_channels, nearest_channel
from decoding.brain.potentials import Average, emg_envelope, movement_potential

_PEAK_WITHIN = (-0.5, 1.5)
_CLEAR = 3.0  # standard errors: a peak that was searched for needs more than the usual two


def draw_potential(findings: Findings, figure: Figure) -> str:
    epochs = findings.clean.epochs
    potential, names = movement_potential(epochs), epochs.ch_names
    axes = figure.subplot_mosaic([["brain", "head"], ["muscles", "head"]], width_ratios=(2.2, 1))
    middle = names.index(nearest_channel("Cz", names) or names[0])
    _draw_course(axes["brain"], epochs, potential, middle, color=INK, label=names[middle])
    for side in HEMISPHERES:
        if name := hand_channels(names).get(side):
            colour = ORANGE if side == findings.leading_hemisphere else BLUE
            style = {"color": colour, "linestyle": "--" if side == "left" else ":"}
            _draw_course(
                axes["brain"],
                epochs,
                potential,
                names.index(name),
                label=f"{findings.side_name(side)}, {name}",
                **style,
            )
    axes["brain"].set_title("Slow wave", loc="left")
    _draw_muscles(axes["muscles"], epochs)
    axes["muscles"].set_title("Arm muscles", loc="left")
    axes["muscles"].set_xlabel(findings.time_label)
    for panel in (axes["brain"], axes["muscles"]):
        panel.axvline(0, color=MUTED, linewidth=0.8)
        panel.set(xlim=(epochs.tmin, epochs.tmax), ylabel="µV")
    axes["brain"].legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=3, fontsize=8.5, columnspacing=1)

    peak = int(np.argmax(np.abs(potential.mean[middle]) * within(epochs.times, _PEAK_WITHIN)))
    size, when = potential.mean[middle, peak], epochs.times[peak]
    limit = max(3.0, float(np.abs(potential.mean[:, peak]).max()))
    image = draw_scalp(axes["head"], potential.mean[:, peak], names, findings.request.lesion, limit)
    axes["head"].set_title(f"At {signed(when, 1)} s")
    figure.colorbar(image, ax=axes["head"], location="bottom", label="µV")
    found = f"The slow wave at {names[middle]} peaks at {signed(size, 1)} µV, at {signed(when, 1)} s."
    if abs(size) < _CLEAR * potential.standard_error[middle, peak]:
        found = f"No slow wave stands out from the noise at {names[middle]}."
    return f"{found} Shading is the standard error of the mean. {findings.basis}"


def _draw_muscles(axes: Axes, epochs: Epochs) -> None:
    """Each arm's most active muscle in colour, and the others in grey."""
    if not epochs.emg_channels:
        axes.text(
            0.5,
            0.5,
            "No muscle was recorded",
            color=MUTED,
            ha="center",
            transform=axes.transAxes,
            backgroundcolor="white",
        )
        axes.set_yticks([])
        return
    envelope = emg_envelope(epochs)
    axes.plot(epochs.times, envelope.mean.T, color=LINE, linewidth=1)
    for arm, colour, dashes in (("left", GREEN, "--"), ("right", INK, "-"), (None, BLUE, ":")):
        if rows := [row for row, channel in enumerate(epochs.emg_channels) if channel.arm == arm]:
            row = rows[int(np.ptp(envelope.mean[rows], axis=1).argmax())]
            label = f"{f'{arm.capitalize()} arm' if arm else 'Arm not set'}, {epochs.emg_channels[row].name}"
            _draw_course(axes, epochs, envelope, row, color=colour, linestyle=dashes, label=label)
    axes.set_ylim(bottom=0)
    axes.legend(loc="upper left", fontsize=8.5)


def _draw_course(axes: Axes, epochs: Epochs, average: Average, row: int, **style: Any) -> None:
    mean, error = average.mean[row], average.standard_error[row]
    axes.plot(epochs.times, mean, **style)
    axes.fill_between(epochs.times, mean - error, mean + error, color=style["color"], alpha=0.13, linewidth=0)
