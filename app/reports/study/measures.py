"""Each patient's response under each rejection method, as if every lesion were on the left."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import timedelta

from app.engine.calibration.loading import read_recordings
from app.engine.calibration.request import CalibrationRequest
from app.engine.calibration.run import quick_evaluation
from app.records.scores import FUGL_MEYER, Scale
from app.records.store import Store
from app.records.visit import Visit
from app.reports.brain.findings import load_findings
from app.reports.brain.group import GroupFindings, load_group
from app.reports.content import METHOD_TITLES, StudyRequest, review_of
from app.reports.study.patients import leading_side, study_patients
from decoding.artifacts.kinds import RejectMethod
from decoding.brain.attempts import MIN_TRIALS, Attempts
from decoding.brain.comparisons import Column, Comparison, compare_conditions, compare_pair, corrected, correlate
from decoding.brain.hand_areas import hand_channels, laterality_index, mirrored
from decoding.brain.rhythms import BANDS
from decoding.channels import Hemisphere, Side
from decoding.errors import InputError
from decoding.progress import Progress, no_progress, portion

SIDES: dict[str, Side] = {"ipsilesional": "left", "contralesional": "right"}  # after flipping
CHANGES = tuple(f"{band}_{side}" for band in BANDS for side in SIDES)
MEASURES = ("dropped", *CHANGES, *(f"{band}_laterality" for band in BANDS), "accuracy")
"""Percentages, but for the laterality indices."""

_SCORE_WITHIN = timedelta(days=30)


@dataclass(frozen=True)
class PatientResult:
    """One patient under one method. What could not be measured is absent."""

    values: dict[str, float]
    scalp: dict[str, dict[str, float]]  # by band, then by electrode after flipping


@dataclass(frozen=True)
class Participant:
    visit: Visit
    n_trials: int
    results: dict[RejectMethod, PatientResult]

    @property
    def fugl_meyer(self) -> float | None:
        return self.score(FUGL_MEYER)

    def score(self, scale: Scale) -> float | None:
        """The one nearest to the visit, within a month."""
        away = {
            abs(score.day - self.visit.started.date()): score.value for score in self.visit.patient.scores_on(scale)
        }
        return away[min(away)] if away and min(away) <= _SCORE_WITHIN else None


@dataclass(frozen=True)
class GroupStudy:
    request: StudyRequest
    participants: tuple[Participant, ...]
    left_out: dict[str, str]  # each code with its reason
    maps: GroupFindings | None = None

    def column(self, method: RejectMethod, measure: str) -> Column:
        return [participant.results[method].values.get(measure) for participant in self.participants]

    def comparisons(self) -> list[Comparison]:
        tests = []
        for measure in ("dropped", *CHANGES, "accuracy"):
            methods = [method for method in METHOD_TITLES if (measure, method) != ("dropped", "none")]
            tests += compare_conditions(measure, {METHOD_TITLES[m]: self.column(m, measure) for m in methods})
        sides, scores = [], []
        fugl_meyer = [participant.fugl_meyer for participant in self.participants]
        for method, title in METHOD_TITLES.items():
            for band in BANDS:
                sides += compare_pair(
                    f"{band}, {title}", {side: self.column(method, f"{band}_{side}") for side in SIDES}
                )
            scores += correlate(
                f"dropped, {title}", {"dropped": self.column(method, "dropped"), "Fugl-Meyer": fugl_meyer}
            )
        return tests + corrected(sides) + corrected(scores)


def run_study(request: StudyRequest, progress: Progress = no_progress) -> GroupStudy:
    store = Store(request.data_dir)
    patients, left_out = study_patients(store, request)
    participants, tables_share = [], 0.5 if request.maps else 1.0
    for number, patient in enumerate(patients):
        progress(tables_share * number / len(patients), f"Patient {number + 1} of {len(patients)}…")
        try:
            participants.append(_measure(_chosen_visit(store.visits_of(patient), request), request))
        except InputError as reason:
            left_out[patient.code] = str(reason)
    if not participants:
        kind = "simulated" if request.simulated else "real"
        raise InputError(f"No patient has a usable {kind} calibration: record one, or choose the other kind of visit.")
    lesions = {one.visit: leading_side(one.visit) for one in participants}
    maps = load_group(lesions, request.atlas, portion(progress, tables_share, 1)) if request.maps else None
    return GroupStudy(request, tuple(participants), left_out, maps)


def _chosen_visit(visits: list[Visit], request: StudyRequest) -> Visit:
    ordered = visits if request.visits == "first" else visits[::-1]
    for visit in ordered:
        if visit.simulated == request.simulated and visit.blocks("calibration"):
            return visit
    raise InputError(f"No {'simulated' if request.simulated else 'real'} visit holds a calibration.")


def _measure(visit: Visit, request: StudyRequest) -> Participant:
    attempts = load_findings(replace(review_of(visit, "calibration"), reject="none")).attempts
    results = {method: _result(attempts, method, flip=leading_side(visit) == "right") for method in METHOD_TITLES}
    if request.accuracy:
        for method, accuracy in _accuracies(visit, _accuracy_hemisphere(visit, request)):
            results[method].values["accuracy"] = 100 * accuracy
    return Participant(visit, attempts.n_trials, results)


def _result(attempts: Attempts, method: RejectMethod, flip: bool) -> PatientResult:
    kept = attempts.kept(method)
    result = PatientResult({"dropped": 100 * float((~kept).mean())}, {})
    if kept.sum() < MIN_TRIALS:
        return result
    rhythms = attempts.response(kept).rhythms
    names = [mirrored(name) if flip else name for name in rhythms.ch_names]
    hands = hand_channels(names)
    for band, span in BANDS.items():
        scalp = result.scalp[band] = dict(zip(names, rhythms.band_change(span).tolist(), strict=True))
        changes = {f"{band}_{role}": scalp[hands[side]] for role, side in SIDES.items() if side in hands}
        result.values.update(changes)
        if len(changes) == len(SIDES) and (index := laterality_index(*changes.values())) is not None:
            result.values[f"{band}_laterality"] = index
    return result


def _accuracy_hemisphere(visit: Visit, request: StudyRequest) -> Hemisphere:
    patient = visit.patient.changed(lesion_side=leading_side(visit))
    return patient.prescribed(hemisphere=request.hemisphere).decoded_hemisphere


def _accuracies(visit: Visit, hemisphere: Hemisphere) -> Iterator[tuple[RejectMethod, float]]:
    """With the paper's own decoder, under each method that leaves it enough trials."""
    request = CalibrationRequest(
        tuple(visit.blocks("calibration")), decoder="ar-lda", hemisphere=hemisphere, arm=visit.arm
    )
    recordings = read_recordings(request, no_progress)
    for method in METHOD_TITLES:
        with suppress(InputError):
            yield method, quick_evaluation(recordings, replace(request, reject=method)).accuracy
