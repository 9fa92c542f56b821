"""The guard without its process, for driving an engine step by step."""

from app.devices.drivers.driver import Driver
from app.devices.guard import Guard
from app.devices.messages import GuardStatus, Lease, LogEntry
from app.devices.profile import DeviceProfile
from paradigms.clock import Clock


class LocalGuard(Guard):
    """Stands in for the EngineLink, and takes the operator's commands too. The window counts as always alive."""

    def __init__(self, driver: Driver, profile: DeviceProfile, clock: Clock) -> None:
        super().__init__(clock, lambda profile, log: driver)
        self.open(profile)
        self.step()

    def attach(self) -> None:
        return

    def step(self) -> None:
        self.heartbeat()
        super().step()

    def renew(self, lease: Lease) -> None:
        super().renew(lease)
        self.step()

    def poll(self) -> tuple[GuardStatus, list[LogEntry]]:
        self.step()
        return self.status(), self.take_log()

    def close(self) -> None:
        self.close_device()
