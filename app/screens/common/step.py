"""The frame that every step has: a title, a line of guidance and one obvious next action."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLayout, QScrollArea, QWidget

from app.screens.app_state import AppState
from widgets.controls import STRETCH, Button, Card, Item, Text, column, row


class SidePanel(QScrollArea):
    """The column at the right of a step. It scrolls if a long message ever makes it too tall."""

    def __init__(self, *items: Item) -> None:
        super().__init__(widgetResizable=True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setWidget(Card("", *items, STRETCH))
        self.setFixedWidth(372)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)


class Paragraph(QWidget):
    """A text under its heading. Hidden while there is no text."""

    def __init__(self) -> None:
        super().__init__()
        self.heading, self.text = Text(kind="heading"), Text()
        self.setLayout(column(self.heading, self.text, gap=4))

    def say(self, heading: str, text: str) -> None:
        self.heading.setText(heading)
        self.text.setText(text)
        self.setVisible(bool(text))


class Step(QWidget):
    go_to = Signal(object)  # a StepName

    def __init__(self, app_state: AppState, title: str, guidance: str = "") -> None:
        super().__init__()
        self.app_state = app_state
        self.guidance = Text(guidance)
        self._title = Text(title, "title", wrap=False)

    def arrange(self, body: QWidget | QLayout, *actions: Button) -> None:
        """Call once, last in the constructor. From then on `refresh` runs whenever anything changes in view."""
        self._title.setMinimumHeight(40)
        heading = row(self._title, (self.guidance, 1), *actions, gap=16)
        self.setLayout(column(heading, (body, 1), gap=8))
        self.app_state.changed.connect(self._refresh_if_shown)

    def refresh(self) -> None:
        """Make the step show the desk's present state."""

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh_if_shown()

    def _refresh_if_shown(self) -> None:
        if self.isVisible() and self.app_state.visit_state:
            self.refresh()
