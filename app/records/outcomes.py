"""What happened in feedback, counted from the recorded events, decisions and device log."""

import contextlib
import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from statistics import median
from typing import Any, get_args

from app.records import tables
from app.records.names import BlockFiles
from app.records.readers import (
    END_SLACK_S,
    DeviceEntry,
    count_samples,
    device_spans,
    read_block_record,
    read_decisions,
    read_events,
)
from app.records.visit import Visit
from decoding.blocks import Event
from decoding.errors import InputError
from decoding.evaluation.intervals import CUED, SHORTEST_MOVEMENT_S
from paradigms.cues import INTERRUPTION_EVENT, Phase
from paradigms.trials import DEFAULT_PHASE_S

TRIGGER_EVENT = "trigger"  # the device went on, and not because of Assist
ASSIST_EVENT = "assist"  # the therapist switched it on
STILL_TRIGGER_EVENT = "still_trigger"  # in a still trial, it would have gone on for long enough to be a hit
FELT_SHARE = 0.9  # the guard notes the start a moment after it has timed the movement
SAME_MOMENT_S = 0.01  # in the events and in the device's log
ANSWERED_WITHIN_S = 0.25  # a movement answers a detection that is at most this old


@dataclass(frozen=True)
class Outcome:
    """Outcomes add up. A phase that was interrupted, or that the recording's end cut short, is not counted."""

    blocks: int = 0
    duration_s: float = 0.0
    attempts: int = 0  # move phases, but for the healthy arm's
    hits: int = 0  # attempts that were detected and moved the device for long enough to be felt
    delays_s: tuple[float, ...] = ()  # from the cue to the device, for each hit of a cued attempt
    withheld_reasons: tuple[str, ...] = ()  # one for each attempt that was missed because a trigger was withheld
    rests: int = 0
    false_triggers: int = 0  # rests at whose end the rule fired, scored as in calibration; the device stays off there
    catch_trials: int = 0
    catch_triggers: int = 0  # catch trials in which the rule fired
    triggers: int = 0  # every time that the device went on, with cues or without, assisted or not
    device_on_s: float = 0.0
    faults: int = 0
    unreadable: int = 0  # blocks that are too damaged to count
    still_trials: int = 0
    still_triggers: int = 0  # still trials that would have been hits
    muscle_hits: int = 0  # those of the hits that muscle activity alone triggered
    assisted: int = 0  # attempts in which the therapist gave the movement; never among the hits
    detected_hits: int = 0  # hits that began while the real rule asked for them: all, unless the feedback was sham
    unanswered: int = 0  # attempts in which the real rule asked for a movement and none began

    def __add__(self, other: "Outcome") -> "Outcome":
        return Outcome(*(getattr(self, field.name) + getattr(other, field.name) for field in fields(self)))

    @property
    def brain_hits(self) -> int:
        return self.hits - self.muscle_hits

    @property
    def withheld(self) -> int:
        return len(self.withheld_reasons)

    @property
    def withheld_by_reason(self) -> dict[str, int]:
        return dict(Counter(self.withheld_reasons).most_common())

    @property
    def hit_rate(self) -> float | None:
        return self.hits / self.attempts if self.attempts else None

    @property
    def false_trigger_rate(self) -> float | None:
        return self.false_triggers / self.rests if self.rests else None

    @property
    def still_trigger_rate(self) -> float | None:
        return self.still_triggers / self.still_trials if self.still_trials else None

    @property
    def contingency(self) -> float | None:
        """The share of attempts that moved the device, less the share of still trials that would have."""
        if self.hit_rate is None or self.still_trigger_rate is None:
            return None
        return self.hit_rate - self.still_trigger_rate

    @property
    def delay_s(self) -> float | None:
        """The median."""
        return median(self.delays_s) if self.delays_s else None


def was_felt(on_s: float, whole_movement_s: float) -> bool:
    """Whether so long on within a cue counts as a movement. One that is set to be brief counts if it was whole."""
    return on_s >= FELT_SHARE * min(SHORTEST_MOVEMENT_S, whole_movement_s)


def visit_outcome(visit: Visit) -> Outcome:
    return sum((block_outcome(path) for path in visit.blocks("feedback")), Outcome())


def block_outcome(path: Path) -> Outcome:
    """Never raises for a damaged block, which counts as `unreadable`."""
    try:
        return _count(path)
    except (InputError, OSError):
        return Outcome(unreadable=1)


@dataclass(frozen=True)
class _BlockLog:
    settings: dict[str, Any]
    duration: float
    events: list[Event]
    phases: list[Event]  # the whole ones
    on_spans: list[tuple[float, float]]
    still_triggers: list[Event]

    def trials(self, phase: str) -> list[Event]:
        arm = self.settings.get("trained_arm")
        return [cue for cue in _named(self.phases, phase) if not arm or cue.details.get("side", arm) == arm]

    def was_felt(self, start: Event, move: Event) -> bool:
        """Where the device's log has lost the movement, it is taken to have run its course."""
        end, device = move.onset + move.duration, self.settings.get("device")
        spans = [(on, off) for on, off in self.on_spans if start.onset - SAME_MOMENT_S <= on < end]
        whole_s = device.get("on_s") if isinstance(device, dict) else None
        on_s = sum(min(off, end) - on for on, off in spans or [(start.onset, end)])
        return was_felt(on_s, whole_s if isinstance(whole_s, int | float) else math.inf)


