"""The feedback half of a block: decisions, or the therapist's Assist, become leases on the device."""

from math import inf, nan
from secrets import randbits
from time import perf_counter
from typing import Any, Protocol

from app.acquisition.source import Chunk
from app.devices.dosing import SETTLE_S, Dosing
from app.devices.guard import FRESH_S
from app.devices.messages import GuardStatus, Lease, LogEntry
from app.engine import interlocks
from app.engine.commands import FeedbackPlan
from app.engine.loop.decider import DecidedStep, Decider
from app.engine.loop.latency import LatencyMonitor
from app.engine.loop.movements import CueMovement, DryRun, is_free
from app.engine.loop.outlets import Outlets
from app.engine.loop.sham import Sham
from app.records.clinical_trial import BLINDED_SETTING
from decoding.channels import Layout, Side
from decoding.model import Model
from paradigms.clock import Clock
from paradigms.cues import CUE_PHASES, Cue

RENEW_S = 0.025  # of signal, between leases that ask for the same thing
ASSIST_WITHIN_S = 0.5  # real seconds; a movement any later would take the therapist by surprise

Asked = tuple[bool, float, bool]  # a lease's `clean`, `level` and `follow`


class Device(Protocol):
    """The engine's handle on the guard."""

    def renew(self, lease: Lease) -> None: ...

    def release(self) -> None: ...

    def fault(self, reason: str) -> None: ...

    def poll(self) -> tuple[GuardStatus, list[LogEntry]]: ...


