"""An amplifier with the streams beside it: muscle and motion sensors at other rates, and markers."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from app.acquisition.alignment import SLACK_S, at_times
from app.acquisition.channel_normalisation import Reading
from app.acquisition.continuity import Stamps
from app.acquisition.live.amplifier import Amplifier
from app.acquisition.live.lsl_feed import MarkerInlet
from app.acquisition.markers import DOUBLED_NOTE, DOUBLED_S
from app.acquisition.names import made_unique
from app.acquisition.source import Chunk, Marker, SourceInfo
from paradigms.clock import Clock

COMPANION_WAIT_S = 0.1  # the EEG waits this long after it was taken for the muscles' samples of the same moment
MOTION_HOLD_S = 0.25  # nothing waits for a motion sensor: its newest sample stands in for this long
MARKERS_ENDED = "The marker stream {} has ended, so its events are not recorded: restart its program and connect again."


class _Companion:
    def __init__(self, amplifier: Amplifier, name: str) -> None:
        self.amplifier, self.name = amplifier, name
        self.layout = amplifier.normalised.layout
        self._awaited = bool(self.layout.names("eeg", "emg", "eog"))
        self._reach_s = 1 / self.layout.sfreq + (SLACK_S if self._awaited else MOTION_HOLD_S)
        self._recent: deque[Chunk] = deque()
        self.unreported: list[Chunk] = []

    def gather(self, until: float, timeout: float) -> bool:
        """Take in what has come. True once the samples up to `until` are there, or need not be."""
        while chunk := self.amplifier.read(0.0 if self._covers(until) else timeout):
            self._recent.append(chunk)
            self.unreported.append(chunk)
            timeout = 0.0
        return self._covers(until)

    def at(self, wanted: Stamps) -> NDArray[np.float32]:
        while len(self._recent) > 1 and self._recent[1].stamps[0] <= wanted[0]:
            self._recent.popleft()
        nothing = np.empty((len(self.layout.channels), 0), np.float32)
        values = np.hstack([chunk.data for chunk in self._recent] or [nothing])
        stamps = np.concatenate([chunk.stamps for chunk in self._recent] or [np.empty(0)])
        return at_times(values, stamps, wanted, self._reach_s)

    def _covers(self, time: float) -> bool:
        return not self._awaited or bool(self._recent and self._recent[-1].stamps[-1] >= time - 1 / self.layout.sfreq)


class MultiStream:
    """A Source. The companions' channels follow the amplifier's as further rows, aligned to it by time."""

    def __init__(
        self, main: Amplifier, companions: Sequence[Amplifier], inlets: Sequence[MarkerInlet], clock: Clock
    ) -> None:
        self._main, self._inlets, self._clock = main, inlets, clock
        self._amplifiers = (main, *companions)
        names = made_unique(companion.description.name for companion in companions)
        self._companions = [_Companion(companion, name) for companion, name in zip(companions, names, strict=True)]
        self._waiting: Chunk | None = None
        self._recent_markers: deque[Marker] = deque(maxlen=32)
        self._told_of_doubles = False
        self.readings: tuple[Reading, ...] = sum((each.normalised.readings for each in self._amplifiers), ())
        self.info = self._describe()

    @property
    def measured_sfreq(self) -> float | None:
        measured = self._main.rate_meter.measure()
        return measured[0] if measured else None

    def read(self, timeout: float) -> Chunk | None:
        deadline = self._clock.now() + timeout
        chunk = self._waiting = self._waiting or self._main.read(timeout)
        if chunk is None or not self._companions_ready(float(chunk.stamps[-1]), deadline):
            return None
        self._waiting = None
        if self._inlets:
            chunk = self._with_markers(chunk)
        if chunk.markers and not self.info.replayed:
            chunk = self._without_doubles(chunk)
        return self._with_companions(chunk) if self._companions else chunk

    def timing_problem(self) -> str | None:
        return next(filter(None, (amplifier.timing_problem() for amplifier in self._amplifiers)), None)

    def close(self) -> None:
        for amplifier in self._amplifiers:
            amplifier.close()
        for inlet in self._inlets:
            inlet.close()

    def _companions_ready(self, newest: float, deadline: float) -> bool:
        give_up = newest + COMPANION_WAIT_S
        for companion in self._companions:
            while not companion.gather(newest, max(0.0, min(deadline, give_up) - self._clock.now())):
                if self._clock.now() >= give_up:
                    break
                if self._clock.now() >= deadline:
                    return False
        return True

    def _with_markers(self, chunk: Chunk) -> Chunk:
        now, offset = self._clock.now(), self._main.clock_map.offset
        markers = [marker for inlet in self._inlets for marker in inlet.pull(now, offset)]
        notices = tuple(MARKERS_ENDED.format(inlet.name) for inlet in self._inlets if inlet.ended)
        self._inlets = [inlet for inlet in self._inlets if not inlet.ended]
        if not markers and not notices:
            return chunk
        return replace(chunk, markers=(*chunk.markers, *markers), notices=chunk.notices + notices)

    def _without_doubles(self, chunk: Chunk) -> Chunk:
        markers, notices = [], chunk.notices
        for marker in chunk.markers:
            if not any(marker.name == m.name and abs(marker.time - m.time) < DOUBLED_S for m in self._recent_markers):
                markers.append(marker)
                self._recent_markers.append(marker)
            elif not self._told_of_doubles:
                self._told_of_doubles, notices = True, (*notices, DOUBLED_NOTE.format(marker.name[:40]))
        return replace(chunk, markers=tuple(markers), notices=notices)

    def _with_companions(self, chunk: Chunk) -> Chunk:
        data = np.vstack([chunk.data, *(companion.at(chunk.stamps) for companion in self._companions)])
        as_they_came = tuple((companion.name, own) for companion in self._companions for own in companion.unreported)
        for companion in self._companions:
            companion.unreported.clear()
        notices = chunk.notices + tuple(notice for _, own in as_they_came for notice in own.notices)
        return replace(chunk, data=data, companions=as_they_came, notices=notices)

    def _describe(self) -> SourceInfo:
        said, layout = self._main.description, self._main.normalised.layout
        names = made_unique(reading.channel.name for reading in self.readings)
        channels = (replace(reading.channel, name=name) for reading, name in zip(self.readings, names, strict=True))
        warnings = [*said.warnings, *self._main.normalised.warnings]
        for companion in self._companions:
            own = (*companion.amplifier.description.warnings, *companion.amplifier.normalised.warnings)
            warnings += [f"{companion.name}: {warning}" for warning in own]
        return SourceInfo(
            said.name,
            replace(layout, channels=tuple(channels)),
            simulated=said.simulated,
            replayed=said.replay_of is not None,
            has_markers=bool(self._inlets),
            companions=tuple((companion.name, companion.layout) for companion in self._companions),
            warnings=tuple(warnings),
            impedances_kohm=sum((amplifier.normalised.impedances_kohm for amplifier in self._amplifiers), ()),
        )
