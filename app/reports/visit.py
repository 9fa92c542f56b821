"""The one-page report of a visit."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from app.records.scores import FUGL_MEYER, SCALES
from app.records.visit import Visit
from app.reports.brain.findings import load_findings
from app.reports.brain.scalp_figures import draw_overview
from app.reports.content import KeyFigure, Picture, review_of, visit_title
from app.reports.drawing import AMBER, MUTED, Plate, to_picture
from app.reports.sheets import Sheet, pdf_bytes
from app.reports.visit_facts import gather_facts
from app.reports.wording import describe_patient
from decoding.progress import Progress, no_progress
from paradigms.documents import replace_file

_TOPIC_WIDTH = 78.0
_MAP_WIDTH, _MAP_HEIGHT = 265.0, 195.0
_TILE_HEIGHT = 76.0


def draw_visit_map(visit: Visit, progress: Progress = no_progress) -> Picture:
    return to_picture(_map_plate(visit, progress), (3.9, 2.8))


def write_visit_pdf(visit: Visit, path: Path, progress: Progress = no_progress) -> None:
    replace_file(path, pdf_bytes(visit_sheets(visit, progress), visit_title(visit)))


def _map_plate(visit: Visit, progress: Progress) -> Plate:
    return Plate("Brain activity", partial(_draw_map, visit, progress))


def _draw_map(visit: Visit, progress: Progress, figure: Figure) -> str:
    return draw_overview(load_findings(review_of(visit), progress), figure)


def visit_sheets(visit: Visit, progress: Progress) -> Iterator[Sheet]:
    facts = gather_facts(visit)
    sheet = Sheet("Visit summary", visit_title(visit), visit.simulated)
    if facts.figures:
        _tiles(sheet, facts.figures)
    for warning in facts.warnings:
        sheet.write(warning, color=AMBER, weight="bold")
        sheet.y += 5
    patient = describe_patient(visit.patient.changed(affected_arm=visit.arm)) + _last_score(visit)
    for topic, sentence in (("Patient", patient), *facts.lines):
        sheet.put(topic, 0, sheet.y, 9.5, weight="bold")
        sheet.write(sentence, x=_TOPIC_WIDTH)
        sheet.y += 5
    _brain(sheet, _map_plate(visit, progress))
    _notes(sheet, visit.notes)
    yield sheet


def _tiles(sheet: Sheet, figures: tuple[KeyFigure, ...]) -> None:
    top, pitch = sheet.y, (sheet.width + 6) / len(figures)
    for number, figure in enumerate(figures):
        x = number * pitch
        sheet.box(x, top, pitch - 6, _TILE_HEIGHT)
        sheet.put(figure.label, x + 7, top + 6, 8.5, weight="bold")
        sheet.put(figure.value, x + 7, top + 22, 15 if len(figure.value) < 9 else 12, weight="bold")
        sheet.y = top + 46
        sheet.write(figure.detail, 7.5, x + 7, pitch - 16, color=MUTED)
    sheet.y = top + _TILE_HEIGHT + 14


def _last_score(visit: Visit) -> str:
    if not (known := [score for score in visit.patient.scores if score.day <= visit.started.date()]):
        return ""
    return f" Fugl-Meyer upper limb {known[-1].value} of {SCALES[FUGL_MEYER].highest} on {known[-1].day}."


def _brain(sheet: Sheet, plate: Plate) -> None:
    _heading(sheet, plate.title)
    top = sheet.y
    caption = sheet.draw(plate, _MAP_HEIGHT, _MAP_WIDTH)
    bottom, drawn = sheet.y, sheet.y > top
    sheet.y = top + 24 * drawn
    sheet.write(caption, x=(_MAP_WIDTH + 20) * drawn)
    sheet.y = max(sheet.y, bottom)


def _notes(sheet: Sheet, notes: str) -> None:
    _heading(sheet, "Notes")
    if not sheet.write(notes.strip() or "None."):
        sheet.put("The notes go on in the visit's record.", 0, sheet.y, 8, color=AMBER, weight="bold")


def _heading(sheet: Sheet, text: str) -> None:
    sheet.y += 8
    sheet.write(text, 12, weight="bold")
    sheet.y += 2
