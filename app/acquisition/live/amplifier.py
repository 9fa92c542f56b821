"""One stream of samples, made sound: named, in µV, on our clock, and cut at its gaps."""

from collections import deque
from dataclasses import replace

import numpy as np

from app.acquisition.channel_normalisation import NormalisedChannels, already_normalised, normalise_channels
from app.acquisition.continuity import Continuity, Run, rising
from app.acquisition.limits import check_live
from app.acquisition.live.feed import Delivery, Feed
from app.acquisition.live.timing import LATE_S, USABLE_AGE_S, ClockMap, RateMeter
from app.acquisition.setup import ChannelSetup
from app.acquisition.source import Chunk, Marker, SourceLost
from app.acquisition.triggers import trigger_lines
from decoding.errors import InputError
from paradigms.clock import Clock

FIRST_SAMPLE_WAIT_S = 5.0
LISTEN_S = 1.0  # units are judged on this much signal, which is then delivered like the rest
_RECHECK_S = 0.05  # samples that were held back are released even if no more come


class Amplifier:
    def __init__(self, feed: Feed, clock: Clock, setup: ChannelSetup | None = None, companion: bool = False) -> None:
        self.description = said = feed.description
        check_live(said.name, len(said.channels), said.sfreq)
        self._feed, self._clock, self._companion = feed, clock, companion
        self.clock_map = ClockMap(1 / said.sfreq)
        self.rate_meter = RateMeter(said.sfreq)
        self._continuity = Continuity(said.sfreq, len(said.channels))
        self._runs: deque[Run] = deque()
        self._markers: list[Marker] = []
        self._last_stamp = -np.inf
        self._lost: SourceLost | None = None
        feed.clock_offset()  # the first call is slow, which would falsify the first samples' arrival
        self.normalised = self._normalise(self._listen(), setup, companion)
        # A replay sends these codes among its events.
        self._lines = [] if said.replay_of else trigger_lines(self.normalised.layout)
        self._said: set[str] = set()

    def read(self, timeout: float) -> Chunk | None:
        deadline = self._clock.now() + timeout
        while not self._runs:
            if self._lost:
                raise self._lost
            self._take(min(timeout, _RECHECK_S))
            timeout = deadline - self._clock.now()
            if timeout <= 0 and not self._runs:
                return None
        return self._chunk(self._runs.popleft())

    def timing_problem(self) -> str | None:
        name, sfreq = self.description.name, self.description.sfreq
        if (measured := self.rate_meter.measure()) and not measured[1]:
            return (
                f"{name} declares {sfreq:g} samples a second but delivers {measured[0]:.0f}: "
                "check its rate setting and its wireless link or cable."
            )
        if self.clock_map.lateness > LATE_S:
            return (
                f"The samples of {name} arrive {self.clock_map.lateness:.1f} s late: restart its program and connect."
            )
        if not self._companion and (age := self.clock_map.lateness + self.rate_meter.pause_s) > USABLE_AGE_S:
            return (
                f"The newest sample of {name} gets {age:.2f} s old before more come, and feedback allows "
                f"{USABLE_AGE_S:g} s: make its program send smaller chunks, sooner."
            )
        return None

    def close(self) -> None:
        self._feed.close()

    def _listen(self) -> list[Delivery]:
        heard: list[Delivery] = []
        deadline, n_waits = self._clock.now() + FIRST_SAMPLE_WAIT_S, 0
        # The waits are counted too, since a frozen computer uses up the time without listening.
        while not self._lost and (self._clock.now() < deadline or n_waits < LISTEN_S / _RECHECK_S):
            n_waits += 1
            if delivery := self._take(_RECHECK_S):
                deadline = deadline if heard else self._clock.now() + 1.5 * LISTEN_S
                heard.append(delivery)
            if sum(delivery.stamps.size for delivery in heard) >= LISTEN_S * self.description.sfreq:
                break
        if not heard:
            silent = f"{self.description.name} was found but sends no samples: start the acquisition in its program."
            raise InputError(str(self._lost or silent))
        return heard

    def _normalise(self, heard: list[Delivery], setup: ChannelSetup | None, companion: bool) -> NormalisedChannels:
        said = self.description
        if said.replay_of:
            return already_normalised(said.replay_of.layout, setup)
        sample = np.hstack([delivery.values for delivery in heard])
        return normalise_channels(
            said.channels, said.sfreq, sample, setup, said.type, f"{said.name} " if companion else ""
        )

    def _take(self, timeout: float) -> Delivery | None:
        """Whatever came before a loss is still delivered."""
        try:
            delivery = self._feed.pull(timeout)
        except SourceLost as loss:
            self._lost = loss
            self._accept(self._continuity.flush())
            return None
        now = self._clock.now()
        if delivery is None:
            self._accept(self._continuity.push(np.empty((len(self.description.channels), 0)), np.empty(0), now))
            return None
        stamps = delivery.stamps
        if not (np.abs(stamps) < 1e15).all():  # no time at all, so arrival must do
            stamps = now - self.clock_map.offset - np.arange(stamps.size)[::-1] / self.description.sfreq
        if delivery.new_clock:
            self.clock_map = ClockMap(1 / self.description.sfreq)
        self.rate_meter.arrived(stamps, now)
        self._accept(self._continuity.push(delivery.values, stamps, now, delivery.after_gap))
        self._markers += delivery.markers
        return delivery

    def _accept(self, runs: list[Run]) -> None:
        for run in runs:
            if run.clock_step:
                self.clock_map.shift(-run.clock_step)
            self.clock_map.arrived(run.stamps, self._clock.now(), self._feed.clock_offset())
            stamps = rising(run.stamps + self.clock_map.offset, self._last_stamp, 1 / self.description.sfreq)
            self._last_stamp = float(stamps[-1])
            self._runs.append(replace(run, stamps=stamps))

    def _chunk(self, run: Run) -> Chunk:
        data = self.normalised.convert(run.values)
        markers = [replace(marker, time=marker.time + self.clock_map.offset) for marker in self._markers]
        self._markers.clear()
        for line in self._lines:
            line.push(run.values[line.row] * self.normalised.gains[line.row], run.stamps)
            markers += [Marker(name, time) for time, name in line.read()]
            line.pauses.clear()  # a stream goes on while its program pauses the file
        return Chunk(data, run.stamps, run.after_gap, tuple(markers), notices=self._notices())

    def _notices(self) -> tuple[str, ...]:
        """Each once."""
        notes = {line.name: line.note for line in self._lines}
        if (rate := self.clock_map.stamp_rate).certain and rate.slope:
            notes[""] = (
                f"The time stamps of {self.description.name} run {abs(rate.slope) * 100:.2g} % "
                f"{'slow' if rate.slope > 0 else 'fast'}, so samples are timed by their arrival: check its rate."
            )
        new = {subject: note for subject, note in notes.items() if note and subject not in self._said}
        self._said.update(new)
        return tuple(new.values())
