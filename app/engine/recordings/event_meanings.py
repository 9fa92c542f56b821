"""What the experimenter says that a foreign file's events mean. Cheap to import."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Literal

from decoding.blocks import Event
from paradigms.trials import OUTSIDE_PREFIX, phase_of, stated_length

Meaning = Literal["ignore", "left", "right", "move", "still", "rest"]
"""`left` and `right` are cues to move that arm. `move` is one whose arm the file itself names, as ours do."""

MOVEMENTS: tuple[Meaning, ...] = ("left", "right", "move")


def likely_meaning(name: str, all_names: Collection[str]) -> Meaning | None:
    """None for an event that seems to start a movement: which arm's must be said, and is never guessed."""
    if name.startswith(OUTSIDE_PREFIX) and "move" in all_names:  # our own cue stands for it already
        return "ignore"
    match phase_of(name):
        case "move":
            return "move" if name == "move" else None
        case "still":
            return "still"
        case "rest":
            return "rest"
    return "ignore"


def as_meant(event: Event, meanings: Mapping[str, Meaning]) -> Event:
    """The event under our own name for its meaning. Flags, pauses and other phases that are ours stay as they are."""
    meaning = meanings.get(event.name, "ignore")
    if meaning == "ignore":
        return replace(event, name="ignored") if phase_of(event.name) in ("move", "still", "rest") else event
    if meaning != "rest":  # under our own name, the length of a cue would be believed
        event = replace(
            event, duration=stated_length("still" if meaning == "still" else "move", event.name, event.duration)
        )
    prefix = OUTSIDE_PREFIX if event.name.startswith(OUTSIDE_PREFIX) else ""
    if meaning in ("left", "right"):
        return replace(event, name=f"{prefix}move", details={**event.details, "side": meaning})
    return replace(event, name=prefix + meaning)
