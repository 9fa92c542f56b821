"""The simulated patient as a live source."""

from time import sleep

import numpy as np

from app.acquisition.simulator.body import Body
from app.acquisition.simulator.montages import DEFAULT_MONTAGE, find_montage
from app.acquisition.simulator.profiles import DEFAULT_PROFILE, Profile, find_profile
from app.acquisition.source import Chunk, SourceInfo
from decoding.channels import Layout, Side
from paradigms.clock import Clock
from paradigms.cues import Cue

_CHUNK_S = 0.016
_SHORTEST_WAIT_S = 0.002  # in real seconds: on a fast clock, chunks grow rather than come ever more often
_LONGEST_CHUNK_S = 2.0  # a backlog comes in pieces


class SimulatedPatient:
    """A Source that WatchesCues and FeelsStimulation. `arm` is the affected one, or else the first cued."""

    def __init__(
        self,
        profile: str | Profile,
        clock: Clock,
        seed: int = 0,
        montage: str | Layout = DEFAULT_MONTAGE,
        arm: Side | None = None,
    ) -> None:
        profile = find_profile(profile)
        layout = find_montage(montage, trunk_sensor=profile.lean_share > 0)
        self.info = SourceInfo(f"Simulated patient: {profile.title}", layout, simulated=True)
        self._clock = clock
        self._body = Body(profile, layout, seed, arm)
        self._chunk_size = round(max(_CHUNK_S, _SHORTEST_WAIT_S * clock.speed) * layout.sfreq)
        self._start = clock.now()

    def see(self, cue: Cue | None, time: float) -> None:
        self._body.behaviour.see(cue, time - self._start)

    def stimulate(self, is_on: bool, time: float) -> None:
        self._body.behaviour.stimulate(is_on, time - self._start)

    def read(self, timeout: float) -> Chunk | None:
        sfreq, first = self.info.layout.sfreq, self._body.n_samples
        due = self._start + (first + self._chunk_size - 1) / sfreq
        wait_s = (due - self._clock.now()) / self._clock.speed
        if wait_s > 0:
            sleep(min(wait_s, timeout))
        if wait_s > timeout:
            return None
        n_due = int((self._clock.now() - self._start) * sfreq) + 1 - first
        if n_due < 1:
            return None
        count = min(n_due, round(_LONGEST_CHUNK_S * sfreq))
        return Chunk(self._body.read(count), self._start + np.arange(first, first + count) / sfreq)

    def timing_problem(self) -> str | None:
        return None

    def close(self) -> None:
        """It holds nothing."""


def open_simulated(spec_tail: str, clock: Clock) -> SimulatedPatient:
    """Open what follows `sim:` in a source's name: nothing, `PROFILE` or `PROFILE:MONTAGE`."""
    profile, _, montage = spec_tail.partition(":")
    return SimulatedPatient(profile or DEFAULT_PROFILE, clock, montage=montage or DEFAULT_MONTAGE)
