"""Serial ports: finding them, opening them, and logging every byte."""

import contextlib
import errno
from pathlib import Path
from typing import Protocol

import serial

from app.devices.drivers.driver import Driver, Log, PortLost
from app.devices.profile import DeviceProfile

WRITE_TIMEOUT_S = 0.25  # reached only when the port has stopped taking bytes


class Port(Protocol):
    def read(self, size: int, /) -> bytes: ...
    def write(self, data: bytes, /) -> object: ...
    def close(self) -> None: ...


def list_ports() -> list[tuple[str, str]]:
    """Each serial port's description and name, USB ones first."""
    from serial.tools.list_ports import comports

    ports = sorted(comports(), key=lambda port: (port.vid is None, port.device))
    return [(f"{p.device} ({p.product or p.description})".removesuffix(" (n/a)"), p.device) for p in ports]


def open_port(name: str, baud: int, parity: str) -> Port:
    try:
        if Path(name).resolve().is_relative_to("/dev/pts"):
            parity = "N"  # a pseudo-terminal has none, and refuses a second opening that asks for it
        port: Port = serial.Serial(name, baud, parity=parity, timeout=0, write_timeout=WRITE_TIMEOUT_S, exclusive=True)
    except Exception as error:  # pyserial lets termios.error and ValueError through
        code = getattr(error, "errno", None)
        if code in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in str(error):  # the latter on Windows
            raise PortLost(f"The port {name} is in use: close the other program that has it.") from error
        if code == errno.EACCES:
            raise PortLost(f"You may not use the port {name}: ask to be added to its group (dialout).") from error
        raise PortLost(f"The port {name} cannot be opened: plug the device in, or choose another port.") from error
    return port


class SerialDriver(Driver):
    """The part that all serial drivers share."""

    baud: int | None = None  # None leaves it to the profile
    parity = "N"

    def __init__(self, profile: DeviceProfile, log: Log, port: Port | None = None) -> None:
        self.profile = profile
        self._log = log
        self._port = port or open_port(profile.port, self.baud or profile.baud, self.parity)

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._port.close()

    def _write(self, data: bytes, meaning: str) -> None:
        try:
            self._port.write(data)
        except OSError as error:
            raise self._lost() from error
        self._log("command", f"{meaning}: {data.hex(' ')}")

    def _read(self) -> bytes:
        """Whatever has arrived. This is also how a pulled cable shows on a device that never answers."""
        try:
            data = self._port.read(4096)
        except OSError as error:
            raise self._lost() from error
        if data:
            self._log("reply", data.hex(" "))
        return data

    def _lost(self) -> PortLost:
        return PortLost("The connection to the device was lost: check its cable.")
