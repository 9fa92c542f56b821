"""A study as tables, figures, CSV, PDF and JSON."""

import csv
import io
from collections.abc import Iterator
from dataclasses import asdict
from itertools import chain
from typing import Any

from app.reports.brain.group import GroupFindings
from app.reports.content import METHOD_TITLES, SIMULATED, ReportTable, StudyRequest, StudyView
from app.reports.drawing import to_picture
from app.reports.sheets import Sheet, pdf_bytes, plate_sheet
from app.reports.study.arm_sheets import arm_plate, arm_sheets
from app.reports.study.arm_tables import HOW_TO_READ, METHODS, arm_records, arm_tables
from app.reports.study.arms import ArmStudy, has_ended, measure_arms
from app.reports.study.figures import study_plates
from app.reports.study.measures import MEASURES, GroupStudy, run_study
from app.reports.study.patients import background_of, described, trial_arm_of
from app.reports.study.visits import VisitStudy, tabulate_visits
from app.reports.wording import counted
from decoding.brain.comparisons import MIN_PATIENTS, Comparison
from decoding.progress import Progress, portion

Study = GroupStudy | VisitStudy | ArmStudy

_HEADINGS = {
    "patient": "Patient",
    "lesion": "Lesion",
    "fugl_meyer": "Fugl-\nMeyer",
    "n_trials": "Trials",
    "rejection": "Rejection",
    "dropped": "Dropped\n%",
    "alpha_ipsilesional": "Alpha %\nipsilesional",
    "alpha_contralesional": "Alpha %\ncontralesional",
    "beta_ipsilesional": "Beta %\nipsilesional",
    "beta_contralesional": "Beta %\ncontralesional",
    "alpha_laterality": "Alpha\nlaterality",
    "beta_laterality": "Beta\nlaterality",
    "accuracy": "Accuracy\n%",
}
_SHARES = (1.4, 0.8, 1.1, 0.7, 1.2, 0.9, 1.15, 1.35, 1.15, 1.35, 0.95, 0.95, 1.35)
_VISIT_HEADINGS = {
    "patient": "Patient",
    "visit_number": "Visit",
    "visit": "Began",
    "trigger": "Trigger",
    "attempts": "Attempts",
    "hits": "Hits",
    "muscle_hits": "By\nmuscle",
    "assisted": "Assisted",
    "contingency": "Contingency",
    "erd_ipsilesional": "7-30 Hz %\nipsilesional",
    "erd_contralesional": "7-30 Hz %\ncontralesional",
    "pain": "Pain",
    "fatigue": "Fatigue",
    "adverse_event": "Adverse event",
}
_ENROLLED_HEADINGS = {
    "patient": "Patient",
    "trial_arm": "Trial arm",
    "stratum": "Stratum",
    "visits": "Visits",
    "attempts": "Attempts",
    "movements": "Movements",
    "contingency": "Contingency",
    "erd_ipsilesional_change": "7-30 Hz change\nipsilesional",
    "fugl_meyer_change": "Fugl-Meyer\nchange",
    "cfma_change": "cFMA\nchange",
    "adverse_event_kinds": "Adverse events",
}
_VISIT_SHARES = (64, 28, 86, 66, 50, 27, 40, 46, 65, 61, 73, 28, 43, 74)


def measure(request: StudyRequest, progress: Progress) -> tuple[Study, ArmStudy | None]:
    """What was asked for, and the folder's trial by arm if it has been unblinded."""
    if request.arms:
        return (arms := measure_arms(request, progress)), arms
    share = 0.7 if (by_arm := has_ended(request)) else 1.0
    study = (tabulate_visits if request.visits == "all" else run_study)(request, portion(progress, 0, share))
    return study, measure_arms(request, portion(progress, share, 1)) if by_arm else None


def present(study: Study, arms: ArmStudy | None = None) -> StudyView:
    plates = [*(study_plates(study) if isinstance(study, GroupStudy) else ()), *([arm_plate(arms)] if arms else ())]
    files = {"csv": as_csv(study), "pdf": as_pdf(study, arms)} | ({"arms": arms_as_csv(arms)} if arms else {})
    remarks = (*notes(study), *([HOW_TO_READ, *(f"{name}: {how}" for name, how in METHODS.items())] if arms else []))
    tables = patient_table(study), comparison_table(study)
    return StudyView(*tables, tuple(map(to_picture, plates)), remarks, files, _all_arm_tables(arms))


def _all_arm_tables(arms: ArmStudy | None) -> ReportTable:
    if not (tables := arm_tables(arms) if arms else {}):
        return ReportTable((), ())
    rows = ((title * (not n), *row) for title, table in tables.items() for n, row in enumerate(table.rows))
    sizes = next(iter(tables.values())).columns[1:3]
    return ReportTable(("Table", "Measure", *sizes, "Difference (95 % CI)", "p"), tuple(rows))


def records(study: Study) -> list[dict[str, Any]]:
    """One for each patient and method, for each visit, or for each enrolled patient."""
    if not isinstance(study, GroupStudy):
        return list(study.rows)
    return [
        {
            **described(participant.visit),
            "fugl_meyer": participant.fugl_meyer,
            "n_trials": participant.n_trials,
            "rejection": method,
            **{measure: round(result.values[measure], 3) if measure in result.values else None for measure in MEASURES},
            "hemisphere": study.request.hemisphere if study.request.accuracy else None,
            "cfma": participant.score("cfma"),
            **background_of(participant.visit),
            **trial_arm_of(participant.visit),
        }
        for participant in study.participants
        for method, result in participant.results.items()
    ]


