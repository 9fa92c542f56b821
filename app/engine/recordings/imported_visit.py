"""A visit that holds only recordings from other programs, and so needs no amplifier. Cheap to import."""

from __future__ import annotations

import shutil
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from app.engine.calibration.request import CalibrationRequest
from app.engine.recordings.trial_counts import REVIEWED, AttemptCount, count_attempts, keep_reviewed
from app.records.model_file import save_model
from app.records.patient import Patient
from app.records.store import Store
from app.records.visit import Visit

if TYPE_CHECKING:
    from decoding.model import Model

IMPORTED = "imported"  # among the visit's settings


def imported_visits(store: Store, patient: Patient) -> list[Visit]:
    """Oldest first, and only those for the arm that the record now names."""
    visits = store.visits_of(patient)
    return [visit for visit in visits if visit.record.settings.get(IMPORTED) and visit.arm == patient.affected_arm]


class ImportedVisit:
    """Holds the visit's lock until `close`. Without a `visit`, one is started by the first import."""

    def __init__(self, store: Store, patient: Patient, visit: Visit | None = None) -> None:
        self._store, self.patient = store, patient
        self.visit = store.resume(visit) if visit else None
        self.model: Model | None = None  # the one that was last kept

    def blocks(self, task: str | None = None) -> list[Path]:
        return self.visit.blocks(task) if self.visit else []

    def new_block(self, task: str) -> Path:
        return self._record().new_block(task)

    def remove(self, path: Path) -> None:
        from app.engine.recordings.importing import discard_import  # brings the file readers

        self._record().save_settings({REVIEWED: {}})  # the limits were learned from all the blocks together
        discard_import(path)

    def count(self) -> AttemptCount:
        arm = self.patient.affected_arm
        return sum((count_attempts(self._record(), path, arm) for path in self.blocks("calibration")), AttemptCount())

    def keep_reviewed(self, counts: Mapping[Path, AttemptCount]) -> None:
        keep_reviewed(self._record(), counts)

    def calibration_request(self) -> CalibrationRequest:
        return CalibrationRequest(
            files=tuple(self.blocks("calibration")),
            rest_files=tuple(self.blocks("rest")),
            hemisphere=self.patient.decoded_hemisphere,
            arm=self.patient.affected_arm,
            patient=self.patient.code,
        )

    def keep_model(self, model: Model) -> None:
        self.model = replace(model, simulated=model.simulated or self._record().simulated)
        save_model(self.model, self._record().new_model_path())

    def close(self) -> None:
        """A visit into which nothing came is not left in the patient's history."""
        if visit := self.visit:
            self.visit = None
            visit.finish()
            if not (visit.blocks() or visit.notes or visit.models()):
                shutil.rmtree(visit.folder)
                with suppress(OSError):  # they may never have been made
                    visit.eeg_folder.rmdir()
                    visit.eeg_folder.parent.rmdir()

    def _record(self) -> Visit:
        if not self.visit:
            self.visit = self._store.start_visit(self.patient.code, self.patient.practice)
            self.visit.save_settings({IMPORTED: True})
        return self.visit
