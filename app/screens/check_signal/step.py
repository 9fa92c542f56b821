"""The step on which the electrodes are checked."""

from PySide6.QtWidgets import QListWidget

from app.screens.app_state import AppState
from app.screens.common.signal_feed import SignalFeed
from app.screens.common.step import Step
from app.screens.window.navigation import StepName, step_of_block
from decoding.channels import Layout
from widgets.controls import Button, Card, Status, column, named, row
from widgets.head_map import HeadMap
from widgets.theme import Tone
from widgets.traces.viewer import EEG_BANDS, EMG_BANDS, TraceViewer

MEND = "Mend any electrode that is marked, then go on."
NO_CAP = (
    "There is no EEG cap, so the arm's muscles will have to set off the device. "
    "Ask the patient to try the movement: their trace should thicken, if only a little."
)


class SignalStep(Step):
    def __init__(self, app_state: AppState) -> None:
        super().__init__(app_state, "Check signal")
        self.head = HeadMap()
        self.overall, self.no_cap = Status(), Status()
        self.advice = named("What to do", QListWidget())
        self.advice.setWordWrap(True)
        self.advice.setMaximumHeight(130)
        self.eeg = TraceViewer("EEG", ("eeg", "eog"), EEG_BANDS, uv_per_row=100)
        self.emg = TraceViewer("EMG", ("emg",), EMG_BANDS, uv_per_row=200)
        self.next_button = Button("", self._go_on, "primary")
        self._advised: list[str] = []
        self._viewers = column((self.eeg, 7), (self.emg, 3), gap=8)
        SignalFeed(app_state, self.eeg.view, self.emg.view, self).layout_changed.connect(self._use_layout)
        electrodes = Card("Electrodes", self.no_cap, (self.head, 1), self.overall, self.advice)
        electrodes.setMinimumWidth(330)
        self.arrange(row((electrodes, 4), (self._viewers, 7)), self.next_button)

    def refresh(self) -> None:
        statuses = self.app_state.engine.electrodes
        self.head.show_statuses(statuses)
        advice = list(dict.fromkeys(status.advice for status in statuses if status.advice))
        if advice != self._advised:
            self._advised = advice
            self.advice.clear()
            self.advice.addItems(advice)
        self.advice.setVisible(len(advice) > 1)
        if len(advice) > 1:
            self.overall.say(
                f"{sum(bool(status.advice) for status in statuses)} electrodes need attention.", Tone.WARNING
            )
        elif advice:
            self.overall.say(advice[0], Tone.WARNING)
        else:
            self.overall.say(f"All {len(statuses)} electrodes are good." if statuses else "", Tone.GOOD)
        self.guidance.setText("The signal is good, so you can go on." if statuses and not advice else MEND)
        in_block = self.app_state.runner.block
        self.next_button.setText("Back to the block" if in_block else f"Next: {self._next_step().value}")

    def _next_step(self) -> StepName:
        if self.app_state.runner.block:
            return step_of_block(self.app_state)
        return StepName.TRAIN if self.app_state.current.assisted else StepName.CALIBRATE

    def _go_on(self) -> None:
        self.go_to.emit(self._next_step())

    def _use_layout(self, layout: Layout) -> None:
        for viewer in (self.eeg, self.emg):
            viewer.set_signal(layout)
        self.no_cap.say(NO_CAP if layout.names("emg") and not layout.names("eeg") else "")
        self._viewers.setStretchFactor(self.emg, 3 if layout.names("emg") else 0)
        self._viewers.setStretchFactor(self.eeg, 7 if layout.names("eeg", "eog") or not layout.names("emg") else 0)
