"""The report of a visit, for the patient's notes."""

from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from app.records.end_of_visit import MAX_RATING, EndOfVisit
from app.records.scores import SCALES
from app.records.visit import Visit
from app.reports.brain.findings import load_findings
from app.reports.brain.scalp_figures import draw_overview
from app.reports.content import KeyFigure, Picture, review_of, visit_title
from app.reports.drawing import AMBER, INK, MUTED, Plate, to_picture
from app.reports.sheets import Pages, Sheet, pdf_bytes
from app.reports.visit_facts import gather_facts
from app.reports.wording import describe_patient
from decoding.progress import Progress, no_progress
from paradigms.documents import replace_file

_MAP_WIDTH, _MAP_HEIGHT = 165.0, 118.0
_TILE_HEIGHT = 54.0
_MAX_LINES_OF_NOTES = 150
_BLOCK_SHARES = {"Block": 0.6, "Trigger": 1.4, "Model": 0.7, "Fired when trying": 1.5, "Fired when still": 1.4}


def draw_visit_map(visit: Visit, progress: Progress = no_progress) -> Picture:
    return to_picture(_map_plate(visit, progress), (3.9, 2.8))


def write_visit_pdf(visit: Visit, path: Path, progress: Progress = no_progress) -> None:
    replace_file(path, pdf_bytes(partial(visit_sheets, visit, progress), visit_title(visit)))


def _map_plate(visit: Visit, progress: Progress) -> Plate:
    return Plate("Brain activity", partial(_draw_map, visit, progress))


def _draw_map(visit: Visit, progress: Progress, figure: Figure) -> str:
    return draw_overview(load_findings(review_of(visit), progress), figure)


def visit_sheets(visit: Visit, progress: Progress) -> list[Sheet]:
    facts, record = gather_facts(visit), visit.record
    pages = Pages("Visit record", visit_title(visit), visit.simulated)
    pages.write(facts.headline, 10.5, weight="bold")
    pages.write(facts.caveat, color=MUTED)
    if facts.figures:
        _tiles(pages.sheet, facts.figures)
    pages.write(" ".join(facts.warnings), color=AMBER, weight="bold")
    pages.topic("Patient", describe_patient(visit.patient.changed(affected_arm=visit.arm), visit.started.date()))
    pages.topic("Assessments", _last_scores(visit))
    pages.topic("Harms", _harms(record.end_of_visit), color=AMBER if record.end_of_visit.harms else INK)
    for topic, text in facts.lines:
        pages.topic(topic, text)
    if not pages.topic("Notes", record.notes.strip() or "None.", _MAX_LINES_OF_NOTES):
        pages.write("The notes go on in the visit's record.", color=AMBER, weight="bold")
    pages.table(facts.blocks, [_BLOCK_SHARES.get(name, 1.0) for name in facts.blocks.columns])
    _brain(pages.with_room(_MAP_HEIGHT + 8), _map_plate(visit, progress))
    _signature(pages.with_room(42), record.end_of_visit.therapist)
    return pages.numbered()


def _tiles(sheet: Sheet, figures: tuple[KeyFigure, ...]) -> None:
    top, pitch = sheet.y + 2, (sheet.width + 6) / len(figures)
    for number, figure in enumerate(figures):
        x = number * pitch
        sheet.box(x, top, pitch - 6, _TILE_HEIGHT)
        sheet.put(figure.label, x + 7, top + 3, 8.5, weight="bold")
        sheet.put(figure.value, x + 7, top + 15, 13, weight="bold")
        sheet.y = top + 32
        sheet.write(figure.detail, 7, x + 7, pitch - 16, color=MUTED)
    sheet.y = top + _TILE_HEIGHT + 10


def _last_scores(visit: Visit) -> str:
    latest = {score.scale: score for score in visit.patient.scores if score.day <= visit.started.date()}
    scores = (latest[scale] for scale in SCALES if scale in latest)
    return " ".join(f"{score.definition.name} {score.in_words} on {score.day}." for score in scores)


def _harms(answers: EndOfVisit) -> str:
    parts = {
        "Pain": None if answers.pain is None else f"{answers.pain} of {MAX_RATING}",
        "Fatigue": None if answers.fatigue is None else f"{answers.fatigue} of {MAX_RATING}",
        "Skin under the pads": answers.skin,
        "Adverse event": answers.adverse_event,
    }
    return " ".join(f"{name}: {answer or 'not recorded'}." for name, answer in parts.items())


def _brain(sheet: Sheet, plate: Plate) -> None:
    top = sheet.y
    caption = sheet.draw(plate, _MAP_HEIGHT, _MAP_WIDTH, small=True)
    bottom, x = sheet.y, (_MAP_WIDTH + 16) * (sheet.y > top)
    sheet.y = top + 8
    sheet.write(plate.title, 9, x, weight="bold")
    sheet.write(caption, 9, x)
    sheet.y = max(sheet.y, bottom)


def _signature(sheet: Sheet, initials: str) -> None:
    line = sheet.y + 26
    sheet.put(initials, 0, line - 14, 10)
    for label, x, width in (("Therapist", 0, 110), ("Signature", 130, 243), ("Date", 393, 110)):
        sheet.box(x, line, width, 0.6, INK)
        sheet.put(label, x, line + 3, 8, color=MUTED)
    sheet.y = line + 16