class Feedback:
    """Without a model there is no decider, and only Assist moves the device."""

    def __init__(
        self,
        plan: FeedbackPlan,
        model: Model | None,
        layout: Layout,
        arm: Side | None,
        device: Device,
        outlets: Outlets,
        clock: Clock,
    ) -> None:
        self.plan = plan
        self.decider = Decider(model, layout, plan) if model else None
        self.signal: str | None = model.signal if model else None
        self.pace = LatencyMonitor()
        self._sham: Sham | None = None
        if model and (plan.blinded or plan.sham_seed is not None):
            # It runs unheeded in a trial's real arm, so that both coach alike and no error's trace names the arm.
            seed = randbits(32) if plan.sham_seed is None else plan.sham_seed
            self._sham = Sham(seed, model, plan.mode, plan.uncued)
        self._arm, self._device, self._outlets, self._clock = arm, device, outlets, clock
        self._sent: tuple[Asked, float | None] | None = None
        self._renewed_for = self._newest = -inf
        self._follows = plan.mode != "all-or-nothing"
        self._assist_span = (inf, inf)  # a movement that starts within it is the therapist's
        self.begin_phase(None, clock.now())

    @property
    def may_fire(self) -> bool:
        return self._move_until is not None

    def settings(self) -> dict[str, Any]:
        """All that it takes, with the model and the recording, to make every decision again."""
        settings: dict[str, Any] = {"signal": self.signal, "trained_arm": self._arm}
        settings |= {BLINDED_SETTING: True} if self.plan.blinded else {}
        if not (self.decider and self.plan.model_path):
            return settings | {"model": None}
        return settings | {
            "model": self.plan.model_path.name,
            "decoder": self.decider.model.decoder_name,
            "operating_point": self.decider.point,
            "trigger_mode": self.plan.mode,
            "artifact_sensitivity": self.plan.artifact_sensitivity,
            **({} if self.plan.blinded else {"sham_seed": self.plan.sham_seed}),
        }

    def begin_phase(self, cue: Cue | None, time: float) -> None:
        """A phase carries its own end, so that a window that stalls cannot leave it open."""
        end = time + cue.duration if cue else inf
        self._move_until = inf if self.plan.uncued else end if interlocks.may_move_in(cue, self._arm) else None
        self.movement = CueMovement(end)
        is_still = cue is not None and cue.phase == "still" and interlocks.is_for_arm(cue, self._arm)
        self._dry_run, self._cue_end = DryRun(self.movement) if is_still else None, end
        self._assisting = False
        self._assist_span = (self._assist_span[0], min(self._assist_span[1], self._clock.now()))
        if self.decider:
            cue_s = cue.duration if cue and cue.phase in CUE_PHASES else None  # the same for every kind of cue
            self.decider.begin_phase(time, cue_s, bool(cue and cue.self_paced))
            if self._sham:
                self._sham.begin_phase(cue if is_still or self.may_fire else None, time, self.decider.point)

    def take(self, chunk: Chunk, leasing: bool) -> list[DecidedStep]:
        """The time-critical path. Waking the guard takes time, so it comes first only with something new."""
        arrived, self._newest = perf_counter(), float(chunk.stamps[-1])
        steps = self.decider.push(chunk) if self.decider else []
        if self.decider and self._sham:
            steps = [self._sham.follow(step, self.decider.point) for step in steps]
        if leasing and (self._asked(), self._move_until) != self._sent:
            self._renew()
        for step in steps:
            p_move, active = (nan, False) if self.plan.blinded else (step.p_move, step.active)
            self._outlets.decision(step.time, p_move, step.vetoed, active)
        if steps:
            self.pace.add((self._clock.now() - steps[-1].time) / self._clock.speed, perf_counter() - arrived)
        if leasing and self._newest - self._renewed_for >= RENEW_S * (2 if steps else 1):
            self._renew()
        return steps

    def assist(self, device: GuardStatus) -> str | None:
        """Ask for one whole movement, or return why not."""
        now, cue_end = self._clock.now(), None if self.plan.uncued else self._move_until
        has_moved = self._assisting or self.movement.began is not None
        if reason := interlocks.reason_against_assist(device, now, cue_end, has_moved):
            return reason
        self._assisting, self._assist_span = True, (now, inf)
        self._renew()
        return None

    def assist_lapsed(self) -> bool:
        """Withdraws a request that the device has not answered in time. True once for each."""
        now, asked_at, speed = self._clock.now(), self._assist_span[0], self._clock.speed
        if not self._assisting or self.movement.began is not None or now < asked_at + ASSIST_WITHIN_S * speed:
            return False
        self._assisting, self._assist_span = False, (asked_at, now + FRESH_S * speed)  # its last lease may yet act
        self._renew()
        return True

    def note_on(self, time: float) -> bool:
        """Returns whether the movement is the therapist's. In doubt it is, so that none is counted as detected."""
        assisted = self._assist_span[0] <= time <= self._assist_span[1]
        self._assisting &= assisted
        if self.may_fire:
            self.movement.switch_on(time, assisted)
        return assisted

    def note_off(self, time: float) -> None:
        if self.may_fire:
            self.movement.switch_off(time)
            self._assisting &= self.movement.began is None

    def see_device(self, device: GuardStatus) -> None:
        """Whatever moves the arm shows in its muscles, as an artifact or a stretch reflex, and must not feed itself.

        So they are not read while such a device is on, and it gives whole movements in every mode.
        """
        reaches_arm = device.profile and (device.profile.is_stimulator or device.profile.kind != "screen")
        if not (self.decider and self.decider.model.muscles and reaches_arm):
            return
        self._follows = False
        if device.state in ("on", "unconfirmed"):
            self.decider.stimulated_until = inf
        elif self.decider.stimulated_until == inf:
            self.decider.stimulated_until = self._clock.now() + SETTLE_S

    def step_dry_run(self, device: GuardStatus) -> None:
        if self._dry_run:
            now = self._clock.now()
            is_fresh = abs(now - self._newest) <= FRESH_S * self._clock.speed
            self._dry_run.step(self._lease(self._cue_end) if is_fresh else None, device, now)

    def is_unanswered(self, device: GuardStatus) -> bool:
        """Whether the device is off although all that the guard waits for seems to hold."""
        if not (device.profile and self.may_fire and (self.plan.uncued or self.movement.began is None)):
            return False
        lease = self._lease(self._move_until)
        return is_free(device, lease) and Dosing().wanted(device.profile, lease, self._clock.now())

    def _asked(self) -> Asked:
        if self._assisting:  # an artifact puts a detection in doubt, and this is none
            return True, 1.0, False
        if not self.decider:
            return False, 0.0, False
        rule = self._sham if self._sham and self.plan.sham_seed is not None else self.decider
        return self.decider.clean, rule.level, self._follows

    def _lease(self, phase_until: float | None) -> Lease:
        clean, level, follow = self._asked()
        return Lease(self._newest, clean, level, phase_until, self.decider.memory_s if self.decider else 0.0, follow)

    def _renew(self) -> None:
        self._sent, self._renewed_for = (self._asked(), self._move_until), self._newest
        self._device.renew(self._lease(self._move_until))
