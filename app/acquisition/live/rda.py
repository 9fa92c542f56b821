"""BrainVision Recorder's Remote Data Access. Recorder is the server, and we only listen."""

import socket
from time import monotonic

import numpy as np

from app.acquisition.description import Description
from app.acquisition.live.feed import Delivery
from app.acquisition.live.rda_messages import Data, RdaParser, Start, Stop
from app.acquisition.setup import Declared
from app.acquisition.source import Marker, SourceLost
from decoding.errors import InputError

FLOAT_PORT = 51244  # 51234 sends int16
CONNECT_WAIT_S = 5.0


def parse_address(target: str) -> tuple[str, int]:
    host, colon, port = target.rpartition(":")
    if not colon or target.endswith("]"):
        host, port = target, str(FLOAT_PORT)
    if not host.strip("[] ") or not (port.isdecimal() and len(port) < 6 and 0 < int(port) < 65536):
        raise InputError(f"'{target}' is not a computer and port: write it like rda:localhost:{FLOAT_PORT}.")
    return host.strip("[] "), int(port)


class RdaFeed:
    def __init__(self, target: str) -> None:
        host, port = parse_address(target)
        self._name = f"Recorder on {host}"
        self._parser = RdaParser()
        try:
            self._socket = socket.create_connection((host, port), CONNECT_WAIT_S)
        except (OSError, ValueError) as error:
            raise InputError(
                f"Nothing answers at {host}:{port}: start BrainVision Recorder and switch on its Remote Data Access."
            ) from error
        try:
            self._start = self._await_start()
        except (SourceLost, InputError) as error:
            self.close()
            raise InputError(str(error)) from None
        described = zip(self._start.labels, self._start.resolutions, strict=True)
        channels = tuple(Declared(label, unit="µV", scale=resolution or 1.0) for label, resolution in described)
        self.description = Description(self._name, self._start.sfreq, channels, "EEG")
        self._n_samples = 0
        self._next_number: int | None = None
        self._restarted = False

    def pull(self, timeout: float) -> Delivery | None:
        deadline = monotonic() + timeout
        while message := self._next_message(deadline):
            if isinstance(message, Stop):
                raise SourceLost(f"{self._name} has stopped monitoring: start it there and connect again.")
            if isinstance(message, Start):
                if message != self._start:
                    raise SourceLost(f"{self._name} has changed its channels or rate: connect again.")
                self._restarted, self._next_number = True, None
            elif delivery := self._deliver(message):
                return delivery
        return None

    def clock_offset(self) -> None:
        """RDA has no time stamps."""

    def close(self) -> None:
        self._socket.close()

    def _await_start(self) -> Start:
        deadline = monotonic() + CONNECT_WAIT_S
        while message := self._next_message(deadline):
            if isinstance(message, Start):
                return message
        raise InputError(f"{self._name} answers but sends no signal: start monitoring in Recorder.")

    def _next_message(self, deadline: float) -> Start | Data | Stop | None:
        try:
            while (message := self._parser.next_message()) is None:
                if monotonic() > deadline + 0.1:  # a flood of messages that we skip
                    return None
                self._socket.settimeout(max(0.0, deadline - monotonic()))
                if not (received := self._socket.recv(1 << 18)):
                    raise ConnectionError
                self._parser.feed(received)
        except (TimeoutError, BlockingIOError):
            return None
        except OSError as error:
            raise SourceLost(f"{self._name} has closed the connection: check it and connect again.") from error
        except InputError as error:
            raise SourceLost(str(error)) from None
        return message

    def _deliver(self, data: Data) -> Delivery | None:
        n_samples, sfreq = data.values.shape[1], self._start.sfreq
        n_skipped = 0 if self._next_number is None else (data.number - self._next_number) % 2**32
        self._next_number = (data.number + 1) % 2**32
        if not n_samples:
            return None
        first = self._n_samples + (n_skipped * n_samples if n_skipped < 2**31 else 0)
        self._n_samples = first + n_samples
        markers = tuple(
            Marker(name, (first + position) / sfreq, length / sfreq if length > 1 else 0.0)
            for name, position, length in data.markers
        )
        restarted, self._restarted = self._restarted, False
        stamps = np.arange(first, self._n_samples) / sfreq
        return Delivery(data.values, stamps, markers, after_gap=restarted or n_skipped > 0, new_clock=restarted)
