"""What the Patient step shows while nobody is chosen."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QFrame, QLabel

from assets import ASSETS
from widgets.controls import STRETCH, Button, Text, column, row


class Welcome(QFrame):
    """The first launch. It leads to the simulator, since there may well be no amplifier yet."""

    def __init__(self) -> None:
        super().__init__()
        self.practice_button = Button("Try it with a practice patient", kind="primary")
        self.practice_button.setStyleSheet("min-height: 46px; padding: 0 28px; font-size: 16px")
        self.add_button = Button("Add a real patient")
        self.import_button = Button("Import a patient")
        _fill(
            self,
            "Welcome to Reachloop",
            "A patient tries to move their hand. Reachloop sees the attempt in the EEG,\n"
            "and a stimulator or orthosis moves the hand at that moment.",
            (self.practice_button,),
            "The practice patient is simulated: you need no amplifier and no device.",
            (self.add_button, self.import_button),
        )


class NobodyChosen(QFrame):
    """Nobody is chosen in advance, so that one hasty click cannot start a visit for the wrong patient."""

    def __init__(self) -> None:
        super().__init__()
        _fill(self, "Who is here today?", "Choose a patient in the list, then start their visit.")


def _fill(
    card: QFrame, title: str, lead: str, buttons: tuple[Button, ...] = (), hint: str = "", more: tuple[Button, ...] = ()
) -> None:
    logo = QLabel()
    logo.setPixmap(QIcon(str(ASSETS / "icons" / "reachloop.svg")).pixmap(72, 72))
    labels = (logo, Text(title, "figure"), Text(lead), Text(hint, "hint"))
    for label in labels:
        label.setAlignment(Qt.AlignmentFlag.AlignCenter)
    card.setProperty("kind", "card")
    card.setLayout(
        column(
            STRETCH,
            column(*labels[:3]),
            column(row(STRETCH, *buttons, STRETCH), labels[3], gap=8),
            row(STRETCH, *more, STRETCH),
            STRETCH,
            gap=28,
            margin=24,
        )
    )
