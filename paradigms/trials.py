"""From a recording's events, ours or anyone's, to its trials and cues."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import cast, get_args

from decoding.blocks import Event, Trial
from decoding.channels import Side
from decoding.errors import InputError
from paradigms.cues import CUE_PHASES, FLAG_EVENT, INTERRUPTION_EVENT, Cue, Phase

DEFAULT_MOVE_EVENTS = ("T1", "T2")  # PhysioNet's motor recordings
DEFAULT_PHASE_S = 4.0  # where an event does not say how long it lasts
OUTSIDE_PREFIX = "marker "  # how we record the markers of other software
SHORTEST_STATED_S = 2.0  # another program's cue that lasts less tells how long it was shown, not how long the task was
ATTEMPT_LIMITS_S = (0.5, 60.0)
_SAME_CUE_S = 0.45  # no phase is as short, so a cue that comes again within this was sent twice
_REST_NAMES = ("rest", "t0")
_BAD = re.compile(r"(^|/)bad(?![a-z])", re.IGNORECASE)
_WAITING = re.compile(r"768|785|786|.*(fixation|cross|baseline|ready|beep).*|fix|iti|blank")  # nobody moves in these
_GDF_TRIAL_START = "768"
_GDF_CUES = frozenset(map(str, range(769, 784))) - {"777", "778", "781", "782"}


def trials_from_events(
    events: Iterable[Event],
    duration: float,
    move_events: Sequence[str] = (),
    still_events: Sequence[str] = (),
    attempt_s: float | None = None,
) -> tuple[Trial, ...]:
    """The whole trials of a recording that lasts `duration` seconds.

    `move_events` and `still_events` name the cues to move and to stay still, where they are not ours.
    `attempt_s` is how long each attempt lasts, whatever the events say.
    """
    check_attempt_length(attempt_s)
    ordered = sorted(events, key=lambda event: event.onset)
    phases, others = _phases(ordered, move_events, still_events, attempt_s)
    if not any(phase == "move" for phase, _ in phases):
        raise InputError(_no_movement(ordered, move_events))
    if attempt_s is None:
        _refuse_trial_starts(phases, ordered)
    others = _activities(others, [event.onset for phase, event in phases if phase in CUE_PHASES], attempt_s)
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


def check_attempt_length(attempt_s: float | None) -> None:
    if attempt_s is not None and not ATTEMPT_LIMITS_S[0] <= attempt_s <= ATTEMPT_LIMITS_S[1]:
        least, most = ATTEMPT_LIMITS_S
        raise InputError(f"An attempt cannot last {attempt_s:g} s: give from {least:g} to {most:g} seconds.")


def attempt_note(
    events: Iterable[Event],
    move_events: Sequence[str] = (),
    still_events: Sequence[str] = (),
    attempt_s: float | None = None,
) -> str | None:
    """What `trials_from_events` takes an attempt's length to be, where the events themselves do not give it."""
    if attempt_s is not None:
        return f"Each attempt is taken to last {attempt_s:g} s from its cue, as was asked."
    ordered = sorted(events, key=lambda event: event.onset)
    phases, _ = _phases(ordered, move_events, still_events, None)
    # The last cue is passed over where there are others: a recording often ends before its last rest is marked.
    assumed = [
        index
        for index, (phase, event) in enumerate(phases[:-1] or phases)
        if not event.duration and all(each in CUE_PHASES for each, _ in phases[index : index + 2])
    ]
    if not assumed:
        return None
    first = phases[assumed[0]][1]
    shown_s = max(event.duration for event in ordered if (event.name, event.onset) == (first.name, first.onset))
    cause = f"The cues last only {shown_s:.3g} s" if shown_s else "The events do not say when an attempt ends"
    cut = any(_end(phases, index) - phases[index][1].onset < DEFAULT_PHASE_S - 0.01 for index in assumed)
    length = f"{DEFAULT_PHASE_S:g} s from its cue" + ", or half the time to the next if that is less" * cut
    return f"{cause}, so each attempt is taken to last {length}: set another length with --attempt-seconds."


def bad_spans(events: Iterable[Event]) -> tuple[tuple[float, float], ...]:
    """The stretches that are annotated as bad, as MNE's `BAD_blink` and BrainVision's `Bad Interval` are."""
    return tuple((event.onset, event.onset + event.duration) for event in events if _is_bad(event))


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
        stated_length(phase, name, duration) or DEFAULT_PHASE_S,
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


def _phases(
    ordered: Sequence[Event], move_events: Sequence[str], still_events: Sequence[str], attempt_s: float | None
) -> tuple[list[tuple[Phase, Event]], list[Event]]:
    """Each phase once, with its length or else 0; and the events that are no phase."""
    phase_named = {name: phase_of(name, move_events, still_events) for name in {event.name for event in ordered}}
    # Our own cues outrank the outside markers that drove them, which would otherwise count twice.
    inside = [event for event in ordered if not event.name.startswith(OUTSIDE_PREFIX)]
    cued = inside if any(phase_named[event.name] == "move" for event in inside) else ordered
    phases: list[tuple[Phase, Event]] = []
    for event in cued:
        if not (phase := phase_named[event.name]):
            continue
        length = attempt_s if attempt_s and phase in CUE_PHASES else stated_length(phase, event.name, event.duration)
        before = phases[-1][1] if phases and phases[-1][0] == phase else None
        if before and event.onset - before.onset < _SAME_CUE_S and "trial" not in event.details:
            phases[-1] = phase, replace(before, duration=before.duration or length)
        else:
            phases.append((phase, replace(event, duration=length)))
    return phases, [event for event in cued if not phase_named[event.name]]


def stated_length(phase: Phase, name: str, duration: float) -> float:
    """How long the event of this name says that its phase lasts, or else 0."""
    only_shown = phase in CUE_PHASES and name != phase and duration < SHORTEST_STATED_S
    return 0.0 if only_shown else max(duration, 0.0)


def _activities(others: Sequence[Event], cues: Sequence[float], attempt_s: float | None) -> list[Event]:
    """The other events during which the person was not at rest, such as the cues of a class that was not asked for."""

    def holds_a_cue(event: Event) -> bool:  # so it marks a whole trial or run
        return bisect_left(cues, event.onset) < bisect_left(cues, event.onset + event.duration - _SAME_CUE_S)

    frames = {event.name for event in others if event.duration and holds_a_cue(event)}
    busy = [e for e in others if e.name not in frames and not _is_bad(e) and not _WAITING.fullmatch(_plain(e.name))]
    task_s = attempt_s or DEFAULT_PHASE_S
    stretched = (replace(e, duration=max(e.duration, task_s)) if _plain(e.name) in _GDF_CUES else e for e in busy)
    return [event for event in stretched if event.duration]


def _refuse_trial_starts(phases: Sequence[tuple[Phase, Event]], events: Sequence[Event]) -> None:
    cues = sorted(_GDF_CUES & {_plain(event.name) for event in events})
    if cues and any(phase in CUE_PHASES and _plain(event.name) == _GDF_TRIAL_START for phase, event in phases):
        raise InputError(
            f"Event {_GDF_TRIAL_START} starts the trial, seconds before its cue: name the cues instead, "
            f"from {', '.join(cues)}."
        )


def _is_bad(event: Event) -> bool:
    return bool(_BAD.search(event.name.removeprefix(OUTSIDE_PREFIX)))


def _squeezed(name: str) -> str:
    return re.sub(r"(?<=\d)\.0+$", "", "".join(name.lower().split()))  # some programs write the code 2 as 2.0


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
