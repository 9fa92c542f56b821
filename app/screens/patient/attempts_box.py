"""The number of attempts in a block, for the prescription."""

from PySide6.QtWidgets import QSpinBox

from app.records.prescription import MAX_TRIALS


class AttemptsBox(QSpinBox):
    """Always shows the number. While that is the exercise's own, it changes with the exercise."""

    def __init__(self) -> None:
        super().__init__(minimum=1, maximum=MAX_TRIALS)
        self._usual = self.value()
        self.valueChanged.connect(self._show_value)

    def prescribed(self) -> int | None:
        return None if self.value() == self._usual else self.value()

    def use_exercise(self, usual: int) -> None:
        value, self._usual = self.prescribed() or usual, usual
        self.setMaximum(max(usual, MAX_TRIALS))
        self.setValue(value)
        self._show_value()

    def _show_value(self) -> None:
        if (self.prescribed() or 0) > MAX_TRIALS:  # only an exercise itself may have more
            self.setValue(MAX_TRIALS)
        self.setSuffix("" if self.prescribed() else ", as the exercise has it")
