"""What the therapist sees of the signal: traces, artifact lamps and electrode status."""

from collections import deque
from functools import reduce
from operator import or_
from pathlib import Path

import numpy as np

from app.acquisition.source import Chunk, SourceInfo
from app.engine.events import Decision, ElectrodesChecked, Emit, Frame
from app.engine.loop.lamp_limits import limits_from_rest
from decoding.artifacts.fitting import default_artifact_model
from decoding.artifacts.kinds import Artifact
from decoding.artifacts.monitor import ArtifactMonitor
from decoding.channels import Side, Signal
from decoding.quality import check_signal
from paradigms.clock import Clock

FRAME_S = 0.028  # real seconds: with chunks of 10 ms, a frame for every third
CHECK_EVERY_S = 1.0  # real seconds
CHECKED_S = 2.0


class SignalMonitor:
    def __init__(self, info: SourceInfo, arm: Side | None, clock: Clock, emit: Emit) -> None:
        self._info, self._arm, self._clock, self._emit = info, arm, clock, emit
        self._learned_from: Path | None = None
        self._unsent: list[tuple[Chunk, Artifact]] = []
        self._decisions: list[Decision] = []
        self._recent: deque[Signal] = deque()
        self._n_recent = 0
        self._frame_due = self._check_due = 0.0
        self._limits = default_artifact_model(info.layout, arm)
        self._monitor: ArtifactMonitor | None = None
        # A change from the calibration needs no particular channel; a decoder's own monitor looks for it.
        self.unchecked = ArtifactMonitor(self._limits, info.layout).unchecked & ~Artifact.CHANGED

    def learn_limits(self, quiet_rest: Path) -> None:
        if quiet_rest != self._learned_from:
            self._learned_from, self._monitor = quiet_rest, None
            self._limits = limits_from_rest(quiet_rest, self._info.layout, self._arm) or self._limits

    def start_afresh(self) -> None:
        """After feedback, during which this monitor has missed the samples."""
        self._monitor = None

    def forget_signal(self) -> None:
        """So that the next signal check does not blame the electrodes for a gap, or for stimulation."""
        self._recent.clear()
        self._n_recent = 0

    def find_artifacts(self, chunk: Chunk) -> Artifact:
        """For the times when no decoder, with its own monitor, is running."""
        if self._monitor is None or chunk.after_gap:
            self._monitor = ArtifactMonitor(self._limits, self._info.layout)
        return Artifact(int(np.bitwise_or.reduce(self._monitor.push(chunk.data))))

    def show(self, chunk: Chunk, artifacts: Artifact, decisions: list[Decision]) -> None:
        self._unsent.append((chunk, artifacts))
        self._decisions += decisions
        self._remember(chunk)
        now = self._clock.now()
        if now >= self._frame_due:
            self._frame_due = now + FRAME_S * self._clock.speed
            self._send_frame()
        elif now >= self._check_due and not decisions:  # just after a decision, the cores are wanted elsewhere
            self._check_electrodes(now)
        if now >= self._check_due + CHECK_EVERY_S * self._clock.speed / 4:
            self._check_electrodes(now)

    def _send_frame(self) -> None:
        chunks, artifacts = zip(*self._unsent, strict=True)
        data = np.concatenate([chunk.data for chunk in chunks], axis=1)
        start, time = float(chunks[0].stamps[0]), float(chunks[-1].stamps[-1])
        self._emit(Frame(data, start, time, reduce(or_, artifacts), tuple(self._decisions)))
        self._unsent, self._decisions = [], []

    def _remember(self, chunk: Chunk) -> None:
        if chunk.after_gap:
            self.forget_signal()
        self._recent.append(chunk.data)
        self._n_recent += chunk.data.shape[1]
        while self._n_recent - self._recent[0].shape[1] >= CHECKED_S * self._info.layout.sfreq:
            self._n_recent -= self._recent.popleft().shape[1]

    def _check_electrodes(self, now: float) -> None:
        layout = self._info.layout
        needed = round(CHECKED_S * layout.sfreq)
        if self._n_recent >= needed:
            self._check_due = now + CHECK_EVERY_S * self._clock.speed
            data = np.concatenate(self._recent, axis=1)[:, -needed:]
            self._emit(ElectrodesChecked(check_signal(data, layout, self._info.impedances_kohm)))
