"""Figures over time and frequency."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from app.reports.brain.findings import HEMISPHERES, Findings
from app.reports.brain.head import CHANGE_LABEL, CHANGE_LIMIT, FALL_TO_RISE, draw_scalp
from app.reports.drawing import BLUE, INK, LINE, MUTED, ORANGE
from app.reports.wording import signed
from decoding.brain.attempts import Response
from decoding.brain.epochs import Span, within
from decoding.brain.hand_areas import hand_channels
from decoding.brain.rhythms import BANDS, BOTH_BANDS, FREQS
from decoding.brain.significance import ALPHA
from decoding.channels import Side, Signal
from decoding.positions import flat_positions, scalp_positions

COURSE_STYLES = ((BLUE, "-"), (ORANGE, "--"))  # of the two bands
_MAX_NAMED_ROWS = 34


def band_title(name: str) -> str:
    return f"{name.capitalize()} ({BANDS[name][0]:g}–{BANDS[name][1]:g} Hz)"


def draw_hand_map(axes: Axes, findings: Findings, response: Response, side: Side) -> Any:
    rhythms, epochs = response.rhythms, response.epochs
    name = hand_channels(rhythms.ch_names).get(side)
    shown = np.zeros((1, 1))
    if name:
        shown = (rhythms.change() * response.significance.corrected)[rhythms.ch_names.index(name)]
    image = draw_map(axes, shown, (epochs.tmin, epochs.tmax, FREQS[0] - 0.5, FREQS[-1] + 0.5))
    axes.axvline(0, color=INK, linewidth=0.8)
    axes.set(
        title=f"{findings.side_name(side)}, {name or 'no electrode'}",
        xlabel=findings.time_label,
        ylabel="Frequency (Hz)",
    )
    return image


def draw_hand_areas(findings: Findings, figure: Figure) -> str:
    clean, rhythms = findings.clean, findings.clean.rhythms
    maps, courses = figure.subplots(2, 2, sharex=True, sharey="row")
    for above, below, side in zip(maps, courses, HEMISPHERES, strict=True):
        image = draw_hand_map(above, findings, clean, side)
        if name := hand_channels(rhythms.ch_names).get(side):
            for (band_name, band), (colour, dashes) in zip(BANDS.items(), COURSE_STYLES, strict=True):
                course = rhythms.time_course(band)[rhythms.ch_names.index(name)]
                interval = np.quantile(rhythms.resampled_courses(name, band), (ALPHA / 2, 1 - ALPHA / 2), axis=0)
                below.plot(rhythms.times, course, dashes, color=colour, label=band_title(band_name))
                below.fill_between(rhythms.times, *interval, color=colour, alpha=0.15, linewidth=0)
            below.legend(loc="lower left", fontsize=8.5, borderaxespad=0.1)
        below.axhline(0, color=MUTED, linewidth=0.8)
        below.axvline(0, color=INK, linewidth=0.8)
        below.set(xlabel=findings.time_label, ylabel="Change (%)")
    courses[0].set_ylim(-100, 100)
    for axes in (*maps, *courses):
        axes.label_outer()
    figure.colorbar(image, ax=maps, label="Change (%)", pad=0.02)
    return (
        "Above: blue where a rhythm falls, red where it rises, and blank where the change may be chance. "
        f"Below: the two movement rhythms, with 95 % intervals. {_before_the_onset(findings)}{findings.basis}"
    )


def _before_the_onset(findings: Findings) -> str:
    """The pre-movement ERD of López-Larraz et al. (2014)."""
    rhythms = findings.clean.rhythms
    last_second = within(rhythms.times, (-1, 0))
    changes = [
        f"{name} {title} {signed(rhythms.time_course(band)[rhythms.ch_names.index(name), last_second].mean(), 0)} %"
        for name in hand_channels(rhythms.ch_names).values()
        for title, band in BANDS.items()
    ]
    return f"In the second before the onset: {', '.join(changes)}. " if findings.aligned_to_onset and changes else ""


def draw_electrodes(findings: Findings, figure: Figure, corrected: bool = True) -> str:
    clean, epochs = findings.clean, findings.clean.epochs
    shown = clean.rhythms.change() * (clean.significance.corrected if corrected else clean.significance.pointwise)
    draw_map_grid(
        figure, shown, epochs.ch_names, (epochs.tmin, epochs.tmax), findings.side_names, findings.request.lesion
    )
    blank = "Changes that may be chance are left blank" if corrected else "Uncorrected, so chance colours 1 point in 20"
    return (
        f"The head from above, nose up. Each map runs from {-epochs.tmin:g} s before the line to {epochs.tmax:g} s "
        f"after it, and upward from {FREQS[0]:g} to {FREQS[-1]:g} Hz. {blank}. {findings.basis}"
    )


def draw_map_grid(
    figure: Figure,
    maps: Signal,
    ch_names: Sequence[str],
    span: Span,
    side_names: Mapping[Side, str],
    lesion: Side | None,
    limit: float = CHANGE_LIMIT,
) -> None:
    """Each of `maps`, (n_channels, n_freqs, n_times) in percent over `span` seconds, in its place on the head."""
    places, axes = _on_a_grid(flat_positions(ch_names)), figure.subplots()
    cue = -span[0] / (span[1] - span[0])
    for name, (x, y), values in zip(ch_names, places, maps, strict=True):
        image = draw_map(axes, values, (x, x + 0.9, y, y + 0.88), limit)
        axes.add_patch(Rectangle((x, y), 0.9, 0.88, fill=False, edgecolor=LINE, linewidth=0.6))
        axes.plot([x + 0.9 * cue] * 2, [y, y + 0.88], color=MUTED, linewidth=0.4)
        axes.text(x + 0.02, y + 0.84, name, size=7.5, va="top")
    (left, bottom), (right, top) = places.min(axis=0), places.max(axis=0) + 1
    axes.set(xlim=(left - 0.05, right), ylim=(bottom - 0.05, top))
    axes.set_axis_off()
    for side in HEMISPHERES:
        axes.set_title(side_names[side], loc=side, color=ORANGE if side == lesion else INK)
    figure.colorbar(image, ax=axes, shrink=0.6, label=CHANGE_LABEL, pad=0.02)


def draw_separation(findings: Findings, figure: Figure) -> str:
    rhythms = findings.clean.rhythms
    r2, names = rhythms.signed_r2(), rhythms.ch_names
    order = sorted(range(len(names)), key=lambda row: scalp_positions()[names[row]][0])
    limit = max(0.5, float(np.abs(r2).max()))
    grid, head = figure.subplots(1, 2, width_ratios=(2.2, 1))
    image = draw_map(grid, r2[order].T, (-0.5, len(names) - 0.5, FREQS[0] - 0.5, FREQS[-1] + 0.5), limit)
    grid.set_xticks(
        range(len(names)), [names[row] for row in order], rotation=90, size=8 if len(names) <= _MAX_NAMED_ROWS else 6
    )
    grid.set_ylabel("Frequency (Hz)")
    for side in HEMISPHERES:
        grid.set_title(findings.side_name(side), loc=side)
    row, column = np.unravel_index(np.where(within(FREQS, BOTH_BANDS), r2, 1).argmin(), r2.shape)
    draw_scalp(head, r2[:, column], names, findings.request.lesion, limit)
    head.set_title(f"At {FREQS[column]:g} Hz")
    figure.colorbar(image, ax=head, location="bottom", label="r², negative for a fall", ticks=(-0.5, 0, 0.5))
    return (
        "How well each electrode and frequency tells an attempt from rest, from 0 (not) to 1. Among the falls in "
        f"the movement rhythms, the best is {names[row]} at {FREQS[column]:g} Hz, with {abs(r2[row, column]):.2f}. "
        f"{findings.basis}"
    )


def draw_map(axes: Axes, values: Signal, extent: tuple[float, float, float, float], limit: float = CHANGE_LIMIT) -> Any:
    return axes.imshow(
        values,
        FALL_TO_RISE,
        vmin=-limit,
        vmax=limit,
        origin="lower",
        extent=extent,
        aspect="auto",
        interpolation="none",
    )


def _on_a_grid(places: NDArray[np.float64]) -> NDArray[np.float64]:
    """Give each electrode the free cell nearest to it, on the coarsest grid that moves none far."""
    unit = (places - (0, places[:, 1].min())) / np.maximum((np.abs(places[:, 0]).max(), np.ptp(places[:, 1])), 1e-9)
    for half in range(1, len(places)):
        cells = np.array([(x, y) for x in range(-half, half + 1) for y in range(2 * half + 1)], dtype=float)
        distance = cdist(unit * (half, 2 * half), cells, "sqeuclidean")
        rows, chosen = linear_sum_assignment(distance)
        if len(rows) == len(places) and distance[rows, chosen].max() < 0.8:
            break
    return np.column_stack([np.unique(axis, return_inverse=True)[1] for axis in cells[chosen].T]).astype(float)
