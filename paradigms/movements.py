"""The movements that a protocol can ask for."""

from typing import Literal, get_args

Movement = Literal[
    "grasp",
    "hand-open",
    "reach",
    "shoulder-abduction",
    "shoulder-flexion",
    "shoulder-rotation",
    "elbow-flexion",
    "forearm-supination",
    "wrist-extension",
    "wrist-deviation",
]
MOVEMENTS: tuple[Movement, ...] = get_args(Movement)
SINGLE_JOINT_MOVEMENTS = MOVEMENTS[3:]  # the seven of López-Larraz et al. 2014
