"""Keeps trace views supplied with samples, cue marks and artifact spans."""

from PySide6.QtCore import QObject, Signal

from app.engine import events
from app.screens.app_state import AppState
from decoding.artifacts.advice import ADVICE
from decoding.artifacts.kinds import Artifact
from decoding.channels import Layout
from paradigms.cues import Cue
from widgets.artifact_panel import ARTIFACT_COLOURS
from widgets.traces.view import TraceView

ON_EMG = Artifact.ARM_TENSE | Artifact.OTHER_ARM


class SignalFeed(QObject):
    layout_changed = Signal(object)  # before the first samples that have it
    artifacts_seen = Signal(float, int)

    def __init__(self, app_state: AppState, eeg: TraceView, emg: TraceView, parent: QObject) -> None:
        super().__init__(parent)
        self._app_state, self._eeg, self._emg = app_state, eeg, emg
        self._layout: Layout | None = None
        app_state.engine.event_received.connect(self._handle_event)
        app_state.runner.cue_shown.connect(self._mark)

    def _handle_event(self, item: events.EngineEvent) -> None:
        if not (
            isinstance(item, events.Frame) and (info := self._app_state.engine.info) and self._app_state.engine.flowing
        ):
            return
        if info.layout is not self._layout:
            self._layout = info.layout
            self.layout_changed.emit(info.layout)
        artifacts = self._worth_showing(item)
        for kind in artifacts:
            view = self._emg if kind & ON_EMG else self._eeg
            view.add_span(item.start, item.time, ARTIFACT_COLOURS[kind], ADVICE[kind].name)
        for view in (self._eeg, self._emg):
            view.append(item.data, item.time)
        self.artifacts_seen.emit(item.time, artifacts)

    def _worth_showing(self, frame: events.Frame) -> Artifact:
        """Neither stimulation nor the effort that was asked for is the patient's fault."""
        cue, visit_state = self._app_state.runner.cue, self._app_state.visit_state
        if frame.time < self._app_state.engine.device.blind_until:
            return Artifact.NONE
        if not (cue and visit_state and cue.phase in ("move", "relax")):
            return frame.artifacts
        moves_the_healthy_arm = cue.side not in (None, visit_state.patient.affected_arm)
        return frame.artifacts & ~(ON_EMG if moves_the_healthy_arm else Artifact.ARM_TENSE)

    def _mark(self, cue: Cue, time: float) -> None:
        for view in (self._eeg, self._emg):
            view.add_mark(time, cue.phase.title())
