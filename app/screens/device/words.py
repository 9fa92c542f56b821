"""The device's state and settings, in the therapist's words."""

from app.devices.messages import GuardStatus
from app.devices.profile import LABELS, WITH_DOSE, DeviceProfile, Kind
from widgets.theme import Tone

UNCONFIRMED = "The device may still be ON: switch it off by hand."

ABOUT: dict[Kind, str] = {
    "screen": "A hand on the patient's screen moves when the attempt is detected. It needs no hardware.",
    "rehastim2": "Select ScienceMode2 on the stimulator, and keep its emergency switch within reach.",
    "rehamove3": "It runs on for 2 s if its cable comes out or this computer fails: keep a way to cut it off in reach.",
    "training": "For learning the steps: it behaves like a RehaStim2, but gives no current and saves no dose.",
    "servo": "The Arduino needs the StandardFirmata sketch. Set the range before fitting the orthosis.",
    "firmata": "One pin is high during each movement. The Arduino needs the StandardFirmata sketch.",
    "relay": "The relay closes during each movement. It stays closed if this computer fails: keep a switch in reach.",
    "trigger": "The box's lines are raised during each movement, and stay so if this computer fails.",
    "lsl": "Another program receives each movement as a command on the LSL stream reachloop-device.",
}


def describe(status: GuardStatus) -> tuple[str, Tone]:
    """A few words, for the strip."""
    name = LABELS[status.profile.kind] if status.profile else "Device"
    match status.state:
        case "unconfirmed":
            return UNCONFIRMED, Tone.BAD
        case "fault":
            return f"{name}: fault, switched off" if status.profile else "Device: not connected", Tone.BAD
        case "closed":
            return "No device", Tone.IDLE
        case "opening":
            return "Device: connecting…", Tone.INFO
        case "on":
            return f"{name}: ON", Tone.WARNING
    return (f"{name}: armed", Tone.INFO) if status.armed else (f"{name}: off", Tone.GOOD)


def explain(status: GuardStatus) -> tuple[str, Tone]:
    """The same, with the cause and the cure."""
    text, tone = describe(status)
    if not status.message:
        return text, tone
    return f"{text.rstrip('.')}. {status.message}", Tone.WARNING if tone is Tone.GOOD else tone


def describe_settings(profile: DeviceProfile) -> str:
    limits, dose, travel = profile.limits, profile.dose, profile.travel
    rest = f", then at least {limits.min_off_s:g} s of rest" if limits.min_off_s else ""
    lines = [f"Each movement lasts up to {profile.on_s:g} s{rest}."]
    if profile.kind != "screen":
        lines.append(f"At most {limits.max_activations} movements in a visit.")
    if profile.kind == "servo":
        lines.append(f"From {travel.rest_deg}° to {travel.end_deg}°, at up to {travel.max_speed_deg_s}° a second.")
    if profile.kind in WITH_DOSE and dose.current_ma:
        lines.append(
            f"Dose: {dose.current_ma} mA (ceiling {limits.max_current_ma} mA), {dose.pulse_width_us} µs, "
            f"{dose.frequency_hz} Hz, channel {profile.channel}."
        )
    return "\n".join(lines)
