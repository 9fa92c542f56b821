"""What the guard needs of a device."""

from collections.abc import Callable
from typing import Protocol

from app.devices.messages import LogKind
from app.devices.profile import DeviceProfile

Log = Callable[[LogKind, str], None]


class DeviceError(Exception):
    """The device or its link failed. The message gives the cause and the cure."""


class PortLost(DeviceError):
    """Nothing more can be sent until the port is opened again."""


class Driver(Protocol):
    """No method waits for a reply, so nothing can stand between Stop and the port. `now` is in real seconds."""

    profile: DeviceProfile  # replaced only by one with the same wiring and, while on, only to lower a current
    confirmed_off: bool = False  # as far as the protocol can tell
    note: str = ""  # something that the operator should know, short of a fault

    @property
    def ready(self) -> bool:
        """Whether output could start this instant."""
        return self.confirmed_off

    def set(self, level: float, seconds: float, now: float) -> None:
        """Give a level above 0 and up to 1, for at most `seconds` more. Called again and again while on."""

    def off(self, now: float) -> None:
        """Switch off at once, whatever the state. Also the first call to a new driver."""

    def service(self, now: float, leased: bool) -> None:
        """Read replies, repeat an unconfirmed off, and keep the device awake only if `leased`."""
        return

    def close(self) -> None:
        return
