"""The questions at the end of a visit. All are optional, and all can be answered by mouse."""

from collections.abc import Iterable
from typing import get_args

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QGridLayout, QWidget

from app.records.end_of_visit import MAX_INITIALS_LENGTH, MAX_RATING, AdverseEvent, EndOfVisit, Skin
from app.records.patient import tidy_code
from widgets.controls import STRETCH, Button, Choice, Text, column, named, row
from widgets.theme import ACCENT


class Rating(QWidget):
    """A button for each number. None is pressed at first, and a second click takes the answer back."""

    changed = Signal()

    def __init__(self, name: str, ends: str) -> None:
        super().__init__()
        self.buttons = [named(f"{name} {number}", Button(str(number))) for number in range(MAX_RATING + 1)]
        for number, button in enumerate(self.buttons):
            button.setCheckable(True)
            button.clicked.connect(lambda checked, number=number: self._clicked(number if checked else None))
        self.setStyleSheet(
            "QPushButton { padding: 0; min-width: 26px }"
            f"QPushButton:checked {{ background: {ACCENT}; color: white; font-weight: 700 }}"
        )
        heading = row(Text(name, wrap=False), STRETCH, Text(ends, "hint", wrap=False))
        self.setLayout(column(heading, row(*((button, 1) for button in self.buttons), gap=3), gap=3))

    def value(self) -> int | None:
        return next((number for number, button in enumerate(self.buttons) if button.isChecked()), None)

    def choose(self, value: int | None) -> None:
        for number, button in enumerate(self.buttons):
            button.setChecked(number == value)

    def _clicked(self, value: int | None) -> None:
        self.choose(value)
        self.changed.emit()


class EndOfVisitForm(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.pain, self.fatigue = Rating("Pain", "0 none, 10 worst"), Rating("Fatigue", "0 fresh, 10 exhausted")
        self.skin = _optional("Skin under the pads", get_args(Skin))
        self.adverse_event = _optional("Adverse event", get_args(AdverseEvent))
        self.therapist = named("Your initials", QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert))
        self.therapist.setCompleter(None)  # type: ignore[arg-type]  # or typing "AB" would sign as "ABC"
        if typed := self.therapist.lineEdit():
            typed.setMaxLength(MAX_INITIALS_LENGTH)
        grid = QGridLayout()
        grid.setSpacing(6)
        grid.setColumnStretch(1, 1)
        for line, box in enumerate((self.skin, self.adverse_event, self.therapist)):
            grid.addWidget(Text(box.accessibleName(), wrap=False), line, 0)
            grid.addWidget(box, line, 1)
            box.currentTextChanged.connect(self.changed)
        self.pain.changed.connect(self.changed)
        self.fatigue.changed.connect(self.changed)
        self.setLayout(column(self.pain, self.fatigue, grid, gap=8))

    def answers(self) -> EndOfVisit:
        return EndOfVisit(
            pain=self.pain.value(),
            fatigue=self.fatigue.value(),
            skin=self.skin.value(),
            adverse_event=self.adverse_event.value(),
            therapist=tidy_code(self.therapist.currentText())[:MAX_INITIALS_LENGTH],
        )

    def show_answers(self, answers: EndOfVisit, known_therapists: Iterable[str]) -> None:
        self.blockSignals(True)
        self.pain.choose(answers.pain)
        self.fatigue.choose(answers.fatigue)
        self.skin.choose(answers.skin)
        self.adverse_event.choose(answers.adverse_event)
        self.therapist.clear()
        self.therapist.addItems(list(known_therapists))
        self.therapist.setCurrentIndex(-1)
        self.therapist.setEditText(answers.therapist)
        self.blockSignals(False)


def _optional(name: str, answers: Iterable[str]) -> Choice:
    return Choice(name, [("Not recorded", None), *((answer.capitalize(), answer) for answer in answers)])
