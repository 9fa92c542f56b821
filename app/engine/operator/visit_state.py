"""The patient who is here now, and how far their visit has come."""

from __future__ import annotations

import contextlib
import secrets
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from app.engine import interlocks
from app.engine.calibration.request import SHORT_CALIBRATION_TRIALS, CalibrationRequest
from app.engine.recordings.trial_counts import AttemptCount, count_attempts, keep_reviewed
from app.records.clinical_trial import ClinicalTrial
from app.records.model_file import load_model, save_model
from app.records.patient import Patient
from app.records.readers import read_block_record
from app.records.store import Store
from app.records.visit import LONGEST_VISIT, Visit
from decoding.errors import InputError
from paradigms.protocol import load_protocol

if TYPE_CHECKING:
    from decoding.model import Model

FULL_CALIBRATION_TRIALS = 40  # attempts, for an exercise that has no calibration block of its own
CLEAN_SHARE_NEEDED = 0.75
SET_ASIDE = "blocks_set_aside"  # among the visit's settings
MODEL_OUTDATED = "model_outdated"  # likewise
MODEL_PRESCRIBED_FOR = "model_prescribed_for"  # likewise: the hemisphere that the record named at the time
MAX_EARLIER_BLOCKS = 6  # the newest; older ones add time and little else


@dataclass(frozen=True)
class Collected:
    """What a calibration has so far."""

    has_rest: bool = False
    attempts: int = 0
    clean: int = 0
    wanted: int = FULL_CALIBRATION_TRIALS
    unchecked: int = 0  # of the clean ones, those that neither the lamps nor a review have judged

    @property
    def mostly_spoiled(self) -> bool:
        return not self.enough and self.clean < self.attempts * CLEAN_SHARE_NEEDED

    @property
    def enough(self) -> bool:
        return self.attempts >= self.wanted and self.clean >= self.wanted * CLEAN_SHARE_NEEDED


