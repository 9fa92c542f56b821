"""The one place where names, roles and units are settled, for streams and files alike."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.acquisition.names import electrode, made_unique, tidy
from app.acquisition.roles import channel_keys, guess_channels, unit_of
from app.acquisition.setup import BODY_SIGNALS, MICROVOLTS_IN, ChannelChoice, ChannelSetup, Declared, Unit
from app.acquisition.units import is_believable, likeliest_mains, likeliest_unit, typical_size, voltage_unit
from decoding.channels import Channel, Layout, Role, Signal


@dataclass(frozen=True)
class Reading:
    """How one channel was understood, for the channel set-up to show."""

    key: str
    declared: Declared
    channel: Channel
    unit: Unit | None = None  # what a body signal's values are taken to be in
    unit_guessed: bool = False
    role_guessed: bool = False


@dataclass(frozen=True, eq=False)
class NormalisedChannels:
    layout: Layout
    readings: tuple[Reading, ...]
    gains: NDArray[np.float64]  # (n_channels, 1)
    warnings: tuple[str, ...] = ()

    def convert(self, values: NDArray[Any], rows: Sequence[int] | None = None) -> NDArray[np.float32]:
        """From the source's own values, (n_channels, n_samples), to ours: of all channels, or of `rows` alone."""
        values, gains = (values, self.gains) if rows is None else (values[list(rows)], self.gains[list(rows)])
        with np.errstate(over="ignore", invalid="ignore"):
            return np.multiply(values, gains, out=np.empty(values.shape, np.float32), casting="unsafe")

    @property
    def impedances_kohm(self) -> tuple[tuple[str, float], ...]:
        return tuple(
            (reading.channel.name, reading.declared.impedance_kohm)
            for reading in self.readings
            if reading.declared.impedance_kohm is not None and reading.channel.role in BODY_SIGNALS
        )


def normalise_channels(
    declared: Sequence[Declared],
    sfreq: float,
    sample: NDArray[Any],
    setup: ChannelSetup | None = None,
    stream_type: str = "",
    key_prefix: str = "",
) -> NormalisedChannels:
    """Decide what each channel is. `sample` is a second or more of the source's own values."""
    keys = channel_keys(declared, key_prefix)
    guesses = guess_channels(declared, stream_type, key_prefix)
    readings = [
        Reading(key, said, guess, role_guessed=guess.role != said.type.lower() and not electrode(guess.name))
        for key, said, guess in zip(keys, declared, guesses, strict=True)
    ]
    scales = np.array([[channel.scale] for channel in declared])
    with np.errstate(all="ignore"):
        signal = sample * scales
        readings, name_warnings = _apply_choices(readings, setup)
        readings, unit_warnings = _normalise_units(readings, signal)
        gains = scales * [[MICROVOLTS_IN[reading.unit] if reading.unit else 1.0] for reading in readings]
        chosen_mains = setup.mains_hz if setup else None
        mains = chosen_mains or likeliest_mains((sample * gains)[_rows(readings, *BODY_SIGNALS)], sfreq) or 50
    layout = Layout(tuple(reading.channel for reading in readings), sfreq, float(mains))
    return NormalisedChannels(
        layout, tuple(readings), gains, (*name_warnings, *unit_warnings, *_too_large(readings, signal))
    )


def already_normalised(layout: Layout, setup: ChannelSetup | None = None) -> NormalisedChannels:
    """For our own recordings and replays of them: nothing is guessed again, and only the user changes anything."""
    readings = [
        Reading(channel.name, Declared(channel.original or channel.name, channel.role, channel.unit), channel)
        for channel in layout.channels
    ]
    readings = [
        replace(reading, unit=reading.unit or "µV") if reading.channel.role in BODY_SIGNALS else reading
        for reading in _apply_choices(readings, setup)[0]
    ]
    gains = np.array([[MICROVOLTS_IN[reading.unit or "µV"]] for reading in readings])
    mains = float(setup.mains_hz) if setup and setup.mains_hz else layout.mains_hz
    return NormalisedChannels(
        Layout(tuple(reading.channel for reading in readings), layout.sfreq, mains), tuple(readings), gains
    )


