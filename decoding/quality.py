"""The signal check: which electrodes are flat, railed, noisy, mains-ridden or bridged, and what to do about it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.fft import rfft, rfftfreq

from decoding.channels import Layout, Signal
from decoding.electrodes import ElectrodeState, ElectrodeStatus

__all__ = ["ElectrodeStatus", "check_signal", "electrode_states"]

SHORTEST_S = 0.5
FLAT_UV = 0.2
RAILED_SHARE = 0.1  # of the samples, at the very top or bottom
NOISY_UV = 100.0  # at 8-45 Hz, whatever the other channels show
NOISY_RATIO = 4.0  # times the median channel
WANDERING_UV = 150.0  # at 1-8 Hz
MAINS_UV = 50.0
BRIDGED_RATIO = 0.02  # the difference of two channels, against the usual difference from the nearest one
COPY_RATIO = 1e-4
HIGH_KOHM = 25.0

ADVICE: dict[ElectrodeState, str] = {
    "missing": "{name} sends no samples: check its lead and the amplifier.",
    "flat": "{name} is flat: add gel, and check that its lead is plugged in.",
    "railed": "{name} is off the scale: press it to the skin and add gel.",
    "noisy": "{name} is noisy: part the hair, add gel, and fix its lead so that it cannot swing.",
    "mains": "{name} picks up mains hum: add gel, check the ground, and move power cables away.",
    "bridged": "{name} shows the same as {twin}: wipe away the gel between them.",
    "impedance": "{name} has a poor contact ({kohm:.0f} kΩ): rub the skin gently and add gel.",
}


@dataclass(frozen=True)
class _Measures:
    """One value for each channel; amplitudes are root mean squares in µV."""

    missing: NDArray[np.bool_]
    still: NDArray[np.bool_]
    clipped: NDArray[np.bool_]
    offset: Signal
    slow: Signal
    fast: Signal
    wide: Signal
    mains: Signal
    spectrum: NDArray[np.complexfloating]  # of the fast band, scaled so that its norm is the amplitude


def check_signal(
    data: Signal, layout: Layout, impedances_kohm: Iterable[tuple[str, float]] = ()
) -> tuple[ElectrodeStatus, ...]:
    """Judge each EEG, EOG and EMG channel on the last 2 to 4 s. Impedances come with their channels' names.

    Takes (n_channels, n_samples) in µV. Gives nothing for less than half a second.
    """
    if data.shape[1] < SHORTEST_S * layout.sfreq or not (rows := layout.rows(layout.names("eeg", "eog", "emg"))):
        return ()
    measures = _measure(data[rows], layout)
    impedances = {name: float(kohm) for name, kohm in impedances_kohm if 0 <= kohm < np.inf}
    statuses = []
    for row, size, (state, twin) in zip(rows, measures.wide, _states(measures, layout, False), strict=True):
        channel = layout.channels[row]
        kohm = impedances.get(channel.name)
        if state == "good" and kohm and kohm > HIGH_KOHM:
            state = "impedance"
        advice = ADVICE.get(state, "").format(name=channel.name, twin=twin, kohm=kohm)
        if channel.role != "eeg":
            advice = advice.replace("part the hair", "clean the skin")
        position = _position(channel.name) if channel.role == "eeg" else None
        statuses.append(ElectrodeStatus(channel.name, state, advice, channel.role, float(size), kohm, position))
    return tuple(statuses)


def electrode_states(data: Signal, layout: Layout, for_training: bool = False) -> dict[str, tuple[ElectrodeState, str]]:
    """Each channel's state, and its twin if it is bridged. Training loses only copies, and keeps the first of them."""
    if not (names := layout.names("eeg", "eog", "emg")):
        return {}
    return dict(zip(names, _states(_measure(data[layout.rows(names)], layout), layout, for_training), strict=True))


