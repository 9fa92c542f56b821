"""What happened in feedback, counted from the recorded events, decisions and device log."""

import contextlib
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from statistics import median
from typing import get_args

from app.records.readers import (
    END_SLACK_S,
    count_samples,
    device_spans,
    read_block_record,
    read_decisions,
    read_device_log,
    read_events,
)
from app.records.visit import Visit
from decoding.blocks import Event
from decoding.errors import InputError
from decoding.evaluation.intervals import CUED
from paradigms.cues import INTERRUPTION_EVENT, Phase


@dataclass(frozen=True)
class Outcome:
    """Outcomes add up. A phase that was interrupted, or that the recording's end cut short, is not counted."""

    blocks: int = 0
    duration_s: float = 0.0
    attempts: int = 0  # move phases
    hits: int = 0  # move phases in which the device went on
    delays_s: tuple[float, ...] = ()  # from the cue to the device, for each hit of a cued attempt
    withheld_reasons: tuple[str, ...] = ()  # one for each attempt that was missed because a trigger was withheld
    rests: int = 0
    false_triggers: int = 0  # rests at whose end the rule fired, scored as in calibration; the device stays off there
    catch_trials: int = 0
    catch_triggers: int = 0  # catch trials in which the rule fired
    triggers: int = 0  # every time that the device went on, with cues or without
    device_on_s: float = 0.0
    faults: int = 0
    unreadable: int = 0  # blocks that are too damaged to count
    still_trials: int = 0
    still_triggers: int = 0  # still trials that would have moved the device

    def __add__(self, other: "Outcome") -> "Outcome":
        return Outcome(*(getattr(self, field.name) + getattr(other, field.name) for field in fields(self)))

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


def visit_outcome(visit: Visit) -> Outcome:
    return sum((block_outcome(path) for path in visit.blocks("feedback")), Outcome())


def visit_hits(visit: Visit) -> tuple[int, int]:
    """Hits and attempts alone. This leaves the decisions unread, and so is quick enough for a list of visits."""
    total = Outcome()
    for path in visit.blocks("feedback"):
        with contextlib.suppress(InputError, OSError):
            duration, events = _read_block(path)
            total += _attempts(_whole_phases(events, duration), events)
    return total.hits, total.attempts


def block_outcome(path: Path) -> Outcome:
    """Never raises for a damaged block, which counts as `unreadable`."""
    try:
        return _count(path)
    except (InputError, OSError):
        return Outcome(unreadable=1)


def _read_block(path: Path) -> tuple[float, list[Event]]:
    record = read_block_record(path)
    return count_samples(path, record) / record.signal.sfreq, read_events(path, record.signal.sfreq)


def _count(path: Path) -> Outcome:
    duration, events = _read_block(path)
    phases = _whole_phases(events, duration)
    decisions = read_decisions(path)
    fired = decisions.time[decisions.active]

    def n_fired_in(name: str, last_s: float = math.inf) -> int:
        spans = ((p.onset + max(p.duration - last_s, 0), p.onset + p.duration) for p in _named(phases, name))
        return sum(bool(((fired > start) & (fired <= stop)).any()) for start, stop in spans)

    return _attempts(phases, events) + Outcome(
        blocks=1,
        duration_s=duration,
        rests=len(_named(phases, "rest")),
        false_triggers=n_fired_in("rest", last_s=-CUED.rest[0]),
        catch_trials=len(_named(phases, "catch")),
        catch_triggers=n_fired_in("catch"),
        still_trials=len(_named(phases, "still")),
        still_triggers=n_fired_in("still"),
        triggers=len(_named(events, "trigger")),
        device_on_s=sum(off - on for on, off in device_spans(read_device_log(path), duration)),
        faults=len(_named(events, "fault")),
    )


def _attempts(phases: Sequence[Event], events: Sequence[Event]) -> Outcome:
    moves, triggers, withheld = _named(phases, "move"), _named(events, "trigger"), _named(events, "withheld")
    hits, delays, reasons = 0, [], []
    for move in moves:
        if trigger := _first_within(triggers, move):
            hits += 1
            if move.details.get("pacing") != "self":
                delays.append(trigger.onset - move.onset)
        elif veto := _first_within(withheld, move):
            reasons.append(veto.details.get("reason", "unknown"))
    return Outcome(attempts=len(moves), hits=hits, delays_s=tuple(delays), withheld_reasons=tuple(reasons))


def _whole_phases(events: Sequence[Event], duration: float) -> list[Event]:
    interruptions = _named(events, INTERRUPTION_EVENT)
    phases = (event for event in events if event.name in get_args(Phase))
    return [p for p in phases if p.onset + p.duration <= duration + END_SLACK_S and not _first_within(interruptions, p)]


def _named(events: Iterable[Event], name: str) -> list[Event]:
    return [event for event in events if event.name == name]


def _first_within(events: Iterable[Event], phase: Event) -> Event | None:
    return next((event for event in events if phase.onset <= event.onset < phase.onset + phase.duration), None)
