"""The guard's own process: it sleeps on its two channels, and switches off however it ends."""

import contextlib
import gc
import os
import select
import signal
import socket
import sys
from dataclasses import dataclass, replace
from math import inf
from time import perf_counter
from typing import Any

from app.devices.channel import MessageSocket
from app.devices.guard import Guard
from app.devices.messages import GuardStatus
from app.devices.scheduling import keep_time, outlast_the_window
from paradigms.clock import Clock

REPORT_EVERY_S = 0.1  # also the sign of life that the other processes watch
ENDING_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGTSTP", "SIGBREAK")
LOST = "The process that guards the device stopped: click Reconnect, or start Reachloop again."


@dataclass(frozen=True)
class Call:
    """One of the Guard's commands, or "shutdown"."""

    name: str
    arguments: tuple[Any, ...] = ()


def run_guard(clock: Clock, operator_end: socket.socket, engine_end: socket.socket) -> None:
    server = _Server(Guard(clock), MessageSocket(operator_end), MessageSocket(engine_end))
    for name in ENDING_SIGNALS:
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), server.interrupt)
    _stand_apart()
    server.run()


class _Server:
    def __init__(self, guard: Guard, operator: MessageSocket, engine: MessageSocket) -> None:
        self._guard, self._operator, self._engine = guard, operator, engine
        self._interrupted = self._dismissed = False
        self._reported: GuardStatus | None = None
        self._reported_at = -inf

    def interrupt(self, *_: object) -> None:
        self._interrupted = True

    def run(self) -> None:
        try:
            while self._handle():
                self._guard.step()
                self._report(self._guard.status())
                listening = [channel for channel in (self._operator, self._engine) if not channel.ended]
                select.select(listening, [], [], self._guard.wait_s())
        finally:
            confirmed = self._guard.close_device()
        if not self._dismissed:
            self._guard.fault(LOST)
        status = replace(self._guard.status(), running=False)
        self._report(status if confirmed else replace(status, state="unconfirmed"))

    def _handle(self) -> bool:
        """Take everything that is waiting before the next step, so that no lease can get ahead of a Stop."""
        for call in (*self._engine.receive(), *self._operator.receive()):
            if call.name == "shutdown":
                self._dismissed = True
                break
            if call.name == "open":  # which can take a while, and must not be mistaken for a freeze
                self._guard.disarm()
                before = self._guard.status()
                if not before.profile or before.profile.wiring != call.arguments[0].wiring:
                    self._report(replace(before, state="opening", message=""))
            getattr(self._guard, call.name)(*call.arguments)
            if call.name == "open":  # the others must know the port before anything can switch it on
                self._report(self._guard.status())
        if self._engine.ended and self._guard.status().armed:
            self._guard.fault("The process that reads the brain signal stopped: connect the amplifier again.")
        return not (self._dismissed or self._interrupted or self._operator.ended)

    def _report(self, status: GuardStatus) -> None:
        if entries := self._guard.take_log():
            self._engine.send(entries)
        changed = status != self._reported
        if changed or perf_counter() - self._reported_at >= REPORT_EVERY_S:
            self._reported, self._reported_at = status, perf_counter()
            for channel in (self._engine, self._operator):
                channel.send(status, perishable=not changed)


def _stand_apart() -> None:
    """Leave the process group, so that whatever kills or suspends the group leaves us to switch off."""
    if sys.platform == "win32":
        import psutil

        outlast_the_window()
        keep_time()
        with contextlib.suppress(psutil.Error):
            psutil.Process().nice(psutil.HIGH_PRIORITY_CLASS)
    else:
        with contextlib.suppress(OSError):
            os.setsid()
    gc.freeze()  # collections then have almost nothing to walk