def _read_block(path: Path) -> _BlockLog:
    record = read_block_record(path)
    duration, events = count_samples(path, record) / record.signal.sfreq, read_events(path, record.signal.sfreq)
    log = _switchings(path)
    # A blinded block keeps them in the device's log, since anyone may open its events.
    would_fire = _named([*events, *(Event(entry.kind, entry.time) for entry in log)], STILL_TRIGGER_EVENT)
    phases = _whole_phases(events, duration)
    return _BlockLog(record.settings, duration, events, phases, device_spans(log, duration), would_fire)


def _switchings(path: Path) -> list[DeviceEntry]:
    """Nearly all of a stimulator's log is commands and replies, which would take long to parse."""
    entries = []
    for line in tables.whole_lines(BlockFiles.of(path).device_log):
        if "\ton\t" in line or "\toff\t" in line or STILL_TRIGGER_EVENT in line:
            with contextlib.suppress(ValueError):
                time, kind, _ = line.split("\t")
                entries.append(DeviceEntry(float(time), kind, ""))
    return entries


def _count(path: Path) -> Outcome:
    block, decisions = _read_block(path), read_decisions(path)
    phases, events = block.phases, block.events
    fired, would_fire = decisions.time[decisions.active], block.still_triggers
    detections = fired if decisions.detected is None else decisions.time[decisions.detected]

    def n_fired_in(name: str, last_s: float = math.inf) -> int:
        spans = ((p.onset + max(p.duration - last_s, 0), p.onset + p.duration) for p in _named(phases, name))
        return sum(bool(((fired > start) & (fired <= stop)).any()) for start, stop in spans)

    return _attempts(block, sorted(detections.tolist())) + Outcome(
        blocks=1,
        duration_s=block.duration,
        rests=len(_named(phases, "rest")),
        false_triggers=n_fired_in("rest", last_s=-CUED.rest[0]),
        catch_trials=len(_named(phases, "catch")),
        catch_triggers=n_fired_in("catch"),
        still_trials=len(block.trials("still")),
        still_triggers=sum(bool(_first_within(would_fire, still)) for still in block.trials("still")),
        triggers=len(_named(events, TRIGGER_EVENT, ASSIST_EVENT)),
        device_on_s=sum(off - on for on, off in block.on_spans),
        faults=len(_named(events, "fault")),
    )


def _attempts(block: _BlockLog, detections: list[float]) -> Outcome:
    """Detections count only before the device starts, since a moving hand changes the signal."""

    def is_detected(start: float, stop: float) -> bool:
        return bisect_left(detections, start) < bisect_right(detections, stop)

    moves, starts = block.trials("move"), _named(block.events, TRIGGER_EVENT, ASSIST_EVENT)
    withheld = _named(block.events, "withheld")
    hits, detected_hits, unanswered, assisted, delays, reasons = 0, 0, 0, 0, [], []
    for move in moves:
        start = _first_within(starts, move)
        felt = start if start and block.was_felt(start, move) else None
        if felt and felt.name == TRIGGER_EVENT:
            hits += 1
            detected_hits += is_detected(felt.onset - ANSWERED_WITHIN_S, felt.onset + SAME_MOMENT_S)
            if move.details.get("pacing") != "self":
                delays.append(felt.onset - move.onset)
            continue
        assisted += felt is not None
        unanswered += not start and is_detected(move.onset, move.onset + move.duration - SHORTEST_MOVEMENT_S)
        if veto := _first_within(withheld, move):
            reasons.append(veto.details.get("reason", "unknown"))
    return Outcome(
        attempts=len(moves),
        hits=hits,
        delays_s=tuple(delays),
        withheld_reasons=tuple(reasons),
        muscle_hits=hits if block.settings.get("signal") == "emg" else 0,
        assisted=assisted,
        detected_hits=detected_hits,
        unanswered=unanswered,
    )


def _whole_phases(events: Sequence[Event], duration: float) -> list[Event]:
    """As in the loop, a phase ends at the next one, and an outside cue that gave no length has the usual one."""
    interruptions, cues = _named(events, INTERRUPTION_EVENT), _named(events, *get_args(Phase))
    ends = [cue.onset for cue in cues[1:]] + [math.inf]
    phases = [
        replace(cue, duration=min(cue.duration or DEFAULT_PHASE_S, end - cue.onset))
        for cue, end in zip(cues, ends, strict=False)
    ]
    return [p for p in phases if p.onset + p.duration <= duration + END_SLACK_S and not _first_within(interruptions, p)]


def _named(events: Iterable[Event], *names: str) -> list[Event]:
    return [event for event in events if event.name in names]


def _first_within(events: Iterable[Event], phase: Event) -> Event | None:
    return next((event for event in events if phase.onset <= event.onset < phase.onset + phase.duration), None)
