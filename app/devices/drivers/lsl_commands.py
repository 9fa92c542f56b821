"""Commands on an LSL stream, for a robot or stimulator with software of its own."""

import json
from math import inf
from time import sleep

from app.devices.drivers.driver import Driver, Log, PortLost
from app.devices.profile import DeviceProfile
from app.lsl import load_lsl
from decoding.errors import InputError

STREAM_NAME = "reachloop-device"
LEASE_S = 0.6  # a receiver that hears nothing for this long switches off
HOLD_EVERY_S = 0.2
LEVEL_STEP = 0.01
LINGER_S = 0.1  # a closing outlet drops what it has not sent, which would be the last off


class LslCommands(Driver):
    def __init__(self, profile: DeviceProfile, log: Log) -> None:
        self.profile = profile
        self._log = log
        self._level = 0.0
        self._sent_at = -inf
        name = profile.port or STREAM_NAME
        try:
            lsl = load_lsl()
            self._outlet = lsl.StreamOutlet(lsl.StreamInfo(name, "Markers", 1, lsl.IRREGULAR_RATE, "string", name))
        except InputError as error:
            raise PortLost(str(error)) from error
        except RuntimeError as error:
            raise PortLost(f"The LSL stream {name} cannot be published: check the firewall.") from error
        self._unheard = f"No program is listening to the LSL stream {name}."

    def set(self, level: float, seconds: float, now: float) -> None:
        if self.confirmed_off or abs(level - self._level) >= LEVEL_STEP or now - self._sent_at >= HOLD_EVERY_S:
            command = "on" if self.confirmed_off else "hold"
            self.confirmed_off, self._level, self._sent_at = False, level, now
            self._push(command=command, level=round(level, 3), duration=round(seconds, 3), lease=LEASE_S)

    def off(self, now: float) -> None:
        self._push(command="off")
        self.confirmed_off = True

    def service(self, now: float, leased: bool) -> None:
        heard = self._outlet.have_consumers()
        if heard and self.note and self.confirmed_off:
            self.off(now)  # a receiver that has just joined missed the last one
        self.note = "" if heard else self._unheard

    def close(self) -> None:
        if self._outlet and self._outlet.have_consumers():
            sleep(LINGER_S)
        self._outlet = None

    def _push(self, **fields: object) -> None:
        text = json.dumps(fields)
        self._outlet.push_sample([text])
        self._log("command", text)
