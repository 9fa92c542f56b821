"""From a recording's events, ours or anyone's, to its trials and cues."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import cast, get_args

from decoding.blocks import Event, Trial
from decoding.channels import Side
from decoding.errors import InputError
from paradigms.cues import CUE_PHASES, FLAG_EVENT, INTERRUPTION_EVENT, Cue, Phase

DEFAULT_MOVE_EVENTS = ("T1", "T2")  # PhysioNet's motor recordings
DEFAULT_PHASE_S = 4.0  # where an event does not say how long it lasts
OUTSIDE_PREFIX = "marker "  # how we record the markers of other software
_REST_NAMES = ("rest", "t0")


def trials_from_events(
    events: Iterable[Event], duration: float, move_events: Sequence[str] = (), still_events: Sequence[str] = ()
) -> tuple[Trial, ...]:
    """The whole trials of a recording that lasts `duration` seconds.

    `move_events` and `still_events` name the cues to move and to stay still, where they are not ours.
    """
    ordered = sorted(events, key=lambda event: event.onset)
    phase_named = {name: phase_of(name, move_events, still_events) for name in {event.name for event in ordered}}
    # Our own cues outrank the outside markers that drove them, which would otherwise count twice.
    inside = [event for event in ordered if not event.name.startswith(OUTSIDE_PREFIX)]
    cued = inside if any(phase_named[event.name] == "move" for event in inside) else ordered
    phases = [(phase, event) for event in cued if (phase := phase_named[event.name])]
    if not any(phase == "move" for phase, _ in phases):
        raise InputError(_no_movement(ordered, move_events))
    others = [event for event in cued if event.duration and not phase_named[event.name]]
    flags, interruptions = (
        [event.onset for event in ordered if _plain(event.name) == name] for name in (FLAG_EVENT, INTERRUPTION_EVENT)
    )
    trials = []
    for index, (phase, event) in enumerate(phases):
        if phase not in CUE_PHASES:
            continue
        rest_start, move_end = _rest_start(phases, index, others), _end(phases, index)
        cut_short = any(rest_start < time < move_end for time in interruptions)
        if cut_short or move_end <= event.onset or duration < (event.onset + move_end) / 2:
            continue
        trial_end = _trial_end(phases, index, move_end)
        trials.append(
            Trial(
                rest_start,
                event.onset,
                min(move_end, duration),
                side=_side(event.details),
                catch=phase == "catch",
                self_paced=event.details.get("pacing") == "self",
                flagged=any(rest_start <= time < trial_end for time in flags),
                still=phase == "still",
                movement=event.details.get("movement", ""),
                tracking="tracking" in event.details,
            )
        )
    return tuple(trials)


def cue_for_marker(
    name: str,
    duration: float = 0.0,
    details: Mapping[str, str] | Iterable[tuple[str, str]] = (),
    move_events: Sequence[str] = (),
    still_events: Sequence[str] = (),
) -> Cue | None:
    """The cue that a replayed or streamed event stands for, if any."""
    phase = phase_of(name, move_events, still_events)
    if phase is None or (name.startswith(OUTSIDE_PREFIX) and not move_events):
        return None
    known = dict(details)
    return Cue(
        phase,
        duration if duration > 0 else DEFAULT_PHASE_S,
        trial=_number(known.get("trial")) or 0,
        side=_side(known),
        movement=known.get("movement", "grasp"),
        target=_number(known.get("target")),
        self_paced=known.get("pacing") == "self",
    )


def phase_of(name: str, move_events: Sequence[str] = (), still_events: Sequence[str] = ()) -> Phase | None:
    """Case, spaces and a leading type do not matter: "s1" finds "Stimulus/S  1"."""
    plain = _plain(name)
    spellings = {plain, _squeezed(name), _squeezed(name.removeprefix(OUTSIDE_PREFIX)), f"stimulus/{plain}"}
    if spellings & set(map(_squeezed, still_events)):
        return "still"
    if spellings & set(map(_squeezed, move_events or ("move", *DEFAULT_MOVE_EVENTS))):
        return "move"
    if plain in _REST_NAMES:
        return "rest"
    return cast(Phase, plain) if plain in ("still", "catch", "relax", "break") else None


def _squeezed(name: str) -> str:
    return "".join(name.lower().split())


def _plain(name: str) -> str:
    return _squeezed(name.removeprefix(OUTSIDE_PREFIX).rpartition("/")[2])


def _side(details: Mapping[str, str]) -> Side | None:
    return cast(Side, details["side"]) if details.get("side") in get_args(Side) else None


def _number(text: str | None) -> int | None:
    return int(text) if text and text.isdecimal() and len(text) < 10 else None


def _end(phases: Sequence[tuple[Phase, Event]], index: int) -> float:
    event = phases[index][1]
    if index + 1 == len(phases):
        return event.onset + (event.duration or DEFAULT_PHASE_S)
    next_phase, following = phases[index + 1]
    room = following.onset - event.onset
    if event.duration:
        return event.onset + min(event.duration, room)
    if next_phase in CUE_PHASES:  # nothing says when rest began, so the two share the time
        return event.onset + min(DEFAULT_PHASE_S, room / 2)
    return following.onset


def _rest_start(phases: Sequence[tuple[Phase, Event]], index: int, others: Sequence[Event]) -> float:
    move = phases[index][1]
    phase_before, before = phases[index - 1] if index else (None, None)
    if before and phase_before == "rest":
        return before.onset
    if move.details.get("pacing") == "self":
        return move.onset
    busy_until = [_end(phases, index - 1) if phase_before in CUE_PHASES else before.onset] if before else []
    busy_until += [min(e.onset + e.duration, move.onset) for e in others if e.onset < move.onset]
    return max(0.0, move.onset - DEFAULT_PHASE_S, *busy_until)


def _trial_end(phases: Sequence[tuple[Phase, Event]], index: int, move_end: float) -> float:
    """A flag raised while the patient relaxes is still about the attempt just made."""
    relaxes = index + 1 < len(phases) and phases[index + 1][0] == "relax"
    return _end(phases, index + 1) if relaxes else move_end


def _no_movement(events: Sequence[Event], move_events: Sequence[str]) -> str:
    counts = Counter(event.name for event in events)
    if not counts:
        return "The recording holds no events: use one with cued movements, or give this one as quiet rest."
    held = ", ".join(f"'{name[:40]}' ({count})" for name, count in counts.most_common(12))
    problem = (
        f"No event is named {' or '.join(move_events)}" if move_events else "No event is known to start a movement"
    )
    return f"{problem}; the recording holds {held}: say which mean movement, with --move or when importing."
