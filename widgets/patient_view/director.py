"""Turns cues and feedback into scenes that change smoothly."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from decoding.artifacts.kinds import Artifact
from paradigms.clock import Clock
from paradigms.cues import Cue
from widgets.patient_view.scene import Note, Scene

FRAME_MS = 35
BREAK_FRAME_MS = 500
MOVE_S = 0.7  # for the limb's whole travel
GAUGE_S = 0.3
FADE_S = 0.4
NOTE_S = 2.0  # a note stays at least this long, so that a flickering artifact cannot make it flash

_HINTS: dict[Artifact, Note] = {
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
    """Holds the scene. Its timer runs only while something in it is moving."""

    changed = Signal()

    def __init__(self, clock: Clock, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.scene = Scene()
        self._clock = clock
        self._evidence = self._level = self._note_until = self._cue_began = self._last_frame = 0.0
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
        progress = self.scene.progress if cue else None
        self.scene = replace(self.scene, cue=cue, paused=False, tracked=0.0, progress=progress)
        self._wake()

    def reset(self, **fields: Any) -> None:
        """Drop all feedback at once."""
        self._evidence = self._level = self._note_until = 0.0
        self.change(evidence=0.0, pose=0.0, note=None, note_opacity=0.0, **fields)
        if self._settled:
            self._timer.stop()

    def aim_gauge(self, evidence: float) -> None:
        if self._gives_feedback:
            self._evidence = _share(evidence)
            self._wake()

    def aim_limb(self, level: float) -> None:
        if self._gives_feedback:
            self._level = _share(level)
            self._wake()

    def show_progress(self, share: float) -> None:
        self.change(progress=_share(share))

    def praise(self) -> None:
        self._show_note("hit")

    def hint(self, artifacts: Artifact) -> None:
        screen = self.scene.screen
        if screen != "rest":
            artifacts &= ~Artifact.ARM_TENSE  # using the arm is the very aim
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
        return (scene.cued and scene.cue.tracking) or (scene.screen == "break" and scene.cue.duration > 0)

    @property
    def _settled(self) -> bool:
        scene = self.scene
        return (scene.evidence, scene.pose, scene.note) == (self._evidence, self._level, None) and not self._timed

    def advance(self) -> None:
        scene, now = self.scene, self._clock.now()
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
        elif scene.screen == "break":
            self._timer.setInterval(BREAK_FRAME_MS)
