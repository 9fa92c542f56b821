"""What each kind of artifact is called, and what the therapist can do about it. Cheap to import."""

from dataclasses import dataclass

from decoding.artifacts.kinds import WITHHOLDING, Artifact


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
}

# The other arm drags the head with it, and any large artifact can pass for an electrode's at its edges.
_MOST_TELLING_FIRST = (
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
    return f"Withheld because of {ADVICE[kind].cause}. {ADVICE[kind].remedy}" if kind else ""


def trial_problem(rest_bits: int, move_bits: int) -> Artifact:
    """What spoils a trial, given the live monitor's bits over its last 3 s of rest and over its move phase."""
    return main_kind(rest_bits & (WITHHOLDING | Artifact.ARM_TENSE) | move_bits & WITHHOLDING)
