"""The blinded trial of a data folder: who holds which place, and who has been unblinded."""

import contextlib
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from app.records.allocation import AllocationList, Hex, TrialArm, WrongPassphrase
from app.records.dataset import describe_dataset
from app.records.locks import try_lock
from app.records.names import RECORDS
from app.records.patient import Patient, tidy_code
from app.records.places import make_folder
from app.records.readers import read_block_settings
from app.records.store import Store, locate
from decoding.errors import InputError
from paradigms.documents import Document, Section

MAX_REASON_LENGTH = 500
_REGISTER_FILES = ("register.json", "register-copy.json")
_MEMBERSHIP_FILE = "trial.json"
_WAIT_S = 5.0
BLINDED_SETTING = "blinded"  # among a block's settings, in place of anything that would name its arm

Action = Literal["started", "enrolled", "unblinded patient", "unblinded study", "wrong passphrase"]


def _now() -> datetime:
    return datetime.now().astimezone().replace(microsecond=0)


class Enrolment(Section):
    code: str
    uid: str
    stratum: str = ""
    place: int = Field(ge=1)  # within the stratum
    time: datetime = Field(default_factory=_now)
    unblinded: datetime | None = None  # this patient alone


class Membership(Document):
    """What may be known of a patient's part in a trial. It goes with their records, and the register does not."""

    enrolled: datetime
    ended: datetime | None = None  # when the study was unblinded
    arm: TrialArm | None = None  # None while it is concealed


class TrialLogEntry(Section):
    time: datetime = Field(default_factory=_now)
    action: Action
    patient: str = ""
    by: str = ""
    reason: str = ""


class TrialRegister(Document):
    """One file, so that nothing can happen without its line in the log."""

    allocation: AllocationList
    key: Hex  # lets the loop give each patient their arm with nobody there to type the passphrase
    enrolments: tuple[Enrolment, ...] = ()
    ended: datetime | None = None  # when the study was unblinded
    log: tuple[TrialLogEntry, ...] = ()

    @model_validator(mode="after")
    def _each_has_a_place_of_their_own(self) -> Self:
        places = {(one.stratum, one.place) for one in self.enrolments}
        strata, last = self.allocation.strata or ("",), self.allocation.n_patients
        if len(places) < len(self.enrolments) or any(name not in strata or place > last for name, place in places):
            raise ValueError("The places are not those of the list")
        return self

    def enrolment_of(self, patient: Patient) -> Enrolment | None:
        return next((one for one in self.enrolments if one.uid == patient.uid), None)

    def revealed_arm(self, enrolment: Enrolment) -> TrialArm | None:
        """The arm, if it may be shown."""
        return _arm(self, enrolment) if self.ended or enrolment.unblinded else None

    def membership(self, enrolment: Enrolment) -> Membership:
        return Membership(enrolled=enrolment.time, ended=self.ended, arm=self.revealed_arm(enrolment))

    def why_closed(self) -> str | None:
        """Why nobody more can be enrolled."""
        if self.ended:
            return "The study has been unblinded, so nobody can join it: run a new trial in another records folder."
        if len(self.enrolments) >= self.allocation.n_patients:
            return f"All {len(self.enrolments)} places are taken: run a further list in another records folder."
        return None


