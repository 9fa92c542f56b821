"""The report of a patient's course, on screen and on paper."""

from functools import partial
from pathlib import Path

from app.records.store import Store
from app.reports.content import CourseView, Picture
from app.reports.course_figures import brain_plate, course_plate
from app.reports.course_history import CourseHistory, course_lines, read_history, score_table, visit_table
from app.reports.drawing import MUTED, Plate, to_picture
from app.reports.sheets import Pages, Sheet, pdf_bytes
from app.reports.wording import describe_patient
from decoding.progress import Progress, no_progress
from paradigms.documents import replace_file

_VISIT_SHARES = (28, 56, 50, 69, 48, 42, 57, 33, 46, 28, 43)
_BLINDED_VISIT_SHARES = (28, 56, 60, 69, 57, 46, 28, 43)


def draw_progress(store: Store, code: str, progress: Progress = no_progress) -> CourseView:
    history = read_history(store, code, progress)
    picture = to_picture(course_plate(history), (8.2, 5.2))
    return CourseView(course_lines(history), picture, visit_table(history), score_table(history.patient))


def draw_brain_change(store: Store, code: str, progress: Progress = no_progress) -> Picture:
    return to_picture(brain_plate(read_history(store, code), progress), (10.0, 4.2))


def write_progress_pdf(store: Store, code: str, path: Path, progress: Progress = no_progress) -> None:
    sheets = partial(progress_sheets, read_history(store, code), progress)
    replace_file(path, pdf_bytes(sheets, f"Progress of patient {code}"))


def progress_sheets(history: CourseHistory, progress: Progress = no_progress) -> list[Sheet]:
    pages = Pages("Course of therapy", f"Patient {history.patient.code}", history.simulated)
    last_day = history.visits[-1].visit.started.date() if history.visits else None
    for topic, text in (("Patient", describe_patient(history.patient, last_day)), *course_lines(history)):
        pages.topic(topic, text)
    _chart(pages, course_plate(history), 350)
    scores = score_table(history.patient)
    pages.table(scores, (1,) * len(scores.columns))
    if history.trained:
        _chart(pages, brain_plate(history, progress), 220)
    pages.table(visit_table(history), _BLINDED_VISIT_SHARES if history.training.blinded else _VISIT_SHARES)
    return pages.numbered()


def _chart(pages: Pages, plate: Plate, height: float) -> None:
    sheet = pages.with_room(height + 70, for_figure=True)
    sheet.y += 6
    sheet.write(plate.title, 12, weight="bold")
    pages.write(sheet.draw(plate, height))
    pages.write(plate.method, 8, color=MUTED)
