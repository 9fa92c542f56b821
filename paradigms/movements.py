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

ACTIONS: dict[str, str] = {
    "grasp": "opens and closes the hand",
    "hand-open": "opens the hand and holds it open",
    "reach": "reaches for one of three targets",
    "shoulder-abduction": "lifts the arm to the side",
    "shoulder-flexion": "lifts the arm forwards",
    "shoulder-rotation": "turns the bent arm upwards at the shoulder",
    "elbow-flexion": "bends the elbow",
    "forearm-supination": "turns the palm up",
    "wrist-extension": "lifts the hand at the wrist",
    "wrist-deviation": "moves the hand from side to side at the wrist",
}
"""What the patient does, as the descriptions of the built-in protocols say it."""
