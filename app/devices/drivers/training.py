"""A stimulator for staff to practise on: the real driver, wired to the emulator inside the process."""

from time import perf_counter

from app.devices.drivers.driver import Log
from app.devices.drivers.rehastim import RehaStim2
from app.devices.emulators.emulator import MemoryPort
from app.devices.emulators.rehastim import RehaStim2Emulator
from app.devices.profile import DeviceProfile


class PracticeStimulator(RehaStim2):
    def __init__(self, profile: DeviceProfile, log: Log) -> None:
        self.emulator = RehaStim2Emulator()
        super().__init__(profile, log, MemoryPort(self.emulator, perf_counter))
