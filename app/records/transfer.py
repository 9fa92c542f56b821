"""A patient as one file, to carry to another computer."""

import os
import re
import shutil
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from app.records.clinical_trial import ClinicalTrial, Membership
from app.records.dataset import describe_dataset, list_participants
from app.records.locks import try_lock
from app.records.names import RECORDS
from app.records.patient import Patient
from app.records.places import check_room, create_file, make_folder, whole_file
from app.records.store import Store
from app.records.versions import GrowingDocument
from app.records.visit import VISIT_NAME
from decoding.errors import InputError
from decoding.progress import Progress, no_progress
from paradigms.documents import MAX_TEXT_BYTES, read_text, replace_file
from paradigms.file_problems import check_depth, retry_while_held

SUFFIX = ".zip"
MAX_FILES = 200_000
_MANIFEST = "reachloop-patient.json"
_PLAIN_NAME = r"\w[\w.+ -]*\w"


class _Manifest(GrowingDocument):
    format_version: int = 2  # as the patient within
    patient: Patient
    protocol: str = ""  # the content of a prescribed protocol file, which the other computer may lack
    trial: Membership | None = None


@dataclass(frozen=True)
class ImportedPatient:
    patient: Patient
    new_visits: int
    prescription_differs: bool  # the one on this computer was kept


def export_patient(store: Store, code: str, target: Path, progress: Progress = no_progress) -> Path:
    """Write the record and every visit as a ZIP file, laid out as in the data folder."""
    patient, visits = store.patient(code), store.visits(code)
    if not all(visit.finished or visit.recover() for visit in visits):
        raise InputError(f"A visit of {patient.code} is still open: finish it, then export.")
    if target.resolve().is_relative_to(store.root):
        raise InputError("The data folder must hold only records: save the file somewhere else.")
    found = (path for visit in visits for top in (visit.folder, visit.eeg_folder) for path in sorted(top.rglob("*")))
    names = {path.relative_to(store.root).as_posix(): path for path in found if path.is_file()}
    paths = {name: path for name, path in names.items() if _belongs_to(patient, name) and path.suffix != ".lock"}
    protocol = Path(patient.prescription.protocol)
    manifest = _Manifest(
        patient=patient,
        protocol=read_text(protocol) if protocol.suffix == ".json" and protocol.is_file() else "",
        trial=ClinicalTrial(store.root).membership(patient),
    )
    with (
        whole_file(target) as file,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive,
    ):
        archive.writestr(_MANIFEST, manifest.model_dump_json(indent=2))
        for done, (name, path) in enumerate(paths.items()):
            progress(done / len(paths), f"Exporting {patient.code}")
            archive.write(path, name, zipfile.ZIP_STORED if path.suffix == ".eeg" else None)  # samples hardly shrink
    return target


def import_patient(store: Store, source: Path, progress: Progress = no_progress) -> ImportedPatient:
    """Add what this computer lacks. No file is replaced, and a damaged export changes nothing."""
    try:
        with zipfile.ZipFile(source) as archive:
            return _import(store, archive, _read_manifest(archive, source.name), progress)
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, UnicodeError):
        raise InputError(f"{source.name} is damaged or is not an exported patient: export the patient again.") from None
    except OSError as error:
        raise InputError(f"{source.name} cannot be imported ({error.strerror}): check the file and the disk.") from None


def _read_manifest(archive: zipfile.ZipFile, origin: str) -> _Manifest:
    if _MANIFEST not in archive.namelist() or archive.getinfo(_MANIFEST).file_size > MAX_TEXT_BYTES:
        raise InputError(f"{origin} is not an exported patient: choose a file that Reachloop exported.")
    manifest = _Manifest.parse(archive.read(_MANIFEST).decode(), origin)
    entries = [entry.filename for entry in archive.infolist() if not entry.is_dir() and entry.filename != _MANIFEST]
    if len(entries) > MAX_FILES or not all(_belongs_to(manifest.patient, name) for name in entries):
        raise InputError(f"{origin} holds files that are not this patient's visits: export the patient again.")
    return manifest


def _belongs_to(patient: Patient, name: str) -> bool:
    """Only plain names within the patient's own visits, so that no entry can land anywhere else."""
    pattern = rf"({RECORDS.as_posix()}/)?sub-{patient.label}/{VISIT_NAME.pattern}(/{_PLAIN_NAME}){{1,3}}"
    return bool(re.fullmatch(pattern, name))


def _import(store: Store, archive: zipfile.ZipFile, manifest: _Manifest, progress: Progress) -> ImportedPatient:
    incoming = manifest.patient
    if not (known := store.find(incoming.code)):
        store.check_code_is_free(incoming.code)
    elif known.uid != incoming.uid:
        raise InputError(f"Another patient here has the code {known.code}: import into another data folder.")
    entries = [entry for entry in archive.infolist() if not entry.is_dir() and entry.filename != _MANIFEST]
    missing = [entry for entry in entries if not (store.root / entry.filename).exists()]
    n_before = len(store.visits_of(incoming))
    check_depth(store.root, max((len(entry.filename) for entry in missing), default=0))
    describe_dataset(store.root)
    if not (lock := try_lock(store.root / RECORDS / "import.lock")):
        raise InputError("Another import is running: wait for it to end.")
    staging = store.root / RECORDS / ".importing"
    try:
        shutil.rmtree(staging, ignore_errors=True)  # what a cancelled import left
        check_room(make_folder(staging), sum(entry.file_size for entry in missing))
        _unpack(archive, missing, staging, progress)
        patient = store.save(_merged(known, incoming)) if known else _add(store, manifest)
        if manifest.trial:
            ClinicalTrial(store.root).keep_membership(patient, manifest.trial)
        # Headers go last, so that a block is never listed before all of it is there.
        for number, entry in sorted(enumerate(missing), key=lambda item: item[1].filename.endswith(".vhdr")):
            target = store.root / entry.filename
            retry_while_held(partial((staging / str(number)).rename, make_folder(target.parent) / target.name))
        list_participants(store.root)
    finally:
        shutil.rmtree(staging, ignore_errors=True)
        lock.release()
    differs = known is not None and known.prescription != incoming.prescription
    return ImportedPatient(patient, len(store.visits_of(patient)) - n_before, differs)


def _unpack(archive: zipfile.ZipFile, entries: Sequence[zipfile.ZipInfo], folder: Path, progress: Progress) -> None:
    for number, entry in enumerate(entries):
        progress(number / len(entries), "Importing")
        with archive.open(entry) as packed, create_file(folder / str(number)) as file:
            shutil.copyfileobj(packed, file)  # checks the CRC at the end
            file.flush()
            os.fsync(file.fileno())


def _add(store: Store, manifest: _Manifest) -> Patient:
    patient = store.add(manifest.patient)
    if not manifest.protocol:
        return patient
    path = store.folder_of(patient.code) / "protocol.json"
    replace_file(path, manifest.protocol.encode())
    return store.save(patient.prescribed(protocol=str(path)))


def _merged(known: Patient, incoming: Patient) -> Patient:
    """Scores and notes from both. The dose and everything else stay as they are on this computer."""
    if known.notes in incoming.notes:
        notes = incoming.notes
    else:
        notes = known.notes if incoming.notes in known.notes else f"{known.notes}\n\n{incoming.notes}"
    return known.changed(scores=tuple(dict.fromkeys(known.scores + incoming.scores)), notes=notes)
