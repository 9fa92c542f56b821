"""The engine's process: a thin shell around the loop."""

from __future__ import annotations

import gc
import os
import signal
import socket
import sys
import threading
import traceback
from time import sleep
from typing import TYPE_CHECKING

from app.devices.channel import MessageSocket
from app.devices.scheduling import keep_time
from app.engine.commands import Shutdown
from app.engine.events import Emit, EngineEvent, EngineStopped, Frame, Stalled
from paradigms.clock import Clock

if TYPE_CHECKING:
    from app.devices.link import EngineLink

READ_TIMEOUT_S = 0.02
WAITING_FRAMES_BYTES = 2_000_000  # for a window that is busy: a second of 256 channels at 2 kHz
STALLED_AFTER_S = 5
UNEXPECTED = "An unexpected error stopped the block. The recording is kept: click Reconnect, or start again."


def run_engine(operator_end: socket.socket, device: EngineLink, clock: Clock) -> None:
    ending = threading.Event()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the operator's side hears it too, and ends the block in order
    signal.signal(signal.SIGTERM, lambda *_: ending.set())
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    sys.setswitchinterval(0.0002)  # so that a thread writing to the disk or the window cannot hold up a decision
    keep_time()  # or Windows would stretch that interval, and every short wait, to 16 ms
    operator = MessageSocket(operator_end, WAITING_FRAMES_BYTES)
    device.attach()
    try:
        _serve(operator, device, clock, ending)
    except Exception:
        device.fault(UNEXPECTED)
        operator.send(EngineStopped(UNEXPECTED, traceback.format_exc()))
    finally:
        device.close()
        operator.drain(1.0)


def _serve(operator: MessageSocket, device: EngineLink, clock: Clock, ending: threading.Event) -> None:
    from app.engine.loop.loop import Loop  # the numerics load here, never in the window's process
    from decoding.positions import scalp_positions

    scalp_positions()  # slow the first time, which must not be while samples wait

    def emit(item: EngineEvent) -> None:
        operator.send(item, perishable=isinstance(item, Frame))

    loop, turned = Loop(device, clock, emit), threading.Event()
    threading.Thread(target=_report_stalls, args=(turned, emit), name="stall-reporter", daemon=True).start()
    gc.freeze()  # a full collection over the imported modules would cost a decision tens of milliseconds
    try:
        while not ending.is_set() and not operator.ended:
            for command in operator.receive(0.0 if loop.has_source else READ_TIMEOUT_S):
                if isinstance(command, Shutdown):
                    return
                loop.handle_command(command)
            loop.turn(READ_TIMEOUT_S)
            operator.flush()
            turned.set()
    finally:
        loop.close()


def _report_stalls(turned: threading.Event, emit: Emit) -> None:
    """Says where the loop stands, once for each time that it stops turning."""
    still_s = 0  # counted rather than timed, so that a sleeping computer is no stall
    while True:
        turned.clear()
        sleep(1)
        still_s = 0 if turned.is_set() else still_s + 1
        if still_s == STALLED_AFTER_S:
            frame = sys._current_frames()[threading.main_thread().ident or 0]
            emit(Stalled("".join(traceback.format_stack(frame))))
