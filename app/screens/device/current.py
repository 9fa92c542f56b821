"""The stimulator's current, with one click to lower it."""

from functools import partial

from PySide6.QtWidgets import QWidget

from app.devices.messages import GuardStatus
from app.devices.profile import CURRENT_STEP_MA
from app.screens.engine_client import EngineClient
from widgets.controls import Button, Text, row

RAISING = "Lowers it at once, and keeps it for later visits. Raising it again takes a test on the Connect step."


class CurrentControl(QWidget):
    """Shows what the guard gives, never what was asked for. It is empty unless a stimulator has a dose.

    The guard logs each step down, and the Connect step saves it with the patient.
    """

    def __init__(self, engine: EngineClient) -> None:
        super().__init__()
        self._engine = engine
        self.labels = [Text(kind="heading", wrap=False) for _ in range(2)]
        self.lower_buttons = [Button(f"− {CURRENT_STEP_MA} mA", partial(self._lower, place)) for place in range(2)]
        self.setLayout(row(self.labels[0], self.lower_buttons[0], self.labels[1], self.lower_buttons[1], gap=8))
        engine.device_changed.connect(self._show_status)
        self._shown: tuple[list[tuple[int, int]], bool] | None = None
        self._show_status(engine.device)

    def _lower(self, place: int) -> None:
        self._engine.processes.guard.lower(self._currents[place][0])

    def _show_status(self, status: GuardStatus) -> None:
        self._currents = [(n, ma) for n, ma in status.profile.currents.items() if ma] if status.profile else []
        if (self._currents, status.running) == self._shown:
            return
        self._shown = self._currents, status.running
        for place, (label, button) in enumerate(zip(self.labels, self.lower_buttons, strict=True)):
            label.setVisible(place < len(self._currents))
            button.setVisible(place < len(self._currents))
        for label, button, (channel, ma) in zip(self.labels, self.lower_buttons, self._currents, strict=False):
            name = f"Channel {channel}" if len(self._currents) > 1 else "Current"
            label.setText(f"{name}\n{ma} mA")
            button.setAccessibleName(f"Lower {name.lower()} by {CURRENT_STEP_MA} mA")
            lowest = "This is the lowest current. Stop switches it off." if ma <= CURRENT_STEP_MA else None
            button.block(lowest if status.running else status.message)
            if button.isEnabled():
                button.setToolTip(RAISING)
