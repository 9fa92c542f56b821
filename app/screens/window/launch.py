"""Opens the application."""

import contextlib
import signal
import threading
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from app.records.error_log import keep_error_log
from app.records.places import default_data_dir
from app.records.preferences import Preferences
from app.records.store import Store
from app.screens.window.main_window import MainWindow
from paradigms.clock import Clock
from widgets.controls import room_on_screen
from widgets.theme import apply_theme


@contextlib.contextmanager
def open_window(data_dir: Path | None, clock: Clock) -> Iterator[MainWindow]:
    """However the body ends, the window is closed, and with it the device and the recording."""
    if QApplication.instance() is None:
        apply_theme(QApplication(["reachloop"]))
    keep_error_log()
    preferences = Preferences.recall()
    window = MainWindow(Store(data_dir or Path(preferences.data_dir or default_data_dir())), clock, preferences)
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if ending := getattr(signal, name, None):
            signal.signal(ending, lambda *_: QTimer.singleShot(0, QApplication.quit))
    try:
        yield window
    finally:
        window.close()


def run_window(window: MainWindow) -> int:
    window.resize(window.size().boundedTo(room_on_screen(window)))  # for when it is no longer maximised
    window.showMaximized()
    # Loaded while the therapist chooses a patient, so that neither the launch nor that click waits for them.
    loader = threading.Thread(target=import_module, args=("app.screens.window.visit_steps",), daemon=True)
    QTimer.singleShot(100, loader.start)
    return QApplication.exec()
