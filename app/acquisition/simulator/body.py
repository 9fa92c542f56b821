"""The simulated patient's signals, sample by sample and with no clock."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from app.acquisition.simulator.behaviour import Behaviour, Drive
from app.acquisition.simulator.head import Head
from app.acquisition.simulator.montages import TRUNK_SENSOR
from app.acquisition.simulator.noise import (
    Beats,
    Bursts,
    ColouredNoise,
    Hum,
    Sources,
    evoked_wave,
    heartbeat,
    one_over_f,
    steady,
)
from app.acquisition.simulator.profiles import Profile
from decoding.channels import Layout, Side
from decoding.filters import butterworth

HAND_AREAS: dict[Side, tuple[str, ...]] = {"left": ("C3", "C3", "CP3", "C1"), "right": ("C4", "C4", "CP4", "C2")}

_PAGE = 256  # noise is always made this many samples at a time, so the size of a read cannot change it
_WARM_UP_S = 3.0
_N_BACKGROUND = 60
_STIMULATION_HZ, _STIMULATION_UV = 35.0, 2500.0
_HEART_HZ = 1.2
_LEAN_RADIANS = np.radians(18)


@dataclass(frozen=True)
class _SourceGroup:
    sources: Sources
    weights: NDArray[np.float64]  # (n_channels, n_sources) or (n_channels,), in µV
    drive: Drive | None = None

    @property
    def matrix(self) -> NDArray[np.float64]:
        return self.weights if self.weights.ndim == 2 else self.weights[:, None]


class Body:
    def __init__(self, profile: Profile, layout: Layout, seed: int, arm: Side | None) -> None:
        self._layout, self._head = layout, Head(layout)
        self._rng = np.random.default_rng(seed)
        self.behaviour = Behaviour(profile, arm, self._own_rng())
        parts = [*self._brain(), *self._eyes(), *self._muscles(), *self._trunk(), *self._equipment(profile)]
        self._constant = [part for part in parts if part.drive is None]
        self._driven = [part for part in parts if part.drive is not None]
        self._drives = np.array([part.drive for part in self._driven for _ in part.matrix.T])
        self._weights = np.hstack([part.matrix for part in self._driven])
        for part in parts:
            part.sources(round(_WARM_UP_S * layout.sfreq))
        self._turn_page()
        self.n_samples = 0

    def read(self, n_samples: int) -> NDArray[np.float32]:
        """The next (n_channels, n_samples)."""
        data = np.empty((len(self._layout.channels), n_samples), np.float32)
        done = 0
        while done < n_samples:
            first = self.n_samples % _PAGE
            count = min(n_samples - done, _PAGE - first)
            gains = self.behaviour.gains(np.arange(self.n_samples, self.n_samples + count) / self._layout.sfreq)
            driven = self._carriers[:, first : first + count] * gains[self._drives]
            data[:, done : done + count] = self._background[:, first : first + count] + self._weights @ driven
            done += count
            self.n_samples += count
            if self.n_samples % _PAGE == 0:
                self._turn_page()
        return data

    def _turn_page(self) -> None:
        self._background = np.sum([part.matrix @ part.sources(_PAGE) for part in self._constant], axis=0)
        self._carriers = np.vstack([part.sources(_PAGE) for part in self._driven])

    def _brain(self) -> list[_SourceGroup]:
        head = self._head
        background = ColouredNoise(self._own_rng(), one_over_f(self._layout.sfreq), _N_BACKGROUND)
        visual = np.column_stack([head.dipole("O1", "PO3"), head.dipole("O2", "PO4")])
        parts = [
            _SourceGroup(background, 8.5 * head.cortex(_N_BACKGROUND)),
            _SourceGroup(self._noise(8.5, 11, 2), 7 * visual),
        ]
        for side, sites in HAND_AREAS.items():
            parts += [
                _SourceGroup(self._noise(9.5, 12.5), 7.5 * head.dipole(*sites), Drive.of(side, "mu")),
                _SourceGroup(self._noise(17, 24), 4.2 * head.dipole(*sites), Drive.of(side, "beta")),
                _SourceGroup(steady, head.dipole("Cz", "FCz", sites[-1]), Drive.of(side, "potential")),
            ]
        return parts

    def _eyes(self) -> list[_SourceGroup]:
        head, sfreq = self._head, self._layout.sfreq
        blink = np.hanning(round(0.32 * sfreq)) ** 2
        upward = head.only("VEOG") + 0.9 * head.surface("Fpz", reach=0.45)
        sideways = head.only("HEOG") + 0.4 * (head.surface("AF8", reach=0.45) - head.surface("AF7", reach=0.45))
        return [
            _SourceGroup(Bursts(self._own_rng(), blink, 4.5 * sfreq), 220 * upward),
            _SourceGroup(self._noise(0.2, 2, 2), 10 * np.column_stack([upward, sideways])),
            _SourceGroup(steady, 120 * sideways, Drive.GAZE),
        ]

    def _muscles(self) -> list[_SourceGroup]:
        head = self._head
        sites = ("T7", "T8", "FT7", "FT8", "TP7", "TP8")
        jaw = 0.8 * np.column_stack([head.surface(site, reach=0.45) for site in sites])
        on_the_arm = (c.name for c in self._layout.channels if c.role == "imu" and not c.on_trunk)
        parts = [
            _SourceGroup(self._noise(18, 110, len(sites)), jaw, Drive.JAW),
            _SourceGroup(steady, 0.3 * head.only(*on_the_arm), Drive.MOTION),
        ]
        for arm in HAND_AREAS:
            muscles = head.muscles(arm)
            parts.append(_SourceGroup(self._noise(25, 200, muscles.shape[1]), muscles, Drive.of(arm, "arm")))
            pulses = Beats(evoked_wave, _STIMULATION_HZ, self._layout.sfreq)
            parts.append(_SourceGroup(pulses, _STIMULATION_UV * muscles.sum(axis=1), Drive.of(arm, "stimulation")))
        return parts

    def _trunk(self) -> list[_SourceGroup]:
        forward, _, up = (self._head.only(axis.name) for axis in TRUNK_SENSOR)
        leaning = np.sin(_LEAN_RADIANS) * forward + np.cos(_LEAN_RADIANS) * up
        return [_SourceGroup(steady, up), _SourceGroup(steady, leaning - up, Drive.LEAN)] if up.any() else []

    def _equipment(self, profile: Profile) -> list[_SourceGroup]:
        layout = self._layout
        floors = {"eeg": 1.3, "eog": 2.0, "emg": 2.5}
        floor = np.array([floors.get(channel.role, 0.003) for channel in layout.channels])
        pickup = floor * (1 + 0.4 * np.sin(np.arange(floor.size)))  # no two contacts are alike
        parts = [
            _SourceGroup(self._noise(0.5, 120, floor.size), np.diag(floor)),
            _SourceGroup(Hum(layout.mains_hz / layout.sfreq), pickup),
        ]
        if profile.heartbeat_uv:
            on_muscles = profile.heartbeat_uv * self._head.only(*layout.names("emg"))
            parts.append(_SourceGroup(Beats(heartbeat, _HEART_HZ, layout.sfreq), on_muscles))
        if profile.loose_electrode:
            loose = self._head.only(profile.loose_electrode)
            pop = np.exp(-np.arange(round(1.5 * layout.sfreq)) / (0.25 * layout.sfreq))
            parts += [
                _SourceGroup(Bursts(self._own_rng(), pop, 3 * layout.sfreq), 450 * loose),
                _SourceGroup(self._noise(0.3, 25), 70 * loose),
                _SourceGroup(Hum(layout.mains_hz / layout.sfreq), 60 * loose),
            ]
        return parts

    def _noise(self, low_hz: float, high_hz: float, n_sources: int = 1) -> ColouredNoise:
        return ColouredNoise(self._own_rng(), butterworth(self._layout.sfreq, low_hz, high_hz, order=2), n_sources)

    def _own_rng(self) -> np.random.Generator:
        return self._rng.spawn(1)[0]
