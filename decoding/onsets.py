"""When each movement began, from the EMG or a motion sensor. This labels recordings, so it may look ahead."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.fft import next_fast_len
from scipy.ndimage import median_filter
from scipy.signal import hilbert, iirnotch, sosfiltfilt, tf2sos

from decoding.artifacts.traces import during, runs
from decoding.artifacts.verdicts import rest_span
from decoding.blocks import Block, Trial
from decoding.channels import Side, Signal, opposite
from decoding.filters import HoldMissing, butterworth

EMG_SHARE = 0.10  # of the maximum (Antelis et al. 2017)
SENSOR_SHARE = 0.05  # López-Larraz et al. 2014
ENVELOPE_SFREQ = 200.0  # at least
HEARTBEAT_S = 0.3  # a running median this long removes a heartbeat, and leaves the edge of a contraction where it is
ABOVE_REST = 2.0  # how far activity must rise to count as a movement
SHORTEST_S = 0.2
RISE_S = 0.5
EMG_ESTABLISHED = 2 / 3  # where the public self-paced recording is marked; about 0.13 s after the first rise
SPIKIEST = 4.0  # a maximum further above the sustained peak is a heartbeat or a knock, not the muscle


@dataclass(frozen=True)
class Envelope:
    values: Signal  # one row, without heartbeats and other brief spikes
    spiky: Signal  # the same with them
    sfreq: float
    share: float  # of the maximum, at which the movement begins
    established: float = 0.0  # the onset then waits for this share of the level reached within RISE_S
    ch_names: tuple[str, ...] = ()


@dataclass(frozen=True)
class Onset:
    time: float | None  # None where the cue must do
    source: str  # such as "EMG_R1", "by hand" or "the cue"


def emg_envelope(emg: Signal, sfreq: float, mains_hz: float = 50.0) -> Envelope:
    """One channel, high-passed at 10 Hz, as its Hilbert envelope without the heartbeat."""
    sections = [butterworth(sfreq, 10, None)]
    if mains_hz < 0.45 * sfreq:
        sections.append(tf2sos(*iirnotch(mains_hz, mains_hz / 4, fs=sfreq)))
    filtered = sosfiltfilt(np.vstack(sections), _filled(emg[None])[0], padlen=min(round(sfreq), emg.size - 1))
    envelope = _steady(np.abs(hilbert(filtered, next_fast_len(emg.size))[: emg.size]), sfreq, EMG_SHARE)
    return replace(envelope, established=EMG_ESTABLISHED)


def sensor_envelope(sensors: Signal, sfreq: float) -> Envelope:
    """The mean of the rectified channels. They lose their median, since a mean would be pulled by the movements."""
    filled = _filled(sensors)
    return _steady(np.abs(filled - np.median(filled, axis=1, keepdims=True)).mean(axis=0), sfreq, SENSOR_SHARE)


def first_onset(envelope: Envelope, start: float, stop: float, rest_level: float) -> float | None:
    """Where the first lasting rise above rest begins between these times, if there is a clear one."""
    values = during(envelope.values, (start, stop), envelope.sfreq)
    if values.size == 0 or values.max() <= ABOVE_REST * rest_level:
        return None
    peak = values.max()
    maximum = min(during(envelope.spiky, (start, stop), envelope.sfreq).max(), SPIKIEST * peak)
    threshold = max(envelope.share * maximum, 1.4 * rest_level)
    for first, last in runs(values > threshold):
        if last - first >= SHORTEST_S * envelope.sfreq and values[first:last].max() > peak / 2:
            if first == 0:  # already active: nothing began here
                return None
            rise = values[first : first + round(RISE_S * envelope.sfreq)]
            return start + float(first + np.argmax(rise >= envelope.established * rise.max())) / envelope.sfreq
    return None


def all_onsets(envelope: Envelope, apart_s: float = 1.0) -> list[float]:
    """The start of every movement in a recording without cues, most of which must be rest."""
    rest_level = float(np.median(envelope.values))
    strong = envelope.values > max(0.25 * float(np.quantile(envelope.values, 0.995)), 2 * ABOVE_REST * rest_level)
    onsets, quiet_since = [], -np.inf
    for first, last in runs(strong) / envelope.sfreq:
        if first - quiet_since >= apart_s:
            onsets.append(first_onset(envelope, max(first - apart_s, 0), last + apart_s, rest_level))
        quiet_since = last
    return [float(onset) for onset in onsets if onset is not None]


def find_onsets(block: Block, arm: Side | None = None) -> list[Onset]:
    """One for each trial: from the clearest muscle of the moving arm, else its motion sensors, else the cue."""
    found: dict[int, Onset] = {}
    attempts = {i: trial for i, trial in enumerate(block.trials) if not trial.catch}
    for side in {trial.side or arm for trial in attempts.values()}:
        found |= _measure(block, {i: trial for i, trial in attempts.items() if (trial.side or arm) == side}, side)
    healthy = [
        onset.time - attempts[i].cue
        for i, onset in found.items()
        if onset.time is not None and arm and attempts[i].side == opposite(arm) and not attempts[i].self_paced
    ]
    for index, trial in attempts.items():
        if index not in found and healthy and not trial.self_paced:  # Muralidharan et al. 2011
            found[index] = Onset(trial.cue + float(np.median(healthy)), "the healthy hand's usual delay")
    return [found.get(index, Onset(None, "the cue")) for index in range(len(block.trials))]


def align_to_onsets(block: Block, arm: Side | None = None, detect: bool = True) -> Block:
    """Fill in each trial's onset. Those set by hand win, and without `detect` they alone are used."""
    measured = [onset.time for onset in find_onsets(block, arm)] if detect else [t.onset for t in block.trials]
    trials = tuple(
        replace(trial, onset=by_hand if trial.rest_start <= by_hand < trial.move_end else onset)
        for index, (trial, onset) in enumerate(zip(block.trials, measured, strict=True))
        for by_hand in [block.overrides.onsets.get(index, np.nan)]
    )
    return block if trials == block.trials else replace(block, trials=trials)


