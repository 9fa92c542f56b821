"""A study as tables, figures, CSV, PDF and JSON."""

import csv
import io
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from app.reports.content import METHOD_TITLES, SIMULATED, ReportTable, StudyView
from app.reports.drawing import to_picture
from app.reports.sheets import Sheet, pdf_bytes, plate_sheet
from app.reports.study.figures import study_plates
from app.reports.study.measures import MEASURES, GroupStudy
from app.reports.wording import counted
from decoding.brain.comparisons import MIN_PATIENTS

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
_SHARES = (1.4, 0.8, 1.1, 0.7, 1.2, 0.9, 1.15, 1.35, 1.15, 1.35, 0.95, 0.95, 0.95)


def present(study: GroupStudy) -> StudyView:
    pictures = tuple(to_picture(plate) for plate in study_plates(study))
    files = {"csv": as_csv(study), "pdf": as_pdf(study)}
    return StudyView(patient_table(study), comparison_table(study), pictures, notes(study), files)


def records(study: GroupStudy) -> list[dict[str, Any]]:
    """One for each patient and method."""
    return [
        {
            "patient": participant.visit.patient.code,
            "visit": participant.visit.started.isoformat(),
            "simulated": participant.visit.simulated,
            "lesion": participant.visit.patient.lesion_side,
            "fugl_meyer": participant.fugl_meyer,
            "n_trials": participant.n_trials,
            "rejection": method,
            **{measure: round(result.values[measure], 3) if measure in result.values else None for measure in MEASURES},
        }
        for participant in study.participants
        for method, result in participant.results.items()
    ]


def notes(study: GroupStudy) -> tuple[str, ...]:
    few = f"Comparisons need at least {MIN_PATIENTS} patients with a value under every condition."
    return (
        *([SIMULATED] if study.request.simulated else []),
        *([] if study.comparisons() else [few]),
        *(f"Left out {code}: {reason}" for code, reason in study.left_out.items()),
    )


def patient_table(study: GroupStudy) -> ReportTable:
    keys = [key for key in _HEADINGS if key != "accuracy" or study.request.accuracy]
    rows = (tuple(_cell(key, record[key]) for key in keys) for record in records(study))
    return ReportTable(tuple(_HEADINGS[key] for key in keys), tuple(rows))


def comparison_table(study: GroupStudy) -> ReportTable:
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
        for c in study.comparisons()
    )
    return ReportTable(("Measure", "Test", "Between", "Patients", "Statistic", "p", "p, corrected"), tuple(rows))


def as_json(study: GroupStudy) -> dict[str, Any]:
    comparisons = [asdict(comparison) for comparison in study.comparisons()]
    return {"format_version": 1, "patients": records(study), "comparisons": comparisons, "left_out": study.left_out}


def as_csv(study: GroupStudy) -> bytes:
    rows, text = records(study), io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    for row in rows:
        formula = row["patient"].startswith(("=", "+", "-", "@"))  # a spreadsheet would run it
        writer.writerow(row | {"patient": "'" * formula + row["patient"]})
    return text.getvalue().encode("utf-8-sig")


def as_pdf(study: GroupStudy) -> bytes:
    return pdf_bytes(_sheets(study), "Study")


def _cell(key: str, value: Any) -> str:
    if value is None:
        return "–"
    if isinstance(value, float):
        return f"{value:z.{2 if key.endswith('laterality') else 0}f}"
    return METHOD_TITLES[value] if key == "rejection" else str(value)


def _sheets(study: GroupStudy) -> Iterator[Sheet]:
    simulated = study.request.simulated
    subtitle = f"{counted(len(study.participants), 'patient')}, each at their {study.request.visits} calibration"
    for plate in study_plates(study):
        yield plate_sheet(plate, subtitle, simulated)
    patients = patient_table(study)
    for title, table, shares in (
        ("Patients", patients, _SHARES[: len(patients.columns)]),
        ("Comparisons", comparison_table(study), (2.2, 1, 3, 1, 1, 1, 1.2)),
        ("Left out", ReportTable(("Patient", "Reason"), tuple(study.left_out.items())), (1, 5)),
    ):
        while table.rows:
            sheet = Sheet(title, subtitle, simulated, landscape=True)
            table = sheet.table(table, shares)
            yield sheet
