"""The operator's side of the three processes: starts the engine and the guard, and carries their messages."""

import logging
import multiprocessing
from math import inf
from time import perf_counter

from app.devices.channel import MessageSocket, socket_pair
from app.devices.link import start_guard
from app.devices.messages import GuardStatus
from app.engine.commands import Command, Connect, Disconnect, Shutdown
from app.engine.events import Connected, EngineEvent, EngineStopped, Notice, SignalLost, Stalled
from app.engine.loop.process import run_engine
from app.lsl import network_allowed
from paradigms.clock import Clock

END_WITHIN_S = 10.0
FROZEN_AFTER_S = 15.0  # the guard has long since switched off; this only ends the wait
CONNECT_WITHIN_S = 300.0  # ends the wait for a driver that hangs; hours of XDF take minutes to open
ENGINE_ENDED = "Reachloop stopped reading the amplifier. The recording is kept: click Reconnect, or start again."
STALLED = "Reachloop has read nothing from the amplifier for seconds, so the device is off. The error log says why."


class EngineProcesses:
    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.guard, device = start_guard(clock)
        self.engine_running = True
        self._network_allowed = network_allowed()  # a process cannot change its mind about this
        ours, theirs = socket_pair()
        self.engine = multiprocessing.get_context("spawn").Process(
            target=run_engine, args=(theirs, device, clock), name="reachloop-engine", daemon=True
        )
        with theirs:
            self.engine.start()
        self._socket = MessageSocket(ours)
        self._patience_s = inf  # an engine that is quiet for longer can only be a frozen one
        self._quiet_s = 0.0
        self._polled_at = perf_counter()

    @property
    def can_connect(self) -> bool:
        """If not, it takes a new session."""
        return self.engine_running and self.guard.poll().running and self._network_allowed == network_allowed()

    def send(self, command: Command) -> None:
        if isinstance(command, Connect | Disconnect):
            self._patience_s, self._quiet_s = CONNECT_WITHIN_S if isinstance(command, Connect) else inf, 0.0
        self._socket.send(command)

    def poll(self, timeout: float = 0.0) -> list[EngineEvent]:
        """Call every few hundredths of a second: the calls are also the guard's proof that the operator is there."""
        self.guard.heartbeat()
        self._socket.flush()
        events = self._socket.receive(timeout)
        for item in tuple(events):
            if isinstance(item, Stalled):
                logging.getLogger(__name__).error("The engine stands still at:\n%s", item.stack)
                events += [Notice(STALLED)] if self._patience_s == FROZEN_AFTER_S else []  # connecting may take long
            if isinstance(item, Connected | SignalLost):
                self._patience_s = FROZEN_AFTER_S if isinstance(item, Connected) else inf
        if any(isinstance(item, EngineStopped) for item in events):
            self.engine_running = False
        elif self.engine_running and (self._socket.ended or self._is_frozen(bool(events))):
            self.engine_running = False
            self.guard.stop()
            self.engine.kill()
            events.append(EngineStopped(ENGINE_ENDED))
        return events

    def close(self) -> GuardStatus:
        """Device off first, then the recording closed. The status says whether off was confirmed."""
        self.guard.stop()
        self.send(Shutdown())
        give_up = perf_counter() + END_WITHIN_S
        while not self._socket.ended and perf_counter() < give_up:
            self._socket.receive(0.05)  # so that neither of us waits for the other to read
        self.engine.join(max(give_up - perf_counter(), 0.0))
        self.engine.kill()
        self.engine.join()
        self.engine_running = False
        self._socket.close()
        return self.guard.shutdown_and_wait()

    def _is_frozen(self, heard: bool) -> bool:
        now = perf_counter()
        waited = min(now - self._polled_at, 0.2)  # a stall of our own, or a sleeping laptop, is not the engine's
        self._quiet_s = 0.0 if heard else self._quiet_s + waited
        self._polled_at = now
        return self._quiet_s > self._patience_s
