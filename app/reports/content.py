"""What screens ask of the reports and get back. Plain data, cheap to import."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from app.records.course import place_in, visit_number
from app.records.prescription import PrescribedHemisphere
from app.records.store import Store
from app.records.visit import Visit
from decoding.artifacts.kinds import RejectMethod
from decoding.channels import Side
from decoding.errors import InputError

SIMULATED = "Simulated or replayed: these are not a patient's figures."
METHOD_TITLES: dict[RejectMethod, str] = {"none": "None", "emg": "EMG", "eeg": "EEG", "emg+eeg": "EMG + EEG"}
StudyVisits = Literal["first", "last", "all"]


@dataclass(frozen=True)
class Picture:
    """A drawn figure or, without `png`, the reason in `caption` why there is none."""

    title: str
    caption: str
    png: bytes | None = None
    method: str = ""  # how it was computed, for experimenters


@dataclass(frozen=True)
class ReportTable:
    columns: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class KeyFigure:
    label: str
    value: str
    detail: str


@dataclass(frozen=True)
class VisitSummary:
    figures: tuple[KeyFigure, ...]  # none without training
    lines: tuple[tuple[str, str], ...]  # a topic and its sentence
    warnings: tuple[str, ...]
    headline: str  # attempts against still trials
    caveat: str
    blocks: ReportTable


@dataclass(frozen=True)
class CourseView:
    lines: tuple[tuple[str, str], ...]  # a topic and its sentence
    picture: Picture
    visits: ReportTable
    scores: ReportTable


@dataclass(frozen=True)
class ReviewRequest:
    files: tuple[Path, ...]
    title: str = ""
    arm: Side | None = None  # whose attempts; None for all
    lesion: Side | None = None
    model: Path | None = None
    atlas: Path | None = None
    move_events: tuple[str, ...] = ()
    reject: RejectMethod | None = None  # None for every rule that the montage allows
    align_to_onset: bool = False  # self-paced trials always are
    with_device: bool = False  # the blocks are feedback, so the device's movement shows in them too
    research: bool = False
    attempt_s: float | None = None  # how long each attempt lasts, in place of what the events suggest


@dataclass(frozen=True)
class StudyRequest:
    data_dir: Path
    visits: StudyVisits = "first"
    simulated: bool = False  # simulated visits instead of real ones; the two are never mixed
    accuracy: bool = False  # also cross-validate the decoder under each method, which is slow
    hemisphere: PrescribedHemisphere = "both"  # on which the accuracy is measured
    maps: bool = False  # also average the time-frequency maps and sources over the group
    atlas: Path | None = None  # names the Brodmann area of the group's source
    arms: bool = False  # only the tables of an unblinded trial, which otherwise come after the rest


@dataclass(frozen=True)
class StudyView:
    patients: ReportTable
    comparisons: ReportTable
    pictures: tuple[Picture, ...]
    notes: tuple[str, ...]
    files: dict[str, bytes]  # ready to save: "csv" and "pdf", and the CSV of `arms` as "arms"
    arms: ReportTable = ReportTable((), ())  # all of an unblinded trial's tables in one


def visit_title(visit: Visit) -> str:
    """With the visit's place in the plan as it stood that day, if it has one."""
    when = f"{visit.started:%Y-%m-%d %H:%M}"
    if not (visit.is_counted and visit.has_training) or visit.patient.is_unassigned:
        return f"Patient {visit.patient.code}, visit of {when}"
    number = visit_number(Store(visit.root), visit.patient, visit)
    return f"Patient {visit.patient.code}, visit {place_in(number, visit.record.patient.prescription.visits)}, {when}"


def review_of(visit: Visit, task: str | None = None) -> ReviewRequest:
    """The affected arm's attempts: by default in calibration, where no device moves the hand, or else in training."""
    task = task or ("calibration" if visit.blocks("calibration") else "feedback")
    return ReviewRequest(
        tuple(visit.blocks(task)),
        visit_title(visit),
        None if visit.patient.is_unassigned else visit.arm,
        None if visit.patient.is_unassigned else visit.patient.lesion_side,
        next(reversed(visit.models()), None),
        with_device=task == "feedback",
    )


def check_destination(path: Path, suffix: str) -> None:
    """Before the long work. The suffix also keeps a report from replacing a recording."""
    if path.suffix.lower() != suffix:
        raise InputError(f"{path.name} would hold {suffix[1:].upper()}: give it a name that ends in {suffix}.")
    if not path.parent.is_dir():
        raise InputError(f"There is no folder {path.parent}: make it, or choose another.")
