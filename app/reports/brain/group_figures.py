"""A group's time-frequency maps and source, after figure 3 of Antelis et al. 2017."""

from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from app.reports.brain.group import FLIPPED_SIDES, GroupFindings
from app.reports.brain.rhythm_figures import COURSE_STYLES, band_title, draw_map, draw_map_grid
from app.reports.brain.source_figure import area_in_words, draw_views
from app.reports.drawing import INK, MUTED, Plate
from app.reports.wording import counted, signed
from decoding.brain.group import GroupMaps
from decoding.brain.hand_areas import hand_channels
from decoding.brain.rhythms import BANDS, FREQS
from decoding.brain.significance import ALPHA, MIN_FOR_SIGN_FLIPS
from decoding.brain.sources import MIN_ELECTRODES
from decoding.channels import Side
from decoding.errors import InputError

_SIDE_NAMES: dict[Side, str] = {side: name.capitalize() for side, name in FLIPPED_SIDES.items()}
_LIMIT = 60.0  # percent: a mean is milder than one patient's map
_UNTESTED = f"Nothing is tested, since that takes {MIN_FOR_SIGN_FLIPS} patients."
_MAPS = "Morlet wavelets on the small Laplacian; sign flips over patients, with cluster correction at α = 0.05."
_SOURCE = "The mean of each patient's DICS change in 10–20 Hz, on fsaverage, with no test of significance."


def group_plates(group: GroupFindings) -> tuple[Plate, ...]:
    plates = []
    for arm, maps in group.by_arm.items():
        basis = f"Attempts with the {arm} arm. Right lesions are mirrored, so that the left side is ipsilesional."
        ending = ", other arm" * (arm != "affected")
        plates += [
            Plate(f"Electrodes{ending}", partial(_draw_electrodes, maps, basis), _MAPS),
            Plate(f"Hand areas{ending}", partial(_draw_hand_areas, maps, basis), _MAPS),
            Plate(f"Source{ending}", partial(_draw_source, maps, basis, group.atlas), _SOURCE),
        ]
    return tuple(plates)


def _draw_electrodes(maps: GroupMaps, basis: str, figure: Figure) -> str:
    shown = maps.mean if maps.significant is None else maps.mean * maps.significant
    draw_map_grid(figure, shown, maps.ch_names, maps.span, _SIDE_NAMES, "left", _LIMIT)
    test = _UNTESTED if maps.significant is None else "Changes that may be chance are left blank."
    return (
        f"The mean of {counted(maps.n_patients, 'patient')}, from above, nose up. Each map runs from "
        f"{-maps.span[0]:.1f} s before the line to {maps.span[1]:.1f} s after it, and upward from {FREQS[0]:g} to "
        f"{FREQS[-1]:g} Hz. {test} {basis}"
    )


def _draw_hand_areas(maps: GroupMaps, basis: str, figure: Figure) -> str:
    if not (hands := hand_channels(maps.ch_names)):
        raise InputError("The patients share no electrode over a hand area.")
    grid = figure.subplots(2, len(hands), sharex=True, sharey="row", squeeze=False)
    for (above, below), (side, name) in zip(grid.T, hands.items(), strict=True):
        row = maps.ch_names.index(name)
        image = draw_map(above, maps.mean[row], (*maps.span, FREQS[0] - 0.5, FREQS[-1] + 0.5), _LIMIT)
        if maps.significant is not None and maps.significant[row].any():
            above.contour(maps.times, FREQS, maps.significant[row], [0.5], colors=INK, linewidths=0.8)
        for (band_name, band), (colour, dashes) in zip(BANDS.items(), COURSE_STYLES, strict=True):
            courses = maps.courses(name, band)
            mean, n = courses.mean(axis=0), len(courses)
            below.plot(maps.times, mean, dashes, color=colour, label=band_title(band_name))
            if n > 1:
                half = stats.t.ppf(1 - ALPHA / 2, n - 1) * courses.std(axis=0, ddof=1) / np.sqrt(n)
                below.fill_between(maps.times, mean - half, mean + half, color=colour, alpha=0.15, linewidth=0)
        above.set(title=f"{_SIDE_NAMES[side]}, {name}, {counted(n, 'patient')}", ylabel="Frequency (Hz)")
        below.set(xlabel="Time from the cue, or from a self-paced onset (s)", ylabel="Change (%)", ylim=(-100, 60))
        below.axhline(0, color=MUTED, linewidth=0.8)
        below.legend(loc="lower left", fontsize=8.5, borderaxespad=0.1)
    for axes in grid.flat:
        axes.axvline(0, color=INK, linewidth=0.8)
        axes.label_outer()
    figure.colorbar(image, ax=grid[0], label="Change (%)", pad=0.02)
    test = _UNTESTED if maps.significant is None else "Outlined patches are more than chance."
    return f"Above: the mean change. {test} Below: the two movement rhythms, with 95 % intervals over patients. {basis}"


def _draw_source(maps: GroupMaps, basis: str, atlas: Path | None, figure: Figure) -> str:
    if not (source := maps.source):
        raise InputError(f"No patient has the {MIN_ELECTRODES} good electrodes over both sides that a source needs.")
    if source.change.min() >= 0:
        raise InputError("On average, power falls nowhere in the template's brain, so there is no source to place.")
    draw_views(figure, source, _SIDE_NAMES, "left", np.array([one.peak_mm for one in maps.sources]))
    where = {"left": "on the lesion's side", "right": "opposite the lesion", "midline": "on the midline"}
    return (
        f"The mean fall of {counted(len(maps.sources), 'patient')} is strongest (ringed, {-source.change.min():.0f} %) "
        f"{where[source.hemisphere]}, at MNI ({', '.join(map(signed, source.peak_mm))}) mm. "
        f"{area_in_words(atlas, source)} Dots are the patients' own peaks: if they scatter, the ring means little. "
        f"The head is a template without a lesion. {basis}"
    )
