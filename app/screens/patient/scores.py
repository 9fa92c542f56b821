"""A patient's dated Fugl-Meyer scores."""

from datetime import date

from PySide6.QtCore import QDate, Signal
from PySide6.QtWidgets import QDateEdit, QDialog, QSpinBox, QTreeWidgetItem, QWidget

from app.records.patient import Patient, Score
from app.records.scores import FUGL_MEYER, SCALES
from app.records.store import Store
from app.screens.patient import words
from app.screens.patient.table import RowTable
from decoding.errors import InputError
from widgets.controls import STRETCH, Button, Status, Text, column, row
from widgets.theme import Tone

_UNSET = -1


class ScoresDialog(QDialog):
    """Each change is saved at once."""

    saved = Signal(object)

    def __init__(self, store: Store, patient: Patient, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._store, self._patient = store, patient
        self.setWindowTitle("Clinical scores")
        self.resize(520, 460)
        self.day = QDateEdit(QDate.currentDate())
        self.day.setCalendarPopup(True)
        self.day.setDisplayFormat("d MMM yyyy")
        self.day.setStyleSheet("QDateEdit::drop-down { border: none; width: 26px }")
        self.day.setAccessibleName("Date of the assessment")
        # A box that ended at 66 would silently turn a typed 70 into 7.
        self.value = QSpinBox(minimum=_UNSET, maximum=999)
        self.value.setSpecialValueText("Score")
        self.value.setValue(_UNSET)
        self.value.setAccessibleName("Score")
        self.add_button = Button("Add score", self._add, "primary")
        self.add_button.setDefault(True)
        self.remove_button = Button("Remove score", self._remove)
        self.table = RowTable("Scores", ("Date", "Score", "Change"), "No scores yet. Add the first one above.")
        self.table.setColumnWidth(0, 180)
        self.table.setColumnWidth(1, 140)
        self.table.itemSelectionChanged.connect(self._offer_removal)
        self.status = Status()
        self.setLayout(
            column(
                Text(f"Fugl-Meyer assessment of {patient.code}", "heading"),
                Text(
                    f"The motor score for the upper limb, from 0 to {SCALES[FUGL_MEYER].highest}. Higher is better.",
                    "hint",
                ),
                row((self.day, 1), (self.value, 1), self.add_button, gap=8),
                self.status,
                (self.table, 1),
                row(self.remove_button, STRETCH, Button("Close", self.accept)),
                margin=16,
            )
        )
        self._list_scores()
        self.value.setFocus()
        self.value.selectAll()

    def _add(self) -> None:
        chosen = self.day.date()
        day = date(chosen.year(), chosen.month(), chosen.day())
        if not 0 <= self.value.value() <= SCALES[FUGL_MEYER].highest:
            self.status.say(f"Enter a score from 0 to {SCALES[FUGL_MEYER].highest}.", Tone.BAD)
        elif day > date.today():
            self.status.say("That date is in the future: choose the day of the assessment.", Tone.BAD)
        elif any(score.day == day for score in self._patient.scores):
            self.status.say("That day already has a score: remove it first, or choose another day.", Tone.BAD)
        else:
            self._save((*self._patient.scores, Score(day=day, value=self.value.value())))

    def _remove(self) -> None:
        self._save(tuple(score for at, score in enumerate(self._patient.scores) if at != self.table.chosen_row))

    def _save(self, scores: tuple[Score, ...]) -> None:
        try:
            self._patient = self._store.update(self._patient.code, scores=scores)
        except InputError as error:
            self.status.say(str(error), Tone.BAD)
            return
        self.status.say("")
        self.value.setValue(_UNSET)
        self._list_scores()
        self.saved.emit(self._patient)

    def _list_scores(self) -> None:
        self.table.clear()
        scores = self._patient.scores
        for at, score in enumerate(scores):
            change = f"{score.value - scores[at - 1].value:+d}" if at else ""
            QTreeWidgetItem(
                self.table, [words.day(score.day), f"{score.value} of {SCALES[FUGL_MEYER].highest}", change]
            )
        self._offer_removal()

    def _offer_removal(self) -> None:
        self.remove_button.block("Choose a score in the list first." if self.table.chosen_row is None else None)
