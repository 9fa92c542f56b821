"""Who the simulated patient can be."""

from dataclasses import dataclass

from decoding.errors import InputError


@dataclass(frozen=True)
class Profile:
    title: str
    contralateral_fall: float  # the share of their amplitude that mu and beta lose, opposite the moving arm
    ipsilateral_fall: float
    potential_uv: float  # the size of the slow movement potential
    affected_emg_uv: float = 25.0
    jaw_uv: float = 0.0  # scalp muscle noise at the temples during an attempt with the affected arm
    other_arm_share: float = 0.0  # of the attempts with the affected arm, those in which the other one helps
    loose_electrode: str | None = None
    lean_share: float = 0.0  # of the attempts with the affected arm, those in which the trunk leans forward
    heartbeat_uv: float = 0.0  # in the EMG


PROFILES = {
    "good": Profile("Good responder", 0.58, 0.48, potential_uv=10.0),
    "weak": Profile("Weak responder", 0.25, 0.22, potential_uv=4.0, affected_emg_uv=12.0),
    "none": Profile("No brain response", 0.0, 0.0, potential_uv=0.0, affected_emg_uv=12.0),
    "muscle-only": Profile(
        "Faint muscle, no brain response", 0.0, 0.0, potential_uv=0.0, affected_emg_uv=8.0, heartbeat_uv=60.0
    ),
    "clencher": Profile("Clenches the jaw, no brain response", 0.0, 0.0, potential_uv=0.0, jaw_uv=45.0),
    "compensator": Profile("Helps with the other arm", 0.4, 0.52, potential_uv=8.0, other_arm_share=0.7),
    "leaner": Profile("Good responder, leans the trunk", 0.58, 0.48, potential_uv=10.0, lean_share=0.4),
    "loose-electrode": Profile("Good responder, C3 loose", 0.58, 0.48, potential_uv=10.0, loose_electrode="C3"),
}
DEFAULT_PROFILE = "good"


def find_profile(profile: str | Profile) -> Profile:
    if isinstance(profile, Profile):
        return profile
    if profile not in PROFILES:
        raise InputError(f"There is no simulated patient called '{profile}': choose from {', '.join(PROFILES)}.")
    return PROFILES[profile]