class ClinicalTrial:
    """Holds no state but the folder, so that it always shows what other copies of the program have done."""

    def __init__(self, data_dir: Path) -> None:
        self._root = Path(data_dir).expanduser().resolve()
        self.folder = self._root / RECORDS / "trial"

    def register(self) -> TrialRegister | None:
        """None where no trial was started. A damaged one raises, since it must not pass for no trial."""
        problems = []
        for path in (self.folder / name for name in _REGISTER_FILES):
            try:
                if path.exists():
                    return TrialRegister.load(path)
            except (InputError, OSError) as problem:
                problems.append(str(problem))
        if not problems:
            return None
        if "newer Reachloop" in problems[0]:
            raise InputError(problems[0])
        raise InputError(f"The trial's register in {self.folder} cannot be read: restore that folder from a backup.")

    def started(self) -> TrialRegister:
        if not (register := self.register()):
            raise InputError(f"No trial has been started in {self._root}: start one from an allocation list.")
        return register

    def membership(self, patient: Patient) -> Membership | None:
        """In this folder's trial, or in that of the folder from which the patient came. Raises if it is damaged."""
        if not _can_join(patient):
            return None
        if (register := self.register()) and (enrolment := register.enrolment_of(patient)):
            return register.membership(enrolment)
        return Membership.load(path) if (path := self._membership_path(patient)).exists() else None

    def keep_membership(self, patient: Patient, membership: Membership) -> None:
        """Of an imported patient. An older export never conceals again what a newer one revealed."""
        path, known = self._membership_path(patient), None
        with contextlib.suppress(InputError):
            known = Membership.load(path)
        if not known or (bool(membership.ended), bool(membership.arm)) > (bool(known.ended), bool(known.arm)):
            make_folder(path.parent)
            membership.save(path)

    def revealed_arm(self, patient: Patient) -> TrialArm | None:
        """The arm, if it may be shown. Never raises."""
        with contextlib.suppress(InputError):
            return membership.arm if (membership := self.membership(patient)) else None
        return None

    def is_blinded(self, patient: Patient) -> bool:
        """For screens and reports, and the same in both arms. Never raises: in doubt, the answer is yes."""
        try:
            membership = self.membership(patient)
        except InputError:
            return True
        return bool(membership and not membership.arm)

    def why_not_here(self, patient: Patient) -> str | None:
        """Why this folder cannot train the patient: it does not know their arm."""
        try:
            membership, register = self.membership(patient), self.register() if _can_join(patient) else None
        except InputError as error:
            return str(error)
        if not membership or membership.ended or (register and register.enrolment_of(patient)):
            return None
        return (
            f"{patient.code} is in a trial that another records folder runs, and only that folder knows their arm: "
            "train them there or, once the study has ended, export and import them again."
        )

    def arm_to_deliver(self, patient: Patient) -> TrialArm | None:
        """For the engine alone, and never to be shown. None outside a trial, and once the study has ended."""
        if reason := self.why_not_here(patient):
            raise InputError(reason)
        register = self.register() if _can_join(patient) else None
        if not register or register.ended or not (enrolment := register.enrolment_of(patient)):
            return None
        return _arm(register, enrolment)

    def check_can_start(self) -> None:
        """A list from which nobody has taken a place may give way to another."""
        if (register := self.register()) and register.enrolments:
            raise InputError(f"Patients are already enrolled in {self._root}: use another folder for another trial.")

    def start(self, allocation: AllocationList, passphrase: str) -> None:
        """Asking for the passphrase now proves that someone has it before any emergency."""
        key = allocation.unlock(passphrase)
        allocation.arms(key, *allocation.strata[:1])  # refuses a damaged list
        describe_dataset(self._root)
        make_folder(self.folder)
        with self._locked():
            self.check_can_start()
            earlier = self.register()
            register = TrialRegister(allocation=allocation, key=key.hex(), log=earlier.log if earlier else ())
            self._save(register, TrialLogEntry(action="started"))

    def enrol(self, patient: Patient, stratum: str = "") -> Enrolment:
        """Take the next place of the stratum. It cannot be given back."""
        if not _can_join(patient):
            raise InputError(f"{patient.code} is not a real person, and would use up a place: enrol a patient.")
        self.started()
        if reason := self.why_not_here(patient):
            raise InputError(reason)
        with self._locked():
            register = self.started()
            if any(one.uid == patient.uid or one.code == patient.code for one in register.enrolments):
                raise InputError(f"{patient.code} is already enrolled, and keeps that place: choose another patient.")
            if reason := register.why_closed():
                raise InputError(reason)
            name = _stratum_named(stratum, register.allocation.strata)
            place = 1 + max((one.place for one in register.enrolments if one.stratum == name), default=0)
            enrolment = Enrolment(code=patient.code, uid=patient.uid, stratum=name, place=place)
            _arm(register, enrolment)  # a place that cannot be read is not given out
            changed = register.model_copy(update={"enrolments": (*register.enrolments, enrolment)})
            self._save(changed, TrialLogEntry(action="enrolled", patient=patient.code))
        with contextlib.suppress(InputError):  # only for a patient's folder that is copied without the register
            changed.membership(enrolment).save(self._membership_path(patient))
        return enrolment

    def unblind_patient(self, code: str, passphrase: str, by: str, reason: str) -> TrialArm:
        """For an emergency, so it needs no readable record of the patient. They stay in their arm."""
        self.started()
        with self._locked():
            register, wanted = self.started(), tidy_code(code).casefold()
            if not (own := next((one for one in register.enrolments if one.code.casefold() == wanted), None)):
                raise InputError(f"No patient {code} is enrolled in this trial: check the code.")
            entry = self._authorise(register, passphrase, "unblinded patient", own.code, by, reason)
            opened = own.model_copy(update={"unblinded": own.unblinded or entry.time})
            enrolments = tuple(opened if one is own else one for one in register.enrolments)
            self._save(register.model_copy(update={"enrolments": enrolments}), entry)
        return _arm(register, own)

    def unblind_study(self, passphrase: str, by: str, reason: str) -> None:
        """End the trial for good: every arm shows, nobody more can join, and nobody gets sham any longer."""
        self.started()
        with self._locked():
            register = self.started()
            entry = self._authorise(register, passphrase, "unblinded study", "", by, reason)
            self._save(register.model_copy(update={"ended": register.ended or entry.time}), entry)

    def _membership_path(self, patient: Patient) -> Path:
        return Store(self._root).folder_of(patient.code) / _MEMBERSHIP_FILE

    def _authorise(
        self, register: TrialRegister, passphrase: str, action: Action, code: str, by: str, reason: str
    ) -> TrialLogEntry:
        by, reason = tidy_code(by), tidy_code(reason)
        if not all(0 < len(text) <= MAX_REASON_LENGTH for text in (by, reason)):
            raise InputError(f"Unblinding is logged: give a name and a reason, of up to {MAX_REASON_LENGTH} letters.")
        try:
            register.allocation.unlock(passphrase)
        except WrongPassphrase:
            self._save(register, TrialLogEntry(action="wrong passphrase", patient=code, by=by, reason=reason))
            raise
        return TrialLogEntry(action=action, patient=code, by=by, reason=reason)

    @contextlib.contextmanager
    def _locked(self) -> Iterator[None]:
        if not (lock := try_lock(self.folder / "register.lock", _WAIT_S)):
            raise InputError("Another copy of Reachloop is changing the trial: try again in a moment.")
        try:
            yield
        finally:
            lock.release()

    def _save(self, register: TrialRegister, entry: TrialLogEntry) -> None:
        logged = register.model_copy(update={"log": (*register.log, entry)})
        for name in reversed(_REGISTER_FILES):  # the copy first, so that it is never the older one
            logged.save(self.folder / name)


def is_blinded_block(vhdr_path: Path) -> bool:
    """Whether a recording is a blinded patient's. One that was copied out of its folder is judged by its own record."""
    if place := locate(vhdr_path):
        return ClinicalTrial(place[0].root).is_blinded(place[1])
    with contextlib.suppress(InputError, OSError):
        return vhdr_path.suffix == ".vhdr" and bool(read_block_settings(vhdr_path).get(BLINDED_SETTING))
    return False


def _can_join(patient: Patient) -> bool:
    return not (patient.practice or patient.is_unassigned)


def _arm(register: TrialRegister, enrolment: Enrolment) -> TrialArm:
    return register.allocation.arms(bytes.fromhex(register.key), enrolment.stratum)[enrolment.place - 1]


def _stratum_named(given: str, strata: tuple[str, ...]) -> str:
    for name in strata or ("",):
        if name.casefold() == tidy_code(given).casefold():
            return name
    if not strata:
        raise InputError("This trial's list has no strata: enrol the patient without one.")
    problem = f"There is no stratum {given}" if given else "This trial is stratified"
    raise InputError(f"{problem}: say which of {', '.join(strata)} the patient is in.")
