"""The device's state and settings, in the therapist's words."""

from app.devices.messages import GuardStatus
from app.devices.profile import LABELS, DeviceProfile, Kind
from widgets.theme import Tone

UNCONFIRMED = "The device may still be ON: switch it off by hand."
LEADS, CABLES = ("red", "blue", "black", "white"), ("yellow", "green")  # in the order of Hasomed's channels

ABOUT: dict[Kind, str] = {
    "screen": "A hand on the patient's screen moves when the attempt is detected. It needs no hardware.",
    "rehastim2": "Select ScienceMode2 on the stimulator, and keep its emergency switch within reach.",
    "rehamove3": "It runs on for 2 s if its cable comes out or this computer fails: keep a way to cut it off in reach.",
    "training": "For learning the steps: it behaves like a RehaStim2, but gives no current and saves no dose.",
    "servo": "The Arduino needs the StandardFirmata sketch. Set the range before fitting the orthosis.",
    "firmata": "One pin is high during each movement. The Arduino needs the StandardFirmata sketch.",
    "relay": "The relay closes during each movement. It stays closed if this computer fails: keep a switch in reach.",
    "trigger": "Its lines are high during each movement, and until it is connected: only then power your device.",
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
    return (f"{name}: armed", Tone.INFO) if status.armed else (f"{name}: off", Tone.IDLE)


def explain(status: GuardStatus) -> tuple[str, Tone]:
    """The same, with the cause and the cure."""
    text, tone = describe(status)
    if not status.message:
        return text, tone
    return f"{text.rstrip('.')}. {status.message}", Tone.WARNING if tone is Tone.IDLE else tone


def lead_of(profile: DeviceProfile, channel: int) -> str:
    cable, lead = divmod(channel - 1, len(LEADS))
    return f"{LEADS[lead]} lead" + ("" if profile.kind == "rehamove3" else f" of the {CABLES[cable]} cable")


def describe_settings(profile: DeviceProfile) -> str:
    limits, dose, travel = profile.limits, profile.dose, profile.travel
    rest = f", then at least {limits.min_off_s:g} s of rest" if limits.min_off_s else ""
    lines = [f"Each movement lasts up to {profile.on_s:g} s{rest}."]
    if profile.kind != "screen":
        lines.append(f"At most {limits.max_activations} movements in a visit.")
    if profile.kind == "servo":
        lines.append(f"From {travel.rest_deg}° to {travel.end_deg}°, at up to {travel.max_speed_deg_s}° a second.")
        if profile.on_s < 2 * profile.ramp_s:
            lines.append(f"To get there and back, a movement would have to last {2 * profile.ramp_s:.1f} s.")
    if any(profile.currents.values()):
        ceilings = profile.ceilings
        channels = [f"channel {n} at {ma} mA (ceiling {ceilings[n]} mA)" for n, ma in profile.currents.items()]
        lines.append(f"Dose: {', '.join(channels)}, {dose.pulse_width_us} µs, {dose.frequency_hz} Hz.")
    return "\n".join(lines)
