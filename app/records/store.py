"""The data folder: every patient and their visits."""

import contextlib
import os
from collections.abc import Iterable
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from app.records.dataset import describe_dataset
from app.records.names import RECORDS, label_for, longest_path
from app.records.patient import UNASSIGNED_CODE, Patient, tidy_code
from app.records.places import check_room, make_folder
from app.records.prescription import USUAL_PLAN, Prescription, TherapyChoice
from app.records.visit import UNFINISHED_SUFFIX, VISIT_NAME, Visit, visit_name
from decoding.errors import InputError
from paradigms.file_problems import check_depth

PRACTICE_CODE = "Practice"
_PATIENT_FILE = "patient.json"
_SPARE_FILE = "patient-copy.json"
_RECENT_VISITS = 40


class Store:
    """Holds no state but the folder, so that it always shows what other copies of the program have done."""

    def __init__(self, root: Path) -> None:
        self.root = Path(root).expanduser().resolve()

    def patients(self, archived: bool = False) -> list[Patient]:
        """By code; with `archived`, those too. See `unreadable` for any that are left out."""
        found = (_read_patient(folder) for folder in self._patient_folders())
        listed = (patient for patient in found if patient and (archived or not patient.archived))
        return sorted(listed, key=lambda patient: patient.code.casefold())

    def unreadable(self, besides: Iterable[Patient] = ()) -> list[Path]:
        """The folders of patients whose record and its copy are both damaged, or from a newer Reachloop."""
        known = {f"sub-{patient.label}" for patient in besides}
        others = (folder for folder in self._patient_folders() if folder.name not in known)
        return [folder for folder in others if _names_in(folder) and not _read_patient(folder)]

    def find(self, code: str) -> Patient | None:
        patient = _read_patient(self.folder_of(code))
        return patient if patient and patient.code == tidy_code(code) else None

    def patient(self, code: str) -> Patient:
        if not (patient := self.find(code)):
            raise InputError(f"There is no readable record of patient {code} in {self.root}: check the code.")
        return patient

    def problem_with(self, code: str) -> str | None:
        """A sentence if the patient's record cannot be read, so that its copy stands in."""
        try:
            Patient.load(self.folder_of(code) / _PATIENT_FILE)
        except InputError as error:
            return f"{error} Until then, the record of {code} is shown as Reachloop last saved it."
        return None

    def folder_of(self, code: str) -> Path:
        return self.root / RECORDS / f"sub-{label_for(tidy_code(code))}"

    def add(self, patient: Patient) -> Patient:
        self.check_code_is_free(patient.code)
        describe_dataset(self.root)
        make_folder(self.folder_of(patient.code))
        self._write(patient)
        return patient

    def check_code_is_free(self, code: str) -> None:
        """Codes that differ only in case count as one, as they do for Windows and for a hurried reader."""
        folder_name = self.folder_of(code).name.casefold()
        for other in self.patients(archived=True):
            if other.code.casefold() == tidy_code(code).casefold():
                where = " among the archived patients" if other.archived else ""
                raise InputError(f"There is already a patient {other.code}{where}: open them, or choose another code.")
        if any(folder.name.casefold() == folder_name and _names_in(folder) for folder in self._patient_folders()):
            raise InputError(f"The code {code} belongs to a record that cannot be read: choose another code.")

    def save(self, patient: Patient) -> Patient:
        """Replace the record of a patient who has been added."""
        if self.patient(patient.code).uid != patient.uid:
            raise InputError(f"The code {patient.code} belongs to another patient: choose another code.")
        self._write(patient.changed())
        return patient

    def update(self, code: str, **changes: Any) -> Patient:
        """Change some fields of the stored record, so that an older copy in memory cannot undo other edits."""
        return self.save(self.patient(code).changed(**changes))

    def save_device(self, code: str, profile: dict[str, Any] | None) -> Patient:
        return self.save(self.patient(code).with_device(profile))

    def prescribe(self, code: str, choice: TherapyChoice) -> Patient:
        """Make a visit's choice the one with which later visits begin."""
        return self.save(self.patient(code).with_choice(choice))

    def practice_patient(self) -> Patient:
        """The one for trying the program, made on first use."""
        if found := next((patient for patient in self.patients(archived=True) if patient.practice), None):
            return self.update(found.code, archived=False) if found.archived else found
        return self._add_stand_in(PRACTICE_CODE, visits=USUAL_PLAN.visits, practice=True, diagnosis="Not a real person")

    def visits(self, code: str) -> list[Visit]:
        """Oldest first, simulated ones included."""
        return self.visits_of(self.patient(code))

    def visits_of(self, patient: Patient) -> list[Visit]:
        names = filter(_is_visit_name, _names_in(self.folder_of(patient.code)))
        return [Visit(self.root, patient, name) for name in sorted(names)]

    def last_visit(self, patient: Patient) -> Visit | None:
        names = filter(_is_visit_name, sorted(_names_in(self.folder_of(patient.code)), reverse=True))
        return next((Visit(self.root, patient, name) for name in names), None)

    def recent_therapists(self) -> list[str]:
        """The initials on the latest visits of all patients, the newest first."""
        visits = (visit for patient in self.patients() for visit in self.visits_of(patient)[-_RECENT_VISITS:])
        latest = sorted(visits, key=lambda visit: visit.name, reverse=True)[:_RECENT_VISITS]
        return list(dict.fromkeys(filter(None, (visit.record.end_of_visit.therapist for visit in latest))))

    def counted_visits(self, code: str) -> list[Visit]:
        """Those that count as progress: simulated visits do so only for the practice patient."""
        return [visit for visit in self.visits(code) if visit.is_counted]

    def earlier_blocks(self, code: str, simulated: bool, task: str, before: Visit | None = None) -> list[Path]:
        """Oldest first, and never mixing simulated visits with real ones."""
        visits = (visit for visit in self.visits(code) if visit.simulated == simulated)
        earlier = (visit for visit in visits if not before or visit.name < before.name)
        return [path for visit in earlier for path in visit.blocks(task)]

    def start_visit(self, code: str, simulated: bool, started: datetime | None = None) -> Visit:
        """A new, locked visit. Any that this patient left unfinished are mended and finished."""
        visits = self.visits(code)
        check_depth(self.root, longest_path(label_for(tidy_code(code))))
        check_room(self.folder_of(code), 0)
        describe_dataset(self.root)
        for visit in visits:
            if not visit.finished and visit.recover():
                visit.finish()
        started = started or datetime.now()
        taken = {visit.started for visit in visits}
        while started.replace(microsecond=0) in taken:
            started += timedelta(seconds=1)
        visit = Visit(self.root, self.patient(code), visit_name(started, simulated))
        visit.begin()
        return visit

    def start_unassigned_visit(self, simulated: bool) -> Visit:
        """For a run without a patient record. It is filed under an archived stand-in."""
        found = next((patient for patient in self.patients(archived=True) if patient.is_unassigned), None)
        patient = found or self._add_stand_in(
            UNASSIGNED_CODE, uid=UNASSIGNED_CODE, archived=True, diagnosis="Runs without a patient; sides unknown"
        )
        return self.start_visit(patient.code, simulated)

    def unfinished_visits(self) -> list[Visit]:
        """Those that were neither finished nor are open anywhere, newest first and already mended."""
        found = []
        for folder in self._patient_folders():
            marks = (name for name in _names_in(folder) if name.endswith(UNFINISHED_SUFFIX))
            names = [name for mark in marks if _is_visit_name(name := mark.removesuffix(UNFINISHED_SUFFIX))]
            if names and (patient := _read_patient(folder)):
                found += [Visit(self.root, patient, name) for name in names]
        return sorted(filter(_recovered, found), key=lambda visit: visit.name, reverse=True)

    def resume(self, visit: Visit) -> Visit:
        """Mend and lock the visit, and return it with the patient's current record."""
        visit.patient = self.patient(visit.patient.code)
        if visit.arm != visit.patient.affected_arm:
            raise InputError(f"That visit was for the {visit.arm} arm, and the record now names the other: start anew.")
        visit.recover()
        visit.begin()
        return visit

    def _add_stand_in(self, code: str, visits: int | None = None, **fields: Any) -> Patient:
        taken = {patient.code.casefold() for patient in self.patients(archived=True)}
        free = next(c for n in range(len(taken) + 1) if (c := f"{code}{n + 1}" if n else code).casefold() not in taken)
        both = Prescription(hemisphere="both", visits=visits)
        return self.add(Patient(code=free, affected_arm="right", lesion_side="left", prescription=both, **fields))

    def _patient_folders(self) -> list[Path]:
        records = self.root / RECORDS
        return [records / name for name in _names_in(records) if name.startswith("sub-")]

    def _write(self, patient: Patient) -> None:
        for name in (_SPARE_FILE, _PATIENT_FILE):
            patient.save(self.folder_of(patient.code) / name)


