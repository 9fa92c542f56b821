"""What both Calibrate and Train show during a block: the patient's view, the signals and the artifact lamps."""

from PySide6.QtWidgets import QCheckBox, QWidget

from app.engine import events
from app.screens.app_state import AppState
from app.screens.common.signal_feed import SignalFeed
from app.screens.presenter.view_settings import ViewSettingsDialog
from decoding.channels import Layout
from paradigms.view_settings import ViewSettings
from widgets.artifact_panel import ArtifactPanel
from widgets.controls import STRETCH, Button, Card, column, row, show_dialog
from widgets.traces.view import Display, TraceView

MAX_EEG_ROWS = 12
MAX_EMG_ROWS = 4


class BlockView(QWidget):
    def __init__(self, app_state: AppState, evidence: QWidget | None = None) -> None:
        super().__init__()
        self._app_state = app_state
        self._embedded = True
        self.view = app_state.presenter.make_view()
        self.eeg, self.emg = TraceView(), TraceView()
        self.artifacts = ArtifactPanel(adjustable=evidence is not None)
        self.show_signals = QCheckBox("Show signals")
        self.view_button = Button("Patient's view…", self._adjust_view)
        self.demonstrate_button = Button("Show movement", app_state.presenter.demonstrate)
        self.full_screen = QCheckBox("Full screen")
        self.full_screen.setToolTip("During blocks the patient sees nothing but their view. Stop stays in its corner.")
        self.full_screen.clicked.connect(app_state.presenter.cover_window)
        self._signals = Card("", (self.eeg, 3), (self.emg, 1))
        self._signals.hide()
        self.show_signals.toggled.connect(self._signals.setVisible)
        self.artifacts.flag_clicked.connect(app_state.runner.flag_trial)
        feed = SignalFeed(app_state, self.eeg, self.emg, self)
        feed.layout_changed.connect(self._use_layout)
        feed.artifacts_seen.connect(self.artifacts.add)
        app_state.engine.event_received.connect(self._handle_event)
        options = column(self.show_signals, self.full_screen, STRETCH, self.demonstrate_button, self.view_button, gap=4)
        timelines = column(*filter(None, [evidence]), self.artifacts, gap=4)
        lamps = Card("", row((timelines, 1), options))
        self.setLayout(column((row((self.view, 1), (self._signals, 1), gap=8), 1), lamps, gap=8))

    def refresh(self, reads_eeg: bool = True) -> None:
        runner = self._app_state.runner
        self.artifacts.set_unchecked(self._app_state.engine.unchecked, reads_eeg)
        in_trial = runner.running and runner.task != "rest" and runner.cue is not None
        self.artifacts.flag_button.block(None if in_trial else "No trial is under way.")
        self.artifacts.sensitivity.setEnabled(not runner.block)
        self.artifacts.sensitivity.setToolTip("It can be changed between blocks.")
        self.view_button.block("Pause the block first." if runner.block and not runner.paused else None)
        self.demonstrate_button.block("It can be shown between blocks." if runner.block else None)
        self.full_screen.setVisible(self._app_state.presenter.embedded)
        self.full_screen.setChecked(self._app_state.presenter.covers_window)
        if self._embedded != self._app_state.presenter.embedded:  # with a screen of the patient's own, there is room
            self._embedded = self._app_state.presenter.embedded
            self.show_signals.setChecked(not self._embedded)

    def _handle_event(self, item: events.EngineEvent) -> None:
        if isinstance(item, events.SignalLost | events.EngineStopped):
            self.artifacts.advice.setText("No signal is arriving.")

    def _use_layout(self, layout: Layout) -> None:
        eeg, emg = layout.names("eeg"), layout.names("emg")
        over_the_hands = [name for name in eeg if name.startswith(("C", "FC"))]
        shown = over_the_hands if len(eeg) > MAX_EEG_ROWS and len(over_the_hands) >= 3 else list(eeg)
        nearest_first = sorted(shown, key=lambda name: (not name[1:].isdigit(), name[-1] not in "34"))[:MAX_EEG_ROWS]
        self.eeg.set_signal(layout, Display(tuple(name for name in shown if name in nearest_first), span_s=5))
        spread = emg[:: -(-len(emg) // MAX_EMG_ROWS) or 1]
        self.emg.set_signal(layout, Display(spread, span_s=5, uv_per_row=200, band_hz=(20, None)))
        self.emg.setVisible(bool(emg))
        self.artifacts.clear()

    def _adjust_view(self) -> None:
        app_state = self._app_state
        dialog = ViewSettingsDialog(app_state.presenter, app_state.current.patient.view, app_state.research, self)
        dialog.changed.connect(self._keep_view)
        show_dialog(dialog)

    def _keep_view(self, settings: ViewSettings) -> None:
        with self._app_state.showing_errors():
            self._app_state.update_patient(
                self._app_state.store.update(self._app_state.current.patient.code, view=settings)
            )
