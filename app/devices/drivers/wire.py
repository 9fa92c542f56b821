"""Serial ports: finding them, opening them, and logging every byte."""

import contextlib
import errno
import re
import sys
from pathlib import Path
from typing import Protocol

import serial

from app.devices.drivers.driver import Driver, Log, PortLost
from app.devices.profile import DeviceProfile
from decoding.errors import InputError

WRITE_TIMEOUT_S = 0.25  # reached only when the port has stopped taking bytes
_COM_PORT = re.compile(r"(?:[\\/]{2}\.[\\/])?COM ?(\d+):?", re.IGNORECASE)


class Port(Protocol):
    def read(self, size: int, /) -> bytes: ...
    def write(self, data: bytes, /) -> object: ...
    def close(self) -> None: ...


def list_ports() -> list[tuple[str, str]]:
    """Each serial port's description and name: USB ones first, and COM2 before COM10."""
    try:
        from serial.tools.list_ports import comports

        ports = sorted(comports(), key=lambda port: (port.vid is None, len(port.device), port.device))
    except Exception as error:  # one faulty driver's entry in the registry is enough
        raise InputError("The serial ports cannot be listed: type the port's name, such as COM3.") from error
    return [(f"{p.device} ({p.product or p.description})".removesuffix(" (n/a)"), p.device) for p in ports]


def open_port(name: str, baud: int, parity: str, stop_bits: int = 1, flow_control: bool = False) -> Port:
    if numbered := _COM_PORT.fullmatch(name):
        name = f"COM{numbered[1]}"  # pyserial adds the prefix that Windows needs from COM10 on, but only to this form
    try:
        # On Windows, resolving a port's name would open the port.
        if sys.platform != "win32" and Path(name).resolve().is_relative_to("/dev/pts"):
            parity = "N"  # a pseudo-terminal has none, and refuses a second opening that asks for it
        line = {"parity": parity, "stopbits": stop_bits, "rtscts": flow_control}
        port: Port = serial.Serial(name, baud, timeout=0, write_timeout=WRITE_TIMEOUT_S, exclusive=True, **line)
    except Exception as error:  # pyserial lets termios.error and ValueError through
        raise PortLost(_why_not(name, error)) from error
    return port


def _why_not(name: str, error: Exception) -> str:
    code = getattr(error, "errno", None)
    # On Windows only the text has the code. A busy port gives 5 or 32, but so does a folder; a dead adapter gives 31,
    # which Python also calls a PermissionError.
    denied = re.search(r"^could not open port .*, (5|32)\)$", str(error))
    if code in (errno.EAGAIN, errno.EBUSY) or (denied and _COM_PORT.fullmatch(name)):
        return f"The port {name} is in use: close the other program that has it."
    if code == errno.EACCES:
        return f"You may not use the port {name}: ask to be added to its group (dialout)."
    return f"The port {name} cannot be opened: plug the device in, or choose another port."


class SerialDriver(Driver):
    """The part that all serial drivers share."""

    baud: int | None = None  # None leaves it to the profile
    parity, stop_bits, flow_control = "N", 1, False

    def __init__(self, profile: DeviceProfile, log: Log, port: Port | None = None) -> None:
        self.profile = profile
        self._log = log
        self._port = port or open_port(
            profile.port, self.baud or profile.baud, self.parity, self.stop_bits, self.flow_control
        )

    def close(self) -> None:
        if self.flow_control and isinstance(self._port, serial.Serial):
            with contextlib.suppress(Exception):  # termios.error, from a port that is gone
                if not self._port.cts:  # closing would wait half a minute for a device that takes nothing
                    self._port.reset_output_buffer()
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
