"""The patient who is here now, and how far their visit has come."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from app.engine import interlocks
from app.engine.calibration.request import SHORT_CALIBRATION_TRIALS, CalibrationRequest
from app.engine.operator.trigger_option import ASSISTED, SIGNALS, TriggerOption
from app.engine.recordings.trial_counts import AttemptCount, count_attempts, keep_reviewed, kinds_of_attempt
from app.records.model_file import load_model, save_model
from app.records.patient import Patient
from app.records.prescription import Trigger
from app.records.readers import read_block_record
from app.records.store import Store
from app.records.visit import LONGEST_VISIT, Visit
from decoding.channels import Hemisphere
from decoding.errors import InputError
from paradigms.protocol import Protocol, load_protocol

if TYPE_CHECKING:
    from decoding.model import Model

FULL_CALIBRATION_TRIALS = 40  # attempts, for an exercise that has no calibration block of its own
CLEAN_SHARE_NEEDED = 0.75
SET_ASIDE = "blocks_set_aside"  # among the visit's settings
MODEL_OUTDATED = "model_outdated"  # likewise
MODEL_PRESCRIBED_FOR = "model_prescribed_for"  # likewise: the hemisphere that the record named at the time
MUSCLES = "muscles"  # likewise: the EMG channels that may set off the device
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
        self.trigger: Trigger = "brain"  # what is calibrated, so never "assisted"
        self.hemisphere: Hemisphere = patient.decoded_hemisphere
        self.muscles: tuple[str, ...] = ()  # as last chosen; none for all of the arm's
        self._exercise = _loaded(patient.prescription.protocol)
        self._follow(TriggerOption.prescribed_for(patient))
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

    @property
    def option(self) -> TriggerOption:
        """What sets off the device today: the prescription's, until the therapist chooses another."""
        return ASSISTED if self.assisted else TriggerOption(self.trigger, self.hemisphere)

    def use_record(self, patient: Patient) -> None:
        """Take an edited record. A newly prescribed trigger or side of the brain replaces today's, and its model."""
        before, self.patient = self.patient, patient
        if patient.prescription.protocol != before.prescription.protocol:
            self.choose_exercise(patient.prescription.protocol)
        if (prescribed := TriggerOption.prescribed_for(patient)) != TriggerOption.prescribed_for(before):
            if self.visit:
                self.choose(prescribed)
            else:
                self._follow(prescribed)

    def choose(self, option: TriggerOption, model: Model | None = None) -> None:
        """Record the therapist's choice, and take the `model` that was calibrated for it, if there is one."""
        if option != self.option:
            self.record().save_choice(option.as_choice())
        if self._follow(option):
            self.outdate_model()
            self.model = self.model_path = None
        if model:
            self.keep_model(model)

    def prescribe(self, option: TriggerOption) -> None:
        """For later visits. Today's goes on as it is."""
        self.patient = self.store.prescribe(self.patient.code, option.as_choice())

    def choose_muscles(self, muscles: tuple[str, ...]) -> None:
        self.record().save_settings({MUSCLES: muscles})
        self.muscles = muscles
        if self.trigger != "brain":
            self.outdate_model()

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
        if not self.visit:
            self.visit = self.store.start_visit(self.patient.code, self.simulated)
            if self.muscles:
                self.visit.save_settings({MUSCLES: self.muscles})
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
            wanted=SHORT_CALIBRATION_TRIALS if self.short else _full_attempts(self._exercise),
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
        self._wants_short, self.short = short, short and bool(self.earlier)
        self.count_trials()

    def choose_exercise(self, exercise: str) -> None:
        self._exercise = _loaded(exercise)
        self.earlier = self._earlier_blocks()
        self.choose_short(self._wants_short)

    def calibration_request(self, option: TriggerOption | None = None) -> CalibrationRequest:
        """For today's trigger or, from the same trials, for another `option`."""
        option = option or TriggerOption(self.trigger, self.hemisphere)
        return CalibrationRequest(
            files=self.blocks("calibration"),
            rest_files=self.rests,
            earlier_files=self.earlier if self.short else (),
            hemisphere=option.hemisphere or self.hemisphere,
            arm=self.patient.affected_arm,
            bad_channels=self.left_out,
            patient=self.patient.code,
            try_other_hemispheres=False,  # the wizard does so afterwards, so that this verdict comes first
            signal=SIGNALS[option.trigger],
            muscles=self.muscles if option.uses_muscle else (),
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
        self.model_is_current, self.left_out = False, ()
        self.hemisphere = self.patient.decoded_hemisphere
        self._follow(TriggerOption.prescribed_for(self.patient))

    def close(self) -> None:
        """Leave the visit unfinished, so that the next start offers to go on with it."""
        if self.visit:
            self.visit.close()

    def _follow(self, option: TriggerOption) -> bool:
        """Returns whether it needs another model."""
        before = self.trigger, self.hemisphere
        self.assisted = option == ASSISTED
        if not self.assisted:
            self.trigger, self.hemisphere = option.trigger, option.hemisphere or self.hemisphere
        return before != (self.trigger, self.hemisphere)

    def _take_up_model(self, visit: Visit) -> None:
        record, models = visit.record, visit.models()
        if record.choices:  # they began from what was prescribed then
            self._follow(TriggerOption.prescribed_for(record.patient))
        for choice in record.choices:
            self._follow(TriggerOption(choice.trigger, choice.hemisphere))
        hemisphere = record.settings.get(MODEL_PRESCRIBED_FOR, record.patient.decoded_hemisphere)
        same_trigger = record.patient.prescription.trigger == self.patient.prescription.trigger
        if models and (record.choices or (same_trigger and hemisphere == self.patient.decoded_hemisphere)):
            with contextlib.suppress(InputError):  # a damaged model only means training again
                self.model, self.model_path = load_model(models[-1]), models[-1]
                self.model_is_current = not record.settings.get(MODEL_OUTDATED)

    def _take_stock(self) -> None:
        latest = self.visit or self.store.last_visit(self.patient)
        self.muscles = tuple(latest.record.settings.get(MUSCLES, ())) if latest else ()
        self.earlier = self._earlier_blocks()
        self.choose_short(True)

    def _earlier_blocks(self) -> tuple[Path, ...]:
        """Of this arm, exercise and kind of cue, since each leaves a pattern of its own in the EEG."""
        earlier = self.store.earlier_blocks(self.patient.code, self.simulated, "calibration", before=self.visit)
        visits = (v for v in reversed(self.store.visits(self.patient.code)) if v.arm == self.patient.affected_arm)
        in_use = (
            path for visit in visits for path in reversed(_blocks_in_use(visit, "calibration")) if path in earlier
        )
        if exercise := self._exercise:
            kinds = {
                (each.movement, each.tracking, exercise.self_paced) for each in exercise.conditions if each.is_attempt
            }
            in_use = (path for path in in_use if kinds_of_attempt(path) == kinds)
        return tuple(islice(in_use, MAX_EARLIER_BLOCKS))[::-1]


def _loaded(exercise: str) -> Protocol | None:
    with contextlib.suppress(InputError):  # that is reported when a block is started
        return load_protocol(exercise)
    return None


def _full_attempts(exercise: Protocol | None) -> int:
    if exercise and exercise.calibration:
        return exercise.calibration.attempts * exercise.blocks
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
