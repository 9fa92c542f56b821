"""One driver for each kind of device."""

from collections.abc import Callable

from app.devices.drivers.driver import Driver, Log
from app.devices.drivers.firmata import FirmataPin, FirmataServo
from app.devices.drivers.lsl_commands import LslCommands
from app.devices.drivers.rehamove import RehaMove3
from app.devices.drivers.rehastim import RehaStim2
from app.devices.drivers.screen import ScreenHand
from app.devices.drivers.switches import Relay, TriggerBox
from app.devices.drivers.training import PracticeStimulator
from app.devices.profile import DeviceProfile, Kind

Connect = Callable[[DeviceProfile, Log], Driver]

DRIVERS: dict[Kind, Connect] = {
    "screen": lambda profile, log: ScreenHand(),
    "rehastim2": RehaStim2,
    "rehamove3": RehaMove3,
    "training": PracticeStimulator,
    "servo": FirmataServo,
    "firmata": FirmataPin,
    "relay": Relay,
    "trigger": TriggerBox,
    "lsl": LslCommands,
}


def open_driver(profile: DeviceProfile, log: Log) -> Driver:
    return DRIVERS[profile.kind](profile, log)
