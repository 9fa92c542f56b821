"""An LSL stream's description, as it comes live or in an XDF file."""

import math
from dataclasses import dataclass
from xml.etree.ElementTree import Element, ParseError, fromstring

from app.acquisition.names import tidy
from app.acquisition.setup import Declared, OwnSignal
from decoding.errors import InputError

OWN_SIGNAL_TAG = "reachloop_replay"


@dataclass(frozen=True)
class Description:
    """What a source says of itself before its first sample."""

    name: str
    sfreq: float
    channels: tuple[Declared, ...]
    type: str = ""
    warnings: tuple[str, ...] = ()
    replay_of: OwnSignal | None = None  # `reachloop play` is sending it
    simulated: bool = False


def parse_info(xml: str | bytes) -> Element:
    try:
        return fromstring(xml)
    except ParseError as error:
        raise InputError(f"A stream's description is damaged ({error}): check the program that sends it.") from None


def describe(info: Element, n_channels: int, sfreq: float) -> Description:
    name = tidy(info.findtext("name", ""))
    listed = [_declared(channel) for channel in info.findall("desc/channels/channel")]
    warnings = []
    if listed and len(listed) != n_channels:
        warnings.append(f"{name} sends {n_channels} channels but describes {len(listed)}: check their names.")
    channels = (listed + [Declared()] * n_channels)[:n_channels]
    own_text = info.findtext(f"desc/{OWN_SIGNAL_TAG}")
    own = OwnSignal.parse(own_text, name) if own_text else None
    own = own if own and len(own.channels) == n_channels else None
    return Description(
        name, sfreq, tuple(channels), info.findtext("type", ""), tuple(warnings), own, bool(own and own.simulated)
    )


def _declared(channel: Element) -> Declared:
    impedance = _number(channel.findtext("impedance"))
    return Declared(
        channel.findtext("label") or channel.findtext("name", ""),
        channel.findtext("type", ""),
        channel.findtext("unit", ""),
        _number(channel.findtext("scaling_factor")) or 1.0,
        impedance if impedance and impedance > 0 else None,
    )


def _number(text: str | None) -> float | None:
    try:
        number = float((text or "").replace(",", "."))
    except ValueError:
        return None
    return number if math.isfinite(number) else None
