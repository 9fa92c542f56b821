"""The operator never waits for good on an engine that has frozen."""

import multiprocessing
from contextlib import closing

import psutil
import pytest

from app.engine import commands, events
from app.engine.operator import processes as sessions
from app.engine.post import Post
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


def test_a_wait_ends_however_short_it_is():
    ours, theirs = multiprocessing.Pipe()
    post = Post(ours)
    for number in range(2000):
        theirs.send(number)
        assert post.receive(10) == [number]
        assert post.receive(1e-7) == []
    theirs.close()
    post.close()
