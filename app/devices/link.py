"""The two handles on the guard's process. No call waits for it, unless its name says so."""

import atexit
import multiprocessing
import socket
from multiprocessing.process import BaseProcess
from typing import Any

from app.devices.channel import MessageSocket, socket_pair
from app.devices.emulators.emulator import Fault
from app.devices.messages import GuardStatus, Lease, LogEntry
from app.devices.process import Call, run_guard
from app.devices.profile import DeviceProfile
from app.devices.watchdog import GuardWatchdog
from paradigms.clock import Clock

SECOND_IN_LINE_S = 0.3  # the engine takes a lost guard's port first; the window does it too, in case it cannot
END_WITHIN_S = 10.0


def start_guard(clock: Clock) -> tuple["OperatorLink", "EngineLink"]:
    (operator_end, for_operator), (engine_end, for_engine) = socket_pair(), socket_pair()
    process = multiprocessing.get_context("spawn").Process(
        target=run_guard, args=(clock, for_operator, for_engine), name="reachloop-guard", daemon=True
    )
    with for_operator, for_engine:
        process.start()
    assert process.pid
    return OperatorLink(operator_end, engine_end, process, clock), EngineLink(engine_end, process.pid, clock)


class OperatorLink:
    """For the window or the command line. See `Guard` for what each command does."""

    def __init__(self, end: socket.socket, engine_end: socket.socket, process: BaseProcess, clock: Clock) -> None:
        assert process.pid
        self.pid = process.pid
        self._process, self._engine_end = process, engine_end
        self._channel = MessageSocket(end)
        self._watchdog = GuardWatchdog(self._channel, self.pid, clock, SECOND_IN_LINE_S)
        atexit.register(self.shutdown_and_wait)  # before multiprocessing's own, which on Windows kills outright

    def open(self, profile: DeviceProfile) -> None:
        self._call("open", profile)

    def close_device(self) -> None:
        self._call("close_device")

    def begin_visit(self, activations: int = 0, rest_s: float = 0.0) -> None:
        self._call("begin_visit", activations, rest_s)

    def arm(self) -> None:
        self._call("arm")

    def disarm(self) -> None:
        self._call("disarm")

    def stop(self) -> None:
        self._call("stop")

    def test(self) -> None:
        self._call("test")

    def lower(self, channel: int) -> None:
        self._call("lower", channel)

    def rehearse(self, fault: Fault) -> None:
        self._call("rehearse", fault)

    def heartbeat(self) -> None:
        self._channel.send(Call("heartbeat"), perishable=True)

    def poll(self) -> GuardStatus:
        return self._watchdog.status

    def shutdown(self) -> None:
        self._call("shutdown")

    def shutdown_and_wait(self) -> GuardStatus:
        """Returns the last status, whose state is `unconfirmed` if the device may still be on."""
        self.shutdown()
        self._watchdog.wait(END_WITHIN_S)
        self._process.kill()
        self._process.join()
        self._watchdog.wait()
        self._engine_end.close()
        atexit.unregister(self.shutdown_and_wait)
        return self.poll()

    def _call(self, name: str, *arguments: Any) -> None:
        self._channel.send(Call(name, arguments))


class EngineLink:
    """Give it to the engine's process as an argument, and call `attach` there."""

    def __init__(self, end: socket.socket, guard_pid: int, clock: Clock) -> None:
        self._end, self._guard_pid, self._clock = end, guard_pid, clock

    def attach(self) -> None:
        self._channel = MessageSocket(self._end)
        self._watchdog = GuardWatchdog(self._channel, self._guard_pid, self._clock)

    def renew(self, lease: Lease) -> None:
        self._channel.send(Call("renew", (lease,)), perishable=True)

    def release(self) -> None:
        self._channel.send(Call("release"))

    def fault(self, reason: str) -> None:
        self._channel.send(Call("fault", (reason,)))

    def poll(self) -> tuple[GuardStatus, list[LogEntry]]:
        return self._watchdog.status, self._watchdog.take_log()

    def close(self) -> None:
        """Switch off and leave. Waits for a rescue that is under way."""
        self.release()
        self._watchdog.leave()