class VisitState:
    """The visit's record is made when there is first something to keep in it."""

    def __init__(self, store: Store, patient: Patient, visit: Visit | None = None) -> None:
        self.store, self.patient, self.visit = store, patient, visit
        self.simulated = visit.simulated if visit else patient.practice
        self._began = visit.started if visit else datetime.now()
        self.model: Model | None = None
        self.model_path: Path | None = None
        self.model_is_current = False  # it has seen every calibration block and correction
        self.left_out: tuple[str, ...] = ()  # electrodes that failed
        self.assisted = False  # training is assisted practice, which needs no model
        self._full_attempts = _full_attempts(patient.prescription.protocol)
        if visit:
            self._take_up_model(visit)
        self._take_stock()

    @property
    def is_stale(self) -> bool:
        return datetime.now() - self._began > LONGEST_VISIT

    @property
    def facts(self) -> interlocks.VisitFacts:
        """For the interlocks. The window adds what it knows of the device."""
        patient = self.patient
        return interlocks.VisitFacts(
            patient.code,
            patient.affected_arm,
            self.simulated,
            is_stale=self.is_stale,
            model_is_current=self.model_is_current,
        )

    def sham_seed(self) -> int | None:
        """For the next block's plan, and never to be shown. None unless the patient is in a trial's sham arm."""
        return secrets.randbits(32) if ClinicalTrial(self.store.root).arm_to_deliver(self.patient) == "sham" else None

    def use_record(self, patient: Patient) -> None:
        """Take an edited record. A decoder for the other side of the brain is no longer what is prescribed."""
        if patient.decoded_hemisphere != self.patient.decoded_hemisphere:
            self.model, self.model_path, self.model_is_current = None, None, False
        if patient.prescription.protocol != self.patient.prescription.protocol:
            self.choose_exercise(patient.prescription.protocol)
        self.patient = patient

    def use_signal(self, simulated: bool) -> None:
        """A real signal and a simulated or replayed one never share a visit."""
        if simulated != self.simulated:
            if self.visit and self.visit.blocks():
                kind = "simulated or replayed" if self.simulated else "real"
                raise InputError(f"This visit holds {kind} signal and takes no other: finish it first, under Summary.")
            self.finish()
            self.simulated = simulated
            self._take_stock()

    def record(self) -> Visit:
        self.visit = self.visit or self.store.start_visit(self.patient.code, self.simulated)
        return self.visit

    def blocks(self, task: str) -> tuple[Path, ...]:
        return _blocks_in_use(self.visit, task) if self.visit else ()

    @property
    def rests(self) -> tuple[Path, ...]:
        return tuple(filter(_was_completed, self.blocks("rest")))

    def count_trials(self) -> None:
        """Call when a block has been added."""
        counts = (count_attempts(self.record(), path, self.patient.affected_arm) for path in self.blocks("calibration"))
        total = sum(counts, AttemptCount())
        self.collected = Collected(
            has_rest=bool(self.rests),
            attempts=total.attempts,
            clean=total.clean,
            unchecked=total.unchecked,
            wanted=SHORT_CALIBRATION_TRIALS if self.short else self._full_attempts,
        )

    def use_review(self, counts: Mapping[Path, AttemptCount]) -> None:
        """The trial review's counts replace those of the lamps."""
        keep_reviewed(self.record(), counts)
        self.count_trials()

    def start_again(self) -> None:
        """Set the attempts so far aside, so that they cannot spoil this or a later calibration. None is deleted."""
        visit = self.record()
        visit.save_settings({SET_ASIDE: [path.name for path in visit.blocks("calibration")]})
        self.outdate_model()

    def outdate_model(self) -> None:
        """The blocks, corrections or options have changed since it was trained."""
        was_current, self.model_is_current = self.model_is_current, False
        self.count_trials()
        if was_current:
            self.record().save_settings({MODEL_OUTDATED: True})

    def choose_short(self, short: bool) -> None:
        self.short = short and bool(self.earlier)
        self.count_trials()

    def choose_exercise(self, exercise: str) -> None:
        self._full_attempts = _full_attempts(exercise)
        self.count_trials()

    def calibration_request(self) -> CalibrationRequest:
        return CalibrationRequest(
            files=self.blocks("calibration"),
            rest_files=self.rests,
            earlier_files=self.earlier if self.short else (),
            hemisphere=self.patient.decoded_hemisphere,
            arm=self.patient.affected_arm,
            bad_channels=self.left_out,
            patient=self.patient.code,
        )

    def keep_model(self, model: Model) -> None:
        model = replace(model, simulated=model.simulated or self.simulated)  # a replay is not this patient either
        path = self.record().new_model_path()
        save_model(model, path)
        self.record().save_settings({MODEL_OUTDATED: False, MODEL_PRESCRIBED_FOR: self.patient.decoded_hemisphere})
        self.model, self.model_path = model, path
        self.model_is_current = True

    def adopt_model(self, path: Path) -> None:
        """Use a model made elsewhere. One that names no patient is good only for a simulation or a replay."""
        model = load_model(path)
        if self.simulated and not model.patient:
            model = replace(model, patient=self.patient.code)
        interlocks.enforce(interlocks.Situation(self.facts, model), [interlocks.model_is_the_patients])
        self.keep_model(model)

    def finish(self) -> None:
        if self.visit:
            self.visit.finish()
        self.visit = self.model = self.model_path = None
        self.model_is_current, self.left_out, self.assisted = False, (), False

    def close(self) -> None:
        """Leave the visit unfinished, so that the next start offers to go on with it."""
        if self.visit:
            self.visit.close()

    def _take_up_model(self, visit: Visit) -> None:
        record, models = visit.record, visit.models()
        hemisphere = record.settings.get(MODEL_PRESCRIBED_FOR, record.patient.decoded_hemisphere)
        if models and hemisphere == self.patient.decoded_hemisphere:
            with contextlib.suppress(InputError):  # a damaged model only means training again
                self.model, self.model_path = load_model(models[-1]), models[-1]
                self.model_is_current = not record.settings.get(MODEL_OUTDATED)

    def _take_stock(self) -> None:
        earlier = self.store.earlier_blocks(self.patient.code, self.simulated, "calibration", before=self.visit)
        visits = (v for v in reversed(self.store.visits(self.patient.code)) if v.arm == self.patient.affected_arm)
        in_use = (
            path for visit in visits for path in reversed(_blocks_in_use(visit, "calibration")) if path in earlier
        )
        self.earlier = tuple(islice(in_use, MAX_EARLIER_BLOCKS))[::-1]
        self.choose_short(True)


def _full_attempts(exercise: str) -> int:
    with contextlib.suppress(InputError):  # that is reported when a block is started
        protocol = load_protocol(exercise)
        if protocol.calibration:
            return protocol.calibration.attempts * protocol.blocks
    return FULL_CALIBRATION_TRIALS


def _blocks_in_use(visit: Visit, task: str) -> tuple[Path, ...]:
    set_aside = visit.record.settings.get(SET_ASIDE, ())
    return tuple(path for path in visit.blocks(task) if path.name not in set_aside)


def _was_completed(path: Path) -> bool:
    try:
        record = read_block_record(path)
    except InputError:
        return False
    return record.closed and record.summary.get("completed", True)
