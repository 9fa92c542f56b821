"""The brain review's pages, for the screen and as a PDF."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from app.reports.brain.findings import Findings, load_findings
from app.reports.brain.potential_figure import draw_potential
from app.reports.brain.rhythm_figures import draw_electrodes, draw_hand_areas, draw_separation
from app.reports.brain.scalp_figures import draw_bands, draw_decoder, draw_rejection
from app.reports.brain.source_figure import draw_source
from app.reports.content import Picture, ReviewRequest
from app.reports.drawing import Plate, to_picture
from app.reports.sheets import pdf_bytes, plate_sheet
from decoding.progress import Progress, no_progress, portion
from paradigms.documents import replace_file

_MORLET = "Morlet wavelets of 7 cycles on the small Laplacian, against the baseline"
_CORRECTED = f"{_MORLET}; t-percentile bootstrap, with cluster correction over all channels at α = 0.05."
_PAGES = (
    ("Where the brain responds", draw_bands, f"{_CORRECTED} Laterality index: (a − b) / (a + b) of the two falls."),
    ("Hand areas over time", draw_hand_areas, _CORRECTED),
    ("Every electrode", draw_electrodes, _CORRECTED),
    ("Attempt against rest", draw_separation, "Signed r² between the phase and the log Morlet power of the Laplacian."),
    ("Slow wave and muscles", draw_potential, "Average reference, 0.1–1 Hz, zero phase. EMG above 20 Hz, rectified."),
    ("With and without cleaning", draw_rejection, f"Rules of López-Larraz et al. 2018. {_CORRECTED}"),
    ("What the decoder uses", draw_decoder, "Patterns: correlation of log band power with the live pipeline's output."),
    ("Source in the brain", draw_source, "DICS in 10–20 Hz with a common filter; fsaverage, 7 mm grid, four shells."),
)
_RESEARCH_PAGES = (
    ("Every electrode, uncorrected", partial(draw_electrodes, corrected=False), f"{_MORLET}; bootstrap at α = 0.05."),
)


def draw_review(request: ReviewRequest, progress: Progress = no_progress) -> tuple[Picture, ...]:
    findings = load_findings(request, portion(progress, 0, 0.4))
    return tuple(to_picture(plate) for plate in _plates(findings, portion(progress, 0.4, 1)))


def write_review_pdf(request: ReviewRequest, path: Path, progress: Progress = no_progress) -> None:
    findings = load_findings(request, portion(progress, 0, 0.4))
    plates = _plates(findings, portion(progress, 0.4, 1))
    sheets = (plate_sheet(plate, request.title, findings.simulated) for plate in plates)
    replace_file(path, pdf_bytes(sheets, f"Brain activity. {request.title}"))


def _plates(findings: Findings, progress: Progress) -> Iterator[Plate]:
    pages = (*_PAGES, *(_RESEARCH_PAGES if findings.request.research else ()))
    for number, (title, draw, method) in enumerate(pages):
        progress(number / len(pages), f"Drawing: {title.lower()}…")
        yield Plate(title, partial(draw, findings), method)
