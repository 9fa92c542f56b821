"""The window's line to the engine and the guard."""

from __future__ import annotations

import logging
from collections import deque
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from app.devices.messages import GuardStatus
from app.devices.profile import DeviceProfile
from app.engine import commands, events
from app.engine.operator.processes import EngineProcesses
from decoding.artifacts.kinds import Artifact
from paradigms.clock import Clock

if TYPE_CHECKING:
    from app.acquisition.source import SourceInfo
    from decoding.electrodes import ElectrodeStatus

POLL_MS = 15
RECENT_CHECKS = 8


class EngineClient(QObject):
    """Holds what is true of the amplifier and the device at this moment."""

    event_received = Signal(object)  # every piece of news, after this object has taken it in
    changed = Signal()
    device_changed = Signal(object)  # a GuardStatus
    restarted = Signal()

    def __init__(self, clock: Clock, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.processes = EngineProcesses(clock)
        self.connection: commands.Connect | None = None
        self.info: SourceInfo | None = None  # kept while the signal is lost
        self._unchecked_by_source = self._unchecked_in_block = Artifact.NONE
        self.flowing = False
        self.problem = ""
        self.electrodes: tuple[ElectrodeStatus, ...] = ()
        self.device = GuardStatus()
        self.device_in_doubt: DeviceProfile | None = None  # it may be on, whichever device has been chosen since
        self._activations = 0
        self._unusable: deque[set[str]] = deque(maxlen=RECENT_CHECKS)
        self._timer = QTimer(self, interval=POLL_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self.poll)
        self._timer.start()

    @property
    def connecting(self) -> bool:
        return self.connection is not None and not self.flowing and not self.problem

    @property
    def unchecked(self) -> Artifact:
        return self._unchecked_by_source | self._unchecked_in_block

    @property
    def failed_electrodes(self) -> tuple[str, ...]:
        """Those that were unusable in at least half of the latest checks, and not just for a twitch."""
        names = (status.name for status in self.electrodes)
        return tuple(name for name in names if 2 * sum(name in check for check in self._unusable) >= RECENT_CHECKS)

    def connect_source(self, connection: commands.Connect) -> None:
        if not self.processes.can_connect:
            self._restart()
        if connection != self.connection:
            self.info = None
        self._await(connection)
        self.processes.send(connection)

    def reconnect(self) -> None:
        """Only ever to the amplifier that was chosen."""
        if self.connection:
            self.connect_source(self.connection)

    def disconnect_all(self) -> None:
        if self._timer.isActive():
            self.processes.guard.close_device()
            self.disconnect_source()

    def disconnect_source(self) -> None:
        self.processes.send(commands.Disconnect())
        self.info = None
        self._await(None)

    def poll(self) -> None:
        for item in self.processes.poll():
            if isinstance(item, events.Connected | events.SignalLost) and item.request != self.connection:
                continue
            is_change = self._take_in(item)
            self.event_received.emit(item)
            if is_change:
                self.changed.emit()
        if (device := self.processes.guard.poll()) != self.device:
            self._use_status(device)
            self.device_changed.emit(device)
            self.changed.emit()

    def begin_visit(self, activations: int) -> None:
        self._activations = activations
        self.processes.guard.begin_visit(activations)

    def vouch_for_device(self) -> None:
        """The therapist has seen to it that the device is off."""
        self.device_in_doubt = None
        self.changed.emit()

    def close(self) -> None:
        self._timer.stop()
        self._use_status(self.processes.close())

    def _use_status(self, status: GuardStatus) -> None:
        before, self.device = self.device, status
        if status.activations > before.activations:
            self._activations = status.activations
        if status.state == "unconfirmed":
            self.device_in_doubt = status.profile or before.profile or self.device_in_doubt
        elif self.device_in_doubt and status.profile and status.state in ("off", "fault"):
            has_answered = status.profile.wiring == self.device_in_doubt.wiring
            self.device_in_doubt = None if has_answered else self.device_in_doubt

    def _restart(self) -> None:
        self._use_status(self.processes.close())
        self.event_received.emit(events.EngineStopped(""))  # ends any block that the old engine held
        self.processes = EngineProcesses(self.processes.clock)
        self.processes.guard.begin_visit(self._activations, self.device.rest_s)
        self.restarted.emit()

    def _await(self, connection: commands.Connect | None) -> None:
        self.connection, self.flowing, self.problem, self.electrodes = connection, False, "", ()
        self._unusable.clear()
        self.changed.emit()

    def _take_in(self, item: events.EngineEvent) -> bool:
        match item:
            case events.Connected(info, unchecked):
                self.info, self._unchecked_by_source, self.flowing, self.problem = info, unchecked, True, ""
            case events.BlockStarted(unchecked):
                self._unchecked_in_block = unchecked
            case events.BlockEnded():
                self._unchecked_in_block = Artifact.NONE
            case events.SignalLost(message):
                self.flowing, self.problem, self.electrodes = False, message, ()
            case events.EngineStopped(message, details):
                logging.getLogger(__name__).error(details or "The engine ended or froze.")
                self.flowing, self.problem, self.electrodes = False, message, ()
            case events.ElectrodesChecked(statuses) if self.flowing:
                self.electrodes = statuses
                self._unusable.append({status.name for status in statuses if not status.usable})
            case _:
                return False
        return True
