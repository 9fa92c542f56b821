"""The kinds of artifact, and which of them keep the device off."""

from enum import IntEnum, IntFlag
from typing import Literal

RejectMethod = Literal["none", "emg", "eeg", "emg+eeg"]
BandSet = Literal["own", "released", "released riemann"]  # the filters behind a signature
N_ENDS = 4  # of a signature: the lowest and the highest band, each between electrodes and against the reference


class Artifact(IntFlag):
    NONE = 0
    EYES = 1
    MOTION = 2
    MUSCLE = 4
    ARM_TENSE = 8  # the trained arm is active: a fault at rest, and the very aim during the move phase
    OTHER_ARM = 16
    ELECTRODE = 32  # also missing samples
    CHANGED = 64  # the signal is unlike the calibration's
    TRUNK = 128  # leaning; the last bit that the recorded byte has room for


WITHHOLDING = (
    Artifact.MOTION | Artifact.MUSCLE | Artifact.OTHER_ARM | Artifact.ELECTRODE | Artifact.CHANGED | Artifact.TRUNK
)
ONE_CHANNEL = 0.8  # when one channel explains this share of an alarm, the fault is the electrode's


class Change(IntEnum):
    """The ways in which a signal can be unlike the calibration's, the most telling first."""

    BRIDGE = 0
    FILTER = 1
    REFERENCE = 2
    SIDES = 3
    CHANNEL = 4  # one channel's size
    ORDER = 5
    WEAKER = 6
    STRONGER = 7
