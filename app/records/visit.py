"""One visit: its recordings, models, settings and notes."""

from __future__ import annotations

import contextlib
import platform
import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime, timedelta
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from pydantic import Field

from app import __version__
from app.records import signal_check, tables
from app.records.block_record import as_json
from app.records.dataset import describe_dataset, list_participants
from app.records.end_of_visit import EndOfVisit
from app.records.locks import try_lock
from app.records.names import RECORDS, run_of, task_of
from app.records.patient import MAX_NOTES_LENGTH, Patient
from app.records.places import MIN_FREE_BYTES, append_lines, check_room, make_folder
from app.records.prescription import TherapyChoice
from app.records.readers import DEVICE_COLUMNS
from app.records.repair import fingerprint, repair_folder
from app.records.versions import GrowingDocument
from decoding.channels import Side
from decoding.errors import InputError
from paradigms.documents import replace_file

if TYPE_CHECKING:
    from filelock import BaseFileLock

VISIT_NAME = re.compile(r"ses-\d{8}T\d{6}(sim)?")
UNFINISHED_SUFFIX = ".unfinished"
MODEL_SUFFIX = ".model"
_TRAINING_HEADERS = "*_task-feedback_*_eeg.vhdr"
LONGEST_VISIT = timedelta(hours=8)  # after that the cap has been off, and the checklist is out of date


def visit_name(started: datetime, simulated: bool) -> str:
    """The name alone orders and dates a visit, and is not taken on another computer."""
    return f"ses-{started:%Y%m%dT%H%M%S}{'sim' if simulated else ''}"


class VisitRecord(GrowingDocument):
    format_version: int = 2  # 1 ended at the notes
    patient: Patient  # as they were when the visit began
    software_version: str = __version__
    libraries: dict[str, str] = Field(default_factory=dict)  # the versions of those that compute a decision
    settings: dict[str, Any] = Field(default_factory=dict)
    notes: str = ""
    choices: tuple[TherapyChoice, ...] = ()  # in the order in which the therapist made them
    sensitivity: int | None = None  # the slider's steps from the model's own default; above 0 is more eager
    end_of_visit: EndOfVisit = EndOfVisit()


