"""Long work in a process of its own, with progress and Cancel, so that it delays neither painting nor decisions."""

import contextlib
import multiprocessing
import os
import pickle
import sys
import threading
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from queue import SimpleQueue
from typing import Any

from decoding.errors import InputError


@dataclass(frozen=True)
class Advanced:
    share: float
    stage: str


@dataclass(frozen=True)
class Finished:
    result: Any


@dataclass(frozen=True)
class Failed:
    message: str
    details: str = ""  # the traceback, where the fault is ours


Event = Advanced | Finished | Failed


class Worker:
    """A process for one job after another, so that each finds the imports and caches of those before it.

    It starts when it is first needed. Cancelling a job ends it, and the next one starts a new process.
    """

    def __init__(self) -> None:
        self.is_busy = False  # with a job; a preparation holds up nobody
        self._running: tuple[BaseProcess, Connection, Connection] | None = None

    def prepare(self, work: Callable[[], None]) -> None:
        """Run `work()` ahead of a job. Nothing is heard of it: the job will meet any problem again."""
        if not self.is_busy:
            self._send(work, is_job=False)

    def start_job(self, work: Callable[..., Any]) -> None:
        self._send(work, is_job=True)
        self.is_busy = True

    def next_event(self) -> Event | None:
        if not (self._running and self.is_busy):
            return None
        events = self._running[2]
        try:
            event = events.recv() if events.poll() else None
        except (EOFError, OSError):  # Windows reports a closed pipe already in `poll`
            self.stop()
            return Failed("The work stopped unexpectedly, perhaps for lack of memory: try again.")
        self.is_busy = not isinstance(event, Finished | Failed)
        return event

    def stop(self) -> None:
        if self._running:
            process, orders, events = self._running
            process.kill()
            process.join()
            orders.close()
            events.close()
        self._running, self.is_busy = None, False

    def _send(self, work: Callable[..., Any], is_job: bool) -> None:
        order = pickle.dumps(work), is_job
        if not (self._running and self._running[0].is_alive()):
            self.stop()
            spawn = multiprocessing.get_context("spawn")
            (inbox, orders), (events, outbox) = spawn.Pipe(duplex=False), spawn.Pipe(duplex=False)
            process = spawn.Process(target=_serve, args=(inbox, outbox), name="reachloop-job", daemon=True)
            process.start()
            inbox.close()
            outbox.close()
            self._running = process, orders, events
        with contextlib.suppress(OSError):  # it has just died, which the next event will say
            self._running[1].send(order)


class Job:
    """Runs `work(progress=...)`, which must be picklable: a module's function or a `partial` of one.

    Without a `worker`, or if that is busy, it gets a process of its own.
    """

    def __init__(self, work: Callable[..., Any], worker: Worker | None = None) -> None:
        own = worker if worker and not worker.is_busy else Worker()
        own.start_job(work)
        self._worker: Worker | None = own
        self._is_shared = own is worker

    def poll(self) -> list[Event]:
        """The news since the last call. Finished or Failed comes once, and last."""
        events: list[Event] = []
        while self._worker and (event := self._worker.next_event()):
            events.append(event)
            if isinstance(event, Finished) and self._is_shared:
                self._worker = None
            elif not isinstance(event, Advanced):
                self.cancel()
        return events

    def cancel(self) -> None:
        if self._worker:
            self._worker.stop()
        self._worker = None


def _serve(inbox: Connection, outbox: Connection) -> None:
    _yield_to_the_loop()
    orders: SimpleQueue[tuple[bytes, bool]] = SimpleQueue()
    threading.Thread(target=_take_orders, args=(inbox, orders), daemon=True).start()
    while True:
        work, is_job = orders.get()
        if is_job:
            _run(work, outbox)
        else:
            with contextlib.suppress(Exception):
                pickle.loads(work)()


def _take_orders(inbox: Connection, orders: SimpleQueue[tuple[bytes, bool]]) -> None:
    """In a thread, so that the window never waits to be heard, and this process ends with it."""
    with contextlib.suppress(EOFError, OSError):
        while True:
            orders.put(inbox.recv())
    os._exit(1)


def _run(work: bytes, outbox: Connection) -> None:
    try:
        outbox.send(Finished(pickle.loads(work)(progress=lambda share, stage: outbox.send(Advanced(share, stage)))))
    except InputError as error:
        outbox.send(Failed(str(error)))
    except Exception as error:
        message = f"An unexpected error ({type(error).__name__}) ended the work; the recordings are safe: try again."
        outbox.send(Failed(message, traceback.format_exc()))


def _yield_to_the_loop() -> None:
    import psutil

    with contextlib.suppress(psutil.Error):
        psutil.Process().nice(psutil.BELOW_NORMAL_PRIORITY_CLASS if sys.platform == "win32" else 5)
