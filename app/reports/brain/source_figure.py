"""The source of the fall, seen through the template's skull from three sides."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy.spatial import ConvexHull

from app.reports.brain.atlas import REACH_MM, load_atlas
from app.reports.brain.findings import HEMISPHERES, Findings
from app.reports.brain.head import CHANGE_LABEL
from app.reports.drawing import INK, MUTED, ORANGE
from app.reports.wording import signed
from decoding.brain.sources import SOURCE_BAND, SourceMap, check_coverage, localise
from decoding.brain.template_head import GRID_MM, inner_skull_mm
from decoding.channels import Side
from decoding.errors import InputError

_VIEWS = (("From above", 0, 1), ("From behind", 0, 2), ("From the right", 1, 2))


def draw_source(findings: Findings, figure: Figure) -> str:
    check_coverage(findings.attempts.everything.epochs.ch_names)
    clean = findings.clean
    if not (clean.rhythms.reliable_change(SOURCE_BAND, clean.significance) < 0).any():
        raise InputError("No electrode shows a clear fall, so there is no source to place: record more attempts.")
    source = localise(clean.epochs)
    if source.change.min() >= 0:
        raise InputError("Power falls nowhere in the template's brain, so there is no source to place.")
    draw_views(figure, source, findings.side_names, findings.request.lesion)
    where = "on the midline" if source.hemisphere == "midline" else f"in the {source.hemisphere} hemisphere"
    lesioned = ", the lesion's side" if source.hemisphere == findings.request.lesion else ""
    return (
        f"The fall is strongest (ringed, {-source.change.min():.0f} %) {where}{lesioned}, at MNI "
        f"({', '.join(map(signed, source.peak_mm))}) mm. {area_in_words(findings.request.atlas, source)} "
        f"The head is a template without a lesion, so the place may be off by 2 cm or more. {findings.basis}"
    )


def draw_views(
    figure: Figure,
    source: SourceMap,
    side_names: Mapping[Side, str],
    lesion: Side | None,
    dots_mm: NDArray[np.float64] | None = None,
) -> None:
    """`dots_mm` are further places to mark, (n_places, 3) in MNI."""
    panels = figure.subplots(1, 3, width_ratios=(1, 1, 1.25))
    for axes, (title, across, up) in zip(panels, _VIEWS, strict=True):
        image = _draw_view(axes, source, across, up)
        if dots_mm is not None:
            axes.plot(*dots_mm[:, [across, up]].T, "o", color=ORANGE, markeredgecolor="white", markersize=5)
        axes.text(0.5, 1, title, transform=axes.transAxes, ha="center", va="top")
        for x, side, end in zip((0.1, 0.9), HEMISPHERES, ("Back", "Front"), strict=True):
            label, colour = (end, MUTED) if across else (side_names[side], ORANGE if side == lesion else MUTED)
            axes.text(x, 0, label, transform=axes.transAxes, ha=side, color=colour)
    figure.colorbar(image, ax=panels, location="bottom", shrink=0.4, label=CHANGE_LABEL)


def area_in_words(atlas: Path | None, source: SourceMap) -> str:
    if not atlas:
        return "An atlas would name its Brodmann area."
    try:
        area = load_atlas(atlas).area_at(source.peak_mm)
    except InputError as problem:
        return str(problem)
    return f"That is Brodmann area {area}." if area else f"The atlas has no area within {REACH_MM:g} mm of it."


def _draw_view(axes: Axes, source: SourceMap, across: int, up: int) -> Any:
    """The deepest fall along each line of sight, down to a fifth of the peak."""
    cells = np.round(source.positions_mm[:, [across, up]] / GRID_MM).astype(int)
    first = cells.min(axis=0) - 1
    deepest = np.zeros(cells.max(axis=0) - first + 2)
    np.minimum.at(deepest, tuple((cells - first).T), source.change)
    (left, bottom), (right, top) = (first - 0.5) * GRID_MM, (first + deepest.shape - 0.5) * GRID_MM
    peak = source.change.min()
    colours = LinearSegmentedColormap.from_list("fall", ("#053061", "#4393c3", "#d1e5f0", "white"))
    image = axes.imshow(
        deepest.T,
        colours,
        vmin=peak,
        vmax=peak / 5,
        origin="lower",
        extent=(left, right, bottom, top),
        interpolation="bicubic",
    )
    skull = inner_skull_mm()[:, [across, up]]
    outline = axes.fill(*skull[ConvexHull(skull).vertices].T, fill=False, edgecolor=INK)[0]
    image.set_clip_path(outline)
    if across == 0:
        axes.plot([0, 0], [skull[:, 1].min(), skull[:, 1].max()], ":", color=MUTED, linewidth=0.8)
    axes.plot(*source.peak_mm[[across, up]], "o", color=ORANGE, fillstyle="none", markersize=17, markeredgewidth=2)
    middle = (skull.min(axis=0) + skull.max(axis=0)) / 2
    half_width = 100 if across else 80
    axes.set(xlim=(middle[0] - half_width, middle[0] + half_width), ylim=(middle[1] - 112, middle[1] + 110))
    axes.set_axis_off()
    return image
