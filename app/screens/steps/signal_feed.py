"""Keeps trace views supplied with samples, cue marks and artifact spans."""

from PySide6.QtCore import QObject, Signal

from app.engine import news
from app.screens.desk import Desk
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

    def __init__(self, desk: Desk, eeg: TraceView, emg: TraceView, parent: QObject) -> None:
        super().__init__(parent)
        self._desk, self._eeg, self._emg = desk, eeg, emg
        self._layout: Layout | None = None
        desk.live.heard.connect(self._hear)
        desk.runner.cue_shown.connect(self._mark)

    def _hear(self, item: news.News) -> None:
        if not (isinstance(item, news.Frame) and (info := self._desk.live.info) and self._desk.live.flowing):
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

    def _worth_showing(self, frame: news.Frame) -> Artifact:
        """Neither stimulation nor the effort that was asked for is the patient's fault."""
        cue, appointment = self._desk.runner.cue, self._desk.appointment
        if frame.time < self._desk.live.device.blind_until:
            return Artifact.NONE
        if not (cue and appointment and cue.phase in ("move", "relax")):
            return frame.artifacts
        moves_the_healthy_arm = cue.side not in (None, appointment.patient.affected_arm)
        return frame.artifacts & ~(ON_EMG if moves_the_healthy_arm else Artifact.ARM_TENSE)

    def _mark(self, cue: Cue, time: float) -> None:
        for view in (self._eeg, self._emg):
            view.add_mark(time, cue.phase.title())
