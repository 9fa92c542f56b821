"""`reachloop report`: a visit's summary, a patient's progress, or the brain review, as a PDF."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path
from typing import get_args

from app.cli.output import terminal_progress
from app.cli.source_options import comma_separated
from app.records.names import task_of
from app.records.patient import Patient
from app.records.store import Store, locate
from app.records.visit import Visit
from app.reports import jobs
from app.reports.content import ReviewRequest, check_destination, review_of
from decoding.artifacts.kinds import RejectMethod
from decoding.channels import Side
from decoding.errors import InputError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("path", metavar="PATH", type=Path, help="a visit's folder, a patient's folder, or a recording")
    parser.add_argument("more", metavar="FILE", type=Path, nargs="*", help="further recordings for a brain review")
    parser.add_argument("--out", metavar="FILE.pdf", type=Path, required=True)
    brain = parser.add_argument_group("brain review")
    brain.add_argument("--brain", action="store_true", help="write it in place of the visit's summary")
    brain.add_argument("--move", metavar="EVENTS", default="", help="the events that start a movement, as in T1,T2")
    brain.add_argument("--attempt-seconds", dest="attempt_s", type=float, metavar="S", help="how long an attempt lasts")
    brain.add_argument("--arm", choices=get_args(Side), help="whose attempts (default: the affected arm's)")
    brain.add_argument("--lesion", choices=get_args(Side), help="the hemisphere to mark")
    brain.add_argument("--reject", choices=get_args(RejectMethod), help="default: all that the montage allows")
    brain.add_argument("--align", choices=("cue", "onset"), default="cue", help="time zero of a trial")
    brain.add_argument("--model", type=Path, help="the decoder whose features and patterns to show")
    brain.add_argument("--atlas", metavar="FILE.nii.gz", type=Path, help="a Brodmann atlas in MNI space")


def run(arguments: Namespace) -> int:
    check_destination(arguments.out, ".pdf")
    for path in (arguments.path, *arguments.more, arguments.model, arguments.atlas):
        if path and not path.exists():
            raise InputError(f"There is no {path}: check the path.")
    store, patient, visit = _owner(arguments.path)
    with terminal_progress() as progress:
        if _wants_review(arguments) or not patient:
            jobs.review_pdf(_review(arguments, visit), arguments.out, progress)
        elif visit:
            jobs.visit_pdf(visit, arguments.out, progress)
        else:
            jobs.progress_pdf(store, patient.code, arguments.out, progress)
    print(f"Wrote {arguments.out}")
    return 0


def _owner(path: Path) -> tuple[Store, Patient | None, Visit | None]:
    """A data folder stands for its only patient, and for their visit if there is only one."""
    if found := locate(path):
        return found
    store = Store(path)
    if path.is_file():
        return store, None, None
    patients = [patient for patient in store.patients(archived=True) if store.visits_of(patient)]
    if len(patients) != 1:
        raise InputError(f"{path} is not the folder of one patient or visit: name a sub-… or ses-… folder of the data.")
    visits = store.visits_of(patients[0])
    return store, patients[0], visits[0] if len(visits) == 1 else None


def _wants_review(arguments: Namespace) -> bool:
    options = ("brain", "more", "move", "arm", "lesion", "reject", "model", "atlas", "attempt_s")
    return arguments.align == "onset" or any(getattr(arguments, option) for option in options)


def _review(arguments: Namespace, visit: Visit | None) -> ReviewRequest:
    files = (arguments.path, *arguments.more)
    if not all(path.is_file() for path in files) and (arguments.more or not visit):
        raise InputError("A brain review is of one visit, or of recordings: name a visit's folder, or only files.")
    request = review_of(visit) if visit else ReviewRequest(files, ", ".join(path.name for path in files[:6]))
    if visit and arguments.path.is_file():
        request = replace(request, files=files, with_device=any(task_of(path) == "feedback" for path in files))
    given = {
        name: value
        for name in ("arm", "lesion", "reject", "model", "atlas", "attempt_s")
        if (value := getattr(arguments, name))
    }
    move_events = comma_separated(arguments.move)
    return replace(request, **given, move_events=move_events, align_to_onset=arguments.align == "onset", research=True)
