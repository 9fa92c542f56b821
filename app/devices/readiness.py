"""What stands in the way of using a device, each as a sentence with its cure. The guard enforces the first two."""

from app.devices.messages import GuardStatus
from app.devices.profile import DeviceProfile

UNCONFIRMED_OFF = "The device has not confirmed that it is off: check its cable and power."
TRIGGER_BOX_POWER = (
    "A trigger box starts with every line high: power the device on it only once Reachloop is connected, "
    "and cut that power before closing Reachloop or unplugging the box."
)


def reasons_against_arming(profile: DeviceProfile, activations: int = 0) -> list[str]:
    """`activations` is how many movements the visit has had."""
    most = profile.limits.max_activations
    reasons = [profile.dose_problem]
    if profile.kind == "servo" and not profile.ramp_s:
        reasons.append("The orthosis has no range to move through: set its two angles in the device's settings.")
    if activations >= most:
        reasons.append(f"The limit of {most} movements in a visit is reached: end the training.")
    return [reason for reason in reasons if reason]


def reason_against_testing(profile: DeviceProfile) -> str | None:
    """An untested dose is no reason, nor is one of two channels at 0 mA: that is how a dose is found."""
    if profile.currents and not any(profile.currents.values()):
        return profile.dose_problem
    return profile.ramp_problem


def reason_not_connected(profile: DeviceProfile | None, status: GuardStatus) -> str | None:
    """Why the guard does not hold the chosen device. A fault that has passed is no reason: arming clears it."""
    if not profile:
        return "Choose the device's port."
    if not status.running or (status.state == "fault" and not status.profile):
        return status.message or "Restart Reachloop to use a device."
    if not status.profile or status.profile.wiring != profile.wiring or status.state == "opening":
        return "Wait until the device is connected."
    return None
