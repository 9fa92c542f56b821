"""Collects garbage on the window's own thread, since a Qt object that is freed on another one crashes the program."""

import gc
from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer

EVERY_MS = 1000
FULL_EVERY = 60


class Collector(QObject):
    def __init__(self, may_stall: Callable[[], bool], parent: QObject) -> None:
        """A full collection takes long enough to delay a cue, so it waits until `may_stall`."""
        super().__init__(parent)
        self._may_stall = may_stall
        self._since_full = 0
        self._timer = QTimer(self, interval=EVERY_MS)
        self._timer.timeout.connect(self._collect)
        self._timer.start()
        gc.disable()

    def stop(self) -> None:
        self._timer.stop()
        gc.enable()

    def _collect(self) -> None:
        is_full = self._since_full >= FULL_EVERY and self._may_stall()
        gc.collect(2 if is_full else 1)
        self._since_full = 0 if is_full else self._since_full + 1
