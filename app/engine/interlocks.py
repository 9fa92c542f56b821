"""Everything that must hold before a device may move a patient.

The window and the command line show these reasons. The engine asks again for itself, with the model that it loaded,
the source that it reads and the device that the guard holds: when a block starts, when it resumes, and whenever the
device's settings change. While any reason stands it gives the guard no lease, and without a lease nothing moves.

Two things are checked where they are used. The guard holds each movement to the dose, the limits and fresh, clean
data (`app.devices.guard`), and a model refuses a signal that lacks its channels or its rate (`decoding.pipeline`).
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from app.devices.messages import GuardStatus
from app.devices.profile import DeviceProfile
from app.devices.readiness import UNCONFIRMED_OFF, reason_not_connected, reasons_against_arming
from decoding.channels import Side
from decoding.errors import InputError
from decoding.evaluation.intervals import SHORTEST_MOVEMENT_S
from paradigms.cues import Cue

if TYPE_CHECKING:
    from app.acquisition.source import SourceInfo
    from decoding.model import Model

NO_SIGNAL = "No signal is arriving: connect the amplifier."


@dataclass(frozen=True)
class VisitFacts:
    """What only the operator's side knows. It goes to the engine with every start and resume."""

    patient: str = ""  # the code; the command line has none
    arm: Side | None = None  # the affected one
    simulated: bool | None = None  # whether the visit is one of simulated or replayed signal
    research: bool = False  # Research mode, and the command line
    is_stale: bool = False  # the visit began hours ago
    model_is_current: bool = True  # it has seen every calibration block and correction
    chosen_device: DeviceProfile | None = None
    checklist_done: bool = False  # today, for this device and dose; on the command line, --arm
    device_in_doubt: bool = False  # an earlier device never confirmed that it was off


@dataclass(frozen=True)
class Situation:
    visit: VisitFacts
    model: Model | None
    device: GuardStatus = field(default_factory=GuardStatus)
    source: SourceInfo | None = None  # None before it is opened
    signal_problem: str = ""  # it has stopped, or does not keep time
    assisted: bool = False  # practice in which only the therapist moves the device
    uncued: bool = False  # the protocol has no cues
    recorded_device: DeviceProfile | None = None  # what the record of the block under way names


Interlock = Callable[[Situation], Iterable[str]]


# Whether a block may start or go on. Each interlock yields its reasons against, each with its cure.


def signal_is_sound(now: Situation) -> Iterator[str]:
    if now.signal_problem:
        yield now.signal_problem


def signal_is_the_patients(now: Situation) -> Iterator[str]:
    if not now.source:
        return
    is_made_up, profile = now.source.simulated or now.source.replayed, now.device.profile
    if now.visit.simulated not in (None, is_made_up):
        yield "A real signal and a simulated or replayed one never share a visit: finish this visit first."
    if is_made_up and profile and profile.is_stimulator and profile.is_physical and not now.visit.research:
        yield "A simulated or replayed signal may not drive a real stimulator: connect the patient's amplifier."


def device_is_connected_and_off(now: Situation) -> Iterator[str]:
    if reason := reason_not_connected(now.visit.chosen_device or now.device.profile, now.device):
        yield reason
    if now.device.state == "unconfirmed":
        yield UNCONFIRMED_OFF
    elif now.visit.device_in_doubt:
        yield "Make sure that the device is off, then say so in the strip above."


def checklist_is_done(now: Situation) -> Iterator[str]:
    if not (profile := now.device.profile) or not profile.needs_checklist or now.visit.checklist_done:
        return
    if not now.visit.patient:
        yield "A stimulator fires only when it is armed on purpose: check the patient, then add --arm."
    elif profile.is_stimulator:
        yield "Go through the checklist and confirm today's dose before stimulating."
    else:
        yield "Go through the checklist before powering the device on the trigger box."


def dose_is_the_patients(now: Situation) -> Iterator[str]:
    if not (profile := now.device.profile) or not profile.patient:
        return
    if now.visit.patient not in ("", profile.patient):
        yield f"The dose is patient {profile.patient}'s, not {now.visit.patient}'s: set the device up for this patient."
    elif now.model and now.model.patient not in ("", profile.patient):
        yield f"The model is patient {now.model.patient}'s and the dose is patient {profile.patient}'s: match them."
    elif now.model and not now.model.patient and profile.is_stimulator:
        yield (
            f"The dose is patient {profile.patient}'s and the model names no patient: "
            f"make theirs with 'reachloop calibrate --patient {profile.patient}'."
        )


