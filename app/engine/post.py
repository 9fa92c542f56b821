"""Messages between two processes, neither of which ever waits for the other."""

import contextlib
import threading
from multiprocessing.connection import Connection
from queue import Empty, Queue, SimpleQueue
from typing import Any

from app.engine.events import Frame

MAX_WAITING_FRAMES = 300  # about ten seconds


class Post:
    """One end of a pipe, with a thread for each direction, so that a frozen peer blocks only those."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._outbox: SimpleQueue[Any] = SimpleQueue()
        self._inbox: Queue[Any] = Queue()  # a SimpleQueue can miss its timeout and wait for good
        self._writer = threading.Thread(target=self._write, name="post-writer", daemon=True)
        self._reader = threading.Thread(target=self._read, name="post-reader", daemon=True)
        self._writer.start()
        self._reader.start()

    @property
    def peer_is_gone(self) -> bool:
        return not self._reader.is_alive() and self._inbox.empty()

    def send(self, message: object) -> None:
        _enqueue(self._outbox, message)

    def receive(self, timeout: float = 0.0) -> list[Any]:
        """All that has come, after waiting up to `timeout` for the first."""
        messages = []
        if timeout:
            with contextlib.suppress(Empty):
                messages.append(self._inbox.get(timeout=timeout))
        while not self._inbox.empty():
            messages.append(self._inbox.get())
        return messages

    def flush(self, timeout: float) -> None:
        """Send what is waiting, and nothing after it."""
        self._outbox.put(None)
        self._writer.join(timeout)

    def close(self) -> None:
        """Call once the peer has ended."""
        self.flush(1.0)
        self._reader.join(1.0)
        self._connection.close()

    def _write(self) -> None:
        with contextlib.suppress(OSError):
            while (message := self._outbox.get()) is not None:
                self._connection.send(message)

    def _read(self) -> None:
        with contextlib.suppress(EOFError, OSError):
            while True:
                _enqueue(self._inbox, self._connection.recv())


def _enqueue(queue: Queue[Any] | SimpleQueue[Any], message: object) -> None:
    if not isinstance(message, Frame) or queue.qsize() < MAX_WAITING_FRAMES:
        queue.put(message)