def _measure(signal: Signal, layout: Layout) -> _Measures:
    """Takes a copy of the data, which it may change."""
    top, bottom = signal.max(axis=1, keepdims=True), signal.min(axis=1, keepdims=True)
    missing = np.zeros(len(signal), bool)
    for row in np.flatnonzero(~(np.maximum(np.abs(top), np.abs(bottom))[:, 0] < 1e9)):
        present = np.abs(signal[row]) < 1e9
        missing[row] = present.mean() < 0.5
        signal[row, ~present] = np.median(signal[row, present]) if present.any() else 0
        top[row], bottom[row] = signal[row].max(), signal[row].min()
    factor = max(1, int(layout.sfreq // 300))  # plain means are anti-aliasing enough for amplitudes
    some = signal[:, ::factor]
    at_the_edge = ((some == top) | (some == bottom)).mean(axis=1)
    n = signal.shape[1] // factor
    thinned = signal[:, : n * factor].reshape(len(signal), n, factor) @ np.full(factor, 1 / factor, signal.dtype)
    offset, ramp, taper = thinned.mean(axis=1), np.linspace(-1, 1, n), np.hanning(n)
    centred = thinned - offset[:, None]
    level = centred - np.outer(centred @ ramp / (ramp @ ramp), ramp)
    spectrum = rfft(level * taper) * np.sqrt(2 / (n * (taper @ taper)))
    hz = rfftfreq(n, factor / layout.sfreq)
    hum, fast = np.minimum(np.abs(hz - 50), np.abs(hz - 60)) <= 1.5, (hz >= 8) & (hz <= 45)

    def amplitude(band: NDArray[np.bool_]) -> Signal:
        return np.linalg.norm(spectrum[:, band], axis=1)

    wide = amplitude((hz >= 1) & ~hum)
    span = (top - bottom)[:, 0]
    return _Measures(
        missing=missing,
        still=(wide < FLAT_UV) & (span < 10) | (span == 0),
        clipped=(at_the_edge > RAILED_SHARE) & (span > 100),  # a faint, coarsely rounded signal touches its edges too
        offset=offset,
        slow=amplitude((hz >= 1) & (hz < 8)),
        fast=amplitude(fast),
        wide=wide,
        mains=amplitude(hum),
        spectrum=spectrum[:, fast],
    )


def _states(measures: _Measures, layout: Layout, for_training: bool) -> list[tuple[ElectrodeState, str]]:
    channels = [channel for channel in layout.channels if channel.role in ("eeg", "eog", "emg")]
    eeg = np.array([channel.role == "eeg" for channel in channels])
    alive = eeg & ~measures.missing & ~measures.still & ~measures.clipped
    blinks = np.array([re.match(r"Fp|AF|F[z\d]", channel.name) is not None for channel in channels])
    noisy, faint = np.zeros_like(eeg), np.zeros_like(eeg)
    if alive.any():
        fast, slow = np.median(measures.fast[alive]), np.median(measures.slow[alive])
        allowance = np.where(blinks, 4, 1)
        noisy = eeg & (measures.fast > np.clip(NOISY_RATIO * fast, 15, NOISY_UV))
        noisy |= eeg & (measures.slow > allowance * np.clip(NOISY_RATIO * slow, WANDERING_UV / 2, 2 * WANDERING_UV))
        faint = eeg & (measures.wide < min(0.05 * np.median(measures.wide[alive]), 1.0))
    twins = _twins(measures, alive & ~noisy & ~faint, for_training)
    faults: tuple[tuple[ElectrodeState, NDArray[np.bool_]], ...] = (
        ("missing", measures.missing),
        ("railed", measures.clipped | measures.still & (np.abs(measures.offset) > 1000)),
        ("flat", measures.still | faint),
        ("noisy", noisy),
        ("bridged", twins >= 0),
        ("mains", measures.mains > np.maximum(MAINS_UV, np.where(eeg, 0, measures.wide))),
    )
    states: list[ElectrodeState] = [next((s for s, found in faults if found[i]), "good") for i in range(len(channels))]
    return [(state, channels[twins[i]].name if state == "bridged" else "") for i, state in enumerate(states)]


def _twins(measures: _Measures, compared: NDArray[np.bool_], for_training: bool) -> NDArray[np.intp]:
    """For each channel, another that shows the same, or -1. Bridges have almost no electrical distance."""
    twins, rows = np.full(len(compared), -1), np.flatnonzero(compared)
    if len(rows) < 2:
        return twins
    spectra = np.hstack([measures.spectrum[rows].real, measures.spectrum[rows].imag])
    products = spectra @ spectra.T
    power = np.diag(products)
    distance = power[:, None] + power - 2 * products
    np.fill_diagonal(distance, np.inf)
    limit = COPY_RATIO * np.median(power)
    if for_training:
        distance[np.triu_indices(len(rows))] = np.inf
    else:
        limit = max(limit, BRIDGED_RATIO * np.median(distance.min(axis=1)))
    close = distance.min(axis=1) < limit
    twins[rows[close]] = rows[distance.argmin(axis=1)[close]]
    return twins


@cache
def _position(name: str) -> tuple[float, float] | None:
    from decoding.positions import flat_positions, scalp_positions

    if name not in scalp_positions():
        return None
    x, y = flat_positions([name])[0]
    return float(x), float(y)