class Visit:
    """Cheap to make: nothing is read until it is asked for. Recording needs the lock, which `Store` takes."""

    def __init__(self, root: Path, patient: Patient, name: str) -> None:
        self.root, self.patient, self.name = root, patient, name
        self._lock: BaseFileLock | None = None
        self._last_run = 0

    def __repr__(self) -> str:
        return f"Visit({self.patient.code!r}, {self.name!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Visit) and self.folder == other.folder

    def __hash__(self) -> int:
        return hash(self.folder)

    def __reduce__(self) -> tuple[type[Visit], tuple[Path, Patient, str]]:
        """A copy in another process can read the visit, but does not hold its lock."""
        return Visit, (self.root, self.patient, self.name)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    @property
    def simulated(self) -> bool:
        return self.name.endswith("sim")

    @property
    def is_counted(self) -> bool:
        """As progress: simulated visits are only for the practice patient."""
        return self.patient.practice or not self.simulated

    @property
    def started(self) -> datetime:
        """In local time."""
        return datetime.fromisoformat(self.name.removeprefix("ses-").removesuffix("sim"))

    @property
    def folder(self) -> Path:
        """Holds all but the recordings."""
        return self.root / RECORDS / f"sub-{self.patient.label}" / self.name

    @property
    def eeg_folder(self) -> Path:
        return self.root / f"sub-{self.patient.label}" / self.name / "eeg"

    @property
    def finished(self) -> bool:
        return not self._unfinished_mark.exists()

    @property
    def damaged(self) -> bool:
        """Whether the notes and settings are unreadable. The recordings may well be sound."""
        return self.stored_record() is None

    @property
    def record(self) -> VisitRecord:
        return self.stored_record() or VisitRecord(patient=self.patient, software_version="unknown")

    @property
    def arm(self) -> Side:
        """The one that was trained, whichever the patient's record names today."""
        return self.record.patient.affected_arm

    @property
    def notes(self) -> str:
        return self.record.notes

    def stored_record(self) -> VisitRecord | None:
        try:
            return VisitRecord.load(self.folder / "visit.json")
        except InputError:
            return None

    def blocks(self, task: str | None = None) -> list[Path]:
        """The headers of the blocks that hold samples, in the order of recording and without their companions."""
        headers = (path for path in self.eeg_folder.glob("*_eeg.vhdr") if "_acq-" not in path.name)
        return sorted((path for path in headers if task in (None, task_of(path)) and _has_samples(path)), key=run_of)

    @property
    def has_training(self) -> bool:
        return any("_acq-" not in path.name and _has_samples(path) for path in self.eeg_folder.glob(_TRAINING_HEADERS))

    def models(self) -> list[Path]:
        """Oldest first."""
        return sorted(self.folder.glob(f"*{MODEL_SUFFIX}"))

    def signal_check(self) -> list[dict[str, Any]]:
        return signal_check.read_signal_check(self.folder)

    def device_log(self) -> list[tuple[datetime, str, str]]:
        """What `log_device` kept."""
        entries = []
        for time, kind, text in tables.read_rows(self.folder / "device.tsv", DEVICE_COLUMNS):
            with contextlib.suppress(ValueError):  # one damaged line must not hide the others
                entries.append((datetime.fromisoformat(time).replace(tzinfo=None), kind, tables.text_of(text)))
        return entries

    def check_model(self, owner: str, simulated: bool) -> None:
        """Refuse a model that was calibrated on someone else, given its `patient` and `simulated`."""
        if owner != self.patient.code:
            whose = f"patient {owner}" if owner else "no recorded patient"
            raise InputError(f"This model was calibrated for {whose}, not {self.patient.code}: calibrate again.")
        if simulated and not self.simulated:
            raise InputError("This model was calibrated on the simulator: calibrate with the patient.")

    def new_block(self, task: str, needed_bytes: int = MIN_FREE_BYTES) -> Path:
        """Where to record the next block, once space and write access are proven."""
        self._require_lock()
        if not re.fullmatch(r"[A-Za-z0-9]+", task):
            raise ValueError(f"A task is named by letters and digits, unlike {task!r}.")
        check_room(self.folder, 0)
        check_room(make_folder(self.eeg_folder), needed_bytes)
        list_participants(self.root)
        self._last_run = 1 + max(self._last_run, *map(run_of, [*self.eeg_folder.iterdir(), *self.folder.iterdir()]), 0)
        return self.eeg_folder / f"sub-{self.patient.label}_{self.name}_task-{task}_run-{self._last_run:02}_eeg.vhdr"

    def new_model_path(self) -> Path:
        self._require_lock()
        numbers = (re.search(r"_model-(\d+)$", path.stem) for path in self.models())
        number = 1 + max((int(match[1]) for match in numbers if match), default=0)
        return self.folder / f"sub-{self.patient.label}_{self.name}_model-{number:03}{MODEL_SUFFIX}"

    def save_signal_check(self, rows: Iterable[Any]) -> None:
        """Unusable electrodes are marked bad in the blocks that follow."""
        self._require_lock()
        signal_check.save_signal_check(self.folder, rows)

    def save_notes(self, notes: str) -> None:
        if len(notes) > MAX_NOTES_LENGTH:
            raise InputError(f"The notes are over {MAX_NOTES_LENGTH:,} characters long: shorten them.")
        with self._locked():
            self._update(notes=notes)

    def save_end_of_visit(self, answers: EndOfVisit) -> None:
        with self._locked():
            self._update(end_of_visit=answers)

    def save_choice(self, choice: TherapyChoice) -> None:
        """Add to the therapist's choices. `Store.prescribe` carries one on to later visits."""
        with self._locked():
            self._update(choices=(*self.record.choices, choice))

    def save_sensitivity(self, steps: int) -> None:
        """In steps from the model's default, since thresholds mean nothing to the next visit's model."""
        with self._locked():
            self._update(sensitivity=steps)

    def save_settings(self, settings: Mapping[str, Any]) -> None:
        """Add to the settings kept with the visit. What decides a trigger belongs in each block's own."""
        with self._locked():
            self._update(settings=self.record.settings | as_json(settings))

    def log_device(self, rows: Iterable[tuple[datetime, str, str]]) -> None:
        """Keep what the device did between blocks, such as tests: the time of day, the kind and the text."""
        self._require_lock()
        lines = (tables.line((time.isoformat(timespec="milliseconds"), kind, text)) for time, kind, text in rows)
        if content := b"".join(lines):
            append_lines(self.folder / "device.tsv", tables.line(DEVICE_COLUMNS), content)

    def begin(self) -> None:
        """Take the lock and count as unfinished until `finish`. For `Store`."""
        self._acquire()
        try:
            replace_file(self._unfinished_mark, b"")
            make_folder(self.folder)
            self._update()
        except InputError:
            self.close()
            raise

    def recover(self) -> bool:
        """Mend what a crash left. Returns False, and does nothing, if the visit is open elsewhere."""
        if not (lock := try_lock(self._lock_path)):
            return False
        try:
            # The mark remembers what was last mended, so that visits left unfinished do not slow every start.
            if not self.finished and self._unfinished_mark.read_bytes() != fingerprint(self.eeg_folder, self.folder):
                repair_folder(self.eeg_folder)
                describe_dataset(self.root)
                list_participants(self.root)
                replace_file(self._unfinished_mark, fingerprint(self.eeg_folder, self.folder))
        finally:
            lock.release()
        return True

    def finish(self) -> None:
        """End the visit for good, and give up the lock."""
        with self._locked():
            self._unfinished_mark.unlink(missing_ok=True)
        self.close()

    def close(self) -> None:
        """Give up the lock. Unless the visit is finished, the next start offers to go on with it."""
        if self._lock:
            self._lock.release()
            self._lock = None

    @property
    def _unfinished_mark(self) -> Path:
        return self.folder.with_suffix(UNFINISHED_SUFFIX)

    @property
    def _lock_path(self) -> Path:
        return self.folder.with_suffix(".lock")

    def _acquire(self) -> None:
        self._lock = self._lock or try_lock(self._lock_path)
        if not self._lock:
            raise InputError("This visit is open in another copy of Reachloop: go on there, or close that copy first.")

    def _require_lock(self) -> None:
        if not self._lock:
            raise InputError("This visit is closed: go on with it from the Patient step, or start a new one.")

    @contextlib.contextmanager
    def _locked(self) -> Iterator[None]:
        held = self._lock is not None
        self._acquire()
        try:
            yield
        finally:
            if not held:
                self.close()

    def _update(self, **changes: Any) -> None:
        path = self.folder / "visit.json"
        record = self.stored_record()
        if not record and path.exists():
            path.replace(path.with_suffix(".damaged"))  # someone may yet read the notes in it
        (record or VisitRecord(patient=self.patient, libraries=_library_versions())).model_copy(update=changes).save(
            path
        )


def _has_samples(header: Path) -> bool:
    try:
        return header.with_suffix(".eeg").stat().st_size > 0
    except OSError:
        return False


@cache
def _library_versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in ("numpy", "scipy", "scikit-learn")}
