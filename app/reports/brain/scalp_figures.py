"""Figures of the whole head: where the rhythms change, what cleaning does, and what the decoder follows."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure, SubFigure

from app.records.model_file import load_model
from app.reports.brain.findings import HEMISPHERES, Findings
from app.reports.brain.head import CHANGE_LABEL, draw_scalp
from app.reports.brain.rhythm_figures import band_title, draw_hand_map
from app.reports.drawing import BLUE, MUTED, ORANGE
from app.reports.wording import signed
from decoding.brain.attempts import MIN_TRIALS, Response
from decoding.brain.epochs import Span
from decoding.brain.hand_areas import hand_areas, laterality
from decoding.brain.patterns import spatial_patterns
from decoding.brain.rhythms import BANDS, BOTH_BANDS
from decoding.channels import opposite
from decoding.errors import InputError
from decoding.model import Model

_KEY = "Blue is a fall, the sign of an active brain area; changes that may be chance are left blank."
_N_FEATURES = 12
_EVEN = 0.2  # a laterality index nearer to 0 is called balanced


def draw_overview(findings: Findings, figure: Figure) -> str:
    clean = findings.clean
    axes = figure.subplots()
    image = _draw_band(axes, findings, clean, BOTH_BANDS)
    figure.colorbar(image, ax=axes, shrink=0.8, label="Change from rest (%)")
    return f"{_hand_sentence(findings)} {_KEY} {findings.basis}"


def draw_bands(findings: Findings, figure: Figure) -> str:
    clean = findings.clean
    *heads, bars = figure.subplots(1, 3, width_ratios=(3, 3, 2))
    for axes, (name, band) in zip(heads, BANDS.items(), strict=True):
        image = _draw_band(axes, findings, clean, band)
        axes.set_title(band_title(name))
    figure.colorbar(image, ax=heads, location="bottom", shrink=0.5, label=CHANGE_LABEL)
    balance = _draw_balance(bars, findings)
    return " ".join(filter(None, (_hand_sentence(findings), balance, _KEY, findings.basis)))


def draw_rejection(findings: Findings, figure: Figure) -> str:
    n_trials, n_kept = findings.kept.size, int(findings.kept.sum())
    everything = findings.attempts.response(np.ones(n_trials, bool))
    without, cleaned = figure.subfigures(1, 2, squeeze=False, wspace=0.06)[0]
    _draw_half(without, findings, everything, f"Without cleaning: all {n_trials} attempts")
    if n_kept >= MIN_TRIALS:
        _draw_half(cleaned, findings, findings.clean, f"With cleaning: {n_kept} clean attempts")
    else:
        cleaned.text(0.5, 0.5, f"Only {n_kept} clean attempts:\ntoo few for a map", ha="center", color=MUTED, size=12)
    if n_kept == n_trials:
        return f"No attempt was disturbed, so the two are the same. {_KEY}"
    disturbed = f"{n_trials - n_kept} of {n_trials} attempts were disturbed."
    return f"{disturbed} Red that shows only without cleaning is likely muscle or motion. {_KEY}"


def draw_decoder(findings: Findings, figure: Figure) -> str:
    if not findings.request.model:
        raise InputError("No decoder was trained on these recordings: calibrate to see what it relies on.")
    model, attempts = load_model(findings.request.model), findings.attempts
    if not model.ch_names:
        raise InputError("The muscle alone drove the device: calibrate with the EEG to see what a decoder relies on.")
    response = findings.clean if findings.kept.sum() >= MIN_TRIALS else attempts.everything
    patterns = spatial_patterns(model, attempts, response)
    features, *heads = figure.subplots(1, 3, width_ratios=(2.2, 3, 3))
    _draw_features(features, model)
    for axes, (name, pattern) in zip(heads, patterns.items(), strict=True):
        image = draw_scalp(axes, pattern, response.rhythms.ch_names, findings.request.lesion, limit=1)
        axes.set_title(band_title(name))
    figure.colorbar(
        image, ax=heads, location="bottom", shrink=0.6, label="Correlation of power with the decoder's output"
    )
    return (
        "Left: what the decoder weighs most. Right: what changes when it detects an attempt. "
        "Blue over the hand areas is the brain; red, above all near the ears, is muscle."
    )


def _draw_band(axes: Axes, findings: Findings, response: Response, band: Span) -> ScalarMappable:
    change = response.rhythms.reliable_change(band, response.significance)
    return draw_scalp(axes, change, response.rhythms.ch_names, findings.request.lesion)


def _hand_sentence(findings: Findings) -> str:
    areas = hand_areas(findings.clean.rhythms, findings.clean.significance, BOTH_BANDS)
    falls = [
        f"{-area.change:.0f} % in the {findings.side_name(side).lower()} hemisphere"
        for side, area in areas.items()
        if area.falls
    ]
    if not falls:
        return "No clear fall of the brain's movement rhythms was found over the hand areas."
    return f"Over the brain's hand areas, the movement rhythms fell by {' and '.join(falls)}."


def _draw_balance(axes: Axes, findings: Findings) -> str:
    """Bars for the two hand areas. Returns a sentence on their balance."""
    clean, leading, indices = findings.clean, findings.leading_hemisphere, []
    for place, (name, band) in enumerate(BANDS.items()):
        areas = hand_areas(clean.rhythms, clean.significance, band)
        for side, area in areas.items():
            x = place + 0.38 * (HEMISPHERES.index(side) - 0.5)
            label = f"{findings.side_name(side)}, {area.ch_name}" if place == 0 else None
            axes.bar(x, area.change, 0.36, color=ORANGE if side == leading else BLUE, label=label)
            axes.vlines(x, *area.interval, color="black", linewidth=1)
        if (index := laterality(areas, leading)) is not None:
            towards = "even" if abs(index) < _EVEN else f"more on the {leading if index > 0 else opposite(leading)}"
            indices.append(f"{name} {signed(index, 2)} ({towards})")
    axes.axhline(0, color=MUTED, linewidth=0.8)
    axes.set_xticks(range(len(BANDS)), [name.capitalize() for name in BANDS])
    axes.set(title="Hand areas, with 95 % intervals", ylabel=CHANGE_LABEL, ylim=(-100, max(30, axes.get_ylim()[1])))
    if axes.patches:
        axes.legend(loc="lower center", fontsize=9)
    return f"Balance, where +1 is the {leading} side alone: {', '.join(indices)}." if indices else ""


def _draw_half(half: SubFigure, findings: Findings, response: Response, title: str) -> None:
    half.suptitle(title, weight="bold", size=10.5)
    heads, maps = half.subplots(2, 2)
    for axes, (name, band) in zip(heads, BANDS.items(), strict=True):
        image = _draw_band(axes, findings, response, band)
        axes.set_title(band_title(name))
    for axes, side in zip(maps, HEMISPHERES, strict=True):
        draw_hand_map(axes, findings, response, side)
    maps[1].set_ylabel("")
    half.colorbar(image, ax=maps, location="bottom", shrink=0.6, label=CHANGE_LABEL)


def _draw_features(axes: Axes, model: Model) -> None:
    strongest = sorted(model.features, key=lambda feature: -abs(feature.weight))[:_N_FEATURES]
    axes.set_title(f"Strongest {len(strongest)} of {len(model.features)} features")
    weights = np.array([feature.weight for feature in strongest])
    weights /= np.abs(weights).max(initial=1e-12)
    axes.barh(range(len(strongest)), weights, color=[BLUE if weight < 0 else ORANGE for weight in weights])
    bands = [f"{f.low_hz:g}" if f.low_hz == f.high_hz else f"{f.low_hz:g}–{f.high_hz:g}" for f in strongest]
    axes.set_yticks(
        range(len(strongest)), [f"{f.channel}, {band} Hz" for f, band in zip(strongest, bands, strict=True)]
    )
    axes.set_xticks((-1, 0, 1), ("Fall", "", "Rise"))
    axes.axvline(0, color=MUTED, linewidth=0.8)
    axes.invert_yaxis()