def locate(path: Path) -> tuple[Store, Patient, Visit | None] | None:
    """The store, patient and visit that a file or folder belongs to. A patient's own folder has no visit."""
    path = path.resolve()
    for folder in (path, *path.parents):
        if not folder.name.startswith("sub-"):
            continue
        above = folder.parent
        root = above.parent.parent if above.parts[-2:] == RECORDS.parts else above
        if patient := _read_patient(root / RECORDS / folder.name):
            store, below = Store(root), path.relative_to(folder).parts[:1]
            visit = next((visit for visit in store.visits_of(patient) if (visit.name,) == below), None)
            return store, patient, visit
    return None


def _read_patient(folder: Path) -> Patient | None:
    for name in (_PATIENT_FILE, _SPARE_FILE):
        with contextlib.suppress(InputError):
            patient = Patient.load(folder / name)
            if folder.name == f"sub-{patient.label}":  # a copied folder must not pass for a second patient
                return patient
    return None


def _names_in(folder: Path) -> list[str]:
    try:
        return [name for name in os.listdir(folder) if not name.startswith(".")]  # noqa: PTH208 (much faster)
    except OSError:
        return []


def _is_visit_name(name: str) -> bool:
    if not VISIT_NAME.fullmatch(name):
        return False
    try:
        datetime.fromisoformat(name[4:19])
    except ValueError:
        return False
    return True


def _recovered(visit: Visit) -> bool:
    try:
        return visit.recover()
    except (InputError, OSError):  # a read-only folder: its visits can be read but not continued
        return False
