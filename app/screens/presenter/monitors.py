"""The patient's view on a monitor of its own."""

from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QCloseEvent, QGuiApplication, QScreen
from PySide6.QtWidgets import QWidget

from app.records.places import settings_dir
from decoding.errors import InputError
from paradigms.documents import Document
from widgets.patient_view.view import PatientView


class MonitorChoice(Document):
    """Belongs to the computer, not to a patient."""

    format_version: int = 2  # 1 had only the name
    name: str | None = ""  # None is inside the window, and "" the first spare monitor
    covers_window: bool = False

    @classmethod
    def recall(cls) -> Self:
        with suppress(InputError):
            return cls.load(_choice_path())
        return cls()

    @classmethod
    def remember(cls, **changes: Any) -> None:
        with suppress(InputError, OSError):  # a full disk is reported where it matters, by the recorder
            _choice_path().parent.mkdir(parents=True, exist_ok=True)
            cls(**cls.recall().model_dump(exclude={"format_version"}) | changes).save(_choice_path())


def _choice_path() -> Path:
    return settings_dir() / "patient-monitor.json"


def spare_monitors(operator: QWidget | None) -> list[QScreen]:
    """Every monitor but the operator's, where a full screen would cover the Stop button."""
    taken = operator.window().screen() if operator else QGuiApplication.primaryScreen()
    return [screen for screen in QGuiApplication.screens() if screen is not taken]


def usual_monitor(operator: QWidget | None) -> QScreen | None:
    """The one chosen last if it is there, or the first spare one if nothing was ever chosen."""
    name = MonitorChoice.recall().name
    return next((screen for screen in spare_monitors(operator) if name in ("", screen.name())), None)


def remember_monitor(screen: QScreen | None) -> None:
    MonitorChoice.remember(name=screen.name() if screen else None)


class FullScreenView(PatientView):
    """Never takes the keyboard, so that Esc still reaches the operator's window."""

    closed = Signal()

    def __init__(self, screen: QScreen) -> None:
        super().__init__()
        self.setWindowTitle("Reachloop: the patient's view")
        self.setWindowFlags(Qt.WindowType.FramelessWindowHint | Qt.WindowType.WindowDoesNotAcceptFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)
        self.setAttribute(Qt.WidgetAttribute.WA_QuitOnClose, False)
        self.setCursor(Qt.CursorShape.BlankCursor)
        self.setScreen(screen)
        self.setGeometry(screen.geometry())
        self.setWindowState(Qt.WindowState.WindowFullScreen)

    def closeEvent(self, event: QCloseEvent) -> None:
        self.closed.emit()
