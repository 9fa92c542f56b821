"""The hand on the patient's screen, which the window draws from the guard's status."""

from app.devices.drivers.driver import Driver
from app.devices.profile import default_profile


class ScreenHand(Driver):
    def __init__(self) -> None:
        self.profile = default_profile("screen")
        self.level = 0.0

    def set(self, level: float, seconds: float, now: float) -> None:
        self.level, self.confirmed_off = level, False

    def off(self, now: float) -> None:
        self.level, self.confirmed_off = 0.0, True
