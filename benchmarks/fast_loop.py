"""The engine's loop, with its recorder and a guard, on a clock that moves as fast as the work gets done."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from app.acquisition.source import Chunk, SourceInfo
from app.devices.drivers.screen import ScreenHand
from app.devices.local import LocalGuard
from app.devices.profile import default_profile
from app.engine import commands, events
from app.engine.loop.loop import Loop
from decoding.channels import Layout
from paradigms.clock import Clock


@dataclass(frozen=True)
class _SignalClock(Clock):
    read: Callable[[], float] = float

    def now(self) -> float:
        return self.read()


class FastLoop:
    """It is its own source."""

    def __init__(self, layout: Layout, samples: Callable[[int, int], NDArray[np.float32]]) -> None:
        self.info = SourceInfo("load", layout, simulated=True)
        self._samples, self._n_samples, self._chunk = samples, 0, 1
        clock = _SignalClock(read=lambda: self._n_samples / layout.sfreq)
        self.guard = LocalGuard(ScreenHand(), default_profile("screen"), clock)
        self._loop = Loop(self.guard, clock, self._handle_event, lambda *_: self)
        self._loop.handle_command(commands.Connect("load", arm="right"))
        self._loop.turn(0)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._loop.close()

    def start(self, path: Path, plan: commands.FeedbackPlan) -> None:
        self._loop.handle_command(commands.StartBlock(path, plan))
        self.guard.arm()

    def run(self, seconds: float, chunk: int) -> None:
        self._chunk = chunk
        for _ in range(round(seconds * self.info.layout.sfreq / chunk)):
            self._loop.turn(0)

    def read(self, timeout: float) -> Chunk:
        first, self._n_samples = self._n_samples, self._n_samples + self._chunk
        return Chunk(self._samples(first, self._chunk), np.arange(first, self._n_samples) / self.info.layout.sfreq)

    def timing_problem(self) -> None:
        return None

    def close(self) -> None:
        """It holds nothing."""

    def _handle_event(self, item: events.EngineEvent) -> None:
        if isinstance(item, events.Fault | events.BlockRefused | events.SignalLost):
            raise RuntimeError(item.message)
