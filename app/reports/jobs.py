"""The reports as work for a Job. Each imports matplotlib and MNE only once it runs, which is never in the window."""

from pathlib import Path

from app.records.store import Store
from app.records.visit import Visit
from app.reports.content import CourseView, Picture, ReviewRequest, StudyRequest, StudyView, VisitSummary
from decoding.progress import Progress


def visit_facts(visit: Visit, progress: Progress) -> VisitSummary:
    from app.reports.visit_facts import gather_facts

    return gather_facts(visit)


def visit_picture(visit: Visit, progress: Progress) -> Picture:
    from app.reports.visit import draw_visit_map

    return draw_visit_map(visit, progress)


def visit_pdf(visit: Visit, path: Path, progress: Progress) -> Path:
    from app.reports.visit import write_visit_pdf

    write_visit_pdf(visit, path, progress)
    return path


def progress_view(store: Store, code: str, progress: Progress) -> CourseView:
    from app.reports.progress import draw_progress

    return draw_progress(store, code, progress)


def brain_change_picture(store: Store, code: str, progress: Progress) -> Picture:
    from app.reports.progress import draw_brain_change

    return draw_brain_change(store, code, progress)


def progress_pdf(store: Store, code: str, path: Path, progress: Progress) -> Path:
    from app.reports.progress import write_progress_pdf

    write_progress_pdf(store, code, path, progress)
    return path


def review_pictures(request: ReviewRequest, progress: Progress) -> tuple[Picture, ...]:
    from app.reports.brain.review import draw_review

    return draw_review(request, progress)


def review_pdf(request: ReviewRequest, path: Path, progress: Progress) -> Path:
    from app.reports.brain.review import write_review_pdf

    write_review_pdf(request, path, progress)
    return path


def study_view(request: StudyRequest, progress: Progress) -> StudyView:
    from app.reports.study.output import measure, present

    return present(*measure(request, progress))