def _measure(block: Block, trials: dict[int, Trial], side: Side | None) -> dict[int, Onset]:
    layout, listed = block.layout, list(trials.values())
    own = [
        (row, channel)
        for row, channel in enumerate(layout.channels)
        if not (side and channel.arm == opposite(side)) and channel.name not in block.overrides.bad_channels
    ]
    rows = [row for row, channel in own if channel.role == "emg"]
    muscles = [
        replace(emg_envelope(emg, layout.sfreq, layout.mains_hz), ch_names=(layout.ch_names[row],))
        for row, emg in zip(rows, block.data[rows] if rows else (), strict=True)
    ]
    choices = [max(muscles, key=lambda envelope: _clarity(envelope, listed))] if muscles else []
    choices += _best_sensors(
        block, [row for row, channel in own if channel.role == "imu" and not channel.on_trunk], listed
    )
    found = {}
    for envelope in reversed(choices):  # so that the muscle has the last word
        if _clarity(envelope, listed) <= ABOVE_REST:
            continue
        for index, trial in trials.items():
            if (time := first_onset(envelope, trial.cue, trial.move_end, _rest_level(envelope, trial))) is not None:
                found[index] = Onset(float(time), ", ".join(envelope.ch_names))
    return found


def _best_sensors(block: Block, rows: list[int], trials: Sequence[Trial]) -> list[Envelope]:
    """The channels that are at least half as clear as the clearest, as one envelope."""
    if not rows:
        return []
    sensors = block.data[rows]
    clarity = [_clarity(sensor_envelope(sensor[None], block.layout.sfreq), trials) for sensor in sensors]
    chosen = [index for index, value in enumerate(clarity) if value >= max(clarity) / 2]
    names = tuple(block.layout.ch_names[rows[index]] for index in chosen)
    return [replace(sensor_envelope(sensors[chosen], block.layout.sfreq), ch_names=names)]


def _clarity(envelope: Envelope, trials: Sequence[Trial]) -> float:
    """Sustained activity as a multiple of rest, in the clearer of the trials: a patient may not manage every one."""
    ratios = [0.0]
    for trial in trials:
        moving = np.sort(during(envelope.values, (trial.cue, trial.move_end), envelope.sfreq))
        if moving.size:
            busiest_half_second = moving[-min(moving.size, round(0.5 * envelope.sfreq))]
            ratios.append(busiest_half_second / _rest_level(envelope, trial))
    return float(np.quantile(ratios, 0.75))


def _rest_level(envelope: Envelope, trial: Trial) -> float:
    span = (trial.cue, trial.move_end) if trial.self_paced else rest_span(replace(trial, onset=None))
    rest = during(envelope.values, span, envelope.sfreq)
    level = np.quantile(rest if rest.size else envelope.values, 0.25 if trial.self_paced else 0.5)
    return max(float(level), 1e-3 * float(envelope.values.max()), 1e-9)


def _filled(signal: Signal) -> Signal:
    present = np.isfinite(signal)
    first = np.take_along_axis(np.where(present, signal, 0), present.argmax(axis=1)[:, None], axis=1)
    return HoldMissing(len(signal))(signal.astype(np.float64) - first)


def _steady(rectified: Signal, sfreq: float, share: float) -> Envelope:
    factor = max(1, int(sfreq // ENVELOPE_SFREQ))
    thinned = rectified[: rectified.size // factor * factor].reshape(-1, factor).mean(axis=1)
    return Envelope(median_filter(thinned, round(HEARTBEAT_S * sfreq / factor) | 1), thinned, sfreq / factor, share)
