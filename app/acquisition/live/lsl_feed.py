"""LSL inlets for samples and for markers."""

import contextlib
import json
from collections import deque
from statistics import median_low
from time import monotonic
from typing import Any

import numpy as np

from app.acquisition.description import describe, parse_info
from app.acquisition.limits import check_live, check_shape
from app.acquisition.live.feed import Delivery
from app.acquisition.live.lsl_search import DETAILS_SUFFIX, kind_of
from app.acquisition.live.timing import OTHER_CLOCK_S, unix_offset
from app.acquisition.markers import marker_name
from app.acquisition.names import tidy
from app.acquisition.source import Marker, SourceLost
from app.lsl import load_lsl, lsl_clock_lead
from decoding.errors import InputError

OPEN_WAIT_S = 5.0
_EARLY_S = 0.03  # a marker from further in the future is likelier on another of the clocks
_REST_WAIT_S = 0.001
_BACKLOG_VALUES = 50_000_000
_SAME_CLOCK_S = 0.002  # a smaller measured correction is the noise of the measurement


class _Inlet:
    def __init__(self, stream: Any, backlog: int) -> None:
        self.name = tidy(stream.name())
        self._lsl = load_lsl()
        self._correction, self._corrected_at = 0.0, -float("inf")
        # Recovery would attach to any stream with the same source id, and would hide the samples lost meanwhile.
        self._inlet = self._lsl.StreamInlet(stream, max_buflen=backlog, recover=False, as_numpy=True)
        try:
            self._xml = self._inlet.info(OPEN_WAIT_S).as_xml()
            self._inlet.open_stream(OPEN_WAIT_S)
            self._correct(0.0)  # sets the measurement going
        except (RuntimeError, TimeoutError, UnicodeDecodeError) as error:
            self.close()
            raise InputError(
                f"{self.name} does not answer properly: restart its program and check the firewall."
            ) from error

    def clock_offset(self) -> float:
        if monotonic() - self._corrected_at > 5.0:
            self._correct(OPEN_WAIT_S if self._corrected_at < 0 else 0.0)
            self._corrected_at = monotonic()
        return self._correction - lsl_clock_lead()

    def close(self) -> None:
        self._inlet = None  # liblsl closes it with the last reference

    def _correct(self, timeout: float) -> None:
        with contextlib.suppress(RuntimeError, TimeoutError):
            measured = self._inlet.time_correction(timeout)
            self._correction = measured if abs(measured) > _SAME_CLOCK_S else 0.0


class LslFeed(_Inlet):
    def __init__(self, stream: Any) -> None:
        n_channels, sfreq = stream.channel_count(), stream.nominal_srate()
        if kind_of(stream) == "markers":
            raise InputError(
                f"{tidy(stream.name())} sends markers, not samples at a steady rate: choose the EEG stream."
            )
        check_live(tidy(stream.name()), n_channels, sfreq)
        super().__init__(stream, backlog=max(10, min(360, int(_BACKLOG_VALUES / n_channels / sfreq))))
        self.description = describe(parse_info(self._xml), n_channels, sfreq)
        self._most = max(64, round(sfreq))
        self._sizes = deque([1], maxlen=5)

    def pull(self, timeout: float) -> Delivery | None:
        try:
            values, stamps = self._inlet.pull_chunk(timeout, self._most, min_samples=1)
            if len(stamps):
                values, stamps = self._with_the_rest(values, stamps)
        except RuntimeError as error:
            raise SourceLost(f"{self.name} has stopped sending: check the amplifier and connect again.") from error
        return Delivery(values.T, stamps) if len(stamps) else None

    def _with_the_rest(self, values: Any, stamps: Any) -> tuple[Any, Any]:
        """We often wake at a chunk's first sample. Waiting a moment for the others costs less than two passes."""
        if (missing := median_low(self._sizes) - len(stamps)) > 0:
            with contextlib.suppress(RuntimeError):  # the next pull reports the loss, and these samples are kept
                more, more_stamps = self._inlet.pull_chunk(_REST_WAIT_S, missing)
                values, stamps = np.concatenate([values, more]), np.concatenate([stamps, more_stamps])
        self._sizes.append(len(stamps))
        return values, stamps


class MarkerInlet(_Inlet):
    """Markers are an extra: if their stream ends, the signal goes on."""

    def __init__(self, stream: Any) -> None:
        check_shape(tidy(stream.name()), stream.channel_count(), 1)
        super().__init__(stream, backlog=360)
        self._detailed = stream.name().endswith(DETAILS_SUFFIX)
        self._emptied_at = monotonic()

    @property
    def ended(self) -> bool:
        return self._inlet is None

    def pull(self, now: float, signal_offset: float) -> list[Marker]:
        markers: list[Marker] = []
        asked_at = monotonic()
        try:
            while self._inlet and len(markers) < 1000 and (pulled := self._inlet.pull_sample(0.0))[1] is not None:
                value, stamp = pulled[0][0], pulled[1]
                time = marker_time(stamp, now, self.clock_offset(), signal_offset, asked_at - self._emptied_at)
                markers.append(_detailed(value, time) if self._detailed else Marker(marker_name(value), time))
        except RuntimeError:
            self.close()
        self._emptied_at = asked_at if len(markers) < 1000 else self._emptied_at
        return markers


def marker_time(stamp: float, now: float, own_offset: float, signal_offset: float, unread_s: float = 0.0) -> float:
    """On LSL's clock, the signal's or Unix time, whichever makes it recent; failing those, when it arrived.

    `unread_s` is how long it may have waited to be read.
    """
    offsets = [
        offset for offset in (own_offset, signal_offset, unix_offset(stamp, now, unread_s)) if offset is not None
    ]
    recent = [stamp + offset for offset in offsets if -OTHER_CLOCK_S < now - stamp - offset < OTHER_CLOCK_S + unread_s]
    return min(recent, key=lambda time: time > now + _EARLY_S, default=now)


def _detailed(text: bytes, time: float) -> Marker:
    try:
        event = json.loads(text)
        details = tuple((str(key), str(value)) for key, value in event["details"].items())
        return Marker(str(event["name"]), time, float(event["duration"]), details)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return Marker(marker_name(text), time)
