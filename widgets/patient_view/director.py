"""Turns cues and feedback into scenes that change smoothly."""

import math
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from decoding.artifacts.kinds import Artifact
from paradigms.clock import Clock
from paradigms.cues import Cue
from widgets.patient_view.scene import Note, Scene
from widgets.patient_view.successes import Successes

FRAME_MS = 35
BREAK_FRAME_MS = 500
MOVE_S = 0.7  # for the limb's whole travel
GAUGE_S = 0.3
FADE_S = 0.4
NOTE_S = 2.0  # a note stays at least this long, so that a flickering artifact cannot make it flash
DEMONSTRATION_S = 3.5  # for one movement there and back, and for the cue to stay still
MOVEMENTS_SHOWN = 2  # before each showing of that cue

_HINTS: dict[Artifact, Note] = {
    Artifact.TRUNK: "upright",
    Artifact.OTHER_ARM: "other-arm",
    Artifact.MUSCLE: "jaw",
    Artifact.MOTION: "head",
    Artifact.ARM_TENSE: "arm",
}


def _towards(value: float, goal: float, step: float) -> float:
    return goal if abs(goal - value) <= step else value + step if goal > value else value - step


def _share(value: float) -> float:
    return round(min(value, 1.0), 2) if value > 0 else 0.0  # also for NaN


class Director(QObject):
    """Holds the scene. Its timer runs only while something in it is moving.

    In the rest and the attempt, whose EEG is decoded, the successes and the progress bar wait for the next cue.
    """

    changed = Signal()

    def __init__(self, clock: Clock, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.scene = Scene()
        self._clock = clock
        self._evidence = self._level = self._note_until = self._cue_began = self._last_frame = 0.0
        self._progress: float | None = None
        self._count = 0
        self._demonstrated: tuple[Cue, ...] = ()
        self._timer = QTimer(self, interval=FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self.advance)

    @property
    def animating(self) -> bool:
        return self._timer.isActive()

    def change(self, **fields: Any) -> None:
        scene = replace(self.scene, **fields)
        if scene != self.scene:
            self.scene = scene
            self.changed.emit()

    def begin(self, cue: Cue | None) -> None:
        """Does not emit `changed`: the caller paints a new cue at once."""
        self._cue_began = self._clock.now()
        self._timer.stop()
        before, self._evidence = self.scene, 0.0
        self._progress = self._progress if cue else None
        scene = replace(before, cue=cue, paused=False, demonstrating=False, tracked=0.0, evidence=0.0)
        if before.demonstrating:
            scene = replace(scene, pose=0.0)
        if not (cue and cue.phase == "catch"):  # nothing may give a catch trial away
            attempted = cue is not None and before.screen == "move" and before.scored and not scene.cued
            last_attempt = (before.last_attempt or "miss") if attempted else None
            successes = before.successes if scene.cued else self._counted()
            scene = replace(scene, last_attempt=last_attempt, successes=successes, progress=self._progress)
        self.scene = scene
        self._wake()

    def demonstrate(self, cue: Cue, still_trials: bool, successes: Successes | None) -> None:
        """Show the movement over and over, and in between the cue to stay still if the block has it."""
        self._demonstrated = (cue,) * MOVEMENTS_SHOWN + (replace(cue, phase="still"),) * still_trials
        self._cue_began, self._count, self._progress = self._clock.now(), 0, None
        self.reset(cue=cue, demonstrating=True, paused=False, tracked=0.0, progress=None, successes=successes)
        self._timer.start(FRAME_MS)

    def keep_score(self, successes: Successes | None) -> None:
        self._count = successes.count if successes else 0
        self.change(successes=successes)

    def count_successes(self, count: int) -> None:
        self._count = count
        if not self._decoding:
            self.change(successes=self._counted())

    def _counted(self) -> Successes | None:
        return self.scene.successes and replace(self.scene.successes, count=self._count)

    @property
    def _decoding(self) -> bool:
        return self.scene.cued or self.scene.screen == "rest"

    def reset(self, **fields: Any) -> None:
        """Drop all feedback at once."""
        self._evidence = self._level = self._note_until = 0.0
        self.change(evidence=0.0, pose=0.0, note=None, note_opacity=0.0, last_attempt=None, **fields)
        if self._settled:
            self._timer.stop()

    def aim_gauge(self, evidence: float) -> None:
        if self.scene.scored:
            self._evidence = _share(evidence)
            self._wake()

    def aim_limb(self, level: float) -> None:
        if self._gives_feedback:
            self._level = _share(level)
            self._wake()

    def show_progress(self, share: float) -> None:
        self._progress = _share(share)
        if not (self._decoding and self.scene.cue and self.scene.cue.trial):
            self.change(progress=self._progress)

    def praise(self) -> None:
        if self.scene.screen == "free":
            self._show_note("hit")
        elif self._gives_feedback and self.scene.screen in ("move", "relax"):
            self.change(last_attempt="hit")

    def hint(self, artifacts: Artifact) -> None:
        screen = self.scene.screen
        if screen != "rest":
            artifacts &= ~Artifact.ARM_TENSE  # using the arm is the very aim
        if artifacts & Artifact.CHANGED:
            return  # the equipment's fault, whatever else it sets off
        note = next((note for kind, note in _HINTS.items() if kind & artifacts), None)
        if note and (screen == "rest" or self.scene.cued) and self.scene.note in (None, note):
            self._show_note(note)

    @property
    def _gives_feedback(self) -> bool:
        return self.scene.feedback and not self.scene.paused

    def _show_note(self, note: Note) -> None:
        if self._gives_feedback:
            self._note_until = self._clock.now() + NOTE_S
            self.change(note=note)
            self._wake()

    def _wake(self) -> None:
        if not self.animating and not self._settled:
            self._last_frame = self._clock.now()
            self._timer.start(FRAME_MS)

    @property
    def _timed(self) -> bool:
        scene = self.scene
        if scene.cue is None or scene.tracked >= 1:
            return False
        if scene.demonstrating:
            return True
        return (scene.cued and scene.cue.tracking) or (scene.cue.phase == "break" and scene.cue.duration > 0)

    @property
    def _settled(self) -> bool:
        scene = self.scene
        return (scene.evidence, scene.pose, scene.note) == (self._evidence, self._level, None) and not self._timed

    def advance(self) -> None:
        scene, now = self.scene, self._clock.now()
        if scene.demonstrating:
            turn, share = divmod((now - self._cue_began) / DEMONSTRATION_S, 1)
            pose = _share(0.5 - 0.65 * math.cos(2 * math.pi * share))  # it lingers at both ends
            self.change(cue=self._demonstrated[int(turn) % len(self._demonstrated)], pose=pose)
            return
        elapsed, self._last_frame = now - self._last_frame, now
        noting = now < self._note_until
        opacity = _towards(scene.note_opacity, float(noting), elapsed / FADE_S)
        tracked = scene.tracked
        if scene.cue and self._timed:
            tracked = min((now - self._cue_began) / max(scene.cue.duration, MOVE_S), 1.0)
        self.change(
            evidence=_towards(scene.evidence, self._evidence, elapsed / GAUGE_S),
            pose=_towards(scene.pose, self._level, elapsed / MOVE_S),
            note=scene.note if noting or opacity else None,
            note_opacity=opacity,
            tracked=tracked,
        )
        if self._settled:
            self._timer.stop()
        elif scene.screen in ("break", "result"):
            self._timer.setInterval(BREAK_FRAME_MS)
