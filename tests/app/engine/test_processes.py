"""The operator never waits for good on an engine that has frozen."""

import threading
from contextlib import closing, contextmanager

import psutil
import pytest

from app.devices.channel import MessageSocket, socket_pair
from app.engine import commands, events
from app.engine.loop import process
from app.engine.operator import processes as sessions
from app.engine.operator.awake import KeepAwake
from paradigms.clock import Clock


def wait_for(processes, kind):
    while not any(isinstance(item, kind) for item in processes.poll(0.02)):
        pass


@pytest.mark.realtime
@pytest.mark.parametrize("limit", ["CONNECT_WITHIN_S", "FROZEN_AFTER_S"])
def test_a_frozen_engine_is_ended_and_reported(monkeypatch, limit):
    monkeypatch.setattr(sessions, limit, 0.5)
    with closing(sessions.EngineProcesses(Clock())) as processes:
        processes.send(commands.Connect("sim"))
        if limit == "FROZEN_AFTER_S":
            wait_for(processes, events.Connected)
        psutil.Process(processes.engine.pid).suspend()
        wait_for(processes, events.EngineStopped)
        assert not processes.can_connect


def test_a_busy_window_loses_frames_but_no_event_and_nobody_waits_for_it():
    engine, window = (MessageSocket(end, perishable_bytes=100_000) for end in socket_pair())
    for number in range(1000):
        engine.send(bytes(20_000), perishable=True)
        engine.send(number)
    received = []
    while received[-1:] != [999]:
        engine.flush()
        received += window.receive(10)
    assert [item for item in received if isinstance(item, int)] == list(range(1000)) and 5 < len(received) - 1000 < 900
    assert window.receive(1e-7) == []
    engine.close()
    assert window.receive(10) == [] and window.ended
    window.close()


def test_a_loop_that_stands_still_says_where(monkeypatch):
    def hear(item):
        raise StopIteration(item.stack)

    monkeypatch.setattr(process, "sleep", lambda seconds: None)
    with pytest.raises(StopIteration, match="in test_a_loop_that_stands_still_says_where"):
        process._report_stalls(threading.Event(), hear)


@pytest.mark.parametrize("refusal", [None, OSError("no desktop")])
def test_the_computer_is_kept_awake_until_the_end_and_a_refusal_is_said_once(monkeypatch, refusal):
    asked, states = threading.Event(), []

    @contextmanager
    def presenting(on_fail):
        asked.set()
        if refusal:
            raise refusal
        states.append("awake")
        yield
        states.append("released")

    monkeypatch.setattr("wakepy.keep.presenting", presenting)
    awake = KeepAwake()
    awake.start()
    assert asked.wait(60)
    if refusal:
        awake._thread.join()
        assert "power settings" in awake.take_problem()
    assert not awake.take_problem() and "released" not in states
    awake.stop()
    assert states == ([] if refusal else ["awake", "released"])
