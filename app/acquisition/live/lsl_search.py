"""Finding LSL streams, and only ever the one that was chosen."""

from collections import Counter
from dataclasses import dataclass
from time import monotonic
from typing import Any, Literal

from app.acquisition.names import role_in, tidy
from app.acquisition.spec import Spec
from app.lsl import load_lsl
from decoding.errors import InputError
from decoding.progress import Progress, no_progress

SEARCH_S = 0.4
FIND_WAIT_S = 5.0
MARKERS_SUFFIX = "-markers"
DETAILS_SUFFIX = "-details"  # a replay's events again, with their durations and details
_OUR_OUTPUTS = ("reachloop-decoder", "reachloop-markers")

StreamKind = Literal["eeg", "companion", "markers", "other"]


@dataclass(frozen=True)
class Found:
    """A stream, as the user chooses among them."""

    spec: str
    name: str
    host: str
    kind: StreamKind
    n_channels: int
    sfreq: float

    @property
    def title(self) -> str:
        content = "markers" if self.kind == "markers" else f"{self.n_channels} channels at {self.sfreq:g} Hz"
        twin = "".join(f" #{uid[:4]}" for uid in Spec.parse(self.spec).all("uid"))
        return f"{self.name}{twin} on {self.host}: {content}"


def list_streams(progress: Progress = no_progress) -> list[Found]:
    streams = [
        stream
        for stream in load_lsl().resolve_streams(2.5 * SEARCH_S)
        if stream.name() not in _OUR_OUTPUTS and not stream.name().endswith(DETAILS_SUFFIX)
    ]
    twins = Counter(str(_pin(stream)) for stream in streams)
    found = (
        Found(
            str(_pin(stream, exactly=twins[str(_pin(stream))] > 1)),
            tidy(stream.name()),
            tidy(stream.hostname()),
            kind_of(stream),
            stream.channel_count(),
            stream.nominal_srate(),
        )
        for stream in streams
    )
    return sorted(found, key=lambda stream: (stream.name, stream.spec))


def kind_of(stream: Any) -> StreamKind:
    if stream.channel_format() == load_lsl().cf_string or stream.nominal_srate() <= 0:
        return "markers"
    if stream.name().lower().startswith("impedance") or role_in(stream.type()) in ("other", "trigger"):
        return "other"
    return "companion" if role_in(stream.type()) else "eeg"


def find_stream(spec: Spec) -> tuple[Any, list[Any]]:
    """The one stream that fits, and all that were seen."""
    deadline = monotonic() + FIND_WAIT_S
    while True:
        streams = load_lsl().resolve_streams(SEARCH_S)
        fitting = [stream for stream in streams if _fits(stream, spec)]
        if len(fitting) == 1:
            return fitting[0], streams
        if fitting:
            alike = len({str(_pin(stream)) for stream in fitting}) < len(fitting)
            choices = " or ".join(sorted(f"'{_pin(stream, alike)}'" for stream in fitting))
            raise InputError(f"{len(fitting)} streams are named '{spec.target}': choose one, as {choices}.")
        if monotonic() >= deadline:
            raise InputError(_not_found(spec, streams))


def find_marker_streams(stream: Any, neighbours: list[Any]) -> list[Any]:
    """The marker stream that goes by this stream's name on the same computer, if there is just one."""
    for suffix in (DETAILS_SUFFIX, MARKERS_SUFFIX):
        wanted = ((stream.name() + suffix).lower(), stream.hostname())
        fitting = [other for other in neighbours if (other.name().lower(), other.hostname()) == wanted]
        if len(fitting) > 1:
            fitting = [other for other in fitting if other.source_id() == stream.source_id() + suffix]
        if len(fitting) == 1:
            return fitting
    return []


def _pin(stream: Any, exactly: bool = False) -> Spec:
    """A stream's uid changes whenever its program restarts, so it is used only to tell twins apart."""
    options = [("host", stream.hostname()), ("id", stream.source_id())]
    return Spec("lsl", stream.name(), (*options, ("uid", stream.uid())) if exactly else tuple(options))


def _fits(stream: Any, spec: Spec) -> bool:
    own = dict(_pin(stream, exactly=True).options)
    return stream.name() == spec.target and all(own.get(key, value) == value for key, value in spec.options)


def _not_found(spec: Spec, streams: list[Any]) -> str:
    if any(stream.name() == spec.target for stream in streams):
        return f"The stream now named '{spec.target}' is not the one that was chosen: choose the amplifier again."
    names = sorted({tidy(stream.name()) for stream in streams})
    others = f", only {', '.join(names[:8])}" if names else ""
    return f"No LSL stream named '{spec.target}' was found{others}: start the amplifier's LSL program and link it."
