"""Runs a schedule against the caller's clock."""

from paradigms.cues import CUE_PHASES, Cue
from paradigms.schedule import Schedule

MAX_LATE_S = 0.5  # after a longer stall the rest of the block moves back, so that no phase is lost or cut short


class Scheduler:
    """Says which cue is due. Every cue is timed from one origin, so that late polls do not add up.

    A schedule without cues never finishes.
    """

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        self.current: Cue | None = None  # the cue in force
        self.paused = False
        self.finished = False
        self._cues = schedule.cues
        self._anchor: tuple[float, float] | None = None  # a time on the clock, and the same moment in the schedule
        self._next = 0
        self._now = 0.0

    @property
    def next_due(self) -> float | None:
        """When the next cue, or the block's end, falls due. None while nothing will."""
        if self._anchor is None or self.paused or self.finished or not self._cues:
            return None
        time, onset = self._anchor
        return time + (self._onset(self._next) - onset)

    @property
    def progress(self) -> float:
        """The share of the block that lay behind at the last call, from 0 to 1."""
        if self._anchor is None or not self._cues:
            return 0.0
        time, onset = self._anchor
        reached = self._onset(self._next)
        elapsed = reached if self.paused or self.finished else min(onset + self._now - time, reached)
        return max(elapsed, 0.0) / self.schedule.duration

    @property
    def mid_trial(self) -> bool:
        """Whether stopping now would cut a trial short. By its relax phase a trial is complete."""
        return self.current is not None and self.current.phase in ("rest", *CUE_PHASES)

    def start(self, now: float) -> None:
        self.paused = self.finished = False
        self._go_to(0, now)

    def poll(self, now: float) -> Cue | None:
        """The cue that has newly fallen due, if one has."""
        self._now = now
        due = self.next_due
        if due is None or now < due:
            return None
        if self._next == len(self._cues):
            self.finished, self.current = True, None
            return None
        if now - due > MAX_LATE_S:
            self._go_to(self._next, now)
        self.current = self._cues[self._next]
        self._next += 1
        return self.current

    def pause(self, now: float) -> None:
        if self._under_way and not self.paused:
            self._go_to(self._start_of_trial() if self.mid_trial else self._position, now)
            self.paused = True

    def resume(self, now: float) -> None:
        """Go on, from the start of the trial that the pause cut short."""
        if self.paused:
            self.paused = False
            self._go_to(self._next, now)

    def skip(self, now: float) -> None:
        """Go to the next trial. A paused block stays paused."""
        if self._under_way and self._position < len(self._cues):
            trial = self._cues[self._position].trial
            later = (index for index in range(self._position, len(self._cues)) if self._cues[index].trial != trial)
            self._go_to(next(later, len(self._cues)), now)

    def repeat(self, now: float) -> None:
        """Go back to the start of this trial. A paused block stays paused."""
        if self._under_way and self._position < len(self._cues):
            self._go_to(self._start_of_trial(), now)

    @property
    def _under_way(self) -> bool:
        return self._anchor is not None and not self.finished

    @property
    def _position(self) -> int:
        return self._next - 1 if self.current else self._next

    def _start_of_trial(self) -> int:
        index = self._position
        while index and self._cues[index - 1].trial == self._cues[index].trial:
            index -= 1
        return index

    def _onset(self, index: int) -> float:
        return self._cues[index].onset if index < len(self._cues) else self.schedule.duration

    def _go_to(self, index: int, now: float) -> None:
        self._next, self._now, self.current = index, now, None
        self._anchor = now, self._onset(index)
