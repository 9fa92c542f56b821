"""The real window in training, with an emulated device on a pseudo-terminal, and the ways to stop it by hand."""

import contextlib
from collections.abc import Callable, Iterator
from datetime import date
from pathlib import Path
from uuid import uuid4

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialog

from app.devices.emulators.emulator import Emulator
from app.devices.emulators.terminal import Terminal
from app.devices.profile import WITH_DOSE, Kind
from app.records.preferences import Preferences
from app.records.store import Store
from app.screens.demo import Therapist
from app.screens.device.checklist import ChecklistDialog
from app.screens.device.titration import TitrationDialog
from app.screens.window.main_window import MainWindow
from app.screens.window.navigation import StepName
from benchmarks.mishaps import EMULATORS, long_train, time_to_off, wait_for
from paradigms.clock import Clock
from widgets.controls import show_dialog

STOP_DEADLINE_S = 0.05


class Training(Therapist):
    def __init__(self, window: MainWindow, device: Emulator) -> None:
        super().__init__(window)
        self.device = device

    def time_to_off(self, action: Callable[["Training"], object]) -> float:
        """Arm, wait for the device to come on, and act."""
        wait_for(
            lambda: self.app_state.engine.device.state == "off" and not self.app_state.engine.device.resting, self.pause
        )
        self.click(self.window.steps.train.next_button)
        self.wait(lambda: self.device.on, "the device")
        seconds = time_to_off(self.device, lambda: action(self), self.pause)
        wait_for(lambda: not self.app_state.runner.running or not self.window.isVisible(), self.pause)
        return seconds

    def press_stop(self) -> None:
        QTest.mouseClick(self.window.strip.stop_button, Qt.MouseButton.LeftButton)

    def press_escape(self) -> None:
        QTest.keyClick(self.window, Qt.Key.Key_Escape)

    def press_escape_in_a_dialog(self) -> None:
        dialog = QDialog(self.window)
        dialog.show()
        QTest.keyClick(dialog, Qt.Key.Key_Escape)
        dialog.deleteLater()

    def cover_stop(self) -> None:
        dialog = QDialog(self.window)
        show_dialog(dialog)
        self.pause(0)
        dialog.close()

    def close_window(self) -> None:
        self.window.close()

    def confirm_dose(self, kind: Kind) -> None:
        panel = self.window.steps.connect.device
        self.click(panel.dose_button)
        checklist = panel.dialog
        assert isinstance(checklist, ChecklistDialog)
        self.click(checklist.unchanged_button)
        if kind in WITH_DOSE:
            titration = panel.dialog
            assert isinstance(titration, TitrationDialog)
            self.click(titration.test_button)
            self.click(titration.save_button)


BY_HAND = {
    "Stop": Training.press_stop,
    "Esc": Training.press_escape,
    "Esc in a dialog": Training.press_escape_in_a_dialog,
    "a dialog covers Stop": Training.cover_stop,
}


@contextlib.contextmanager
def window_in_training(folder: Path, kind: Kind) -> Iterator[Training]:
    """`folder` has been through `mishaps.prepare`. Research mode lets the simulated patient drive a stimulator."""
    store = Store(folder / uuid4().hex)
    code = store.practice_patient().code
    with Terminal(EMULATORS[kind]()) as terminal:
        profile = long_train(kind, terminal.port).changed(patient=code, screened_on=date.today())
        patient = store.save_device(code, profile.model_dump(mode="json"))
        window = MainWindow(store, Clock(), Preferences(research_mode=True))
        try:
            training = Training(window, terminal.device)
            window.show()
            window.open_patient(patient)
            training.confirm_dose(kind)
            training.wait(lambda: window.app_state.engine.flowing, "the simulated patient")
            window.app_state.current.adopt_model(folder / "model")
            window.show_step(StepName.TRAIN)
            window.steps.train.protocol.choose("free")
            yield training
        finally:
            window.close()
            window.deleteLater()
