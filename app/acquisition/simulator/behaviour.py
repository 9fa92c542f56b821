"""What the simulated patient does about the cues, as slow gains on the body's sources."""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from app.acquisition.simulator.profiles import Profile
from decoding.channels import Side, opposite
from paradigms.cues import Cue

_NOTICE_S = 0.15  # nothing in the body changes sooner after a cue
_AFTERMATH_S = 3.0  # the rebound is over by then
_MOTION_SENSOR_HZ = 50.0
_HEALTHY_EMG_UV = 70.0
_RECOVERY_S = 0.2  # of the amplifier, after the last pulse


class Drive(IntEnum):
    """The rows of the gains. Rhythms are named by hemisphere and rest at 1; the others rest at 0."""

    LEFT_MU = 0
    RIGHT_MU = 1
    LEFT_BETA = 2
    RIGHT_BETA = 3
    LEFT_POTENTIAL = 4
    RIGHT_POTENTIAL = 5
    LEFT_ARM = 6
    RIGHT_ARM = 7
    JAW = 8
    GAZE = 9
    MOTION = 10
    LEAN = 11
    LEFT_STIMULATION = 12
    RIGHT_STIMULATION = 13

    @classmethod
    def of(cls, side: Side, part: str) -> "Drive":
        return cls[f"{side}_{part}".upper()]


@dataclass(frozen=True)
class Attempt:
    """Times are seconds from the first sample."""

    side: Side
    prepared: float  # the brain begins
    onset: float  # the muscles begin
    end: float
    vigour: float  # around 1
    helped: bool  # by the other arm
    tracking: bool
    leans: bool = False


class Behaviour:
    def __init__(self, profile: Profile, arm: Side | None, rng: np.random.Generator) -> None:
        self._profile, self._arm, self._rng = profile, arm, rng
        self.attempts: list[Attempt] = []
        self._stimulation = (np.inf, -np.inf)  # the start and end of the latest

    def see(self, cue: Cue | None, time: float) -> None:
        """Any change on the screen ends the attempt under way, and a move cue starts one."""
        if self.attempts and self.attempts[-1].end > time + _NOTICE_S:
            last = self.attempts.pop()
            if last.prepared < time + _NOTICE_S:
                self.attempts.append(replace(last, end=time + _NOTICE_S))
        if cue and cue.phase == "move":
            self.attempts.append(self._plan(cue, time))

    def stimulate(self, is_on: bool, time: float) -> None:
        start, end = self._stimulation
        if is_on != (end == np.inf):
            self._stimulation = (time, np.inf) if is_on else (start, time)

    def _plan(self, cue: Cue, time: float) -> Attempt:
        self._arm = self._arm or cue.side or "right"
        side = cue.side or self._arm
        if cue.self_paced:
            onset = time + cue.duration * self._rng.uniform(0.42, 0.7)
            prepared, end = max(onset - 1.5, time + _NOTICE_S), onset + 1.5
        else:
            reaction_s = self._rng.normal(0.62 if side == self._arm else 0.52, 0.07)
            onset = time + float(np.clip(reaction_s, 0.35, 0.9))
            prepared, end = max(onset - 0.4, time + _NOTICE_S), time + cue.duration + _NOTICE_S
        vigour = float(np.clip(self._rng.normal(1, 0.18), 0.5, 1.35))
        helped = self._rng.random() < self._profile.other_arm_share and side == self._arm
        leans = bool(self._profile.lean_share) and self._rng.random() < self._profile.lean_share and side == self._arm
        return Attempt(side, prepared, onset, end, vigour, helped, cue.tracking, leans)

    def gains(self, times: NDArray[np.float64]) -> NDArray[np.float64]:
        """Takes rising times and returns (len(Drive), n_samples)."""
        gains = np.zeros((len(Drive), times.size))
        gains[: Drive.LEFT_POTENTIAL] = 1
        for attempt in reversed(self.attempts):
            if attempt.end + _AFTERMATH_S < times[0]:
                break
            if attempt.prepared < times[-1]:
                self._add_brain(gains, times, attempt)
                self._add_body(gains, times, attempt)
        start, end = self._stimulation
        recovered = np.clip((times - end) / _RECOVERY_S, 0, 1)
        gains[Drive.of(self._arm or "right", "stimulation")] = (times >= start) * (1 - recovered) ** 3
        return gains

    def _add_brain(self, gains: NDArray[np.float64], times: NDArray[np.float64], attempt: Attempt) -> None:
        profile, hemisphere = self._profile, opposite(attempt.side)
        engaged = _ramp(times, attempt.prepared, attempt.onset) * (1 - _ramp(times, attempt.end, attempt.end + 0.6))
        rebound = np.interp(times - attempt.end, (0.3, 0.9, 2.0), (0, 1, 0))
        for side, fall in ((hemisphere, profile.contralateral_fall), (attempt.side, profile.ipsilateral_fall)):
            depth = fall * attempt.vigour
            gains[Drive.of(side, "mu")] *= 1 - depth * engaged
            gains[Drive.of(side, "beta")] *= 1 - 0.8 * depth * engaged + 0.7 * depth * rebound
        peak = attempt.onset + 0.1
        wave = _ramp(times, attempt.prepared, peak) ** 2 * (1 - _ramp(times, peak, peak + 1.2))
        gains[Drive.of(hemisphere, "potential")] -= profile.potential_uv * attempt.vigour * wave

    def _add_body(self, gains: NDArray[np.float64], times: NDArray[np.float64], attempt: Attempt) -> None:
        affected = attempt.side == self._arm
        effort = attempt.vigour * _effort(times, attempt)
        gains[Drive.of(attempt.side, "arm")] += effort * (
            self._profile.affected_emg_uv if affected else _HEALTHY_EMG_UV
        )
        if attempt.helped:
            gains[Drive.of(opposite(attempt.side), "arm")] += effort * 0.6 * _HEALTHY_EMG_UV
        if attempt.leans:  # the trunk sets off first, and comes back slowly
            back = _ramp(times, attempt.end, attempt.end + 0.8)
            gains[Drive.LEAN] += _ramp(times, attempt.prepared, attempt.onset + 0.2) * (1 - back)
        if attempt.tracking:
            gains[Drive.GAZE] += effort * _ramp(times, attempt.onset, attempt.end)
        if affected:
            gains[Drive.JAW] += effort * self._profile.jaw_uv
        sampled = np.floor(times * _MOTION_SENSOR_HZ) / _MOTION_SENSOR_HZ
        swing = np.sin(2 * np.pi * (sampled - attempt.onset))
        gains[Drive.MOTION] += swing * _effort(sampled, attempt)


def _effort(times: NDArray[np.float64], attempt: Attempt) -> NDArray[np.float64]:
    return _ramp(times, attempt.onset, attempt.onset + 0.12) * (1 - _ramp(times, attempt.end, attempt.end + 0.15))


def _ramp(times: NDArray[np.float64], start: float, stop: float) -> NDArray[np.float64]:
    return np.interp(times, (start, max(stop, start + 1e-3)), (0.0, 1.0))
