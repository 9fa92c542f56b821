"""Clicks through a whole visit in the real window, as a therapist would."""

from collections.abc import Callable
from pathlib import Path
from time import perf_counter

from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton

from app.screens.calibrate.wizard import Next
from app.screens.window.main_window import MainWindow
from app.screens.window.navigation import StepName

PATIENCE_S = 120.0
MOST_CALIBRATION_CLICKS = 10


class DemoStuck(Exception):
    """The window did not do what a therapist would be waiting for."""


class Therapist:
    def __init__(self, window: MainWindow, screenshots: Path | None = None, say: Callable[[str], None] = print) -> None:
        self.window, self.app_state = window, window.app_state
        self.clicks = 0
        self._screenshots, self._say = screenshots, say

    def run_visit(self) -> int:
        """Returns how often the decoder triggered the device."""
        self.open_practice_patient()
        self.check_signal()
        self.calibrate()
        self.train()
        triggers = self.app_state.engine.device.activations
        self.sum_up()
        return triggers

    def open_practice_patient(self) -> None:
        step = self.window.patient_step
        self.look("1-patient")
        self.click(step.welcome.practice_button if step.welcome.isVisible() else step.practice_button)

    def check_signal(self) -> None:
        steps = self.window.steps
        self.wait(
            lambda: self.app_state.engine.flowing and steps.connect.amplifier.search_button.isEnabled(), "the amplifier"
        )
        self.look("2-connect")
        self.click(steps.connect.next_button)
        self.wait(lambda: bool(self.app_state.engine.electrodes), "the signal check")
        self.pause(0.3)
        self.look("3-check-signal")
        self.click(steps.signal.next_button)

    def calibrate(self) -> None:
        step, runner = self.window.steps.calibrate, self.app_state.runner
        for _ in range(MOST_CALIBRATION_CLICKS):
            if self.window.step is StepName.TRAIN:
                return
            if step.wizard.next() is Next.TRAIN:
                self.look("4-verdict")
            first_attempts = step.wizard.next() is Next.ATTEMPTS and not self.app_state.current.collected.attempts
            self.click(step.next_button)
            if first_attempts:
                self.wait_for_attempt(3)
                self.look("4-calibrate")
            self.wait(lambda: not runner.running and not runner.block and not step.job.running, "the calibration")
        raise DemoStuck(f"The calibration did not pass. {step.verdict.text()}")

    def train(self) -> None:
        step, runner = self.window.steps.train, self.app_state.runner
        self._say(
            self.app_state.current.model.verdict.headline if self.app_state.current.model else "Assisted practice."
        )
        self.click(step.next_button)
        self.wait(
            lambda: not runner.block or (runner.block.tally.hits > 3 and self.app_state.engine.device.level > 0), "hits"
        )
        self.pause(0.05)
        self.look("5-train")
        self.wait(lambda: not runner.block, "the end of the training")
        self._say(f"Simulated: {step.hits.text()} {step.detail.text()}.")

    def sum_up(self) -> None:
        summary, train = self.window.steps.summary, self.window.steps.train
        self.click(train.summary_button if train.summary_button.isVisible() else train.next_button)
        self.wait(lambda: not summary.counting.running and not summary.drawing.running, "the summary")
        self.click(summary.end_of_visit.pain.buttons[1])
        self.click(summary.end_of_visit.fatigue.buttons[4])
        self.look("6-summary")
        self.click(summary.finish_button)
        self.look("7-history")

    def wait_for_attempt(self, number: int) -> None:
        runner = self.app_state.runner
        self.wait(
            lambda: not runner.block or bool(runner.cue and runner.cue.phase == "move" and runner.cue.trial >= number),
            "an attempt",
        )

    def click(self, button: QAbstractButton) -> None:
        self.wait(lambda: button.isVisible() and button.isEnabled(), f"the button '{button.text()}'", paused=True)
        QTest.mouseClick(button, Qt.MouseButton.LeftButton)
        self.clicks += 1

    def wait(self, done: Callable[[], object], what: str, paused: bool = False) -> None:
        """Gives up at once when a fault pauses the block, unless it may be `paused`."""
        deadline, runner = perf_counter() + PATIENCE_S, self.app_state.runner
        while not done():
            stalled = runner.block.problem if runner.block and runner.paused and not paused else ""
            if stalled or perf_counter() > deadline:
                reason = stalled or self.app_state.engine.problem or self.window.banner.status.text()
                raise DemoStuck(f"The demo waited in vain for {what}. {reason}")
            self.pause(0.02)

    def pause(self, seconds: float) -> None:
        """In an event loop, since QTest's own wait would keep the window's threads from running."""
        loop = QEventLoop()
        QTimer.singleShot(round(seconds * 1000), loop.quit)
        loop.exec()

    def look(self, name: str) -> None:
        if self._screenshots:
            self.pause(0.0)
            if not self.window.grab().save(str(self._screenshots / f"{name}.png")):
                raise DemoStuck(f"A screenshot cannot be saved in {self._screenshots}: choose another folder.")
