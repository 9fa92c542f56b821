"""The feedback half of a block: decisions become leases on the device."""

from math import inf
from time import perf_counter
from typing import Any, Protocol

from app.acquisition.source import Chunk
from app.devices.messages import GuardStatus, Lease, LogEntry
from app.engine.commands import FeedbackPlan
from app.engine.loop.decider import DecidedStep, Decider
from app.engine.loop.latency import LatencyMonitor
from app.engine.loop.outlets import Outlets
from app.records.model_file import load_model
from decoding.channels import Layout
from paradigms.clock import Clock

RENEW_S = 0.025  # of signal, between leases that ask for the same thing

Asked = tuple[bool, float, float | None]  # a lease's `clean`, `level` and `phase_until`


class Device(Protocol):
    """The engine's handle on the guard."""

    def renew(self, lease: Lease) -> None: ...

    def release(self) -> None: ...

    def fault(self, reason: str) -> None: ...

    def poll(self) -> tuple[GuardStatus, list[LogEntry]]: ...


class Feedback:
    def __init__(self, plan: FeedbackPlan, layout: Layout, device: Device, outlets: Outlets, clock: Clock) -> None:
        self.plan = plan
        self.decider = Decider(load_model(plan.model_path), layout, plan)
        self.pace = LatencyMonitor()
        self._device, self._outlets, self._clock = device, outlets, clock
        self._phase_until: float | None = None
        self._asked: Asked | None = None
        self._renewed_for = -inf
        self.set_move_phase(None)

    @property
    def may_fire(self) -> bool:
        return self._phase_until is not None

    def settings(self) -> dict[str, Any]:
        """All that it takes, with the model and the recording, to make every decision again."""
        return {
            "model": self.plan.model_path.name,
            "decoder": self.decider.model.decoder_name,
            "operating_point": self.decider.point,
            "trigger_mode": self.plan.mode,
            "artifact_sensitivity": self.plan.artifact_sensitivity,
        }

    def set_move_phase(self, until: float | None) -> None:
        """The phase carries its own end, so that a window that stalls cannot leave it open."""
        self._phase_until = inf if self.plan.uncued else until
        self.decider.release()

    def take(self, chunk: Chunk, leasing: bool) -> list[DecidedStep]:
        """The time-critical path. Waking the guard takes time, so it comes first only with something new."""
        arrived, newest = perf_counter(), float(chunk.stamps[-1])
        steps = self.decider.push(chunk)
        asked = (self.decider.clean, self.decider.level, self._phase_until)
        if leasing and asked != self._asked:
            self._renew(newest, asked)
        for step in steps:
            self._outlets.decision(step.time, step.p_move, step.vetoed, step.active)
        if steps:
            self.pace.add((self._clock.now() - steps[-1].time) / self._clock.speed, perf_counter() - arrived)
        if leasing and newest - self._renewed_for >= RENEW_S * (2 if steps else 1):
            self._renew(newest, asked)
        return steps

    def _renew(self, newest: float, asked: Asked) -> None:
        self._asked, self._renewed_for = asked, newest
        self._device.renew(Lease(newest, *asked, self.decider.memory_s, follow=self.plan.mode != "all-or-nothing"))
