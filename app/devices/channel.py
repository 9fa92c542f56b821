"""Messages between our own processes. Unlike a pipe, it never blocks the sender, even if the reader is frozen."""

import contextlib
import pickle
import socket
import threading
from typing import Any

MAX_BACKLOG_BYTES = 4_000_000


def socket_pair() -> tuple[socket.socket, socket.socket]:
    ends = socket.socketpair()
    for end in ends:
        if end.family in (socket.AF_INET, socket.AF_INET6):  # on Windows, where small messages would be held back
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return ends


class MessageSocket:
    def __init__(self, end: socket.socket) -> None:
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
            if len(self._unsent) <= (0 if perishable else MAX_BACKLOG_BYTES):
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

    def receive(self) -> list[Any]:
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
