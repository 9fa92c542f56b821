"""Messages between our own processes. Unlike a pipe, it never blocks the sender, even if the reader is frozen."""

import contextlib
import pickle
import select
import socket
import threading
from time import sleep
from typing import Any

MAX_BACKLOG_BYTES = 4_000_000


def socket_pair() -> tuple[socket.socket, socket.socket]:
    ends = socket.socketpair()
    for end in ends:
        if end.family in (socket.AF_INET, socket.AF_INET6):  # on Windows, where small messages would be held back
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return ends


class MessageSocket:
    def __init__(self, end: socket.socket, perishable_bytes: int = 0) -> None:
        """Perishable messages are dropped once more than `perishable_bytes` wait for the reader."""
        self._perishable_bytes = perishable_bytes
        self.ended = False  # the other side is gone
        self._socket = end
        self._socket.setblocking(False)
        self._unsent = self._unread = b""
        self._sending = threading.RLock()

    def fileno(self) -> int:
        return self._socket.fileno()

    def send(self, message: object, perishable: bool = False) -> None:
        """A perishable message is dropped if the reader is behind, since a newer one will follow."""
        body = pickle.dumps(message)
        with self._sending:
            self.flush()
            if len(self._unsent) <= (self._perishable_bytes if perishable else MAX_BACKLOG_BYTES):
                self._unsent += len(body).to_bytes(4, "big") + body
                self.flush()

    def flush(self) -> None:
        with self._sending:
            # Taken out first, so that a signal handler that sends in between cannot repeat it.
            data, self._unsent = self._unsent, b""
            if data:
                with contextlib.suppress(OSError):  # full, or gone
                    data = data[self._socket.send(data) :]
                self._unsent = data + self._unsent

    def drain(self, timeout: float) -> None:
        """Before leaving: go on sending for as long as the reader takes something within `timeout`."""
        while self._unsent and select.select([], [self], [], timeout)[1]:
            waiting = len(self._unsent)
            self.flush()
            if len(self._unsent) == waiting:
                return

    def receive(self, timeout: float = 0.0) -> list[Any]:
        """All that has come, after waiting up to `timeout` for anything to."""
        if timeout:
            self.flush()
            if self.ended:
                sleep(timeout)
            else:
                select.select([self], [], [], timeout)
        try:
            while data := self._socket.recv(65_536):
                self._unread += data
            self.ended = True
        except BlockingIOError:
            pass
        except OSError:
            self.ended = True
        messages, start, held = [], 0, self._unread
        while (end := start + 4 + int.from_bytes(held[start : start + 4], "big")) <= len(held):
            messages.append(pickle.loads(held[start + 4 : end]))
            start = end
        self._unread = held[start:]
        return messages

    def close(self) -> None:
        self._socket.close()
