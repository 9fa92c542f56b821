"""Which checks a montage allows, and which it does not."""

import re
from collections.abc import Collection

from decoding.artifacts.kinds import Artifact
from decoding.channels import Layout, Side, opposite

NEAR_THE_EYES = ("Fp1", "Fp2", "Fpz", "AF7", "AF8")


def eye_channels(layout: Layout) -> tuple[str, ...]:
    """The EOG, or failing that the forehead."""
    return layout.names("eog") or tuple(name for name in layout.names("eeg") if name in NEAR_THE_EYES)


def central_channels(layout: Layout, leave_out: Collection[str] = ()) -> tuple[str, ...]:
    """What to watch while there is no decoder to say: the sensorimotor strip, or else all but the forehead."""
    eeg = [name for name in layout.names("eeg") if name not in leave_out]
    strip = [name for name in eeg if re.fullmatch(r"(FC|C|CP)[z1-6]", name)]
    return tuple(strip or [name for name in eeg if name not in NEAR_THE_EYES] or eeg)


def trunk_axes(layout: Layout) -> tuple[str, ...]:
    """The axes of the trunk's accelerometer, in any one unit. One axis alone shows no angle."""
    on_trunk = [channel.name for channel in layout.channels if channel.on_trunk]
    axes = sorted(name for name in on_trunk if not re.search("gyr|mag|quat|orient", name, re.IGNORECASE))
    return tuple(axes) if len(axes) > 1 else ()


def unchecked_kinds(layout: Layout, arm: Side | None) -> Artifact:
    """The kinds of artifact that these channels cannot show."""
    arms = {channel.arm for channel in layout.channels if channel.role == "emg"}
    other = opposite(arm) if arm else "neither"
    kinds = Artifact.NONE if eye_channels(layout) else Artifact.EYES
    if not trunk_axes(layout):
        kinds |= Artifact.TRUNK
    if other not in arms:
        kinds |= Artifact.OTHER_ARM
    if not arms - {other}:
        kinds |= Artifact.ARM_TENSE
    return kinds


def unchecked_sentences(layout: Layout, arm: Side | None) -> tuple[str, ...]:
    """What this montage leaves unchecked, for the calibration's notes."""
    is_corrected = layout.names("eog") or not layout.names("eeg")
    sentences = [] if is_corrected else ["Blinks are tolerated but not corrected: there is no EOG channel."]
    kinds = unchecked_kinds(layout, arm)
    if not layout.names("emg"):
        sentences.append("Tension at rest and help from the other arm are unchecked: there is no EMG channel.")
    elif arm is None:
        sentences.append("Help from the other arm may go unchecked: name the trained arm, with --arm.")
    elif Artifact.OTHER_ARM in kinds:
        sentences.append(f"Help from the other arm is unchecked: no EMG channel is set to the {opposite(arm)} arm.")
    elif Artifact.ARM_TENSE in kinds:
        sentences.append(f"Tension in the trained arm is unchecked: no EMG channel is set to the {arm} arm.")
    if layout.names("imu") and Artifact.TRUNK in kinds:
        sentences.append("Leaning is unchecked: no accelerometer is set to the trunk in the channel set-up.")
    return tuple(sentences)
