"""Every patient in one table, for the experimenter."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import get_args

from PySide6.QtWidgets import QCheckBox, QPlainTextEdit, QTabWidget, QWidget

from app.records.clinical_trial import ClinicalTrial
from app.records.prescription import PrescribedHemisphere
from app.records.store import Store
from app.reports import jobs
from app.reports.content import SIMULATED, StudyRequest, StudyView, StudyVisits
from app.screens.summary.brain_review import remembered_atlas
from app.screens.summary.report_parts import PictureView, ReportDialog, TableView
from decoding.errors import InputError
from paradigms.documents import replace_file
from widgets.controls import STRETCH, Button, Card, Choice, column, row
from widgets.file_dialogs import ask_to_save
from widgets.theme import GAP, Tone

_HINT = "Compare measures one calibration of each patient under each rejection method, or lists every visit."
_ARMS_HINT = "Compare gives each arm's patients, dose, contingency, brain signal, outcomes and harms."
_ARMS = "arms"


class StudyDialog(ReportDialog):
    def __init__(self, store: Store, parent: QWidget | None = None) -> None:
        super().__init__("Study", parent)
        self._store = store
        self.study: StudyView | None = None
        by_arm = [("The trial by arm", _ARMS)] if _is_unblinded(store) else []
        self.visit = Choice(
            "Visits", [*by_arm, ("First calibration", "first"), ("Last calibration", "last"), ("Every visit", "all")]
        )
        self.kind = Choice("Kind of visit", [("Real visits", False), ("Simulated visits", True)])
        self.accuracy = QCheckBox("Also decoding accuracy (slow)")
        self.hemisphere = Choice(
            "Hemisphere", [(f"Hemisphere: {side}", side) for side in get_args(PrescribedHemisphere)], "both"
        )
        self.compare_button = Button("Compare", self._compare, "primary")
        self.csv_button = Button(
            "Save table as CSV…", lambda: ask_to_save(self, "Save the study", "study.csv", self.save)
        )
        self.arms_button = Button("Save arms as CSV…", self._ask_where_to_save_arms)
        self.pdf_button = Button("Save as PDF…", lambda: ask_to_save(self, "Save the study", "study.pdf", self.save))
        self.patients, self.comparisons = TableView("Patients"), TableView("Comparisons")
        self.arms = TableView("By arm")
        self._remarks = QPlainTextEdit(readOnly=True)
        self._remarks.setAccessibleName("Remarks")
        self._figures: list[PictureView] = []
        self._waiting = Card("", PictureView(_ARMS_HINT if by_arm else _HINT))
        self.tabs = QTabWidget()
        for page in (self.arms, self.patients, self.comparisons, self._remarks):
            self.tabs.addTab(page, page.accessibleName())
        self.setLayout(
            column(
                row(self.visit, self.kind, self.accuracy, self.hemisphere, self.compare_button, STRETCH),
                (self._waiting, 1),
                (self.tabs, 1),
                self.drawing,
                self.status,
                row(STRETCH, self.arms_button, self.csv_button, self.pdf_button, self.close_button),
                margin=GAP,
            )
        )
        self.drawing.finished.connect(self._show_study)
        self.drawing.failed.connect(lambda message: self.status.say(message, Tone.BAD))
        self.visit.currentIndexChanged.connect(self._offer_accuracy)
        self.accuracy.toggled.connect(self._offer_accuracy)
        self._offer_accuracy()
        self._show_study(None)

    def save(self, path: Path, which: str = "") -> None:
        """As CSV or PDF, by the suffix, unless `which` names another of the study's files."""
        if not self.study:
            return
        try:
            replace_file(path, self.study.files[which or path.suffix.lower()[1:]])
        except InputError as error:
            self.status.say(str(error), Tone.BAD)
        else:
            self.status.saved(path)

    def _ask_where_to_save_arms(self) -> None:
        ask_to_save(self, "Save the tables by arm", "arms.csv", partial(self.save, which=_ARMS))

    def _offer_accuracy(self) -> None:
        self.accuracy.setEnabled(self.visit.value() not in ("all", _ARMS))
        self.accuracy.setChecked(self.accuracy.isChecked() and self.accuracy.isEnabled())
        self.hemisphere.setEnabled(self.accuracy.isChecked())

    def _compare(self) -> None:
        self._show_study(None)
        arms = self.visit.value() == _ARMS
        visits: StudyVisits = "first" if arms else self.visit.value()
        request = StudyRequest(
            self._store.root, visits, self.kind.value(), self.accuracy.isChecked(), self.hemisphere.value(), arms=arms
        )
        self.drawing.start(partial(jobs.study_view, replace(request, maps=True, atlas=remembered_atlas())))

    def _show_study(self, study: StudyView | None) -> None:
        self.study = study
        self._waiting.setVisible(not study)
        self.tabs.setVisible(bool(study))
        self.status.say(SIMULATED if study and SIMULATED in study.notes else "", Tone.WARNING)
        for button in (self.csv_button, self.pdf_button):
            button.block(None if study else "Click Compare first.")
        self.arms_button.setVisible(bool(study and study.arms.rows))
        self.csv_button.setText(f"Save {'table' if self.arms_button.isHidden() else 'patients'} as CSV…")
        if not study:
            return
        self.arms.show_table(study.arms)
        self.patients.show_table(study.patients)
        self.comparisons.show_table(study.comparisons)
        self._remarks.setPlainText("\n".join(study.notes))
        self.tabs.setTabVisible(0, bool(study.arms.rows))
        self.tabs.setTabVisible(2, bool(study.comparisons.rows))
        self.tabs.setTabVisible(3, bool(study.notes))
        self.tabs.setCurrentWidget(self.arms if study.arms.rows and self.visit.value() == _ARMS else self.patients)
        self.tabs.setTabText(3, f"Remarks ({len(study.notes)})")
        while len(self._figures) < len(study.pictures):
            self._figures.append(PictureView())
            self.tabs.addTab(Card("", self._figures[-1]), "")
        for index, (figure, picture) in enumerate(zip_longest(self._figures, study.pictures), start=4):
            self.tabs.setTabVisible(index, bool(picture))
            if picture:
                figure.show_picture(picture)
                self.tabs.setTabText(index, picture.title)


def _is_unblinded(store: Store) -> bool:
    with suppress(InputError):
        return bool(ClinicalTrial(store.root).started().ended)
    return False