def dose_is_tested_and_within_limits(now: Situation) -> Iterator[str]:
    """A current above 0 mA, no more than was tested, time for both ramps, a servo's range, and movements to spare."""
    if now.device.profile:
        yield from reasons_against_arming(now.device.profile, now.device.activations)


def device_is_as_recorded(now: Situation) -> Iterator[str]:
    """Within a block the current may be lowered, which the log shows. Nothing else may change."""
    if not (held := now.device.profile) or not (recorded := now.recorded_device):
        return
    is_raised = any(ma > recorded.currents.get(channel, 0) for channel, ma in held.currents.items())
    if is_raised or held.at_zero().changed(tested=None) != recorded.at_zero().changed(tested=None):
        yield "The device or its dose has changed: end this block and start a new one, so that the record is true."


def visit_is_recent(now: Situation) -> Iterator[str]:
    if now.visit.is_stale:
        yield "This visit began too long ago for its calibration to hold: finish it and start a new one."


def model_is_the_patients(now: Situation) -> Iterator[str]:
    if not (model := now.model):
        return
    visit, profile = now.visit, now.device.profile
    if visit.patient not in ("", model.patient):
        whose = f"patient {model.patient}" if model.patient else "no recorded patient"
        yield f"This model was calibrated for {whose}, not {visit.patient}: calibrate again."
    if visit.arm and model.cleaning.arm not in (None, visit.arm):
        yield f"This model was calibrated for the {model.cleaning.arm} arm, not the {visit.arm}: calibrate again."
    is_live = bool(now.source and not now.source.simulated and not now.source.replayed)
    if model.simulated and (visit.simulated is False or (is_live and profile and profile.is_physical)):
        yield "This model was calibrated on the simulator: calibrate with the patient."


def model_is_ready(now: Situation) -> Iterator[str]:
    """In research, one that is not ready may still move the on-screen hand or the practice stimulator."""
    if now.assisted:
        return
    is_harmless = now.visit.research and not (now.device.profile and now.device.profile.is_physical)
    if not now.model:
        yield "Calibrate first: training needs a calibration that is ready."
    elif not now.model.verdict.ready and not is_harmless:
        yield "Calibrate first: this calibration is not ready, so it cannot drive a device."
    elif not now.visit.model_is_current:
        yield "The calibration has changed: finish it again, so that the change is learned."


def protocol_suits(now: Situation) -> Iterator[str]:
    if now.assisted and now.uncued:
        yield "Assisted movements are given only at a cue to move: choose an exercise with cues."


OF_THE_MODEL: tuple[Interlock, ...] = (model_is_the_patients, model_is_ready)
INTERLOCKS: tuple[Interlock, ...] = (
    signal_is_sound,
    signal_is_the_patients,
    device_is_connected_and_off,
    checklist_is_done,
    visit_is_recent,
    *OF_THE_MODEL,
    dose_is_the_patients,
    dose_is_tested_and_within_limits,
    device_is_as_recorded,
    protocol_suits,
)


def reasons_against(now: Situation, interlocks: Iterable[Interlock] = INTERLOCKS) -> list[str]:
    """The one to put right first comes first."""
    return [reason for interlock in interlocks for reason in interlock(now)]


def enforce(now: Situation, interlocks: Iterable[Interlock] = INTERLOCKS) -> None:
    if reasons := reasons_against(now, interlocks):
        raise InputError(reasons[0])


# When, within a block that is running, the device may move. Where the cues come from makes no difference.


def is_for_arm(cue: Cue, affected: Side | None) -> bool:
    """A cue that names no arm is for the affected one."""
    return affected is None or cue.side in (None, affected)


def may_move_in(cue: Cue | None, affected: Side | None) -> bool:
    """Never in rest, in a still or catch trial, or in a trial of the healthy arm."""
    return cue is not None and cue.phase == "move" and is_for_arm(cue, affected)


def reason_against_assist(device: GuardStatus, now: float, cue_end: float | None, has_moved: bool) -> str | None:
    """`cue_end` is None unless the device may move in the cue that is shown. A press is never kept for later."""
    if not device.armed:
        return "The device is not armed: start or resume the training first."
    if cue_end is None:
        return "Assist works only while the patient is cued to try with the affected arm."
    if has_moved:
        return "This attempt has had its movement: wait for the next cue."
    if now > cue_end - SHORTEST_MOVEMENT_S:
        return "Too little of this attempt is left for a movement: assist earlier in the next."
    if device.resting or now < device.blind_until:
        return "The rest after the last movement is not over: assist again in a moment."
    return None
