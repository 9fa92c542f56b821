"""The successes of each training block in a patient's course."""

import threading
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from app.records.patient import Patient
from app.records.readers import read_block_record
from app.records.store import Store
from decoding.errors import InputError
from widgets.patient_view.successes import BlockScore


class CourseScores(QObject):
    """A course has some seventy blocks, so they are read in a thread, once, and today's are added as they end."""

    read = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._whose: object = None
        self._stored: list[BlockScore] = []
        self._added: list[BlockScore] = []
        self._reader: threading.Thread | None = None

    @property
    def blocks(self) -> tuple[BlockScore, ...]:
        """Oldest first."""
        return (*self._stored, *self._added)

    def follow(self, store: Store, patient: Patient, simulated: bool) -> None:
        """Simulated and real visits never count together, and nor do the two arms."""
        if (whose := (patient.uid, patient.affected_arm, simulated)) != self._whose:
            self._whose, self._stored, self._added = whose, [], []
            arguments = self._reader, store, patient, simulated, self._stored
            self._reader = threading.Thread(target=self._read, args=arguments, daemon=True)
            self._reader.start()

    def forget(self) -> None:
        self._whose, self._stored, self._added = None, [], []

    def add(self, score: BlockScore) -> None:
        self._added.append(score)

    def wait(self) -> None:
        if self._reader:
            self._reader.join()

    def _read(
        self, before: threading.Thread | None, store: Store, patient: Patient, simulated: bool, into: list[BlockScore]
    ) -> None:
        from app.records.outcomes import block_outcome  # brings libraries that the first screen does without

        if before:
            before.join()
        paths: list[Path] = []
        for visit in store.visits_of(patient):
            with suppress(InputError, OSError):  # a damaged visit is reported in the patient's history
                if (visit.simulated, visit.arm) == (simulated, patient.affected_arm):
                    paths += filter(_was_scored, visit.blocks("feedback"))
        outcomes = [block_outcome(path) for path in paths if into is self._stored]  # or another patient was opened
        into += [BlockScore(outcome.hits, outcome.attempts) for outcome in outcomes]
        self.read.emit()


def _was_scored(path: Path) -> bool:
    """Assisted practice has no model, and must not lower the patient's goal."""
    with suppress(InputError, OSError):
        return read_block_record(path).settings.get("model", "") is not None
    return False
