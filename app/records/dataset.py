"""The files at the top of the data folder that make it an EEG-BIDS dataset."""

import contextlib
from pathlib import Path

from app import __version__
from app.records import tables
from app.records.locks import try_lock
from app.records.names import RECORDS
from app.records.places import make_folder
from app.records.sidecars import json_text
from decoding.errors import InputError
from paradigms.documents import replace_file

_GENERATED = {"BIDSVersion": "1.10.0", "GeneratedBy": [{"Name": "Reachloop", "Version": __version__}]}

_README = """\
Recordings of EEG-triggered hand rehabilitation, made with Reachloop.

Each patient is a subject and each visit a session, named by the local time at which it began.
A session whose name ends in "sim" is simulated or replayed: it holds no signal from that patient.
Patient records, models, decisions, device logs and notes are in derivatives/reachloop.

The folder holds health data and exact dates. It is not anonymised.
"""

_EVENT_COLUMNS = {
    "trial_type": {"Description": "A phase (rest, move, still, catch, relax, break), or something else that happened"},
    "sample": {"Description": "The sample at the onset, counted from 0"},
    "trial": {"Description": "The trial's number within the block, counted from 1"},
    "side": {"Description": "The arm that was cued", "Levels": {"left": "Left arm", "right": "Right arm"}},
    "details": {"Description": "Everything known about the event, as URL-encoded name=value pairs"},
}

_TOP_FILES = {
    Path("dataset_description.json"): json_text({"Name": "Reachloop records", "DatasetType": "raw", **_GENERATED}),
    Path("README"): _README.encode(),
    Path("events.json"): json_text(_EVENT_COLUMNS),
    RECORDS / "dataset_description.json": json_text(
        {"Name": "Reachloop patients, models and logs", "DatasetType": "derivative", **_GENERATED}
    ),
}


def describe_dataset(root: Path) -> None:
    """Write the top files that are missing or cut. Those that the user has filled in further stay."""
    make_folder(root / RECORDS)
    for name, content in _TOP_FILES.items():
        path = root / name
        if not path.exists() or (content.startswith(found := path.read_bytes()) and found != content):
            replace_file(path, content)


def list_participants(root: Path) -> None:
    """Give each subject's folder its row in participants.tsv, keeping any columns that the user has added.

    A table that is open in Excel must not stop or delay a visit. It is made whole the next time that it is free.
    """
    with contextlib.suppress(InputError, OSError):
        _list_participants(root)


def _list_participants(root: Path) -> None:
    if not (lock := try_lock(root / RECORDS / "participants.lock", wait_s=0.2)):
        return
    try:
        path = root / "participants.tsv"
        old = tables.whole_lines(path)
        heading, *rows = old or ["participant_id"]
        row_of = {row.split("\t")[0]: row for row in rows}
        blanks = f"\t{tables.MISSING}" * heading.count("\t")
        subjects = sorted(folder.name for folder in root.glob("sub-*") if folder.is_dir())
        new = [heading, *(row_of.get(subject, subject + blanks) for subject in subjects)]
        if subjects and new != old:
            replace_file(path, "".join(f"{row}\n" for row in new).encode(), patience_s=0.1)
    finally:
        lock.release()
