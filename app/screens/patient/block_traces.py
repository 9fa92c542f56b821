"""Page through a recorded block. Only the stretch on the screen is read from the disk."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QLabel, QScrollBar, QWidget

from app.engine.recordings.timeline import Span, Timeline, without_attempts
from app.records.block_record import BlockRecord
from app.records.brainvision import GAP_EVENT
from app.records.readers import count_samples, read_events, read_samples
from app.screens.patient.block_strip import BlockStrip
from decoding.artifacts.advice import ADVICE
from decoding.artifacts.kinds import Artifact
from decoding.channels import Layout, Signal
from widgets.artifact_panel import ARTIFACT_COLOURS
from widgets.controls import STRETCH, Choice, Text, column, row
from widgets.recording_view import RecordingView, Shade
from widgets.theme import Tone

TICKS_A_SECOND = 10
EVIDENCE_ROW = "Detection"
_OVER_THE_HANDS = ("FC3", "FCz", "FC4", "C3", "C1", "Cz", "C2", "C4", "CP3", "CP4")


class BlockTraces(QWidget):
    def __init__(self, path: Path, record: BlockRecord, timeline: Timeline) -> None:
        super().__init__()
        self._path, self._record, self._timeline = path, record, timeline
        layout = record.signal.layout
        self._duration = count_samples(path, record) / layout.sfreq
        events = [replace(e, name="gap") if e.name == GAP_EVENT else e for e in read_events(path, layout.sfreq)]
        self._events = events
        self.view = RecordingView("This block holds no samples.")
        self.view.show_events(events)
        self.strip = BlockStrip(self._duration, events, timeline)
        self.channels = Choice("Channels", _channel_sets(layout))
        self.span = Choice("Time span", [(f"{seconds} s", seconds) for seconds in (5, 10, 20, 30)], 10)
        self.scale = Choice("Scale", [(f"{uv} µV", uv) for uv in (20, 50, 100, 200, 500, 2000)], 100)
        self.steady = QCheckBox("Hide drift")
        self.steady.setChecked(True)
        self.position = QScrollBar(Qt.Orientation.Horizontal)
        self.position.setSingleStep(TICKS_A_SECOND)
        self.position.setAccessibleName("Position in the block")
        self.position.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._legend = QLabel(self.strip.legend(), textFormat=Qt.TextFormat.RichText)
        controls = row(self.channels, self.span, self.scale, self.steady, STRETCH, gap=8)
        below = row(Text("The whole block. Click to go there.", "hint", wrap=False), STRETCH, self._legend)
        self.setLayout(column(controls, (self.view, 1), self.position, self.strip, below, gap=6))
        self.setContentsMargins(0, 8, 0, 0)
        for choice in (self.channels, self.span, self.scale):
            choice.currentIndexChanged.connect(self._show_stretch)
        self.steady.toggled.connect(self._show_stretch)
        self.position.valueChanged.connect(self._show_stretch)
        self.strip.time_clicked.connect(self.centre_on)
        self._show_stretch()

    def centre_on(self, time: float) -> None:
        self.position.setValue(round((time - self.span.value() / 2) * TICKS_A_SECOND))

    def show_artifacts(self, artifacts: list[tuple[Artifact, Span]]) -> None:
        self.strip.artifacts = without_attempts(artifacts, self._events)
        self._legend.setText(self.strip.legend())
        self._show_stretch()

    def _show_stretch(self) -> None:
        layout, span = self._record.signal.layout, self.span.value()
        self.position.setPageStep(span * TICKS_A_SECOND)
        self.position.setMaximum(max(0, int(np.ceil((self._duration - span) * TICKS_A_SECOND))))
        first = round(self.position.value() / TICKS_A_SECOND * layout.sfreq)
        start, names = first / layout.sfreq, self.channels.value()
        data = read_samples(self._path, self._record, first, first + round(span * layout.sfreq))[layout.rows(names)]
        if self.steady.isChecked():
            data = _without_drift(data)
        if self._timeline.has_detection:
            data, names = np.vstack([self._evidence(start, data.shape[1]), data]), (EVIDENCE_ROW, *names)
        own_scale = layout.names("emg", "imu", "trigger", "other")
        self.view.show_signal(data, names, layout.sfreq, start, lane_uv=self.scale.value(), own_scale=own_scale)
        self.view.show_shades(shade for shade in self._shades() if shade.stop > start and shade.start < start + span)
        self.strip.show_frame(start, start + span)

    def _evidence(self, start: float, n_samples: int) -> Signal:
        """The decoder's output as one more trace, kept within its row."""
        decisions = self._timeline.decisions
        times = start + np.arange(n_samples) / self._record.signal.sfreq
        return np.interp(times, decisions.time, decisions.p_move)[None] * 0.7 * self.scale.value()

    def _shades(self) -> list[Shade]:
        return [
            *(Shade(*span, ARTIFACT_COLOURS[kind], ADVICE[kind].name) for kind, span in self.strip.artifacts),
            *(Shade(*span, Tone.GOOD.colour, "Device on") for span in self._timeline.device_on),
        ]


def _channel_sets(layout: Layout) -> list[tuple[str, tuple[str, ...]]]:
    over_hands = tuple(name for name in _OVER_THE_HANDS if name in layout.ch_names) or layout.names("eeg")[:10]
    sets = (
        ("Hand areas and muscles", over_hands + layout.names("emg")),
        ("All EEG", layout.names("eeg")),
        ("Muscles and eyes", layout.names("emg", "eog")),
        ("Every channel", layout.ch_names),
    )
    return [(label, names) for label, names in sets if names]


def _without_drift(data: Signal) -> Signal:
    """Take away the straight line that fits each row best."""
    ramp = np.linspace(-1, 1, data.shape[1], dtype=np.float32)
    level = np.nan_to_num(data - np.nan_to_num(data[:, :1]), posinf=0, neginf=0)
    return data - np.outer(level @ ramp / max(float(ramp @ ramp), 1.0), ramp)
