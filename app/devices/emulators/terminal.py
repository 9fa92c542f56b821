"""An emulator at the far end of a pseudo-terminal, which any process can open as a serial port. Not on Windows."""

import contextlib
import os
import select
import threading
from time import perf_counter
from typing import Generic, Self, TypeVar

from app.devices.emulators.emulator import Emulator

Device = TypeVar("Device", bound=Emulator)


class Terminal(Generic[Device]):
    """Injecting "unplugged" takes the port away for good, while the device behind it runs on."""

    def __init__(self, device: Device) -> None:
        import tty

        self.device = device
        self._far, self._near = os.openpty()  # our copy of the near end keeps the port there between hosts
        tty.setraw(self._near)
        os.set_blocking(self._far, False)
        self.port = os.ttyname(self._near)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="emulator", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _serve(self) -> None:
        while not self._closing.is_set() and "unplugged" not in self.device.faults:
            received = os.read(self._far, 4096) if select.select([self._far], [], [], 0.005)[0] else b""
            if replies := self.device.exchange(received, perf_counter()):
                with contextlib.suppress(BlockingIOError):  # no host is reading
                    os.write(self._far, replies)
        os.close(self._far)
        while not self._closing.wait(0.005):
            self.device.exchange(b"", perf_counter())
        os.close(self._near)  # only now, so that no other terminal gets this port's name
