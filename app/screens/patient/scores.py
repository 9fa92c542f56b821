"""A patient's dated assessments."""

from datetime import date

from PySide6.QtCore import QDate, Signal
from PySide6.QtWidgets import QDateEdit, QDialog, QSpinBox, QTreeWidgetItem, QWidget

from app.records.patient import Patient
from app.records.scores import SCALES, ScaleDefinition, Score
from app.records.store import Store
from app.reports.wording import signed
from app.screens.patient import words
from app.screens.patient.table import RowTable
from decoding.errors import InputError
from widgets.controls import STRETCH, Button, Choice, Status, Text, column, named, row
from widgets.theme import Tone

_UNSET = -1


class ScoresDialog(QDialog):
    """Each change is saved at once."""

    saved = Signal(object)

    def __init__(self, store: Store, patient: Patient, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._store, self._patient = store, patient
        self.setWindowTitle("Assessments")
        self.resize(720, 500)
        self.day = named("Date of the assessment", QDateEdit(QDate.currentDate()))
        self.day.setCalendarPopup(True)
        self.day.setDisplayFormat("d MMM yyyy")
        self.day.setStyleSheet("QDateEdit::drop-down { border: none; width: 26px }")
        self.scale = Choice("Scale", [(definition.name, scale) for scale, definition in SCALES.items()])
        # A box that ended at 66 would silently turn a typed 70 into 7.
        self.value = named("Score", QSpinBox(minimum=_UNSET, maximum=999))
        self.value.setSpecialValueText("Score")
        self.grade = Choice("Grade")
        self._description = Text(kind="hint")
        self.add_button = Button("Add score", self._add, "primary")
        self.add_button.setDefault(True)
        self.remove_button = Button("Remove score", self._remove)
        self.table = RowTable("Scores", ("Date", "Scale", "Score", "Change"), "No scores yet. Add the first one above.")
        for place, width in enumerate((160, 200, 140)):
            self.table.setColumnWidth(place, width)
        self.status = Status()
        self.setLayout(
            column(
                Text(f"Assessments of {patient.code}", "heading"),
                row((self.day, 3), (self.scale, 4), (self.value, 3), (self.grade, 3), self.add_button, gap=8),
                self._description,
                self.status,
                (self.table, 1),
                row(self.remove_button, STRETCH, Button("Close", self.accept)),
                margin=16,
            )
        )
        self.table.itemSelectionChanged.connect(self._offer_removal)
        self.scale.currentIndexChanged.connect(self._ask_afresh)
        self._list_scores()
        self._ask_afresh()

    @property
    def _definition(self) -> ScaleDefinition:
        return SCALES[self.scale.value()]

    def _ask_afresh(self) -> None:
        definition = self._definition
        self._description.setText(definition.description)
        self.status.say("")
        self.grade.set_options(
            [("Grade", _UNSET), *((definition.written(grade), grade) for grade in definition.grades)]
        )
        self.grade.setVisible(bool(definition.grades))
        self.value.setVisible(not definition.grades)
        self.value.setValue(_UNSET)
        self.value.setFocus()
        self.value.selectAll()

    def _add(self) -> None:
        chosen, scale, definition = self.day.date(), self.scale.value(), self._definition
        day = date(chosen.year(), chosen.month(), chosen.day())
        value = self.grade.value() if definition.grades else self.value.value()
        if not definition.allows(value):
            cure = "Choose a grade." if definition.grades else f"Enter a score from 0 to {definition.highest}."
            self.status.say(cure, Tone.BAD)
        elif day > date.today():
            self.status.say("That date is in the future: choose the day of the assessment.", Tone.BAD)
        elif any(score.day == day for score in self._patient.scores_on(scale)):
            self.status.say("That day already has this score: remove it first, or choose another day.", Tone.BAD)
        else:
            self._save((*self._patient.scores, Score(day=day, value=value, scale=scale)))

    def _remove(self) -> None:
        self._save(tuple(score for at, score in enumerate(self._patient.scores) if at != self.table.chosen_row))

    def _save(self, scores: tuple[Score, ...]) -> None:
        try:
            self._patient = self._store.update(self._patient.code, scores=scores)
        except InputError as error:
            self.status.say(str(error), Tone.BAD)
            return
        self._ask_afresh()
        self._list_scores()
        self.saved.emit(self._patient)

    def _list_scores(self) -> None:
        self.table.clear()
        previous: dict[str, Score] = {}
        for score in self._patient.scores:
            cells = [words.day(score.day), score.definition.name, score.in_words]
            QTreeWidgetItem(self.table, [*cells, _change(previous.get(score.scale), score)])
            previous[score.scale] = score
        self.table.scrollToBottom()
        self._offer_removal()

    def _offer_removal(self) -> None:
        self.remove_button.block("Choose a score in the list first." if self.table.chosen_row is None else None)


def _change(before: Score | None, score: Score) -> str:
    """Grades are in an order, but have no distance."""
    if not before:
        return ""
    return f"was {before.in_words}" if score.definition.grades else signed(score.value - before.value)
