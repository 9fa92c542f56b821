"""The engine's process: a thin shell around the loop."""

from __future__ import annotations

import gc
import os
import signal
import sys
import threading
import traceback
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING

from app.devices.scheduling import keep_time
from app.engine.commands import Shutdown
from app.engine.events import EngineStopped
from app.engine.post import Post
from paradigms.clock import Clock

if TYPE_CHECKING:
    from app.devices.link import EngineLink

READ_TIMEOUT_S = 0.02
UNEXPECTED = "An unexpected error stopped the block. The recording is kept: click Reconnect, or start again."


def run_engine(connection: Connection, device: EngineLink, clock: Clock) -> None:
    ending = threading.Event()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the operator's side hears it too, and ends the block in order
    signal.signal(signal.SIGTERM, lambda *_: ending.set())
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    sys.setswitchinterval(0.0002)  # so that a thread writing to the disk or the window cannot hold up a decision
    keep_time()  # or Windows would stretch that interval, and every short wait, to 16 ms
    post = Post(connection)
    device.attach()
    try:
        _serve(post, device, clock, ending)
    except Exception:
        device.fault(UNEXPECTED)
        post.send(EngineStopped(UNEXPECTED, traceback.format_exc()))
    finally:
        device.close()
        post.flush(1.0)


def _serve(post: Post, device: EngineLink, clock: Clock, ending: threading.Event) -> None:
    from app.engine.loop.loop import Loop  # the numerics load here, never in the window's process
    from decoding.positions import scalp_positions

    scalp_positions()  # slow the first time, which must not be while samples wait
    loop = Loop(device, clock, post.send)
    gc.freeze()  # a full collection over the imported modules would cost a decision tens of milliseconds
    try:
        while not ending.is_set() and not post.peer_is_gone:
            for command in post.receive(0.0 if loop.has_source else READ_TIMEOUT_S):
                if isinstance(command, Shutdown):
                    return
                loop.handle_command(command)
            loop.turn(READ_TIMEOUT_S)
    finally:
        loop.close()
