"""One open device, and what is known of whether it is off."""

import contextlib
from math import inf
from time import perf_counter, sleep

from app.devices.drivers import Connect, open_driver
from app.devices.drivers.driver import DeviceError, Driver, Log, PortLost
from app.devices.profile import ARDUINOS, DeviceProfile

ANSWER_WITHIN_S = 6.0  # at opening
FORCE_WITHIN_S = 3.0
ARDUINO_STARTS_S = 5.0  # on top of either: opening the port restarts it, and a Mega is the slowest
CONFIRM_WITHIN_S = 0.6
REOPEN_EVERY_S = 1.0
PAUSE_S = 0.005


class Connection:
    """Switches off first of all. A lost port is opened again when it returns, but only to switch off."""

    def __init__(self, profile: DeviceProfile, connect: Connect, log: Log, now: float) -> None:
        self.profile = profile
        self.driver: Driver | None = None
        self.established = False
        self.unconfirmed = False
        self._connect, self._log = connect, log
        self._on = False
        self._loss = ""
        self._opened_at = self._sure_at = now
        self._open(now)

    @property
    def ready(self) -> bool:
        return self.driver is not None and self.driver.ready

    def change(self, profile: DeviceProfile) -> None:
        self.profile = profile
        if self.driver:
            self.driver.profile = profile

    def set(self, level: float, seconds: float, now: float) -> None:
        if not self.driver:
            raise PortLost(self._loss)
        self._on = True
        try:
            self.driver.set(level, seconds, now)
        except PortLost as error:
            self._lose(error)
            raise

    def off(self, now: float) -> None:
        """Never raises: a failure shows at the next `service`."""
        if self.driver:
            if self._on or self.driver.confirmed_off:
                self._sure_at = now
            try:
                self.driver.off(now)
            except PortLost as error:
                self._lose(error)
        self._on = False

    def service(self, now: float, leased: bool) -> None:
        if not self.driver and now - self._opened_at >= REOPEN_EVERY_S:
            self._open(now)
        if not self.driver:
            raise PortLost(self._loss)
        try:
            self.driver.service(now, leased)
        except PortLost as error:
            self._lose(error)
            raise
        finally:
            self._judge(now)
        if self.unconfirmed:
            raise DeviceError("The device does not answer: check its cable and power.")
        if not self.established and now - self._opened_at > ANSWER_WITHIN_S + _starting_s(self.profile):
            raise DeviceError(f"No answer came from the {self.profile.label}: check the port, cable and power.")

    def close(self, now: float, patience_s: float) -> bool:
        """Switch off, wait for the device to confirm it, and free the port. Returns whether it did confirm."""
        self.off(now)
        for step in range(round(patience_s / PAUSE_S)):
            if not self.driver or self.driver.confirmed_off:
                break
            sleep(PAUSE_S)
            with contextlib.suppress(DeviceError):
                self.service(now + step * PAUSE_S, leased=False)
        if not self.driver:
            return False
        self.driver.close()
        return self.driver.confirmed_off

    def _judge(self, now: float) -> None:
        if self.driver and (self._on or self.driver.confirmed_off):
            self.established, self._sure_at = True, now
        self.unconfirmed = self.established and now - self._sure_at > CONFIRM_WITHIN_S

    def _open(self, now: float) -> None:
        self._opened_at = now
        try:
            self.driver = self._connect(self.profile, self._log)
        except PortLost as error:
            self._lose(error)
        self.off(now)

    def _lose(self, error: PortLost) -> None:
        if self.driver:
            self.driver.close()
        self.driver, self._loss, self._sure_at, self.unconfirmed = None, str(error), -inf, self.established


def force_off(profile: DeviceProfile, log: Log) -> bool:
    """Take the port of a guard that is gone and switch off. Returns whether the device confirmed it."""
    patience_s = FORCE_WITHIN_S + _starting_s(profile)
    give_up = perf_counter() + patience_s
    # The port is busy until the system has cleared the guard away, and while the other survivor does this too.
    while not (connection := Connection(profile, open_driver, log, perf_counter())).driver:
        if perf_counter() > give_up:
            return False
        sleep(4 * PAUSE_S)
    return connection.close(perf_counter(), patience_s)


def _starting_s(profile: DeviceProfile) -> float:
    return ARDUINO_STARTS_S if profile.kind in ARDUINOS else 0.0
