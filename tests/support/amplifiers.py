"""Stand-ins for amplifiers: a scripted one that needs no real time, an LSL outlet, and an RDA server on loopback."""

import contextlib
import socket
import struct
import threading
import time
import uuid
from collections import deque

import numpy as np

from app.acquisition.description import Description
from app.acquisition.live.amplifier import Amplifier
from app.acquisition.live.feed import Delivery
from app.acquisition.setup import Declared
from app.acquisition.source import SourceLost
from app.lsl import load_lsl

START = 5000.0  # when a script begins, on our clock


def noise(n_channels, n_samples, size=20.0, seed=0):
    return (size * np.random.default_rng(seed).standard_normal((n_channels, n_samples))).astype(np.float32)


def labelled(labels, kind="EEG", unit="microvolts", **more):
    return [Declared(label, kind, unit, **more) for label in (labels.split() if isinstance(labels, str) else labels)]


class ScriptedClock:
    speed = 1.0

    def __init__(self):
        self.time = START

    def now(self):
        return self.time


class ScriptedFeed:
    """Delivers (arrival, values, stamps) in turn, moving the clock on as it waits, and is then lost."""

    def __init__(self, script, description, clock, offset=0.0):
        self.description, self._script, self._clock, self._offset = description, deque(script), clock, offset

    def pull(self, timeout):
        if not self._script:
            raise SourceLost("The script has ended.")
        if self._script[0][0] > self._clock.time + timeout:
            self._clock.time += timeout
            return None
        self._clock.time = max(self._clock.time, self._script[0][0])
        due = []
        while self._script and self._script[0][0] <= self._clock.time:
            due.append(self._script.popleft())
        return Delivery(np.hstack([part[1] for part in due]), np.concatenate([part[2] for part in due]))

    def clock_offset(self):
        return self._offset

    def close(self):
        pass


def steady(data, true_sfreq, chunk=10, delay=0.001):
    """A script in which each chunk arrives just after its last sample was taken."""
    stamps = START + np.arange(data.shape[1]) / true_sfreq
    starts = range(0, data.shape[1], chunk)
    return [(stamps[i : i + chunk][-1] + delay, data[:, i : i + chunk], stamps[i : i + chunk]) for i in starts]


def scripted_amplifier(script, sfreq, channels=None, clock=None, name="Amp", kind="EEG", companion=False):
    clock = clock or ScriptedClock()
    channels = channels or labelled(["C3", "Cz", "C4", "Pz"][: len(script[0][1])])
    feed = ScriptedFeed(script, Description(name, sfreq, tuple(channels), kind), clock)
    return Amplifier(feed, clock, companion=companion)


def drain(source):
    chunks = []
    with contextlib.suppress(SourceLost):
        while True:
            chunks += filter(None, [source.read(0.1)])
    return chunks


def read_samples(source, n_samples, timeout=60):
    chunks, deadline = [], time.monotonic() + timeout
    while sum(chunk.stamps.size for chunk in chunks) < n_samples:
        assert time.monotonic() < deadline, "the samples did not come"
        chunks += filter(None, [source.read(0.1)])
    return chunks


def joined(chunks):
    """The samples, their stamps, and the samples that follow a gap."""
    starts = np.cumsum([0] + [chunk.stamps.size for chunk in chunks])
    gaps = [int(start) for start, chunk in zip(starts, chunks, strict=False) if chunk.after_gap]
    return np.hstack([chunk.data for chunk in chunks]), np.concatenate([chunk.stamps for chunk in chunks]), gaps


def unique_name():
    return f"test-{uuid.uuid4().hex[:10]}"


def make_outlet(name, channels, sfreq, kind="EEG", value_type="float32", source_id=None):
    """`channels` is a count, for a stream that describes none, or a list of Declared."""
    lsl = load_lsl()
    count = channels if isinstance(channels, int) else len(channels)
    info = lsl.StreamInfo(name, kind, count, sfreq, value_type, name if source_id is None else source_id)
    listed = info.desc().append_child("channels")
    for channel in [] if isinstance(channels, int) else channels:
        entry = listed.append_child("channel")
        fields = {"label": channel.label, "type": channel.type, "unit": channel.unit, "scaling_factor": channel.scale}
        for tag, value in (fields | {"impedance": channel.impedance_kohm or ""}).items():
            entry.append_child_value(tag, str(value))
    return lsl.StreamOutlet(info)


class Sender(threading.Thread):
    """Sends `data` from the first listener on, in real time, then falls silent."""

    def __init__(self, outlet, data, sfreq, clock_lead=0.0):
        super().__init__(daemon=True)
        self._clock_lead = clock_lead
        self.outlet, self._data, self._sfreq = outlet, data, sfreq
        self._leaving = threading.Event()
        self.stamps = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *error):
        self.close()

    def close(self):
        self._leaving.set()
        self.join()
        self.outlet = None

    def run(self):
        while not self.outlet.wait_for_consumers(0.05):
            if self._leaving.is_set():
                return
        now, step = load_lsl().local_clock, max(1, round(self._sfreq / 50))
        self.stamps = now() + np.arange(self._data.shape[1]) / self._sfreq
        for start in range(0, self.stamps.size, step):
            stamps = self.stamps[start : start + step]
            if self._leaving.wait(max(0, stamps[-1] - now())):
                return
            self.outlet.push_chunk(self._data[:, start : start + step].T.copy(), (stamps + self._clock_lead).tolist())


def rda_message(kind, body=b"", size=None):
    guid = uuid.UUID("4358458E-C996-4C86-AF4A-98BBF6C91450").bytes_le
    return guid + struct.pack("<II", 24 + len(body) if size is None else size, kind) + body


def rda_start(labels, sfreq, resolution=0.1):
    names = b"".join(label.encode("cp1252") + b"\0" for label in labels)
    return rda_message(
        1, struct.pack(f"<Id{len(labels)}d", len(labels), 1e6 / sfreq, *[resolution] * len(labels)) + names
    )


def rda_data(number, values, markers=()):
    body = struct.pack("<III", number, values.shape[1], len(markers)) + values.T.tobytes()
    for position, kind, description in markers:
        texts = f"{kind}\0{description}\0".encode() + bytes(3)  # padded: readers must go by the size
        body += struct.pack("<IIIi", 16 + len(texts), position, 1, -1) + texts
    return rda_message(2 if values.dtype == np.int16 else 4, body)


@contextlib.contextmanager
def rda_server(content, piece=1000, hang_up=False):
    """Sends `content` in pieces to the first client, and yields its spec."""
    finished = threading.Event()

    def serve():
        with contextlib.suppress(OSError), listener.accept()[0] as client:
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            for start in range(0, len(content), piece):
                client.sendall(content[start : start + piece])
            finished.wait(0 if hang_up else 120)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(30)
        thread = threading.Thread(target=serve, daemon=True)
        thread.start()
        try:
            yield f"rda:127.0.0.1:{listener.getsockname()[1]}"
        finally:
            finished.set()
            thread.join()