def _rows(readings: Sequence[Reading], *roles: Role) -> list[int]:
    return [row for row, reading in enumerate(readings) if reading.channel.role in roles]


def _apply_choices(readings: list[Reading], setup: ChannelSetup | None) -> tuple[list[Reading], list[str]]:
    choices = {choice.key.strip(): choice for choice in setup.channels} if setup else {}
    readings = [_chosen(reading, choices[reading.key]) if reading.key in choices else reading for reading in readings]
    names = [reading.channel.name for reading in readings]
    warnings = []
    if choices and not any(reading.key in choices for reading in readings):
        warnings.append("The channel set-up names none of these channels, so they are taken as they come.")
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        warnings.append(f"More than one channel is named {_some(repeated)}, so only the first keeps the name.")
    if unlabelled := [r.channel.name for r in readings if not tidy(r.declared.label) and r.key not in choices]:
        which = "The channels" if len(unlabelled) == len(readings) else _some(unlabelled)
        warnings.append(f"{which} came without names: name them in the channel set-up.")
    elif (eeg := _rows(readings, "eeg")) and not any(electrode(names[row]) for row in eeg):
        warnings.append("No EEG channel is named after a place on the head: choose the cap in the channel set-up.")
    named = zip(readings, made_unique(names), strict=True)
    return [replace(reading, channel=replace(reading.channel, name=name)) for reading, name in named], warnings


def _chosen(reading: Reading, choice: ChannelChoice) -> Reading:
    name = electrode(choice.name) or tidy(choice.name) or reading.channel.name
    channel = Channel(name, choice.role, reading.channel.original, choice.arm, unit_of(choice.role, reading.declared))
    unit = choice.unit if choice.role in BODY_SIGNALS else None
    return replace(reading, channel=channel, unit=unit, role_guessed=False)


def _normalise_units(readings: list[Reading], signal: Signal) -> tuple[list[Reading], list[str]]:
    """Judge together the channels that share a role and a declared unit. The EEG leads: its size is known best."""
    readings, warnings = list(readings), []
    verdicts: dict[Unit | None, Unit] = {}
    for role in BODY_SIGNALS:
        groups: dict[Unit | None, list[int]] = {}
        for row in _rows(readings, role):
            if readings[row].unit is None:
                groups.setdefault(voltage_unit(readings[row].declared.unit), []).append(row)
        for stated, rows in groups.items():
            size = typical_size(signal[rows])
            # A source that gives channels of one kind different units knows what it is saying.
            unit = stated if stated and len(groups) > 1 else _judge(stated, size, verdicts.get(stated))
            if unit != verdicts.get(stated) and (warning := _unit_warning(role, stated, unit, size)):
                warnings.append(warning)
            verdicts.setdefault(stated, unit)
            for row in rows:
                readings[row] = replace(readings[row], unit=unit, unit_guessed=unit != stated)
    return readings, warnings


def _judge(stated: Unit | None, size: float | None, leader: Unit | None) -> Unit:
    expected = leader or stated
    if size is None or (expected and is_believable(size, expected)):
        return expected or "µV"
    likeliest = likeliest_unit(size)
    return leader if leader and likeliest == "mV" else likeliest  # a resting muscle can be very quiet


def _unit_warning(role: Role, stated: Unit | None, unit: Unit, size: float | None) -> str | None:
    cure = "check the unit in the channel set-up."
    if stated is None:
        return f"The {role.upper()} states no unit, so {unit} is a guess: {cure}"
    if unit != stated:
        return f"The {role.upper()} claims to be in {stated} but has the size of {unit}, so {unit} is a guess: {cure}"
    if size is not None and not is_believable(size, unit):
        return f"The {role.upper()} varies by {size * MICROVOLTS_IN[unit]:,.7g} µV, which is hard to believe: {cure}"
    return None


def _too_large(readings: Sequence[Reading], signal: Signal) -> list[str]:
    names = [
        readings[row].channel.name for row in _rows(readings, "other", "trigger") if (abs(signal[row]) > 2**24).any()
    ]
    return [f"Values are kept to seven digits, so those of {_some(names)} will be rounded."] if names else []


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:6]) + (f" and {len(names) - 6} more" if len(names) > 6 else "")
