"""What switches the device off from anywhere in the window: Esc, Stop out of reach, or an error of ours.

The Assist key is heard here too, since each filter on the whole application slows every event.
"""

import logging
import sys
from types import TracebackType

from PySide6.QtCore import QCoreApplication, QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent

from app.screens.app_state import AppState

UNEXPECTED = "An unexpected error stopped the training. The recording is kept."
OUT_OF_REACH = "The Stop button was out of reach."
KEY_EVENTS = (QEvent.Type.ShortcutOverride, QEvent.Type.KeyPress)
ASSIST_KEY, ASSIST_KEY_NAME = Qt.Key.Key_F9, "F9"  # types nothing and presses no button, wherever the focus is


class SafetyNet(QObject):
    def __init__(self, app_state: AppState, parent: QObject) -> None:
        super().__init__(parent)
        self._app_state = app_state
        self._earlier_hook = sys.excepthook
        sys.excepthook = self._caught
        if application := QCoreApplication.instance():
            application.installEventFilter(self)  # a shortcut would be deaf while a dialog or a list is open

    def remove(self) -> None:
        if sys.excepthook == self._caught:
            sys.excepthook = self._earlier_hook
        if application := QCoreApplication.instance():
            application.removeEventFilter(self)

    def stop_is_out_of_reach(self) -> None:
        self._app_state.engine.processes.guard.disarm()
        if self._app_state.runner.task == "feedback":
            self._app_state.runner.pause(OUT_OF_REACH)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QKeyEvent):
            return False
        if event.key() == Qt.Key.Key_Escape and event.type() in KEY_EVENTS:
            self._app_state.stop()
        if event.key() != ASSIST_KEY or event.type() != QEvent.Type.KeyPress:
            return False
        if not event.isAutoRepeat():  # a foot that rests on the switch gives one movement
            self._app_state.runner.assist()
        return True  # or each parent of the focus would hear it again

    def _caught(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        self._app_state.engine.processes.guard.stop()
        logging.getLogger(__name__).error("Unexpected error", exc_info=(kind, error, trace))
        try:
            self._app_state.runner.pause(UNEXPECTED)
            self._app_state.crashed.emit(UNEXPECTED)
        finally:
            self._earlier_hook(kind, error, trace)
