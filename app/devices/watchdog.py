"""Who guards the guard: each of the other two processes listens to it, and switches off itself if it goes."""

import contextlib
import os
import select
import signal
import threading
from collections import deque
from dataclasses import replace
from time import sleep

from app.devices.channel import MessageSocket
from app.devices.connection import force_off
from app.devices.messages import GuardStatus, LogEntry, LogKind
from app.devices.process import LOST
from paradigms.clock import Clock

LISTEN_S = 0.05
FROZEN_S = 0.7
BUSY_S = 30.0  # with no output to mind, the guard may be starting up or opening a slow port


class GuardWatchdog:
    """Has a thread of its own, so it does not depend on being polled. `delay_s` lets the other one go first."""

    def __init__(self, channel: MessageSocket, guard_pid: int, clock: Clock, delay_s: float = 0.0) -> None:
        self.status = GuardStatus()
        self._channel, self._pid, self._clock, self._delay_s = channel, guard_pid, clock, delay_s
        self._log: deque[LogEntry] = deque(maxlen=100_000)
        self._leaving = False
        self._thread = threading.Thread(target=self._watch, name="guard-lookout", daemon=True)
        self._thread.start()

    def take_log(self) -> list[LogEntry]:
        return [self._log.popleft() for _ in range(len(self._log))]

    def wait(self, seconds: float | None = None) -> None:
        """Until the guard is gone, and any rescue is over."""
        self._thread.join(seconds)

    def leave(self) -> None:
        self._leaving = True
        self.wait()

    def _watch(self) -> None:
        if self._listen():
            self._take_over()
        self._channel.close()

    def _listen(self) -> bool:
        """Returns whether the guard was lost."""
        silences = 0  # counted rather than timed, so that our own freeze is not blamed on the guard
        while self.status.running:
            leaving = self._leaving
            heard = select.select([self._channel], [], [], LISTEN_S)[0]
            silences = 0 if heard else silences + 1
            self._channel.flush()
            for events in self._channel.receive():
                if isinstance(events, GuardStatus):
                    self.status = events
                else:
                    self._log.extend(events)
            if self._channel.ended and self.status.running:
                sleep(self._delay_s)
                return True
            minding = self._may_be_on()
            if silences * LISTEN_S >= (FROZEN_S if minding else BUSY_S) + self._delay_s:
                with contextlib.suppress(OSError):
                    os.kill(self._pid, getattr(signal, "SIGKILL", signal.SIGTERM))
                return True
            if leaving and (heard or not minding):  # but never on a guard that has just gone quiet
                break
        return False

    def _may_be_on(self) -> bool:
        status = self.status
        return status.armed or status.testing or (status.profile is not None and status.state != "opening")

    def _take_over(self) -> None:
        last = self.status
        lost = replace(last, state="fault", armed=False, level=0.0, message=LOST, testing=False, running=False)
        self._record("fault", LOST)
        if last.profile:
            self.status = replace(lost, state="unconfirmed")
            if not force_off(last.profile, self._record):
                return
            if last.state == "on":
                self._record("off", "the guard was lost")
        self.status = lost

    def _record(self, kind: LogKind, text: str) -> None:
        self._log.append(LogEntry(self._clock.now(), kind, text))
