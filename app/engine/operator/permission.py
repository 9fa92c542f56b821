"""Whether a model may drive a device."""

from app.devices.profile import DeviceProfile
from decoding.errors import InputError
from decoding.model import Model


def check_may_drive(model: Model, device: DeviceProfile, simulated: bool) -> None:
    """`simulated` says whether the signal comes from a simulator or a replay, and so from nobody in the room."""
    if device.is_physical and not model.verdict.ready:
        raise InputError("This decoder is not ready, so it cannot drive a device: calibrate again.")
    if device.patient and model.patient and device.patient != model.patient:
        raise InputError(
            f"The model is patient {model.patient}'s and the dose is patient {device.patient}'s: match them."
        )
    if device.is_physical and model.simulated and not simulated:
        raise InputError("This model was calibrated on the simulator: calibrate with the patient.")
    if device.dose_problem:
        raise InputError(device.dose_problem)
