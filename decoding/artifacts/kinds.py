"""The kinds of artifact, and which of them keep the device off."""

from enum import IntFlag
from typing import Literal

RejectMethod = Literal["none", "emg", "eeg", "emg+eeg"]


class Artifact(IntFlag):
    NONE = 0
    EYES = 1
    MOTION = 2
    MUSCLE = 4
    ARM_TENSE = 8  # the trained arm is active: a fault at rest, and the very aim during the move phase
    OTHER_ARM = 16
    ELECTRODE = 32  # also missing samples


WITHHOLDING = Artifact.MOTION | Artifact.MUSCLE | Artifact.OTHER_ARM | Artifact.ELECTRODE
