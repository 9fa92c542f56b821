"""The one way that a screen runs background work."""

import logging
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QProgressBar, QWidget

from app.engine.jobs import Advanced, Failed, Finished, Job, Worker
from widgets.controls import Button, Text, column, row


class JobBar(QWidget):
    """A progress bar with Cancel, hidden while no job runs."""

    finished = Signal(object)
    failed = Signal(str)
    running_changed = Signal(bool)

    def __init__(self, worker: Worker | None = None, narrow: bool = False) -> None:
        """A `narrow` one has its words above the bar."""
        super().__init__()
        self.worker = worker  # without one, each job has a process of its own
        self._job: Job | None = None
        self._stage = Text()
        self._bar = QProgressBar(textVisible=False)
        self.cancel_button = Button("Cancel", self.cancel)
        if narrow:
            self.setLayout(column(self._stage, row((self._bar, 1), self.cancel_button), gap=2))
        else:
            self.setLayout(row((self._stage, 1), (self._bar, 1), self.cancel_button))
        self._timer = QTimer(self, interval=50)
        self._timer.timeout.connect(self._poll)
        self.hide()

    @property
    def running(self) -> bool:
        return self._job is not None

    def start(self, work: Callable[..., Any], stage: str = "Starting…") -> None:
        """Run `work(progress=...)` in place of any job that is still running."""
        self.cancel()
        self._job = Job(work, self.worker)
        self._stage.setText(stage)
        self._bar.setRange(0, 0)
        self._timer.start()
        self.show()
        self.running_changed.emit(True)

    def cancel(self) -> None:
        if self._job:
            self._job.cancel()
            self._job = None
            self._timer.stop()
            self.hide()
            self.running_changed.emit(False)

    def _poll(self) -> None:
        for events in self._job.poll() if self._job else ():
            match events:
                case Advanced(share, stage):
                    self._bar.setRange(0, 1000)
                    self._bar.setValue(round(share * 1000))
                    self._stage.setText(stage)
                case Finished(result):
                    self.cancel()
                    self.finished.emit(result)
                case Failed(message, details):
                    if details:
                        logging.getLogger(__name__).error(details)
                    self.cancel()
                    self.failed.emit(message)
