"""What each kind of artifact is called, and what the therapist can do about it. Cheap to import."""

from collections.abc import Sequence
from dataclasses import dataclass

from decoding.artifacts.kinds import WITHHOLDING, Artifact, Change


@dataclass(frozen=True)
class Advice:
    name: str  # short enough for a lamp
    cause: str  # follows "because of"
    remedy: str


ADVICE = {
    Artifact.EYES: Advice("Eyes", "blinks or eye movements", "Ask them to rest their eyes on the picture."),
    Artifact.MOTION: Advice("Motion", "head or body motion", "Ask them to keep the head and body still."),
    Artifact.MUSCLE: Advice("Muscle", "jaw, face or neck muscle tension", "Ask them to relax the jaw, face and neck."),
    Artifact.ARM_TENSE: Advice("Arm not relaxed", "a tense arm at rest", "Ask them to let the arm go loose at rest."),
    Artifact.OTHER_ARM: Advice("Other arm", "help from the other arm", "Ask them to keep the other arm still."),
    Artifact.ELECTRODE: Advice("Electrode", "an unsteady electrode", "Check the electrodes and their leads."),
    Artifact.CHANGED: Advice(
        "Signal changed", "a signal unlike the calibration's", "Check the cap and the amplifier, or calibrate again."
    ),
    Artifact.TRUNK: Advice("Leaning", "leaning of the trunk", "Ask them to sit upright, with the back on the chair."),
}

_UNLIKE = "The signal does not look like the calibration's"
_CHANGES = {
    Change.BRIDGE: "{} and {} carry the same signal, so dry the gel between them",
    Change.FILTER: "a filter seems to be on in the amplifier's program, so switch it off",
    Change.REFERENCE: "the reference seems to have changed, so check its electrode and the amplifier's setting",
    Change.SIDES: "left and right seem to be swapped, so check the cap and its plugs",
    Change.CHANNEL: "{} has another size than before, so check its contact and its gain",
    Change.ORDER: "the channels seem to be in another order, so check the cap, its plugs and the channel names",
    Change.WEAKER: "it is much weaker, so check the amplifier's gain and unit",
    Change.STRONGER: "it is much stronger, so check the amplifier's gain and unit",
}
NO_PERSON = f"{_UNLIKE}: nobody seems to be connected, so check that the cap is on the patient and plugged in."

# A changed signal sets off other checks, the trunk or the other arm drags the head with it,
# and any large artifact can pass for an electrode's at its edges.
_MOST_TELLING_FIRST = (
    Artifact.CHANGED,
    Artifact.TRUNK,
    Artifact.OTHER_ARM,
    Artifact.MUSCLE,
    Artifact.MOTION,
    Artifact.ELECTRODE,
    Artifact.ARM_TENSE,
    Artifact.EYES,
)


def main_kind(bits: int) -> Artifact:
    """The one kind to speak of, when several are present."""
    return next((kind for kind in _MOST_TELLING_FIRST if bits & kind), Artifact.NONE)


def remedy(bits: int) -> str:
    """What to do about these artifacts, or "" if there are none."""
    return ADVICE[main_kind(bits)].remedy if main_kind(bits) else ""


def why_withheld(bits: int) -> str:
    """Why these artifacts keep the device off, or "" if they do not."""
    kind = main_kind(bits & WITHHOLDING)
    return f"The device stayed off because of {ADVICE[kind].cause}. {ADVICE[kind].remedy}" if kind else ""


def change_sentence(change: Change, channels: Sequence[str] = ()) -> str:
    """The likely cause of a signal unlike the calibration's, and its cure."""
    return f"{_UNLIKE}: {_CHANGES[change].format(*channels)}, or calibrate again."


def trial_problem(rest_bits: int, move_bits: int) -> Artifact:
    """What spoils a trial, given the live monitor's bits over its last 3 s of rest and over its move phase."""
    return main_kind(rest_bits & (WITHHOLDING | Artifact.ARM_TENSE) | move_bits & WITHHOLDING)
