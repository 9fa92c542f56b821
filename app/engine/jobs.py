"""Long work in a process of its own, with progress and Cancel, so that it delays neither painting nor decisions."""

import contextlib
import multiprocessing
import os
import sys
import threading
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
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


class Job:
    """Runs `work(progress=...)`, which must be picklable: a module's function or a `partial` of one."""

    def __init__(self, work: Callable[..., Any]) -> None:
        spawn = multiprocessing.get_context("spawn")
        self._events, sender = spawn.Pipe(duplex=False)
        self._process = spawn.Process(target=_run, args=(work, sender), name="reachloop-job", daemon=True)
        self._process.start()
        sender.close()

    def poll(self) -> list[Advanced | Finished | Failed]:
        """The news since the last call. Finished or Failed comes once, and last."""
        events: list[Advanced | Finished | Failed] = []
        while not self._events.closed and self._has_events():
            try:
                events.append(self._events.recv())
            except (EOFError, OSError):
                events.append(Failed("The work stopped unexpectedly, perhaps for lack of memory: try again."))
            if not isinstance(events[-1], Advanced):
                self.cancel()
        return events

    def cancel(self) -> None:
        self._process.kill()
        self._process.join()
        self._events.close()

    def _has_events(self) -> bool:
        try:
            return self._events.poll()
        except OSError:  # how Windows reports a closed pipe
            return True


def _run(work: Callable[..., Any], sender: Connection) -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    _yield_to_the_loop()
    try:
        sender.send(Finished(work(progress=lambda share, stage: sender.send(Advanced(share, stage)))))
    except InputError as error:
        sender.send(Failed(str(error)))
    except Exception as error:
        message = f"An unexpected error ({type(error).__name__}) ended the work; the recordings are safe: try again."
        sender.send(Failed(message, traceback.format_exc()))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _yield_to_the_loop() -> None:
    import psutil

    with contextlib.suppress(psutil.Error):
        psutil.Process().nice(psutil.BELOW_NORMAL_PRIORITY_CLASS if sys.platform == "win32" else 5)
