"""The state and buttons of the block under way."""

from PySide6.QtWidgets import QProgressBar, QWidget

from app.engine.operator.block_controller import BlockController, State
from app.screens.app_state import AppState
from paradigms.cues import Cue
from paradigms.schedule import Schedule
from widgets.controls import Button, Status, column, named, row
from widgets.theme import Tone

PHASES = {
    "rest": "wait",
    "move": "attempt",
    "still": "stay still",
    "catch": "wait",
    "relax": "relax",
    "break": "break",
}


class BlockControls(QWidget):
    """Hidden between blocks."""

    def __init__(self, app_state: AppState, with_progress: bool = True) -> None:
        super().__init__()
        self._app_state, self._with_progress = app_state, with_progress
        runner = app_state.runner
        self.state = Status()
        self.progress = named("Progress of the block", QProgressBar(textVisible=False, maximum=1000))
        self.skip_button = Button("Skip trial", runner.skip)
        self.repeat_button = Button("Repeat", runner.repeat)
        self.end_button = Button("End block", runner.end)
        buttons = row(self.skip_button, self.repeat_button, self.end_button, gap=6)
        self.setLayout(column(self.state, self.progress, buttons, gap=8))
        runner.progressed.connect(lambda share: self.progress.setValue(round(share * 1000)))

    def refresh(self) -> None:
        block = self._app_state.runner.block
        self.setVisible(block is not None)
        if block:
            self.state.say(*self._describe(block))
            has_trials = bool(block.schedule and block.schedule.n_trials)
            self.progress.setVisible(bool(self._with_progress and block.schedule and block.schedule.cues))
            self.skip_button.setVisible(has_trials)
            self.repeat_button.setVisible(has_trials)

    def _describe(self, block: BlockController) -> tuple[str, Tone]:
        cue, schedule = self._app_state.runner.cue, block.schedule
        if block.state is State.PAUSED:
            problem = "" if block.problem == block.lost_signal and self._app_state.engine.flowing else block.problem
            return (f"Paused. {problem}", Tone.WARNING) if problem else ("Paused.", Tone.IDLE)
        if block.state is not State.RUNNING:
            return "Starting…" if block.state is State.STARTING else "Saving…", Tone.INFO
        if schedule and not schedule.n_trials:
            return "Quiet rest" if schedule.cues else "Free practice, with no cues", Tone.INFO
        if not cue:
            return "Waiting for the first cue…", Tone.INFO
        if not (schedule and cue.trial):
            return PHASES[cue.phase].capitalize(), Tone.INFO
        return place_in_block(schedule, cue), Tone.INFO


def place_in_block(schedule: Schedule, cue: Cue) -> str:
    """Counts only the attempts, as a prescription does, and never gives away which cue comes next."""
    last_begun = cue.trial - (cue.phase == "rest")
    begun = sum(each.phase == "move" and each.trial <= last_begun for each in schedule.cues)
    if cue.phase == "move":
        return f"Attempt {begun} of {schedule.n_trials} in this block"
    return f"{begun} of {schedule.n_trials} attempts done: {PHASES[cue.phase]}"
