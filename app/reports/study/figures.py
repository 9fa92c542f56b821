"""A study's figures, after those of López-Larraz et al. 2018."""

from collections import defaultdict
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from app.reports.brain.group_figures import group_plates
from app.reports.brain.head import CHANGE_LABEL, draw_scalp
from app.reports.brain.rhythm_figures import band_title
from app.reports.content import METHOD_TITLES
from app.reports.drawing import BLUE, LINE, MUTED, Plate
from app.reports.study.measures import CHANGES, GroupStudy
from app.reports.wording import counted
from decoding.brain.rhythms import BANDS
from decoding.errors import InputError

_FEWEST_ELECTRODES = 4


def study_plates(study: GroupStudy) -> tuple[Plate, ...]:
    own = Plate("Mean maps", partial(_draw_maps, study)), Plate("Rejection methods", partial(_draw_methods, study))
    return (*own, *(group_plates(study.maps) if study.maps else ()))


def _draw_maps(study: GroupStudy, figure: Figure) -> str:
    image = None
    grid = figure.subplots(len(BANDS), len(METHOD_TITLES))
    for row, band in zip(grid, BANDS, strict=True):
        for axes, (method, title) in zip(row, METHOD_TITLES.items(), strict=True):
            scalps = [p.results[method].scalp[band] for p in study.participants if p.results[method].scalp]
            axes.set_title(f"{title}, {counted(len(scalps), 'patient')}\n{band_title(band)}", size=9.5)
            axes.set_axis_off()
            if len(means := _mean_scalp(scalps)) >= _FEWEST_ELECTRODES:
                image = draw_scalp(axes, np.array(list(means.values())), list(means), "left")
    if image is None:
        figure.clear()
        raise InputError("The patients share too few electrodes or usable attempts for a mean map.")
    figure.colorbar(image, ax=grid, shrink=0.7, label=CHANGE_LABEL)
    return (
        "The mean change during attempts with the affected arm, under each rejection method, with no test of "
        "significance. Patients with a right lesion are mirrored, so that the left side is ipsilesional for all."
    )


def _mean_scalp(scalps: list[dict[str, float]]) -> dict[str, float]:
    """At the electrodes that more than half of the patients have."""
    values = defaultdict(list)
    for scalp in scalps:
        for name, change in scalp.items():
            values[name].append(change)
    return {name: float(np.mean(changes)) for name, changes in values.items() if 2 * len(changes) > len(scalps)}


def _draw_methods(study: GroupStudy, figure: Figure) -> str:
    measures = (*CHANGES, "dropped", *(["accuracy"] if study.request.accuracy else []))
    for axes, measure in zip(figure.subplots(1, len(measures)), measures, strict=True):
        values = np.ma.masked_invalid(np.array([study.column(method, measure) for method in METHOD_TITLES], float))
        axes.plot(values, ".-", color=MUTED, alpha=0.35, linewidth=0.8)
        axes.plot(np.ma.median(values, axis=1), "o-", color=BLUE, linewidth=2)
        axes.set_title(measure.replace("_", "\n").capitalize() + " (%)")
        axes.set_xticks(
            range(len(METHOD_TITLES)), list(METHOD_TITLES.values()), rotation=60, ha="right", rotation_mode="anchor"
        )
        axes.grid(axis="y", color=LINE)
        axes.set_ylim((-100, max(20, axes.get_ylim()[1])) if measure in CHANGES else (-2, 102))
    return "Each grey line is a patient and the blue line is their median. Changes in power are at the hand areas."
