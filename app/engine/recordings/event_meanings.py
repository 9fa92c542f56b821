"""What the experimenter says that a foreign file's events mean. Cheap to import."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Literal

from decoding.blocks import Event, Trial
from paradigms.trials import OUTSIDE_PREFIX, phase_of, trials_from_events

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


def trials_as_meant(
    events: Iterable[Event], duration: float, meanings: Mapping[str, Meaning], attempt_s: float | None = None
) -> tuple[Trial, ...]:
    """As `trials_from_events`, with each movement's arm. An event without a meaning is ignored."""
    moves = [name for name, meaning in meanings.items() if meaning in MOVEMENTS]
    stills = [name for name, meaning in meanings.items() if meaning == "still"]

    def as_meant(event: Event) -> Event:
        match meanings.get(event.name, "ignore"):
            case "left" | "right" as side:
                return replace(event, details={**event.details, "side": side})
            case "rest":
                return replace(event, name=OUTSIDE_PREFIX * event.name.startswith(OUTSIDE_PREFIX) + "rest")
            case "ignore" if phase_of(event.name, moves, stills) in ("move", "still", "rest"):
                return replace(event, name="ignored")
        return event

    return trials_from_events(map(as_meant, events), duration, moves, stills, attempt_s) if moves else ()
