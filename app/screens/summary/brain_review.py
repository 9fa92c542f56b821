"""The brain's response in one visit, page by page."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QListWidget, QWidget

from app.records.clinical_trial import ClinicalTrial
from app.records.places import make_folder, settings_dir
from app.records.visit import Visit
from app.reports import jobs
from app.reports.content import METHOD_TITLES, SIMULATED, Picture, ReviewRequest, review_of, visit_title
from app.screens.summary.report_parts import PictureView, ReportDialog
from decoding.channels import opposite
from decoding.errors import InputError
from paradigms.documents import Document
from widgets.controls import STRETCH, Button, Card, Choice, Status, Text, column, row
from widgets.file_dialogs import ask_to_open, ask_to_save
from widgets.theme import GAP, Tone

_TASKS = {"calibration": "Calibration", "feedback": "Training"}
_NOT_DRAWN = "The figures are not drawn yet."


class _AtlasSetting(Document):
    path: Path


class BrainReviewDialog(ReportDialog):
    def __init__(self, visit: Visit, parent: QWidget | None = None, research: bool = False) -> None:
        super().__init__("Brain activity", parent)
        self._visit, self._research, self._atlas = visit, research, remembered_atlas()
        self.pictures: tuple[Picture, ...] = ()
        arm = visit.arm
        recorded = [(title, task) for task, title in _TASKS.items() if visit.blocks(task)]
        if ClinicalTrial(visit.root).is_blinded(visit.patient):
            recorded = recorded[:1]
        self.task = Choice("Recordings", recorded or [("No recordings", None)])
        self.arm = Choice("Arm", [(f"Affected arm ({arm})", arm), (f"Other arm ({opposite(arm)})", opposite(arm))])
        methods = [(f"Rejection: {title}", method) for method, title in METHOD_TITLES.items()]
        self.reject_method = Choice("Rejection", [("Rejection: all rules", None), *methods])
        self.align = QCheckBox("Align to onset")
        self.pages = QListWidget()
        self.pages.setAccessibleName("Figures")
        self.pages.setFixedWidth(236)
        self.view = PictureView()
        self._method = Text(kind="hint")
        self.redraw_button = Button("Draw again", self.redraw)
        self.atlas_button = Button("Brodmann atlas…", self._ask_for_atlas)
        self.pdf_button = Button("Save as PDF…", self._ask_for_pdf)
        self._lay_out()
        for choice in (self.task, self.arm, self.reject_method):
            choice.currentIndexChanged.connect(self.redraw)
        self.align.toggled.connect(self.redraw)
        self.pages.currentRowChanged.connect(self._show_page)
        self.drawing.finished.connect(self._show_pictures)
        self.drawing.failed.connect(self.view.show_hint)
        self.drawing.running_changed.connect(self._show_running)
        self._page = 0
        self.redraw()

    def request(self) -> ReviewRequest:
        return replace(
            review_of(self._visit, self.task.value()),
            arm=self.arm.value(),
            atlas=self._atlas,
            reject=self.reject_method.value(),
            align_to_onset=self.align.isChecked(),
            research=self._research,
        )

    def redraw(self) -> None:
        self.pictures = ()
        self.pages.clear()
        self.pages.hide()
        self._method.hide()
        self.pdf_button.block(_NOT_DRAWN)
        self.drawing.start(partial(jobs.review_pictures, self.request()))

    def use_atlas(self, path: Path) -> None:
        self._atlas = path
        with suppress(InputError):  # it still serves for now
            _AtlasSetting(path=path).save(make_folder(settings_dir()) / "atlas.json")
        self.redraw()

    def save_pdf(self, path: Path) -> None:
        self.saving.start(partial(jobs.review_pdf, self.request(), path))

    def _lay_out(self) -> None:
        simulated = Status(SIMULATED if self._visit.simulated else "", Tone.WARNING, wrap=False)
        choices = (self.task, self.arm, self.reject_method, self.align)
        buttons = (self.redraw_button, self.atlas_button, self.pdf_button, self.close_button)
        self.setLayout(
            column(
                row((Text(visit_title(self._visit), "heading"), 1), simulated),
                (row(self.pages, (Card("", (self.view, 1), self._method), 1)), 1),
                self.drawing,
                self.saving,
                self.status,
                row(*choices, STRETCH, *buttons, gap=8),
                margin=GAP,
            )
        )
        for control in (self.reject_method, self.align):
            control.setVisible(self._research)

    def _show_running(self, running: bool) -> None:
        self.view.show_hint("Drawing the figures…" if running else "Drawing was cancelled.")
        self.redraw_button.setVisible(not running)

    def _show_pictures(self, pictures: tuple[Picture, ...]) -> None:
        self.pictures = pictures
        self.pages.addItems([picture.title for picture in pictures])
        self.pages.setCurrentRow(min(self._page, len(pictures) - 1))
        self.pages.show()
        self.redraw_button.hide()
        self.pdf_button.block(None)

    def _show_page(self, index: int) -> None:
        if 0 <= index < len(self.pictures):
            self._page = index
            self.view.show_picture(self.pictures[index])
            self._method.setText(self.pictures[index].method)
            self._method.setVisible(self._research)

    def _ask_for_atlas(self) -> None:
        ask_to_open(self, "Choose a Brodmann atlas in MNI space", "NIfTI (*.nii *.nii.gz)", self.use_atlas)

    def _ask_for_pdf(self) -> None:
        ask_to_save(
            self, "Save the figures", f"sub-{self._visit.patient.label}_{self._visit.name}_brain.pdf", self.save_pdf
        )


def remembered_atlas() -> Path | None:
    try:
        return _AtlasSetting.load(settings_dir() / "atlas.json").path
    except InputError:
        return None