def notes(study: Study) -> tuple[str, ...]:
    few = f"Comparisons need at least {MIN_PATIENTS} patients with a value under every condition."
    no_side = "Without a lesion side, the hemisphere opposite the affected arm counts as ipsilesional."
    blinded = "The detection is left empty for blinded patients, and nothing is shown by arm, until unblinding."
    untrained = f"No enrolled patient has {'simulated' if study.request.simulated else 'real'} training in the trial."
    rows = records(study)
    return (
        *([SIMULATED] if study.request.simulated else []),
        *([f"Accuracy is that of ar-lda on {_hemisphere(study)}."] if study.request.accuracy else []),
        *([no_side] if any(record.get("lesion", "") is None for record in rows) else []),
        *([blinded] if any(record.get("blinded") for record in rows) else []),
        *([untrained] if isinstance(study, ArmStudy) and not any(record.get("visits") for record in rows) else []),
        *([few] if isinstance(study, GroupStudy) and not study.comparisons() else []),
        *(f"Left out {code}: {reason}" for code, reason in study.left_out.items()),
        *(f"Left out of the maps {code}: {why}" for maps in _maps(study) for code, why in maps.left_out.items()),
    )


def _hemisphere(study: Study) -> str:
    return "both hemispheres" if study.request.hemisphere == "both" else f"the {study.request.hemisphere} hemisphere"


def _comparisons(study: Study) -> list[Comparison]:
    return study.comparisons() if isinstance(study, GroupStudy) else []


def _maps(study: Study) -> list[GroupFindings]:
    return [study.maps] if isinstance(study, GroupStudy) and study.maps else []


def group_tables(study: Study) -> list[ReportTable]:
    return [maps.table() for maps in _maps(study)]


def patient_table(study: Study) -> ReportTable:
    headings = dict({VisitStudy: _VISIT_HEADINGS, ArmStudy: _ENROLLED_HEADINGS}.get(type(study), _HEADINGS))
    if headings.pop("accuracy", None) and study.request.accuracy:
        headings["accuracy"] = f"Accuracy %\n{study.request.hemisphere}"
    rows = (tuple(_cell(key, record.get(key)) for key in headings) for record in records(study))
    return ReportTable(tuple(headings.values()), tuple(rows))


def comparison_table(study: Study) -> ReportTable:
    rows = (
        (
            c.measure.replace("_", " "),
            c.test,
            c.between,
            str(c.n_patients),
            f"{c.statistic:.2f}",
            f"{c.p:.2g}",
            f"{c.p_fdr:.2g}",
        )
        for c in _comparisons(study)
    )
    return ReportTable(("Measure", "Test", "Between", "Patients", "Statistic", "p", "p, corrected"), tuple(rows))


def as_json(study: Study, arms: ArmStudy | None = None) -> dict[str, Any]:
    comparisons = [asdict(comparison) for comparison in _comparisons(study)]
    hemisphere = {"hemisphere": study.request.hemisphere} if study.request.accuracy else {}
    tables = {"patients": records(study), "comparisons": comparisons, "left_out": study.left_out}
    for maps in _maps(study):
        tables["group_maps"] = maps.as_json()
    if arms:
        tables["trial"] = {"arms": arm_records(arms), "patients": records(arms), "left_out": arms.left_out}
    return {"format_version": 1, **tables, **hemisphere}


def as_csv(study: Study) -> bytes:
    return _csv(records(study))


def arms_as_csv(arms: ArmStudy) -> bytes:
    return _csv(arm_records(arms))


def _csv(rows: list[dict[str, Any]]) -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    for row in rows:
        writer.writerow({key: f"'{value}" if _is_formula(value) else value for key, value in row.items()})
    return text.getvalue().encode("utf-8-sig")


def _is_formula(value: Any) -> bool:
    """A spreadsheet would run it."""
    return isinstance(value, str) and value.startswith(("=", "+", "-", "@"))


def as_pdf(study: Study, arms: ArmStudy | None = None) -> bytes:
    return pdf_bytes(lambda: chain(arm_sheets(arms) if arms else (), () if study is arms else _sheets(study)), "Study")


def _cell(key: str, value: Any) -> str:
    if value is None:
        return "–"
    if isinstance(value, float):
        return f"{value:z.{2 if key.endswith(('laterality', 'contingency')) else 0}f}"
    if key == "visit":
        return value[:16].replace("T", " ")
    return METHOD_TITLES[value] if key == "rejection" else str(value)


def _sheets(study: Study) -> Iterator[Sheet]:
    simulated, rows = study.request.simulated, patient_table(study)
    subtitle = counted(len({record["patient"] for record in records(study)}), "patient")
    if isinstance(study, GroupStudy):
        subtitle += f", each at their {study.request.visits} calibration"
        subtitle += f"; accuracy on {_hemisphere(study)}" if study.request.accuracy else ""
        yield from (plate_sheet(plate, subtitle, simulated) for plate in study_plates(study))
    for title, table, shares in (
        ("Visits", rows, _VISIT_SHARES)
        if isinstance(study, VisitStudy)
        else ("Patients", rows, _SHARES[: len(rows.columns)]),
        ("Comparisons", comparison_table(study), (2.2, 1, 3, 1, 1, 1, 1.2)),
        ("Left out", ReportTable(("Patient", "Reason"), tuple(study.left_out.items())), (1, 5)),
    ):
        while table.rows:
            sheet = Sheet(title, subtitle, simulated, landscape=True)
            table = sheet.table(table, shares)
            yield sheet
