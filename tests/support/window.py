"""The real window with its real engine and guard, and a therapist who works it by mouse."""

import contextlib
from dataclasses import replace

from PySide6.QtCore import QEvent, QObject, QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QMainWindow, QWidget

from app.records.model_file import save_model
from app.records.preferences import Preferences
from app.records.store import Store
from app.screens.demo import Therapist
from app.screens.window.main_window import MainWindow
from paradigms.clock import Clock
from tests.support.bench import good_model


class Tester(Therapist):
    __test__ = False

    @property
    def steps(self):
        return self.window.steps

    @property
    def runner(self):
        return self.app_state.runner

    def go(self, step):
        self.click(self.window.navigation.buttons[step])
        assert self.window.step is step

    def choose(self, choice, value):
        assert choice.isVisible() and choice.isEnabled()
        choice.choose(value)
        assert choice.value() == value
        choice.activated.emit(choice.currentIndex())

    def tick(self, box):
        self.wait(box.isVisible, box.text())
        QTest.mouseClick(box, Qt.MouseButton.LeftButton, pos=QPoint(10, box.height() // 2))
        self.clicks += 1

    def pick_row(self, rows, text):
        self.wait(lambda: rows.findItems(text, Qt.MatchFlag.MatchContains), text)
        place = rows.visualItemRect(rows.findItems(text, Qt.MatchFlag.MatchContains)[0]).center()
        QTest.mouseClick(rows.viewport(), Qt.MouseButton.LeftButton, pos=place)
        self.clicks += 1

    def dialog(self, kind):
        def shown():
            return next((child for child in self.window.findChildren(kind) if child.isVisible()), None)

        self.wait(shown, kind.__name__)
        return shown()

    def until(self, done):
        self.wait(done, "what the test expects", paused=True)

    def connect_simulator(self, profile="good", montage="standard"):
        panel = self.steps.connect.amplifier
        self.choose(panel.options["sim"].profile, profile)
        self.choose(panel.options["sim"].cap, montage)
        self.click(panel.connect_button)
        self.until(lambda: self.app_state.engine.flowing and profile in self.app_state.engine.connection.spec + ":good")

    def resume_calibrated_visit(self):
        """Take up a practice visit that was calibrated before the program was last closed."""
        store = self.app_state.store
        patient = store.practice_patient()
        with store.start_visit(patient.code, simulated=True) as visit:
            save_model(replace(good_model(), patient=patient.code), visit.new_model_path())
        self.window.patient_step.refresh()
        self.click(self.window.patient_step.unfinished.resume_button)
        self.wait(lambda: self.app_state.engine.flowing, "the simulator")


class _StrayWindows(QObject):
    def __init__(self):
        super().__init__()
        self.seen = []

    def eventFilter(self, watched, event):
        if event.type() == QEvent.Type.Show and isinstance(watched, QWidget) and watched.isWindow():
            is_meant = isinstance(watched, QMainWindow | QDialog) or watched.windowType() != Qt.WindowType.Window
            self.seen += [] if is_meant else [f"{type(watched).__name__} {getattr(watched, 'text', str)()}"]
        return False


@contextlib.contextmanager
def at_the_window(folder, speed=20.0, research=False, screenshots=None, size=(1366, 768)):
    strays = _StrayWindows()
    QApplication.instance().installEventFilter(strays)
    window = MainWindow(
        Store(folder), Clock(speed), Preferences.recall().model_copy(update={"research_mode": research})
    )
    try:
        window.resize(*size)
        window.show()
        yield Tester(window, screenshots, say=lambda text: None)
    finally:
        window.close()
        window.deleteLater()
        QApplication.instance().removeEventFilter(strays)
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    assert not strays.seen, f"Flashed up as windows of their own: {strays.seen}"
