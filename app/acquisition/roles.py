"""A first guess at what each channel is, from its label, type and unit together."""

import re
from collections.abc import Sequence

from app.acquisition.names import arm_in, bipolar, electrode, electrodes, is_spare_input, made_unique, role_in, tidy
from app.acquisition.setup import BODY_SIGNALS, Declared
from app.acquisition.units import is_other_quantity
from decoding.channels import Channel, Role

_PIN = re.compile(r"[A-H]\d{1,2}")


def channel_keys(declared: Sequence[Declared], prefix: str = "") -> list[str]:
    """What a set-up knows each channel by. It is the label, so that another order changes nothing."""
    return made_unique(prefix + (tidy(channel.label) or f"Ch{row + 1}") for row, channel in enumerate(declared))


def guess_channels(declared: Sequence[Declared], stream_type: str = "", prefix: str = "") -> list[Channel]:
    """`prefix` goes before the number of a channel that has no label."""
    labels = [tidy(channel.label) for channel in declared]
    # BioSemi numbers its pins A1 to H32, and its pin C3 is nowhere near the site C3.
    by_pin = {"A3", "A4", "A5"} <= set(labels)
    sites = [
        None if by_pin and _PIN.fullmatch(label) else site
        for label, site in zip(labels, electrodes(labels), strict=True)
    ]
    unnamed_role = role_in(stream_type) or ("other" if 2 * sum(map(bool, sites)) > len(sites) else "eeg")
    typed_eeg = any(channel.type.lower() == "eeg" for channel in declared)
    channels = []
    for row, (channel, label, site) in enumerate(zip(declared, labels, sites, strict=True)):
        role = _role(channel, site or bipolar(label), unnamed_role)
        if role == "eeg" and typed_eeg and channel.type.lower() == "misc":  # someone has set it apart
            role = "other"
        plain = f"Pin {label}" if by_pin and electrode(label) else label or f"{prefix}Ch{row + 1}"
        name = site or bipolar(label) or plain
        arm = channel.arm or (arm_in(name) if role in ("emg", "imu") else None)
        channels.append(Channel(name, role, channel.label, arm, unit_of(role, channel)))
    return channels


def unit_of(role: Role, declared: Declared) -> str:
    """Body signals are turned into µV. Everything else stays as it came."""
    if role in BODY_SIGNALS:
        return "µV"
    return "n/a" if role == "trigger" else tidy(declared.unit) or "n/a"


def _role(channel: Declared, site: str | None, unnamed_role: Role) -> Role:
    role = (None if site else role_in(channel.label)) or role_in(channel.type)
    if role is None and site:
        role = "eeg"
    elif role is None:
        spare = is_spare_input(channel.label) or is_spare_input(channel.type)
        role = "other" if spare and unnamed_role == "eeg" else unnamed_role
    return "other" if role in BODY_SIGNALS and is_other_quantity(channel.unit) else role
